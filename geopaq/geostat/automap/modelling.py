"""From a sample to the few models that are worth validating.

Likelihood sets each model's numbers, and rules out those that the data plainly reject.
Validation then weighs the rest.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Floats
from geopaq.geostat.automap.drifts import Drift, DriftTerms
from geopaq.geostat.automap.fitting import Fit, evidence, fit_shape
from geopaq.geostat.automap.innovations import Innovations
from geopaq.geostat.automap.ordering import coarse_to_fine
from geopaq.geostat.automap.shapes import Shape, Space
from geopaq.geostat.automap.surfaces import MOST_AT_ONCE
from geopaq.geostat.automap.warps import Warp
from geopaq.geostat.models.model import Model, rounded
from geopaq.geostat.sample import Sample
from geopaq.geostat.work import progress

# Differences of -2 log-likelihood: Akaike's price of a parameter, and a plain rejection.
_PRICE, _REJECTED = 2.0, 20.0
# A plane whose sides or axes differ more than this may be a section, with two kinds of unit.
_SECTION_RATIO = 8.0
_LEAST_TO_TURN = 20
_ROWS_FOR_SPACE = 2000


def space_of(points: Floats, stretch: Floats, *, layered: bool, sphere: bool = False) -> Space:
    stretched = points * stretch
    some = stretched[:: len(points) // _ROWS_FOR_SPACE + 1]
    spacing = float(np.median(KDTree(stretched).query(some, [2])[0]))
    plan = some[:, :2] - some[:, :2].mean(axis=0)
    sides = np.linalg.svd(plan, compute_uv=False)
    section = layered and points.shape[1] == 2
    turns = len(points) >= _LEAST_TO_TURN and sides[1] > 1e-3 * sides[0] and not (section or sphere)
    extent = float(np.linalg.norm(np.ptp(stretched, axis=0)))
    return Space(stretch, extent, spacing, bool(turns), layered)


def _rough_fit(points: Floats, values: Floats, space: Space) -> Fit:
    order = coarse_to_fine(points * space.stretch)
    innovations = Innovations(points[order], space.stretch)
    return fit_shape(innovations, Shape((0.5,), space), np.ones((len(points), 1)), values[order])


def find_space(sample: Sample, sphere: bool) -> Space:
    """The scale of the last axis, which in a volume or a section may differ a thousandfold.

    It starts from the proportions of the survey. A fit gives a better one, hence better
    neighbours for a second fit. Ranks stand in for the values, so that no datum can dominate.
    """
    points = sample.points
    sides, plain = np.ptp(points, axis=0), np.ones(points.shape[1])
    flat = space_of(points, plain, layered=False, sphere=sphere)
    if sphere or sides[-1] == 0 or sides[:-1].max() == 0:
        return flat
    ratio = sides[:-1].max() / sides[-1]
    if len(sides) == 2 and 1 / _SECTION_RATIO < ratio < _SECTION_RATIO:
        return flat
    if len(sides) == 2:
        # Only a likelihood of the same data can be compared with that of the plain plane.
        sample = sample.at_most(_ROWS_FOR_SPACE)
    ranks = np.searchsorted(np.sort(sample.values), sample.values) / len(sample)
    stretch = np.append(plain[1:], ratio)
    for _ in range(2):
        space = replace(space_of(points, stretch, layered=True), turns=False)
        fit = _rough_fit(sample.points, ranks, space)
        stretch = np.append(
            plain[1:], float(f"{stretch[-1] * math.exp(fit.values['vertical0']):.3g}")
        )
    if len(sides) == 2:
        mild = 1 / _SECTION_RATIO < stretch[-1] < _SECTION_RATIO
        if mild or _rough_fit(sample.points, ranks, flat).score < fit.score + _PRICE:
            return flat
    return space_of(points, stretch, layered=True)


class _Fitter:
    def __init__(self, sample: Sample, space: Space) -> None:
        self.sample, self.space = sample, space
        self.innovations = Innovations(sample.points, space.stretch)
        self.values = sample.values

    def use(self, warp: Warp) -> None:
        scores = warp.forward(self.sample.values)
        self.values = (scores - scores.mean()) / scores.std()

    def fit(self, smoothness: tuple[float, ...], drift: Drift, start: Fit | None = None) -> Fit:
        progress(0, 1)
        terms = DriftTerms(drift, self.sample).at_data
        shape = Shape(smoothness, self.space)
        return fit_shape(
            self.innovations, shape, terms, self.values, start.values if start else None
        )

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

    Correlations change little with the transform, so each is fitted once: to the values if they
    need no transform, and otherwise to their square roots, which are midway.
    """
    fitter = _Fitter(sample, space)
    fitter.use(warps[min(1, len(warps) - 1)])
    offered = fitter.all_covariates()
    rough = fitter.fit((0.5,), offered)
    likeliest = fitter.likeliest(warps, rough.model, offered)
    if likeliest.kind != "log":
        fitter.use(likeliest)
    drift = fitter.helpful_covariates(rough.model, offered)
    rough = fitter.fit((0.5,), drift, rough)
    fits = [rough, fitter.fit((1.5,), drift, rough)]
    if fits[1].score < rough.score - _REJECTED / 2:
        fits.append(fitter.fit((2.5,), drift, fits[1]))
    nested = fitter.fit((1.5, 0.5), drift)
    if nested.score + _PRICE < min(fit.score for fit in fits):
        fits.append(nested)
    fits.sort(key=lambda fit: fit.score)
    kept = [fit for fit in fits[:3] if fit.score < fits[0].score + _REJECTED]
    models = [(fit.model, drift) for fit in kept]

    sloping = replace(drift, degree=1)
    if (space.turns or space.layered) and DriftTerms(sloping, sample).supported:
        fit = fitter.fit(kept[0].shape.smoothness, sloping, kept[0])
        if fitter.gain(fit.model, sloping, drift) > 2 * _PRICE * sample.points.shape[1]:
            models.append((fit.model, sloping))
            if len(sample) > MOST_AT_ONCE:
                models.reverse()
    # Averaging guards against the chance of a small sample, and is not worth its cost for a large.
    most = 1 if len(sample) > MOST_AT_ONCE else len(models)
    return [(rounded(model), drift) for model, drift in models[:most]]
