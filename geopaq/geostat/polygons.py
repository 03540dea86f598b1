"""Areas with holes and several parts, used as masks and zones, and the geometry of their rings."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from geopaq.geostat.arrays import Flags, Floats, as_points
from geopaq.geostat.geometry import Grid, Region
from geopaq.messages import require


@dataclass(frozen=True, eq=False)
class Mask:
    """Closed rings of (x, y) vertices. A ring inside another is a hole in it.

    The mask keeps what is inside the rings, or with `outside` what is not.

    `features` gives each ring the number of its polygon, where there are several that may
    overlap. The area is then the union of the polygons, less those whose number is negative.
    """

    rings: tuple[Floats, ...]
    outside: bool = False
    features: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        rings = tuple(as_points(ring, "rings") for ring in self.rings)
        require(
            rings and all(len(ring) >= 3 and np.isfinite(ring).all() for ring in rings),
            "error.ring",
        )
        require(len(self.features) in (0, len(rings)), "error.ring")
        object.__setattr__(self, "rings", rings)

    def __repr__(self) -> str:
        return f"Mask({len(self.rings)} rings, outside={self.outside})"

    @cached_property
    def region(self) -> Region:
        """The bounding box of the rings."""
        return Region.around(np.vstack(self.rings))

    @cached_property
    def _boxes(self) -> Floats:
        return ring_boxes(self.rings)

    def keeps(self, points: ArrayLike) -> Flags:
        """Whether each of `(n, 2)` points is kept. A third coordinate is ignored."""
        given = np.asarray(points)
        places = as_points(given[:, :2] if given.shape[1:] == (3,) else points, "points")
        order = np.argsort(places[:, 1])
        x, y = places[order].T
        low = np.fmin.reduce(places, initial=np.inf)
        high = np.fmax.reduce(places, initial=-np.inf)
        near = (self._boxes[:, :2] <= high).all(axis=1) & (self._boxes[:, 2:] >= low).all(axis=1)
        polygons: dict[int, list[Floats]] = {}
        for ring in np.flatnonzero(near):
            number = self.features[ring] if self.features else 0
            polygons.setdefault(number, []).append(self.rings[ring])
        inside = np.zeros(len(x), bool)
        for number in sorted(polygons, reverse=True):
            within = _within(polygons[number], x, y)
            inside = inside | within if number >= 0 else inside & ~within
        kept = np.empty_like(inside)
        kept[order] = inside ^ self.outside
        return kept


def _within(rings: Sequence[Floats], x: Floats, y: Floats) -> Flags:
    """The even-odd rule, for points sorted by y."""
    start = np.vstack(rings)
    end = np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
    # Each edge flips the points to its left, among those level with it.
    first, last = np.searchsorted(y, np.sort([start[:, 1], end[:, 1]], axis=0))
    inside = np.zeros(len(x), bool)
    for edge in np.flatnonzero(last > first):
        (x1, y1), (x2, y2), level = start[edge], end[edge], slice(first[edge], last[edge])
        inside[level] ^= x[level] < x1 + (y[level] - y1) * (x2 - x1) / (y2 - y1)
    return inside


def mask_of(
    polygons: Sequence[Sequence[Floats]],
    cut_out: Sequence[Sequence[Floats]] = (),
    outside: bool = False,
) -> Mask:
    """The union of polygons, less those that are `cut_out`. Each is a list of its rings."""
    numbered = [*enumerate(polygons), *enumerate(cut_out, -len(cut_out))]
    rings = tuple(ring for _, polygon in numbered for ring in polygon)
    features = tuple(number for number, polygon in numbered for _ in polygon)
    return Mask(rings, outside, features if len(numbered) > 1 else ())


def ring_boxes(rings: Sequence[Floats]) -> Floats:
    """A row for each ring: its lowest x and y, then its highest."""
    return np.reshape([[*ring.min(axis=0), *ring.max(axis=0)] for ring in rings], (-1, 4))


def ring_area(ring: Floats) -> float:
    """Positive if the ring runs counter-clockwise."""
    # Centred, because products of UTM coordinates lose the small areas.
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def _encloses(outer: Floats, inner: Floats) -> bool:
    """No vertex of `inner` is outside, and one at least is clear of the border."""
    nudge = 1e-7 * np.ptp(outer, axis=0).max()
    around = inner[:, None] + nudge * np.array([[1, 0.6], [-0.6, 1], [-1, -0.6], [0.6, -1]])
    inside = Mask((outer,)).keeps(around.reshape(-1, 2)).reshape(-1, 4)
    return bool(inside.any(axis=1).all() and inside.all(axis=1).any())


def enclosing_rings(rings: Sequence[Floats]) -> list[int | None]:
    """For each ring, the smallest other one that holds it whole, if any does."""
    boxes = ring_boxes(rings)
    areas = np.abs([ring_area(ring) for ring in rings])
    found: list[int | None] = []
    for ring, box, area in zip(rings, boxes, areas, strict=True):
        covers = (boxes[:, :2] <= box[:2]).all(axis=1) & (boxes[:, 2:] >= box[2:]).all(axis=1)
        larger = sorted(np.flatnonzero(covers & (areas > area)).tolist(), key=areas.__getitem__)
        found.append(next((other for other in larger if _encloses(rings[other], ring)), None))
    return found


def clip_ring(ring: Floats, box: Region) -> Floats:
    """The part of a ring in a box, cut by one side at a time (Sutherland and Hodgman, 1974)."""
    sides = ((0, box.x_min, 1), (0, box.x_max, -1), (1, box.y_min, 1), (1, box.y_max, -1))
    for axis, limit, sign in sides:
        depth = sign * (ring[:, axis] - limit)
        if (depth >= 0).all():
            continue
        following, next_depth = np.roll(ring, -1, axis=0), np.roll(depth, -1)
        crosses = (depth >= 0) != (next_depth >= 0)
        share = depth / np.where(crosses, depth - next_depth, 1.0)
        crossing = ring + share[:, None] * (following - ring)
        # Each vertex that is inside, followed by the point where its edge crosses the side.
        ring = np.stack([ring, crossing], axis=1)[np.column_stack([depth >= 0, crosses])]
    return ring


def cell_outlines(grid: Grid, chosen: Flags) -> list[Floats]:
    """The rings that run along the edges of a grid's chosen cells, holes included."""
    import contourpy

    generator = contourpy.contour_generator(z=np.pad(chosen, 1).astype(float), line_type="Separate")
    rings = []
    for line in generator.lines(0.5):
        # The isoline joins the middles of cell edges, and cuts each corner. The corner that a
        # slanted step cuts has, on each axis, the one of its two coordinates that is a half.
        start, end = np.asarray(line)[:-1], np.asarray(line)[1:]
        corners = np.where(start % 1 == 0.5, start, end)[(start != end).all(axis=1)]
        rings.append((corners - 1) * (grid.dx, grid.dy) + (grid.x0, grid.y0))
    return rings
