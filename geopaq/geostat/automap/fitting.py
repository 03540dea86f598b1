"""Fitting a shape by restricted maximum likelihood, with Fisher scoring."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.automap.innovations import Innovations
from geopaq.geostat.automap.shapes import Shape
from geopaq.geostat.models.model import Model
from geopaq.geostat.work import parallel

_STEP = 1e-4
_MOST_ITERATIONS = 25
# A gain in -2 log-likelihood too small to change a map.
_NEGLIGIBLE = 0.05
_PRIOR_FREEDOM = 5
# The prior's spread, for the logarithm of a sill over the data's variance.
_SILL_SPREAD = 1.0
_WORTH_THREADS = 1000


@dataclass(frozen=True, eq=False)
class Evidence:
    """What data say of a model whose sill and drift are free.

    `score` is -2 restricted log-likelihood, so lower is better. `errors` are the innovations
    about the drift, `deviations` their standard deviations, and `sill` the best total sill.
    """

    score: float
    sill: float
    errors: Floats
    deviations: Floats


@dataclass(frozen=True, eq=False)
class Fit:
    """`score` includes the prior."""

    shape: Shape
    values: dict[str, float]
    score: float

    @property
    def model(self) -> Model:
        return self.shape.model(self.values)


def evidence(innovations: Innovations, model: Model, terms: Floats, values: Floats) -> Evidence:
    """For `(n,)` values whose mean is a combination of the `(n, p)` terms."""
    whitened, deviations = innovations(model, np.column_stack([terms, values]))
    drift, data = whitened[:, :-1], whitened[:, -1]
    coefficients, _, _, sizes = np.linalg.lstsq(drift, data)
    errors = data - drift @ coefficients
    freedom = len(errors) - len(coefficients)
    sill = max(float(errors @ errors) / freedom, 1e-24 * float(values.var()), 1e-300)
    score = freedom * math.log(sill) + 2 * (np.log(deviations).sum() + np.log(sizes).sum())
    return Evidence(float(score), sill, errors * deviations, deviations)


def _penalty(deviates: Floats) -> float:
    """-2 log-density of a Student prior."""
    return (_PRIOR_FREEDOM + 1) * float(np.log1p(deviates**2 / _PRIOR_FREEDOM).sum())


class _Posterior:
    def __init__(
        self, innovations: Innovations, shape: Shape, terms: Floats, values: Floats
    ) -> None:
        self.innovations, self.shape, self.terms, self.values = innovations, shape, terms, values
        parameters = shape.parameters()
        self.names = list(parameters)
        table = np.array([[p.centre, p.spread, p.lowest, p.highest] for p in parameters.values()])
        self.centre, self.spread, self.lowest, self.highest = table.T

    def named(self, point: Floats) -> dict[str, float]:
        return dict(zip(self.names, point.tolist(), strict=True))

    def evidence(self, point: Floats) -> Evidence:
        """With a prior against a sill far above the data's variance.

        A likelihood hardly tells a long range and a high sill from shorter and lower ones, but
        the former overshoots in gaps, and does not follow the experimental variogram.
        """
        model = self.shape.model(self.named(point))
        found = evidence(self.innovations, model, self.terms, self.values)
        excess = max(math.log(found.sill / self.values.var()), 0.0) / _SILL_SPREAD
        return replace(found, score=found.score + _penalty(np.array([excess])))

    def score(self, point: Floats, found: Evidence) -> float:
        """With a Student prior on each parameter, which matters only where the data say little."""
        return found.score + _penalty((point - self.centre) / self.spread)

    def slopes(self, point: Floats, here: Evidence) -> tuple[Floats, Floats]:
        """The gradient of the score, and its expected second derivatives.

        For independent errors e of deviation s, these are 2 Σ (e' e'ᵀ / s² + 2 (log s)' (log s)'ᵀ).
        The sill is free, so a change common to all log s carries no information.
        """
        steps = list(point + _STEP * np.eye(len(point)))
        apply = parallel if len(here.errors) > _WORTH_THREADS else map
        moved = list(apply(self.evidence, steps))
        gradient = np.array([there.score - here.score for there in moved]) / _STEP
        errors = np.array([there.errors - here.errors for there in moved])
        errors /= _STEP * here.deviations * math.sqrt(here.sill)
        widths = np.log([there.deviations / here.deviations for there in moved]) / _STEP
        widths -= widths.mean(axis=1, keepdims=True)
        offset = point - self.centre
        pull = 2 * (_PRIOR_FREEDOM + 1) / (_PRIOR_FREEDOM * self.spread**2 + offset**2)
        curvature = 2 * errors @ errors.T + 4 * widths @ widths.T + np.diag(pull)
        return gradient + pull * offset, curvature

    def direction(self, point: Floats, here: Evidence) -> tuple[Floats, float]:
        """The scoring step, which leaves alone what presses on a limit, and its expected gain."""
        gradient, curvature = self.slopes(point, here)
        free = np.where(gradient > 0, point > self.lowest, point < self.highest)
        step = np.zeros(len(point))
        step[free] = -np.linalg.solve(curvature[np.ix_(free, free)], gradient[free])
        return step / max(np.abs(step).max() / 2, 1.0), float(-gradient @ step / 2)


def fit_shape(
    innovations: Innovations,
    shape: Shape,
    terms: Floats,
    values: Floats,
    start: dict[str, float] | None = None,
) -> Fit:
    """The most probable parameters. Those that `start` lacks begin at the prior's centre."""
    posterior = _Posterior(innovations, shape, terms, values)
    begun = posterior.named(posterior.centre) | (start or {})
    point = np.clip([begun[name] for name in posterior.names], posterior.lowest, posterior.highest)
    here = posterior.evidence(point)
    score = posterior.score(point, here)
    for _ in range(_MOST_ITERATIONS):
        step, expected = posterior.direction(point, here)
        before = score
        for length in (1.0, 0.4, 0.1):
            trial = np.clip(point + length * step, posterior.lowest, posterior.highest)
            there = posterior.evidence(trial)
            if (found := posterior.score(trial, there)) < score:
                point, here, score = trial, there, found
                break
        if min(expected / 3, before - score) < _NEGLIGIBLE * max(len(here.errors) / 1000, 1):
            break
    return Fit(shape, posterior.named(point), score)
