"""Kriging of several columns of values with one model, and with no seams.

The models have a total sill of 1. The nugget is taken for noise: the surfaces are continuous,
and the variances are those of a new measurement.
"""

import copy
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.automap.innovations import Innovations, Neighbourhoods
from geopaq.geostat.automap.ordering import other_neighbours
from geopaq.geostat.models.model import Model, Structure, covariance_between

MOST_AT_ONCE = 1000
_CHUNK, _PANEL = 512, 96
_NEAR_DATA, _DATA_PER_SCALE, _THINNING = 150, 32, 4
# In units of a cell's half-width: how far its weight reaches, and how far it has every datum.
_WEIGHT_REACH, _DATA_REACH = 1.25, 1.5
_RESIDUAL_NEIGHBOURS = 16


class Whole:
    """Universal kriging with all the data.

    With C = L Lᵀ, the `(n, p)` drift terms are whitened to L⁻¹F = U S Vᵀ. For a target with
    covariances c and terms f, the variance is 1 - |L⁻¹c|² + |S⁻¹Vᵀf - UᵀL⁻¹c|².

    The coefficients of the last `restrained` terms have a standard normal prior. It acts as one
    more whitened datum for each, which says that the coefficient is zero.
    """

    def __init__(
        self, points: Floats, columns: Floats, terms: Floats, model: Model, restrained: int = 0
    ) -> None:
        self.points, self.terms, self.model, self.restrained = points, terms, model, restrained
        covariance = covariance_between(model, points, points)
        np.fill_diagonal(covariance, model.total_sill)
        self.whitening = linalg.lapack.dtrtri(np.linalg.cholesky(covariance), lower=True)[0]
        priors = np.eye(terms.shape[1])[terms.shape[1] - restrained :]
        whitened = np.vstack([self.whitening @ terms, priors])
        basis, sizes, axes = np.linalg.svd(whitened, full_matrices=False)
        kept = sizes > 1e-10 * sizes[0]
        self.basis, self.unscale = basis[: len(points), kept], axes[kept].T / sizes[kept]
        self._solve(columns)

    def _solve(self, columns: Floats) -> None:
        self.columns = columns
        whitened = self.whitening @ columns
        explained = self.basis.T @ whitened
        self.coefficients = self.unscale @ explained
        self.dual = self.whitening.T @ (whitened - self.basis @ explained)

    def under(self, model: Model) -> "Whole":
        return Whole(self.points, self.columns, self.terms, model, self.restrained)

    def of(self, columns: Floats) -> "Whole":
        """The kriging of other values at the same places, with no new factorisation."""
        other = copy.copy(self)
        other._solve(columns)
        return other

    def predict(
        self, targets: Floats, terms: Floats, variants: Sequence["Whole"] = ()
    ) -> tuple[Floats, Floats]:
        """The `(m, k)` estimates and the `(m,)` variances.

        With `variants` that differ only by nugget or values, the estimates are theirs, in a row.
        """
        sources = variants or [self]
        dual = np.hstack([source.dual for source in sources])
        mean = terms @ np.hstack([source.coefficients for source in sources])
        drift, variance = terms @ self.unscale, np.empty(len(targets))
        for start in range(0, len(targets), _CHUNK):
            part = slice(start, start + _CHUNK)
            covariance = covariance_between(self.model, targets[part], self.points)
            mean[part] += covariance @ dual
            whitened = self._whiten(covariance)
            unexplained = drift[part] - whitened @ self.basis
            variance[part] = self.model.total_sill - np.einsum("mn,mn->m", whitened, whitened)
            variance[part] += np.einsum("mp,mp->m", unexplained, unexplained)
        return mean, np.maximum(variance, self.model.nugget)

    def _whiten(self, rows: Floats) -> Floats:
        """`rows @ whitening.T`, in panels that skip most of the zeros of that triangle."""
        whitened = np.empty(rows.shape)
        for start in range(0, rows.shape[1], _PANEL):
            stop = start + _PANEL
            whitened[:, start:stop] = rows[:, :stop] @ self.whitening[start:stop, :stop].T
        return whitened

    @cached_property
    def precision(self) -> Floats:
        """The data block Q of the inverse kriging matrix. Qz is `dual`."""
        drift = self.basis.T @ self.whitening
        return np.asarray(self.whitening.T @ self.whitening - drift.T @ drift)

    @cached_property
    def _diagonal(self) -> Floats:
        # A datum that alone sets a drift term cannot be estimated from the others.
        return np.asarray(np.maximum(self.precision.diagonal(), 1e-9))

    def left_out(self) -> tuple[Floats, Floats]:
        """Each datum's `(n, k)` errors and `(n,)` variance from the others (Dubrule 1983)."""
        return self.dual / self._diagonal[:, None], 1 / self._diagonal

    def left_out_in_pairs(self, neighbours: Indices) -> tuple[Floats, Floats]:
        """The same for each datum's `(n, j)` neighbours, when that datum is left out as well."""
        link = np.take_along_axis(self.precision, neighbours, axis=1)
        share = link / self._diagonal[:, None]
        dual = self.dual[neighbours] - share[..., None] * self.dual[:, None]
        diagonal = np.maximum(self._diagonal[neighbours] - share * link, 1e-9)
        return dual / diagonal[..., None], 1 / diagonal

    def left_out_weights(self, neighbours: Indices) -> Floats:
        """The weights of each datum's `(n, j)` neighbours in its estimate from the others."""
        link = np.take_along_axis(self.precision, neighbours, axis=1)
        return np.asarray(-link / self._diagonal[:, None])


