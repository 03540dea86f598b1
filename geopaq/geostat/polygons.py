"""Areas with holes and several parts, used as masks and zones."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geopaq.geostat.arrays import Flags, Floats, as_points
from geopaq.messages import require


@dataclass(frozen=True, eq=False)
class Mask:
    """Closed rings of (x, y) vertices. A ring inside another is a hole in it.

    The mask keeps what is inside the rings, or with `outside` what is not.
    """

    rings: tuple[Floats, ...]
    outside: bool = False

    def __post_init__(self) -> None:
        rings = tuple(as_points(ring, "rings") for ring in self.rings)
        require(
            rings and all(len(ring) >= 3 and np.isfinite(ring).all() for ring in rings),
            "error.ring",
        )
        object.__setattr__(self, "rings", rings)

    def keeps(self, points: ArrayLike) -> Flags:
        places = as_points(points, "points")
        order = np.argsort(places[:, 1])
        x, y = places[order].T
        start = np.vstack(self.rings)
        end = np.vstack([np.roll(ring, -1, axis=0) for ring in self.rings])
        # Each edge flips the points to its left, among those level with it.
        first, last = np.searchsorted(y, np.sort([start[:, 1], end[:, 1]], axis=0))
        inside = np.full(len(x), self.outside)
        for edge in np.flatnonzero(last > first):
            (x1, y1), (x2, y2), level = start[edge], end[edge], slice(first[edge], last[edge])
            inside[level] ^= x[level] < x1 + (y[level] - y1) * (x2 - x1) / (y2 - y1)
        kept = np.empty_like(inside)
        kept[order] = inside
        return kept
