"""The likelihood of a model, as a product of each datum's density given earlier data.

A datum's *innovation* is its error when it is kriged from the data before it. Innovations are
independent, so their sizes and variances are all that a likelihood needs. The first data are
given all earlier ones, which is exact. The rest are given only their nearest earlier
neighbours, which is the approximation of Vecchia (1988), and costs the same for each datum.
"""

import numpy as np
from scipy.linalg import lapack

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.automap.ordering import earlier_neighbours
from geopaq.geostat.models.model import Model

_ALL_EXACT, _FIRST_EXACT = 250, 100
_NEIGHBOURS = 16
_MOST_TERMS = 5000


class Lags:
    """The separations of fixed pairs of points, ready for the covariances of many models."""

    def __init__(self, lags: Floats) -> None:
        self.dimensions = lags.shape[1]
        self.axes = np.triu_indices(self.dimensions)
        self.products = lags.T[self.axes[0]] * lags.T[self.axes[1]]

    def covariances(self, model: Model) -> Floats:
        total = np.zeros(self.products.shape[1])
        for structure in model.structures:
            # A squared reduced distance is a quadratic form in the lag.
            turned = structure.reduce(np.eye(self.dimensions))
            form = turned @ turned.T * (2 - np.eye(self.dimensions))
            squares = np.abs(form[self.axes] @ self.products)
            total += structure.covariance(np.sqrt(squares, out=squares))
        return total


class Neighbourhoods:
    """Many small simple krigings: in each row of `sets`, the last datum from the others."""

    def __init__(self, points: Floats, sets: Indices) -> None:
        self.sets = sets
        below = np.tril_indices(sets.shape[1], -1)
        first, second = sets[:, below[0]], sets[:, below[1]]
        # Neighbouring sets share most of their pairs, so each distinct pair is computed once.
        codes = np.minimum(first, second) * len(points) + np.maximum(first, second)
        pairs, which = np.unique(codes, return_inverse=True)
        self.lags = Lags(points[pairs // len(points)] - points[pairs % len(points)])
        self.entries = np.full((*sets.shape, sets.shape[1]), len(pairs), np.int32)
        self.entries[:, below[0], below[1]] = which.reshape(codes.shape)

    def innovations(self, model: Model, columns: Floats) -> tuple[Floats, Floats]:
        """Standardised errors `(sets, c)` for the `(n, c)` columns, and their deviations."""
        covariances = np.append(self.lags.covariances(model), model.total_sill)
        lower = np.linalg.cholesky(covariances.take(self.entries))
        # The last row of the inverse factor, by back substitution in all sets at once.
        weights = np.zeros(self.sets.shape)
        weights[:, -1] = 1 / lower[:, -1, -1]
        for row in range(self.sets.shape[1] - 2, -1, -1):
            later = np.einsum("sk,sk->s", lower[:, row + 1 :, row], weights[:, row + 1 :])
            weights[:, row] = -later / lower[:, row, row]
        return (weights[:, None, :] @ columns.take(self.sets, axis=0))[:, 0], lower[:, -1, -1]


def _scored_rows(count: int) -> Indices:
    """The rows after the exact ones; of a large set, equally many from each scale."""
    rows = np.arange(_FIRST_EXACT, count)
    if len(rows) <= _MOST_TERMS:
        return rows
    priority = np.random.default_rng(0).random(len(rows)) * rows
    return np.sort(rows[np.argsort(priority)[:_MOST_TERMS]])


class Innovations:
    """For `points` ordered from coarse to fine. Neighbours are the nearest once `stretch`ed."""

    def __init__(self, points: Floats, stretch: Floats) -> None:
        self.exact = len(points) if len(points) <= _ALL_EXACT else _FIRST_EXACT
        first, second = np.triu_indices(self.exact, 1)
        self.entries = first * self.exact + second
        self.lags = Lags(points[first] - points[second])
        self.rest = None
        self.rows = np.arange(self.exact)
        if self.exact < len(points):
            rows = _scored_rows(len(points))
            neighbours = earlier_neighbours(points * stretch, rows, _NEIGHBOURS)
            self.rest = Neighbourhoods(points, np.column_stack([neighbours, rows]))
            self.rows = np.concatenate([self.rows, rows])

    def __call__(self, model: Model, columns: Floats) -> tuple[Floats, Floats]:
        """At `rows`: the standardised innovations of `(n, c)` columns, and their deviations."""
        matrix = np.zeros((self.exact, self.exact))
        matrix.ravel()[self.entries] = self.lags.covariances(model)
        np.fill_diagonal(matrix, model.total_sill)
        lower, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)
        if failed:
            raise np.linalg.LinAlgError
        errors = lapack.dtrtrs(lower, columns[: self.exact], lower=True)[0]
        if self.rest is None:
            return errors, lower.diagonal()
        later, deviations = self.rest.innovations(model, columns)
        return np.vstack([errors, later]), np.concatenate([lower.diagonal(), deviations])
