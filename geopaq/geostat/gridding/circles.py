"""INGRID's type 2, circles of influence, which refuses to extrapolate."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Flags, Floats, Indices, quotient
from geopaq.geostat.gridding.averages import group_statistics, pairs_within
from geopaq.geostat.gridding.gridder import Fitted, Gridder, Layers, mean_spacing
from geopaq.geostat.sample import Sample
from geopaq.messages import Note, require

_CENTRAL = 0.02
_LEAST_SHARE = 0.05
_MAX_GROWTH = 1000


def arc_weight(distance: Floats) -> Floats:
    """1 at the centre and 0 on the edge, along an arc of a circle."""
    return np.asarray(1 - np.sqrt((distance * (2 - distance)).clip(0, 1)))


def search_multiples(cell: float, least: float, most: float) -> tuple[int, int]:
    """The first radius as a whole number of cells, and the last as a whole number of those."""
    first = max(math.ceil(least / cell - 1e-9), 1)
    return first, max(math.ceil(most / (first * cell) - 1e-9), 1)


def surrounded(weights: Floats) -> Flags:
    """Rules a to d, on the weights of eight octants and of the central zone."""
    held = weights[:, :8] > 0
    opposite = (held[:, :4] & held[:, 4:]).sum(axis=1)
    heavy = weights[:, :8] >= _LEAST_SHARE * weights.sum(axis=1, keepdims=True)
    balanced = (held[:, :4] & heavy[:, :4] & heavy[:, 4:]).any(axis=1)
    count = held.sum(axis=1)
    isolated = (held & ~np.roll(held, 1, axis=1) & ~np.roll(held, -1, axis=1)).sum(axis=1)
    spread = (opposite == 0) & (((count == 3) & (isolated == 3)) | ((count == 4) & (isolated >= 1)))
    return np.asarray((weights[:, 8] > 0) | (opposite == 1) | ((opposite > 1) & balanced) | spread)


@dataclass(frozen=True, eq=False, kw_only=True)
class Circles(Gridder):
    """The search radius is the first one tried. It grows up to `max_radius`."""

    max_radius: float | None = None
    angles: bool = False

    name = "circles"
    layers = ("value", "count", "spread")
    searches = ("radius", "min_points")
    merges = False

    def fit(self, sample: Sample) -> Fitted:
        cell = max(self.cells.dx, self.cells.dy)
        least = self.search.radius or max(cell, 2 * mean_spacing(sample.points))
        most = self.max_radius or 3 * math.ceil(least / cell - 1e-9) * cell
        require(least <= most, "error.min_above_max", "max_radius", low=least, high=most)
        first, growth = search_multiples(cell, least, most)
        require(
            growth <= _MAX_GROWTH,
            "error.between",
            "max_radius",
            name=Note("field.max_radius"),
            low=least,
            high=_MAX_GROWTH * first * cell,
        )
        unit = first * np.array([self.cells.dx, self.cells.dy])
        note = Note("note.radii", first=first * cell, last=first * cell * growth)
        return Fitted(
            partial(self._at, KDTree(sample.points / unit), sample.values, unit, growth), (note,)
        )

    def _at(
        self, tree: KDTree, values: Floats, unit: Floats, growth: int, targets: Floats
    ) -> Layers:
        layers = {name: np.full(len(targets), np.nan) for name in self.layers}
        targets = targets / unit
        for radius in range(1, growth + 1):
            waiting = np.flatnonzero(np.isnan(layers["value"]))
            for rows, target, datum in (
                pairs_within(tree, targets[waiting], radius * (1 - 1e-9)) if len(waiting) else ()
            ):
                offsets = (
                    tree.data.take(datum, axis=0) - targets[waiting[rows]].take(target, axis=0)
                ) / radius
                for name, layer in self._within(target, offsets, values[datum], len(rows)).items():
                    layers[name][waiting[rows]] = layer
        return layers

    def _within(self, target: Indices, offsets: Floats, values: Floats, count: int) -> Layers:
        """Each zone acts as one datum, at its weighted centre of gravity."""
        east, north = offsets.T
        squares = east * east + north * north
        octant = np.floor(np.arctan2(north, east) / (math.pi / 4) + 1e-9).astype(np.intp) % 8
        zone, weights = (
            9 * target + np.where(squares <= _CENTRAL, 8, octant),
            arc_weight(np.sqrt(squares)),
        )
        mass, x, y, value = (
            np.bincount(zone, weights * part, 9 * count).reshape(count, 9)
            for part in (1.0, east, north, values)
        )
        divisor = np.where(mass > 0, mass, 1.0)
        pull = np.where(mass > 0, arc_weight(np.sqrt(x * x + y * y) / divisor), 0.0)
        layers = group_statistics(target, values, count, self.angles, weights)
        if not self.angles:
            layers["value"] = quotient((pull * value / divisor).sum(axis=1), pull.sum(axis=1))
        refused = ~surrounded(pull) | (layers["count"] < self.search.min_points)
        layers["value"][refused] = layers["spread"][refused] = np.nan
        return layers
