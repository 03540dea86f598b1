"""From a sample to the few models that are worth validating.

Likelihood sets each model's numbers, and rules out those that the data plainly reject.
Validation then weighs the rest.
"""

import math
from dataclasses import replace

import numpy as np

from geopaq.geostat.automap.drifts import Drift, DriftTerms
from geopaq.geostat.automap.fitting import Fit, evidence, fit_shape
from geopaq.geostat.automap.innovations import Innovations
from geopaq.geostat.automap.shapes import TRACE_NUGGET, Shape, Space
from geopaq.geostat.automap.surfaces import MOST_AT_ONCE
from geopaq.geostat.automap.warps import Warp
from geopaq.geostat.models.model import Model, rounded
from geopaq.geostat.sample import Sample
from geopaq.geostat.work import progress

# Differences of -2 log-likelihood: Akaike's price of a parameter, and a plain rejection.
_PRICE, _REJECTED = 2.0, 20.0
_NOISE = Model(1.0)
# A nugget above this share of the sill is kept. Without it, intervals beside a station are too
# narrow, which few withheld stations are near enough to show.
_SMALL_NUGGET = 0.02


class _Fitter:
    def __init__(self, sample: Sample, space: Space) -> None:
        self.sample, self.space = sample, space
        self.innovations = Innovations(sample.points, space.stretch)
        self.values = sample.values

    def use(self, warp: Warp) -> None:
        scores = warp.forward(self.sample.values)
        self.values = (scores - scores.mean()) / scores.std()

    def fit(
        self,
        smoothness: tuple[float, ...],
        drift: Drift,
        start: Fit | None = None,
        *,
        exact: bool = False,
    ) -> Fit:
        progress(0, 1)
        terms = DriftTerms(drift, self.sample).at_data
        shape = Shape(smoothness, self.space, exact)
        return fit_shape(
            self.innovations, shape, terms, self.values, start.values if start else None
        )

    def without_needless_nugget(self, fit: Fit, drift: Drift) -> Fit:
        """A slight nugget must pay its price where a short structure can stand in for it."""
        nested = len(fit.shape.smoothness) > 1
        if not (nested and TRACE_NUGGET < fit.model.nugget < _SMALL_NUGGET):
            return fit
        exact = self.fit(fit.shape.smoothness, drift, fit, exact=True)
        return exact if exact.score < fit.score + _PRICE else fit

    def score(self, model: Model, drift: Drift) -> float:
        terms = DriftTerms(drift, self.sample).at_data
        return evidence(self.innovations, model, terms, self.values).score

    def likeliest(self, warps: list[Warp], model: Model, drift: Drift) -> Warp:
        terms = DriftTerms(drift, self.sample).at_data

        def score(warp: Warp) -> float:
            scores = warp.forward(self.sample.values)
            found = evidence(self.innovations, model, terms, scores - scores.mean())
            slope = warp.log_slopes(self.sample.values[self.innovations.rows]).mean()
            return float(found.score - 2 * slope * (len(found.errors) - terms.shape[1]))

        return min(warps, key=score)

    def gain(self, model: Model, richer: Drift, poorer: Drift) -> float:
        """How much better each datum is foreseen from earlier ones with the richer drift."""
        squares = []
        for drift in (poorer, richer):
            terms = DriftTerms(drift, self.sample).at_data
            found = evidence(self.innovations, model, terms, self.values)
            squares.append(found.sill * (len(found.errors) - terms.shape[1]))
        return len(found.errors) * math.log(squares[0] / squares[1])

    def all_covariates(self) -> Drift:
        """Those that the data can tell apart."""
        drift = Drift()
        for column in range(0 if self.sample.external is None else self.sample.external.shape[1]):
            wider = Drift(0, (*drift.covariates, column))
            if DriftTerms(wider, self.sample).supported:
                drift = wider
        return drift

    def helpful_covariates(self, model: Model, drift: Drift) -> Drift:
        """Drop the least helpful, for as long as it does not pay twice its price."""
        while drift.covariates:
            fewer = [
                Drift(0, tuple(column for column in drift.covariates if column != dropped))
                for dropped in drift.covariates
            ]
            losses = [self.gain(model, drift, poorer) for poorer in fewer]
            if min(losses) > 2 * _PRICE:
                break
            drift = fewer[int(np.argmin(losses))]
        return drift


def plausible_models(sample: Sample, space: Space, warps: list[Warp]) -> list[tuple[Model, Drift]]:
    """For a sample ordered from coarse to fine. Each model has a total sill of 1.

    Correlations change little with the transform, so each is fitted once, under the likeliest. A
    first fit to the square roots, which are midway, serves to find that one.
    """
    fitter = _Fitter(sample, space)
    fitter.use(warps[1])
    offered = fitter.all_covariates()
    rough = fitter.fit((0.5,), offered)
    likeliest = fitter.likeliest(warps, rough.model, offered)
    refit = likeliest != warps[1]
    if refit:
        fitter.use(likeliest)
    drift = fitter.helpful_covariates(rough.model, offered)
    if refit or drift != offered:
        rough = fitter.fit((0.5,), drift, rough)
    fits = [rough, fitter.fit((1.5,), drift, rough)]
    if fits[1].score < rough.score - _REJECTED / 2:
        fits.append(fitter.fit((2.5,), drift, fits[1]))
    nested = fitter.fit((1.5, 0.5), drift)
    # A large set keeps one model, so there the second structure must pay its price.
    if len(sample) <= MOST_AT_ONCE or nested.score + _PRICE < min(fit.score for fit in fits):
        fits.append(nested)
    fits.sort(key=lambda fit: fit.score)
    kept = [fit for fit in fits[:3] if fit.score < fits[0].score + _REJECTED]
    if len(sample) <= MOST_AT_ONCE and space.turns and not space.layered:
        models = [(fitter.without_needless_nugget(fit, drift).model, drift) for fit in kept]
    else:
        models = [(fit.model, drift) for fit in kept]
    # A range and a nugget fitted to pure noise would paint spots that are not there.
    advantage = fitter.score(_NOISE, drift) - kept[0].score
    if advantage < 2 * _PRICE:
        models = [(_NOISE, drift)] if advantage < 0 else [(_NOISE, drift), models[0]]

    sloping = replace(drift, degree=1)
    section = space.layered and sample.points.shape[1] == 2
    if (space.turns or section) and DriftTerms(sloping, sample).supported:
        fit = fitter.fit(kept[0].shape.smoothness, sloping, kept[0])
        if fitter.gain(fit.model, sloping, drift) > 2 * _PRICE * sample.points.shape[1]:
            models.append((fit.model, sloping))
            if len(sample) > MOST_AT_ONCE:
                models.reverse()
    # Averaging guards against the chance of a small sample, and is not worth its cost for a large.
    most = 1 if len(sample) > MOST_AT_ONCE else len(models)
    return [(rounded(model), drift) for model, drift in models[:most]]
