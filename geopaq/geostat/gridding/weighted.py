"""Weighted means over the common search: nearest, inverse distance, and modified Shepard."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Floats, Indices, differences, quotient, squared_distances
from geopaq.geostat.estimation import Estimate, grid_of
from geopaq.geostat.geometry import cell_of
from geopaq.geostat.gridding.gridder import WHOLE_SEARCH, Fitted, Gridder, Layers, check_spread
from geopaq.geostat.models.model import Model
from geopaq.geostat.models.structures import Exponential
from geopaq.geostat.polynomials import monomials
from geopaq.geostat.sample import Sample, require_flat
from geopaq.geostat.search.automatic import completed
from geopaq.geostat.search.finder import Finder, Neighbourhoods
from geopaq.geostat.variography.scoring import vertical_scale
from geopaq.geostat.work import parallel
from geopaq.messages import Note, require
from geopaq.options.gridding import GriddingOptions

_NODAL_NEIGHBOURS = 16


@dataclass(frozen=True, eq=False, kw_only=True)
class Weighted(Gridder):
    searches = WHOLE_SEARCH

    def fit(self, sample: Sample) -> Fitted:
        """Depth is stretched by the search's `vertical`, or else as the data suggest."""
        search, notes = self.search, tuple[Note, ...]()
        if sample.has_depth and search.vertical is None:
            vertical = vertical_scale(sample)
            search, notes = completed(search, sample, Model() + Exponential(1.0, vertical=vertical))
            search = replace(search, vertical=vertical)
            notes = (Note("note.vertical_found", vertical=vertical), *notes)
        method = replace(self, search=search)
        return Fitted(partial(method.at, Finder(search, sample.points), sample, None), notes)

    def at(self, finder: Finder, sample: Sample, extra: Any, targets: Floats) -> Layers:
        value = np.full(len(targets), np.nan)
        for near in finder.find(targets):
            value[near.targets] = self.blend(near, targets, sample, extra)
        return {"value": value}

    @abstractmethod
    def blend(self, near: Neighbourhoods, targets: Floats, sample: Sample, extra: Any) -> Floats:
        """The estimate for each target of each group."""


def _weighted_mean(weights: Floats, values: Floats) -> Floats:
    sums = weights @ np.stack([values, np.ones(values.shape)], axis=-1)
    return quotient(sums[..., 0], sums[..., 1])


@dataclass(frozen=True, eq=False, kw_only=True)
class Nearest(Weighted):
    """Thiessen polygons. With `fill`, that grid's values stand and only its gaps are filled."""

    fill: Estimate | None = None

    name = "nearest"
    flat = False
    searches = ("radius", "angle", "ratio")

    def fit(self, sample: Sample) -> Fitted:
        require(not (self.fill and self.transform), "error.exclusive", first="fill", second="log")
        if self.fill:
            require_flat(sample, "fill")
        return Weighted.fit(replace(self, search=replace(self.search, max_points=1)), sample)

    def blend(self, near: Neighbourhoods, targets: Floats, sample: Sample, extra: Any) -> Floats:
        value = _weighted_mean(near.chosen.astype(float), sample.values[near.candidates])
        if self.fill is None:
            return value
        cell = cell_of(
            grid_of(self.fill), sample.metric.places(targets[near.targets.ravel()])
        ).reshape(value.shape)
        kept = np.where(cell < 0, np.nan, self.fill.value.take(cell))
        return np.where(np.isnan(kept), value, kept)


