"""One shape of variogram for many dates, each of which has a scale of its own.

A *shape* is a model whose total sill is 1. Its score is the sum of the dates' restricted
likelihood scores, each at its own best scale, so that a stormy day weighs no more than a calm one.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import scipy

from geopaq.geostat.arrays import Floats
from geopaq.geostat.kriging.predictor import Kriging
from geopaq.geostat.models.model import Model, covariance_between, rounded
from geopaq.geostat.models.structures import Exponential
from geopaq.geostat.polynomials import drift_terms
from geopaq.geostat.sample import Sample
from geopaq.geostat.variography.likelihood import choose_by_likelihood
from geopaq.geostat.variography.restricted import restricted_score
from geopaq.geostat.work import parallel
from geopaq.messages import GeopaqError

# With fewer places, even a date's scale is not known to within a factor of two.
LEAST_POOLED = 5
# At most this many dates, of at most this many data each, shape the model.
_DATES, _DATA = 24, 200
# This many of those dates have a quarter of their data withheld, to test the pooling.
_TRIALS = 10
_DATA_FOR_SCALE = 600
_LEAST_NUGGET_SHARE = 1e-4


def times(model: Model, factor: float) -> Model:
    structures = (replace(part, sill=part.sill * factor) for part in model.structures)
    return Model(model.nugget * factor, tuple(structures))


class _Date:
    def __init__(self, sample: Sample, drift: int) -> None:
        self.points = sample.points - sample.points.mean(axis=0)
        self.variance = float(sample.values.var()) or 1.0
        values = (sample.values - sample.values.mean()) / math.sqrt(self.variance)
        self.columns = np.column_stack([drift_terms(sample, drift), values])

    def score_and_scale(self, shape: Model) -> tuple[float, float]:
        covariance = covariance_between(shape, self.points, self.points)
        covariance[np.diag_indices(len(covariance))] += shape.nugget
        score, scale = restricted_score([covariance], [self.columns])
        return score, scale * self.variance


def scaled_to(shape: Model, sample: Sample, drift: int) -> Model:
    """The shape at the scale that suits this date. A known measurement error leaves the nugget."""
    scale = _Date(sample.at_most(_DATA_FOR_SCALE), drift).score_and_scale(shape)[1]
    # Three digits times the shape's three: the model is short, and still exactly of that shape.
    model = rounded(times(shape, float(f"{scale:.3g}")))
    if sample.error is None:
        return model
    return rounded(replace(model, nugget=max(model.nugget - float(sample.error.mean()), 0.0)))


def _varied(shape: Model, parameters: Floats) -> Model:
    """With its ranges multiplied by exp(p₀), and logistic(p₁) of its sill in the nugget."""
    share = max(float(scipy.special.expit(parameters[1])), _LEAST_NUGGET_SHARE)
    factor = (1 - share) / sum(part.sill for part in shape.structures)
    structures = (
        replace(part, sill=part.sill * factor, range=part.range * math.exp(parameters[0]))
        for part in shape.structures
    )
    return Model(share, tuple(structures))


def best_shape(samples: Sequence[Sample], starts: Sequence[Model], drift: int) -> Model:
    """The start that suits all the dates best, with its range and its nugget then refined."""
    dates = []
    for sample in samples:
        with suppress(GeopaqError):
            dates.append(_Date(sample.at_most(_DATA), drift))

    def score(shape: Model) -> float:
        return sum(date.score_and_scale(shape)[0] for date in dates)

    def refined(start: Model) -> Model:
        share = scipy.special.logit(np.clip(start.nugget, 0.02, 0.9))
        found = scipy.optimize.minimize(
            lambda parameters: score(_varied(start, parameters)),
            [0.0, share],
            method="L-BFGS-B",
            bounds=[(-3, 3), (scipy.special.logit(_LEAST_NUGGET_SHARE), 5)],
            options={"eps": 1e-4, "ftol": 1e-5, "maxfun": 45},
        )
        return _varied(start, found.x)

    return rounded(min(parallel(refined, sorted(starts, key=score)[:2]), key=score), 3)


def _withheld_score(model: Model, given: Sample, withheld: Sample, drift: int) -> float:
    """The mean CRPS of normal forecasts (Gneiting and Raftery, 2007), over the date's spread."""
    found = Kriging(model=model, drift=drift).prepare(given)
    layers = found.predict(withheld.points, withheld.external).layers
    deviation = np.sqrt(layers["variance"] + (0 if withheld.error is None else withheld.error))
    deviation = deviation.clip(1e-9 * given.values.std())
    z = (withheld.values - layers["value"]) / deviation
    density = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    crps = deviation * (z * (2 * scipy.special.ndtr(z) - 1) + 2 * density - 1 / math.sqrt(math.pi))
    return float(crps.mean() / given.values.std())


def some_dates(samples: Sequence[Sample]) -> list[Sample]:
    """A seeded choice among the dates that can say something of a shape."""
    usable = [each for each in samples if len(each) >= LEAST_POOLED and np.ptp(each.values) > 0]
    order = np.random.default_rng(0).permutation(len(usable))
    return [usable[at].ordered() for at in order[:_DATES]]


def withheld_quarters(samples: Sequence[Sample]) -> list[tuple[Sample, Sample]]:
    """The first few dates, each as the data that are given and those that are withheld."""
    generator, trials = np.random.default_rng(0), []
    for sample in samples[:_TRIALS]:
        hidden = generator.permutation(len(sample)) % 4 == 0
        trials.append((sample.take(~hidden), sample.take(hidden)))
    return trials


def plain_start(sample: Sample) -> Model:
    return Model(0.2, (Exponential(0.8, float(np.ptp(sample.points, axis=0).max()) / 6),))


def compared(scores: Sequence[Sequence[float]]) -> tuple[bool, float]:
    """From each trial's pooled and separate scores: whether pooling is worse, and their ratio.

    Worse means by more than one standard error, since one shape is the simpler account.
    """
    pooled, separate = np.reshape([pair for pair in scores if np.isfinite(pair).all()], (-1, 2)).T
    if not separate.any():
        return False, math.nan
    losses = pooled - separate
    worse = losses.mean() > losses.std() / math.sqrt(max(len(losses) - 1, 1))
    return bool(worse), float(pooled.sum() / separate.sum())


def pool_dates(samples: Sequence[Sample], drift: int) -> tuple[Model | None, float]:
    """The dates' common shape, or None where models of their own predict withheld data better.

    The number is the pooled score over the separate one, or NaN if no date could have a model of
    its own.
    """
    chosen = some_dates(samples)
    if len(chosen) < 2:
        return None, math.nan
    trials = withheld_quarters(chosen)
    given = [training for training, _ in trials]

    def own_model(sample: Sample) -> Model | None:
        with suppress(GeopaqError):
            return choose_by_likelihood(sample, drift).model if np.ptp(sample.values) else None
        return None

    own = list(parallel(own_model, given))
    starts = [plain_start(chosen[0])]
    starts += [times(model, 1 / model.total_sill) for model in own if model and model.structures]
    shape = best_shape([*given, *chosen[_TRIALS:]], starts, drift)
    worse, ratio = compared(
        [
            [
                _withheld_score(model, training, withheld, drift)
                for model in (scaled_to(shape, training, drift), alone)
            ]
            for (training, withheld), alone in zip(trials, own, strict=True)
            if alone is not None
        ]
    )
    return None if worse else best_shape(chosen, [shape], drift), ratio
