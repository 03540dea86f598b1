"""The area that a survey covers."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree, QhullError

from geopaq.geostat.arrays import Flags, Floats, Indices
from geopaq.geostat.automap.ordering import coarse_to_fine, other_neighbours
from geopaq.geostat.track import track_of

_MOST_VERTICES = 5000
_CELLS_TO_A_SPACING = 4
_AROUND = 24


class Footprint(ABC):
    @abstractmethod
    def covers(self, points: Floats) -> Flags:
        """Whether each of the `(m, d)` points lies in the surveyed area."""


class Surroundings(Footprint):
    """Everywhere within `margin` of some points."""

    def __init__(self, points: Floats, margin: float) -> None:
        self.tree, self.margin = KDTree(points), margin

    def covers(self, points: Floats) -> Flags:
        return np.asarray(np.isfinite(self.tree.query(points, distance_upper_bound=self.margin)[0]))


class Outline(Footprint):
    """The convex hull of stations in a plane, less its wide bays, plus half a spacing.

    Triangles that are twice as long as those over most of the area are peeled from the outside,
    as in Duckham et al. (2008). Gaps between transects, and holes inside the survey, remain.
    """

    def __init__(self, points: Floats) -> None:
        self.origin = points.mean(axis=0)
        points = points - self.origin
        self.mesh = Delaunay(points[coarse_to_fine(points)[:_MOST_VERTICES]])
        corners = self.mesh.points[self.mesh.simplices]
        # Side i is opposite corner i, as neighbour i is.
        starts, sides = np.roll(corners, 1, axis=1), np.roll(corners, 2, 1) - np.roll(corners, 1, 1)
        longest = np.linalg.norm(sides, axis=2).max(axis=1)
        areas = np.abs(np.linalg.det(sides[:, :2])) / 2
        usual = np.quantile(longest, 0.5, weights=areas, method="inverted_cdf")
        extent = float(np.ptp(points, axis=0).max())
        self.kept = np.append(~self._bays(longest > max(2 * usual, extent / 8)), False)
        margin = max(np.sqrt(areas[self.kept[:-1]].sum() / self.mesh.npoints) / 2, extent / 100)
        edge = self.kept[:-1, None] & ~self.kept[self.mesh.neighbors]
        steps = np.linspace(0, 1, int(8 * longest[self.kept[:-1]].max() / margin) + 2)
        shore = starts[edge] + steps[:, None, None] * sides[edge]
        self.around = Surroundings(np.vstack([shore.reshape(-1, 2), points]), margin)

    def _bays(self, wide: Flags) -> Flags:
        """The wide triangles that are joined to the outside through other wide ones."""
        outside = len(wide)
        first, second = (
            np.repeat(np.arange(outside), 3),
            self.mesh.neighbors.ravel() % (outside + 1),
        )
        joined = wide[first] & np.append(wide, True)[second]
        links = (first[joined], second[joined])
        graph = coo_array((np.ones(joined.sum()), links), shape=(outside + 1, outside + 1))
        parts = connected_components(graph, directed=False)[1]
        return np.asarray(parts[:-1] == parts[-1])

    def covers(self, points: Floats) -> Flags:
        points = points - self.origin
        covered: Flags = self.kept[self.mesh.find_simplex(points)]
        covered[~covered] = self.around.covers(points[~covered])
        return covered


class Layer(Footprint):
    """Between smooth surfaces over the holes and under them, and within their outline in plan.

    The last axis is the vertical. Each surface is a raster in plan, of the nearest hole's end. A
    morphological closing then bridges the pit that a short hole would leave between long ones.
    """

    def __init__(self, points: Floats, holes: Indices) -> None:
        plan, levels = points[:, :-1], points[:, -1]
        self.plan = _around_holes(np.unique(plan, axis=0)) if plan.shape[1] == 2 else None
        sums = np.column_stack([np.bincount(holes, axis) for axis in plan.T])
        middles = sums / np.bincount(holes)[:, None]
        spacing = float(np.quantile(KDTree(middles).query(middles, [2])[0], 0.75))
        extent = float(np.ptp(plan, axis=0).max())
        self.origin = plan.min(axis=0)
        self.cell = max(min(spacing, extent) / _CELLS_TO_A_SPACING, extent / 400)
        cells = tuple(np.rint((plan - self.origin) / self.cell).astype(np.intp).T)
        order = np.lexsort((levels, holes))
        steps = np.diff(levels[order])[np.diff(holes[order]) == 0]
        margin = max(np.ptp(levels) / 40, np.median(steps) / 2 if len(steps) else 0)
        self.top = _envelope(cells, levels) + margin
        self.bottom = -_envelope(cells, -levels) - margin

    def covers(self, points: Floats) -> Flags:
        steps = ((points[:, :-1] - self.origin) / self.cell).T
        low, high = (
            ndimage.map_coordinates(surface, steps, order=1, mode="nearest")
            for surface in (self.bottom, self.top)
        )
        covered = (points[:, -1] >= low) & (points[:, -1] <= high)
        return np.asarray(covered & self.plan.covers(points[:, :-1]) if self.plan else covered)


def _envelope(cells: tuple[Indices, ...], levels: Floats) -> Floats:
    """A smooth raster that is nowhere under the `levels` of the data in its `cells`."""
    highest = np.full([axis.max() + 1 for axis in cells], -np.inf)
    np.maximum.at(highest, cells, levels)
    nearest = ndimage.distance_transform_edt(np.isinf(highest), None, False, True)
    closed = ndimage.grey_closing(highest[tuple(nearest)], 3 * _CELLS_TO_A_SPACING + 1)
    smooth = ndimage.gaussian_filter(closed, _CELLS_TO_A_SPACING / 2)
    return np.asarray(np.maximum(smooth, ndimage.maximum_filter(highest, 3)))


def _around_holes(plan: Floats) -> Footprint:
    """Holes that follow a track, even a bent one, have a band along it."""
    if (track := track_of(plan)) is None:
        return _flat_footprint(plan)
    line = track.at(np.linspace(0, track.length, 400))
    return Surroundings(np.vstack([line, plan]), track.length / 50)


class _OnGlobe(Footprint):
    """All but the voids: the discs with no station that are at least two margins in radius.

    Each void gives up one margin at its rim. Their centres are sought on rings around the stations.
    """

    def __init__(self, points: Floats) -> None:
        sparse = points[coarse_to_fine(points)[: max(len(points) // 8, 100)]]
        self.near = _surroundings(points, sparse)
        margin = self.near.margin
        centres = _rings(sparse, 3 * margin)
        radii = self.near.tree.query(centres)[0]
        void = radii > 2 * margin
        self.voids, self.radii = KDTree(centres[void]), radii[void] - margin

    def covers(self, points: Floats) -> Flags:
        distance = self.near.tree.query(points, distance_upper_bound=3 * self.near.margin)[0]
        covered: Flags = np.isfinite(distance)
        in_gap = covered & (distance > self.near.margin)
        if self.voids.n:
            ranks = np.arange(1, min(4 * _AROUND, self.voids.n) + 1)
            gaps, rows = self.voids.query(points[in_gap], ranks)
            covered[in_gap] = (gaps > self.radii[rows]).all(axis=1)
        return covered


def _rings(points: Floats, distance: float) -> Floats:
    """Places on the globe at about this distance all round each of the `(n, 3)` points."""
    radius = np.linalg.norm(points[0])
    tangents = np.linalg.svd(points[:, None, :])[2][:, 1:]
    angles = np.linspace(0, 2 * np.pi, _AROUND, endpoint=False)
    bearings = np.column_stack([np.cos(angles), np.sin(angles)]) @ tangents
    arc = min(distance / radius, np.pi)
    return np.reshape(np.cos(arc) * points[:, None] + np.sin(arc) * radius * bearings, (-1, 3))


def _surroundings(points: Floats, sparse: Floats) -> Surroundings:
    """As far out as all but the loneliest of the `sparse` points are from their second nearest."""
    gaps = other_neighbours(KDTree(sparse), np.arange(len(sparse)), min(2, len(sparse) - 1))[0]
    return Surroundings(points, float(np.quantile(gaps[:, -1], 0.9)))


def _flat_footprint(points: Floats) -> Footprint:
    if len(points) == 1:
        # A single hole says nothing of how far it reaches.
        return Surroundings(points, np.inf)
    sides = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    if sides[1] > 1e-3 * sides[0]:
        try:
            return Outline(points)
        except QhullError:
            pass
    # A single transect has no area: it gets a band.
    return _surroundings(points, points[coarse_to_fine(points)[:30]])


def footprint_of(points: Floats, holes: Indices | None = None, sphere: bool = False) -> Footprint:
    """For at least two distinct points. In a volume with no holes, the survey is one block."""
    if sphere:
        return _OnGlobe(points)
    if holes is not None:
        return Layer(points, holes)
    if points.shape[1] == 3:
        return _Prism(_flat_footprint(np.unique(points[:, :2], axis=0)))
    return _flat_footprint(points)


class _Prism(Footprint):
    def __init__(self, plan: Footprint) -> None:
        self.plan = plan

    def covers(self, points: Floats) -> Flags:
        return self.plan.covers(points[:, :2])