def estimates(variants: Sequence[Whole], targets: Floats, terms: Floats) -> list[Floats]:
    """The `(m, k)` estimates of krigings of the same points. A shared structure is tabled once."""
    means = [terms @ variant.coefficients for variant in variants]
    owners: dict[Structure, list[int]] = {}
    for number, variant in enumerate(variants):
        for structure in variant.model.structures:
            owners.setdefault(structure, []).append(number)
    for structure, numbers in owners.items():
        alone = Model(0.0, (structure,))
        for start in range(0, len(targets), _CHUNK):
            part = slice(start, start + _CHUNK)
            covariance = covariance_between(alone, targets[part], variants[0].points)
            for number in numbers:
                means[number][part] += covariance @ variants[number].dual
    return means


class Patchwork:
    """Kriging of a large set, ordered from coarse to fine, as a blend of overlapping patches.

    Space is halved until a cell and its margin hold few data. A cell is kriged from those, and
    from ever thinner samples ever farther out, so that it sees across gaps and beyond its own
    transect or hole. Its weight falls smoothly to nothing within the margin. The drift is
    estimated once, from the whole survey.
    """

    def __init__(
        self, points: Floats, columns: Floats, terms: Floats, model: Model, stretch: Floats
    ) -> None:
        self.points, self.model, self.stretch = points, model, stretch
        whitened = Innovations(points, stretch)(model, np.hstack([terms, columns]))[0]
        drift, data = np.hsplit(whitened, [terms.shape[1]])
        self.coefficients = np.linalg.lstsq(drift, data)[0]
        self.departures = columns - terms @ self.coefficients
        stretched = points * stretch
        self.trees = [KDTree(stretched)]
        while self.trees[-1].n > 2 * _DATA_PER_SCALE:
            count = max(self.trees[-1].n // _THINNING, _DATA_PER_SCALE)
            self.trees.append(KDTree(stretched[:count]))
        # Targets beyond this box use the patches at its edge.
        margin = np.ptp(stretched, axis=0).max() / 20
        self.low, self.high = stretched.min(axis=0) - margin, stretched.max(axis=0) + margin

    def predict(self, targets: Floats, terms: Floats) -> tuple[Floats, Floats]:
        """The `(m, k)` estimates and the `(m,)` variances."""
        mean = np.zeros((len(targets), self.departures.shape[1]))
        variance, total = np.zeros((2, len(targets)))
        inside = np.clip(targets * self.stretch, self.low, self.high)
        whole = (self.low + self.high) / 2, (self.high - self.low) / 2
        for centre, half, rows in self._cells(*whole, inside, np.arange(len(targets))):
            depth = (_WEIGHT_REACH - np.abs(inside[rows] - centre) / half) / (_WEIGHT_REACH - 1)
            weight = np.prod(np.sin(np.pi / 4 * depth.clip(0, 2)) ** 2, axis=1)
            data = self._data_of(centre, half)
            patch = Whole(
                self.points[data], self.departures[data], np.ones((len(data), 1)), self.model
            )
            found = patch.predict(targets[rows], np.ones((len(rows), 1)))
            mean[rows] += weight[:, None] * found[0]
            variance[rows] += weight * found[1]
            total[rows] += weight
        return mean / total[:, None] + terms @ self.coefficients, variance / total

    def _cells(
        self, centre: Floats, half: Floats, targets: Floats, rows: Indices
    ) -> Iterator[tuple[Floats, Floats, Indices]]:
        """The smallest cells within this one, each with the targets that its weight reaches."""
        rows = rows[(np.abs(targets[rows] - centre) < _WEIGHT_REACH * half).all(axis=1)]
        if not len(rows):
            return
        crowding = self.trees[0].query(centre, [_NEAR_DATA + 1], p=np.inf)[0][0]
        if crowding >= _DATA_REACH * half.max():
            yield centre, half, rows
            return
        step = np.where(np.arange(len(half)) == half.argmax(), half / 2, 0.0)
        yield from self._cells(centre - step, half - step, targets, rows)
        yield from self._cells(centre + step, half - step, targets, rows)

    def _data_of(self, centre: Floats, half: Floats) -> Indices:
        near = self.trees[0].query(centre, _NEAR_DATA, p=np.inf)[1]
        far = [tree.query(centre, _DATA_PER_SCALE)[1] for tree in self.trees[1:]]
        return np.unique(np.concatenate([near, *far]))

    def residuals(self, rows: Indices) -> Floats:
        """The standardised errors of data that are each kriged from their nearest neighbours."""
        distinct, which = np.unique(rows, return_inverse=True)
        found = []
        for part in np.array_split(distinct, len(distinct) // 4096 + 1):
            neighbours = other_neighbours(self.trees[0], part, _RESIDUAL_NEIGHBOURS)[1]
            sets = Neighbourhoods(self.points, np.column_stack([neighbours, part]))
            found.append(sets.innovations(self.model, self.departures)[0])
        return np.vstack(found)[which.reshape(rows.shape)]
