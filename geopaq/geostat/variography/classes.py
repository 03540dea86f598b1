"""Sorting pairs of points by distance and by direction.

The classes that a user asks for may overlap or leave gaps. So pairs are first sorted into
elementary rings and wedges, cut at every class boundary, which then add up to the classes.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from geopaq.geostat.arrays import Floats, Indices

# Pairs exactly on a boundary, common on regular grids, must not fall either way by rounding.
NUDGE = 1e-9
Bins = NDArray[np.int32]


class Rings:
    """Distances are in lags. The last of the `count` rings is for pairs too far apart."""

    def __init__(self, classes: int, tolerance: float) -> None:
        self.regular = tolerance == 0.5
        bounds = np.arange(classes)[:, None] + np.array([-tolerance, tolerance]) + NUDGE
        self.edges = bounds[:, 1] if self.regular else np.unique(bounds[bounds > 0])
        self.count = len(self.edges) + 1
        middles = (np.append(0, self.edges[:-1]) + self.edges) / 2
        # [class, ring] is set where the ring is part of the class.
        self.membership = np.zeros((classes, self.count), bool)
        self.membership[:, :-1] = (middles > bounds[:, :1]) & (middles < bounds[:, 1:])

    def of(self, distance: Floats) -> Bins:
        if not self.regular:
            return np.searchsorted(self.edges, distance).astype(np.int32)
        steps = distance + (0.5 - NUDGE)
        return steps.clip(0, self.count - 1, out=steps).astype(np.int32)


class Wedges:
    """Wedge w lies between edges w - 1 and w, in degrees. Numbers repeat every half turn."""

    def __init__(self, azimuths: Sequence[float], tolerances: Sequence[float]) -> None:
        centres, widths = np.array(azimuths)[:, None], np.array(tolerances)[:, None]
        edges = np.hstack([centres - widths - NUDGE, centres + widths + NUDGE]) % 180
        self.edges = np.unique(edges[(widths < 90).ravel()])
        self.count = max(len(self.edges), 1)
        around = np.append(self.edges[-1] - 180, self.edges) if len(self.edges) else np.zeros(2)
        middles = (around[:-1] + around[1:]) / 2
        # [direction, wedge] is set where the wedge is part of the direction.
        self.membership = np.abs((middles - centres + 90) % 180 - 90) <= widths + NUDGE
        # The edges as rays over two whole turns, and the unit vector to the left of each.
        self.rays = np.radians(self.edges + np.array([[-360], [-180], [0], [180]])).ravel()
        self.normals = np.array([-np.sin(self.rays), np.cos(self.rays)])

    def of(self, east: Floats, north: Floats) -> Bins:
        """The wedge of each separation: the number of edges that it has passed."""
        cotangents = 1 / np.tan(np.radians(np.maximum(self.edges, 1e-14)))
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = east / north
        passed: Bins = (slope < cotangents[:, None, None]).sum(axis=0, dtype=np.int32)
        return passed

    def seen_from_box(self, offsets: Floats, half_sides: Floats) -> tuple[Indices, Indices]:
        """The first ray that each point may or may not have passed, and how many such there are.

        The points are seen from anywhere in a box, and `offsets` are `(2, n)` from its centre.
        """
        (east, north), (width, height) = np.abs(offsets), half_sides
        aside = width * north + height * east
        ahead = east * east + north * north - width * east - height * north
        bearing, spread = np.arctan2(offsets[1], offsets[0]), np.arctan2(aside, ahead) + NUDGE
        first = np.searchsorted(self.rays, bearing - spread)
        return first, np.searchsorted(self.rays, bearing + spread) - first
