"""How the errors of kriging at different points vary together.

The error at a point is Z(x) - Σ wᵢ Z(xᵢ). With W the weights of some points, K the covariances
among the data, and c those between the data and the points, the errors have the covariances

    C - W c - cᵀ Wᵀ + W K Wᵀ.

This holds for any search, and for a model with no sill, because the weights filter its drift.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft, sparse

from geopaq.geostat.arrays import Floats, Indices, squared_distances
from geopaq.geostat.geometry import compact_chunks
from geopaq.geostat.kriging.predictor import KrigingPredictor
from geopaq.geostat.kriging.system import System
from geopaq.geostat.models.model import Model, covariance_between
from geopaq.geostat.nodes import lattice_of
from geopaq.geostat.work import parallel

_CHUNK = 256
_ENTRIES_AT_ONCE = 2_000_000
# Above this share of non-zero weights, dense products are the faster.
_DENSE = 0.2


@dataclass(frozen=True, eq=False)
class Kriged:
    """Points with their estimates, and their `(m, u)` weights on the `used` rows of the system.

    The weights are a dense or a sparse matrix. A point with no estimate has NaN and no weights.
    """

    points: Floats
    value: Floats
    variance: Floats
    used: Indices
    weights: Any
    counts: Counter[str]

    def take(self, rows: Indices) -> "Kriged":
        used, weights = _compressed(self.weights[rows])
        return Kriged(
            self.points[rows],
            self.value[rows],
            self.variance[rows],
            self.used[used],
            weights,
            Counter(),
        )


def kriged_at(kriger: KrigingPredictor, points: Floats, external: Floats | None) -> Kriged:
    patch, weights = kriger.weight_matrix(points, external)
    value, variance = patch.layers["value"], patch.layers["variance"]
    return Kriged(points, value, variance, *_compressed(weights), patch.counts)


def _compressed(weights: Any) -> tuple[Indices, Any]:
    """The columns that hold a weight, and the matrix of those alone."""
    if not sparse.issparse(weights):
        used = np.flatnonzero(weights.any(axis=0))
        return used, weights if len(used) == weights.shape[1] else weights[:, used]
    present = np.zeros(weights.shape[1], bool)
    present[weights.indices] = True
    used, shape = np.flatnonzero(present), (weights.shape[0], int(present.sum()))
    columns = (present.cumsum(dtype=weights.indices.dtype) - 1)[weights.indices]
    narrow = sparse.csr_array((weights.data, columns, weights.indptr), shape=shape)
    return used, narrow.toarray() if narrow.nnz > _DENSE * shape[0] * shape[1] else narrow


def error_covariance(system: System, first: Kriged, second: Kriged, nugget: bool = True) -> Floats:
    """Between the errors at two sets of points, as `(len(first), len(second))`.

    Without `nugget`, the points stand for small areas, over which the nugget averages out.
    """

    def columns(chunk: Indices) -> Floats:
        part = second.take(chunk)
        unexplained = _among_data(system, first.used, part.used) @ part.weights.T
        unexplained -= _with_data(system, part.points, first.used, nugget).T
        found = _between(system, system.model, first.points, part.points, nugget)
        found -= _with_data(system, first.points, part.used, nugget) @ part.weights.T
        found += first.weights @ unexplained
        return found

    if len(second.points) <= _CHUNK:
        return columns(np.arange(len(second.points)))
    covariance = np.empty((len(first.points), len(second.points)), order="F")
    chunks = compact_chunks(second.points, _CHUNK)
    for chunk, found in zip(chunks, parallel(columns, chunks), strict=True):
        covariance[:, chunk] = found
    return covariance


def variance_of_sum(
    system: System, points: Floats, shares: Floats, weights: Floats, nugget: bool
) -> float:
    """The variance of Σ shares · Z(points) - Σ weights · Z(data), for any number of points."""
    used = np.flatnonzero(weights)

    def with_data(rows: Indices) -> float:
        among = _among_data(system, rows, used) @ weights[used]
        return float(
            weights[rows] @ (among - 2 * shares @ _with_data(system, points, rows, nugget))
        )

    pieces = _pieces(used, len(used) + len(points))
    within = _within(system.model, points, shares)
    if nugget:
        within += system.model.nugget * float(shares @ shares)
    return max(within + sum(parallel(with_data, pieces)), 0.0)


def _within(model: Model, points: Floats, shares: Floats) -> float:
    """Σᵢ Σⱼ sᵢ sⱼ C(xᵢ - xⱼ), without the nugget. On a lattice, each lag is counted by an FFT."""
    lattice = lattice_of(points)
    if lattice is None:

        def with_all(rows: Indices) -> float:
            return float(shares[rows] @ covariance_between(model, points[rows], points) @ shares)

        return sum(parallel(with_all, _pieces(np.arange(len(points)), len(points))))
    shape = lattice.counts[::-1]
    image = np.bincount(lattice.nodes, shares, int(np.prod(shape))).reshape(shape)
    widths = [2 * count - 1 for count in shape]
    padded = [fft.next_fast_len(width, real=True) for width in widths]
    pairs = fft.irfftn(fft.rfftn(image, padded) * fft.rfftn(np.flip(image), padded), padded)
    pairs = pairs[tuple(map(slice, widths))].copy()
    origin, total = np.zeros((1, points.shape[1])), 0.0
    for rows in _pieces(np.arange(pairs.size), 8):
        steps = np.column_stack(np.unravel_index(rows, pairs.shape)[::-1]) + 1 - lattice.counts
        lags = steps * lattice.steps
        total += pairs.ravel()[rows] @ covariance_between(model, lags, origin)[:, 0]
    return float(total)


def _pieces(rows: Indices, entries_each: int) -> list[Indices]:
    step = max(_ENTRIES_AT_ONCE // entries_each, 1)
    return [rows[start : start + step] for start in range(0, len(rows), step)]


def _between(system: System, model: Model, rows: Floats, columns: Floats, nugget: bool) -> Floats:
    # Centred, because turning UTM coordinates would lose the digits of short distances.
    rows, columns = rows - system.points[0], columns - system.points[0]
    covariance = covariance_between(model, rows, columns)
    if nugget and model.nugget:
        covariance[squared_distances(rows, columns) <= system.touching] += model.nugget
    return covariance


def _with_data(system: System, points: Floats, data: Indices, nugget: bool) -> Floats:
    """Between the first variable at some points and some rows of the system."""
    places = system.points[data]
    covariance = _between(system, system.model, points, places, nugget)
    if system.secondary:
        second = data >= system.count
        cross = system.secondary.cross
        covariance[:, second] = _between(system, cross, points, places[second], nugget)
    return covariance


def _among_data(system: System, rows: Indices, columns: Indices) -> Floats:
    left, right = system.points[rows], system.points[columns]
    covariance = _between(system, system.model, left, right, nugget=False)
    if other := system.secondary:
        below, across = rows[:, None] >= system.count, columns >= system.count
        np.copyto(
            covariance, _between(system, other.model, left, right, False), where=below & across
        )
        np.copyto(
            covariance, _between(system, other.cross, left, right, True), where=below != across
        )
    same, row, column = np.intersect1d(rows, columns, assume_unique=True, return_indices=True)
    covariance[row, column] += system.noise[same]
    return covariance
