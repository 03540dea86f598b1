"""The size of the errors, place by place, and the shape of their distribution."""

import math

import numpy as np
from scipy import special

from geopaq.geostat.arrays import Floats, Indices

NEIGHBOURS = 30
# How many neighbours each local estimate of the variance uses. Before them comes the global one.
_NEIGHBOURHOODS = (12, NEIGHBOURS)
# The global variance counts as this many neighbours, and takes over far from the data.
_GLOBAL_WEIGHT = 2.0
# The scatter is that of this many neighbours, and its usual value has this weight among them.
_SCATTERED, _USUAL_WEIGHT = 8, 0.15
# A global estimate of the variance, the local ones, and one from the scatter.
ESTIMATES = len(_NEIGHBOURHOODS) + 2
# Errors of real surveys have heavier tails than the normal law's.
_FREEDOM = 8.0


def nearness(distances: Floats) -> Floats:
    """Weights for all but the last of the sorted `(m, j + 1)` distances.

    A neighbour's weight falls to zero as it becomes the last, so weighted sums are continuous.
    """
    return np.asarray((1 - (distances[:, :-1] / distances[:, -1:]) ** 2) ** 2)


def variance_factors(distances: Floats, residuals: Floats, sills: Floats) -> Floats:
    """Estimates of the sill at each target, from global to local, as `(m, k, 3)`.

    Each is a weighted mean of the `(m, j, k)` neighbours' squared standardised residuals and of
    the `(k,)` or `(m, k)` global sills. `distances` is `(m, j + 1)`.
    """
    squares = residuals**2
    factors = [np.broadcast_to(sills, squares[:, 0].shape)]
    for wanted in _NEIGHBOURHOODS:
        weights = nearness(distances[:, : wanted + 1])
        local = (weights[:, None, :] @ squares[:, :wanted])[:, 0]
        total = weights.sum(axis=1, keepdims=True)
        factors.append((local + _GLOBAL_WEIGHT * sills) / (total + _GLOBAL_WEIGHT))
    return np.stack(factors, axis=-1)


def scatter(distances: Floats, rows: Indices, columns: Floats, usual: Floats) -> Floats:
    """The `(m, k)` variance of the `(n, k)` columns among each target's nearest `rows`.

    Far from the data, where all the neighbours are about as distant, it is the `usual` one.
    """
    weights = nearness(distances[:, : _SCATTERED + 1])[:, None, :]
    values = columns.take(rows[:, : weights.shape[2]], axis=0)
    total = weights.sum(axis=2)
    mean = (weights @ values)[:, 0] / np.maximum(total, 1e-300)
    squares = (weights @ (values - mean[:, None]) ** 2)[:, 0]
    return np.asarray((squares + _USUAL_WEIGHT * usual) / (total + _USUAL_WEIGHT))


def with_scatter(variances: Floats, contrast: Floats) -> Floats:
    """One more estimate of the variance, for a scatter that is `contrast` times the usual one.

    Errors are large where the neighbours disagree, as on the edge of a plume, even if each of
    them was well foreseen. The square root tempers what so few values say.
    """
    return np.dstack(
        [variances, np.sqrt(variances[..., 0] * contrast) * np.sqrt(variances[..., -1])]
    )


def scaled_to_errors(shares: Floats, errors: Floats, factors: Floats) -> Floats:
    """The `(v,)` shares of the `(m, v)` factors, scaled to give the `(m,)` errors unit variance."""
    return shares * max(float(np.mean(errors**2 / (factors @ shares))), 1e-12)


def blend_factors(errors: Floats, factors: Floats) -> Floats:
    """The multipliers of the `(m, v)` factors that make the `(m,)` errors have unit variance.

    Each factor's share follows its likelihood, tempered because neighbours' errors are related.
    """
    squares = errors[:, None] ** 2 / factors
    level = np.maximum(squares.mean(axis=0), 1e-12)
    tails = (_FREEDOM + 1) * np.log1p(squares / level / (_FREEDOM - 2))
    scores = (np.log(factors * level) + tails).sum(axis=0)
    shares = np.exp((scores.min() - scores) / 12)
    return scaled_to_errors(shares, errors, factors)


class ErrorLaw:
    """Student's law with unit variance, made wider for a variance known from few data."""

    def __init__(self, count: int) -> None:
        self.freedom = 1 / (1 / _FREEDOM + 1 / count)
        self.scale = math.sqrt((_FREEDOM - 2) / _FREEDOM)
        # A quadrature: evenly spaced normal scores, weighted by their density.
        scores = np.linspace(-4.0, 4.0, 17)
        self.levels = special.ndtr(scores)
        self.weights = np.exp(-(scores**2) / 2) / np.exp(-(scores**2) / 2).sum()
        self.nodes = self.quantile(self.levels)

    def quantile(self, levels: Floats) -> Floats:
        return np.asarray(self.scale * special.stdtrit(self.freedom, levels))

    def above(self, errors: Floats) -> Floats:
        """The chance of a larger error."""
        return np.asarray(special.stdtr(self.freedom, -errors / self.scale))
