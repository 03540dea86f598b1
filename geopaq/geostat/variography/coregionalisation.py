"""Two variables together: their cross-variogram, and a linear model that is always valid."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Floats, Indices, differences, quotient, squared_distances
from geopaq.geostat.models.model import Model, covariance_between, rounded
from geopaq.geostat.models.structures import FAMILIES
from geopaq.geostat.polynomials import drift_terms
from geopaq.geostat.sample import Sample, same_place_distance
from geopaq.geostat.variography.experimental import (
    MAX_PAIRS,
    Variogram,
    affordable,
    experimental_variogram,
    mean_over_pairs,
)
from geopaq.geostat.variography.lags import Lags, choose_lags
from geopaq.geostat.variography.likelihood import LEAST_PLACES
from geopaq.geostat.variography.pairs import sum_pairs
from geopaq.geostat.variography.restricted import restricted_score
from geopaq.geostat.variography.scoring import vertical_scale
from geopaq.geostat.work import one_blas_thread, progress
from geopaq.messages import require

_LEAST_COMMON = 10
_MOST_REFINED = 800
# Just short of perfect correlation, at which two values at one place make a singular system.
_MOST_CORRELATION = 0.99


@dataclass(frozen=True, eq=False)
class Coregionalisation:
    """The first variable's, the second's and the cross one, for both models and variograms."""

    models: tuple[Model, Model, Model]
    variograms: tuple[Variogram, Variogram, Variogram]


@dataclass(frozen=True, eq=False)
class CrossCovariance(Variogram):
    def expected(self, model: Model) -> Floats:
        return model.total_sill - super().expected(model)


def cross_variogram(first: Sample, second: Sample, lags: Lags) -> Variogram:
    """From the stations that have both values; with too few, the cross-covariance instead."""
    gap, twin = KDTree(second.points).query(first.points)
    common = np.flatnonzero(gap <= same_place_distance(first.points))
    if len(common) >= _LEAST_COMMON:
        both = affordable(
            replace(first.take(common), external=second.values[twin[common]]), lags, MAX_PAIRS
        )
        a, b = both.values, np.ravel(np.asarray(both.external))
        found = mean_over_pairs(
            both.points, lags, lambda i, j: [differences(a[i], a[j]) * differences(b[i], b[j]) / 2]
        )
        return replace(found, estimator="cross")
    first, second = first.at_most(5000), second.at_most(5000)
    points = np.vstack([first.points, second.points])
    values = np.append(first.values - first.values.mean(), second.values - second.values.mean())
    side = np.arange(len(points)) < len(first)

    def products(i: Indices, j: Indices) -> list[Floats]:
        mixed = (side[i, None] != side[j]).astype(float)
        return [
            mixed,
            mixed * np.sqrt(squared_distances(points[i], points[j])),
            mixed * np.outer(values[i], values[j]),
        ]

    pairs, distance, total = sum_pairs(points, lags, products)[2:]
    return CrossCovariance(
        lags,
        pairs.astype(np.intp),
        quotient(distance, pairs),
        quotient(total, pairs),
        "cross_covariance",
    )


def _residuals(sample: Sample, drift: int) -> Sample:
    """What a least-squares drift leaves of the values."""
    if drift == 0:
        return sample
    basis = drift_terms(sample, drift)
    return replace(sample, values=sample.values - basis @ (basis.T @ sample.values))


def _joint_score(first: Sample, second: Sample, drift: int) -> Callable[[Sequence[Model]], float]:
    """-2 log restricted likelihood of both variables, under three models of one structure."""
    first, second = first.ordered(), second.ordered()
    points = np.vstack([first.points, second.points])
    side = np.arange(len(points)) >= len(first)
    which = np.where(side[:, None] == side, side, 2)
    spread = np.where(side, second.values.std(), first.values.std())
    values = np.append(first.values - first.values.mean(), second.values - second.values.mean())
    terms = scipy.linalg.block_diag(drift_terms(first, drift), drift_terms(second, drift))
    known, freedom = np.column_stack([terms, values / spread]), int(len(points) - terms.shape[1])
    error = np.zeros(len(points))
    error[: len(first)] = 0 if first.error is None else first.error
    touching = squared_distances(points, points) <= same_place_distance(points) ** 2

    def score(models: Sequence[Model]) -> float:
        progress(0, 1)
        shape = covariance_between(
            Model(0.0, (replace(models[0].structures[0], sill=1.0),)), points, points
        )
        nuggets, sills = np.array([(model.nugget, model.structures[0].sill) for model in models]).T
        covariance = sills[which] * shape + nuggets[which] * touching
        covariance[np.diag_indices(len(points))] += error
        best, scale = restricted_score([covariance / np.outer(spread, spread)], [known])
        # That score is at the best common scale, and here the scale is the models' own.
        return best + freedom * (scale - math.log(scale))

    return score


def fit_coregionalisation(
    first: Sample,
    second: Sample,
    lags: Lags | None = None,
    families: Sequence[str] = ("sph", "exp"),
    *,
    drift: int = 0,
) -> Coregionalisation:
    """A nugget and one shared structure, each with two sills and a correlation below 1.

    The variograms are those of what a drift of this degree leaves of each variable. The first
    variable's measurement error is kept out of its nugget. In three dimensions, the three models
    take the first variable's vertical scale.
    """
    for sample in (first, second):
        require(
            len(sample) >= LEAST_PLACES and np.ptp(sample.values) > 0,
            "error.too_few_to_fit",
            count=len(np.unique(sample.values)),
            least=LEAST_PLACES,
        )
    if not first.has_depth:
        return _fit(_residuals(first, drift), _residuals(second, drift), lags, families, drift)
    vertical = vertical_scale(first, drift)
    first, second = (
        replace(_residuals(sample, drift), points=sample.points * (1, 1, vertical))
        for sample in (first, second)
    )
    found = _fit(first, second, lags, families, drift)
    own, other, cross = (
        Model(model.nugget, (replace(model.structures[0], vertical=vertical),))
        for model in found.models
    )
    return replace(found, models=(own, other, cross))


def _fit(
    first: Sample, second: Sample, lags: Lags | None, families: Sequence[str], drift: int
) -> Coregionalisation:
    """Least squares, with classes weighted by pairs over squared distance, then likelihood.

    The seven parameters are, for the nugget and then for the structure, the two deviations as
    shares of the data's and their correlation; and last the log of the range.
    """
    lags = lags or choose_lags(np.vstack([first.points, second.points]), count=12)
    variograms = (
        experimental_variogram(first, lags),
        experimental_variogram(second, lags),
        cross_variogram(first, second, lags),
    )
    one, two = float(first.values.std()), float(second.values.std())
    units = np.array([one * one, two * two, one * two])
    weights = [np.nan_to_num(each.pairs / (each.distance + lags.lag) ** 2) for each in variograms]
    require(
        all(np.count_nonzero(weight) >= 2 for weight in weights),
        "error.few_classes",
        count=min(map(np.count_nonzero, weights)),
        least=2,
    )
    weights = [
        np.sqrt(weight / weight.sum()) / unit for weight, unit in zip(weights, units, strict=True)
    ]
    far = lags.lag * lags.count
    # With no station in common, nothing is known of a cross nugget.
    shared = not isinstance(variograms[2], CrossCovariance)

    def models(family: str, x: Floats) -> list[Model]:
        nuggets, sills = (
            np.array([a * a, b * b, a * b * r]) * units
            for a, b, r in (x[:3] * (1, 1, shared), x[3:6])
        )
        return [
            Model(float(nugget), (FAMILIES[family](float(sill), far * math.exp(x[6])),))
            for nugget, sill in zip(nuggets, sills, strict=True)
        ]

    error = Model(0.0 if first.error is None else float(first.error.mean()))

    def misfit(x: Floats, family: str) -> Floats:
        own, other, cross = models(family, x)
        parts = zip(variograms, (own + error, other, cross), weights, strict=True)
        return np.concatenate(
            [
                np.nan_to_num((each.expected(model) - each.gamma) * weight).ravel()
                for each, model, weight in parts
            ]
        )

    high = np.array([10, 10, _MOST_CORRELATION] * 2 + [1.5])
    low = np.array([1e-3, 1e-3, -_MOST_CORRELATION] * 2 + [-4])
    runs = [
        (
            scipy.optimize.least_squares(
                misfit, [0.5, 0.5, 0, 0.8, 0.8, 0, start], bounds=(low, high), args=(family,)
            ),
            family,
        )
        for family in families
        for start in (-2.0, -0.5)
    ]
    best, family = min(runs, key=lambda run: run[0].cost)
    found = best.x
    if len(first) + len(second) <= _MOST_REFINED:
        # The three variograms see different stations, which tends to overstate the correlation.
        score = _joint_score(first, second, drift)
        start = np.clip(found, low / 2 + (low > 0) * 0.05, high * 0.9)
        with one_blas_thread:
            found = scipy.optimize.minimize(
                lambda x: score(models(family, x)),
                start,
                method="L-BFGS-B",
                bounds=list(zip(low, high, strict=True)),
                options={"eps": 1e-5, "ftol": 1e-6, "maxfun": 400},
            ).x
    a, b, cross = (rounded(model, 4) for model in models(family, found))
    return Coregionalisation((a, b, cross), variograms)