@dataclass(frozen=True, eq=False, kw_only=True)
class InverseDistance(Weighted):
    """Weights are (distance + smoothing) to the power of minus `power`."""

    power: float = GriddingOptions.power
    smoothing: float = GriddingOptions.smoothing

    name = "idw"
    flat = False

    def blend(self, near: Neighbourhoods, targets: Floats, sample: Sample, extra: Any) -> Floats:
        places, data = (
            targets.take(near.targets, axis=0),
            sample.points.take(near.candidates, axis=0),
        )
        if sample.has_depth and self.search.vertical:
            places[..., 2] *= self.search.vertical
            data[..., 2] *= self.search.vertical
        squares = squared_distances(places, data)
        if self.smoothing:
            squares = (np.sqrt(squares) + self.smoothing) ** 2
        # In cells, so that no power overflows; a datum at the target then outweighs all others.
        unit = self.cells.dx * self.cells.dy
        floor = unit * 10 ** (-280 / max(self.power, 2))
        weights = np.divide(unit, squares.clip(floor, np.inf, out=squares), out=squares)
        if self.power != 2:
            weights **= self.power / 2
        weights *= near.chosen
        return _weighted_mean(weights, sample.values[near.candidates])


@dataclass(frozen=True, eq=False, kw_only=True)
class Shepard(Weighted):
    """Franke and Nielson's method: a quadratic through each datum, blended by tapered weights."""

    name = "shepard"

    def fit(self, sample: Sample) -> Fitted:
        check_spread(sample, 6)
        finder = Finder(self.search, sample.points)
        chunks = np.array_split(np.arange(len(sample)), len(sample) // 8192 + 1)
        nodal = np.vstack(
            list(
                parallel(
                    partial(_nodal_quadratics, KDTree(sample.points, balanced_tree=False), sample),
                    chunks,
                )
            )
        )
        return Fitted(partial(self.at, finder, sample, nodal))

    def blend(self, near: Neighbourhoods, targets: Floats, sample: Sample, extra: Any) -> Floats:
        places, data = (
            targets.take(near.targets, axis=0),
            sample.points.take(near.candidates, axis=0),
        )
        east, north = (-differences(places[..., axis], data[..., axis]) for axis in (0, 1))
        distance = np.sqrt(east * east + north * north)
        # Almost no weight is left at the farthest neighbour, so the surface has no steps.
        radius = (distance * near.chosen).max(axis=2, keepdims=True) * 1.001 + 1e-100
        weights = ((radius / (distance + 1e-60 * radius) - 1) * near.chosen) ** 2
        x, y, xx, xy, yy = np.moveaxis(extra.take(near.candidates, axis=0), 2, 0)[:, :, None]
        values = (
            sample.values[near.candidates][:, None]
            + east * (x + xx * east + xy * north)
            + north * (y + yy * north)
        )
        return quotient(np.einsum("gtk,gtk->gt", weights, values), weights.sum(axis=2))


def _nodal_quadratics(tree: KDTree, sample: Sample, rows: Indices) -> Floats:
    """The coefficients of x, y, x², xy and y² about each datum, by weighted least squares."""
    distance, near = (
        found[:, 1:]
        for found in tree.query(sample.points[rows], min(_NODAL_NEIGHBOURS + 1, len(sample)))
    )
    radius = distance[:, -1:] * 1.1
    # Capped, so that a very close neighbour's noise does not become a huge slope.
    weights = (radius / np.maximum(distance, radius / 4) - 1)[..., None]
    design = (
        monomials((sample.points[near] - sample.points[rows, None]) / radius[..., None], 2)[..., 1:]
        * weights
    )
    rises = (sample.values[near] - sample.values[rows, None])[..., None] * weights
    normal, right = design.transpose(0, 2, 1) @ design, design.transpose(0, 2, 1) @ rises
    # Neighbours nearly in line cannot fix all five, and only those fits are damped.
    size = np.einsum("nii->n", normal)[:, None, None]
    weak = np.linalg.det(normal / size) < 1e-9
    normal += np.where(weak[:, None, None], 1e-3 * size, 0.0) * np.diag([0.1, 0.1, 1, 1, 1])
    return np.asarray(np.linalg.solve(normal, right)[..., 0] / radius ** np.array([1, 1, 2, 2, 2]))
