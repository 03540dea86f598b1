"""Choosing a model by restricted maximum likelihood, and advice on what else to try."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.models.model import Model, Structure, rounded
from geopaq.geostat.models.structures import Exponential, Gaussian, Matern, Spherical
from geopaq.geostat.polynomials import drift_terms, term_count
from geopaq.geostat.sample import Sample
from geopaq.geostat.variography.scoring import (
    Scorer,
    has_vertical_scale,
    repeat_variance,
    vertical_scale,
)
from geopaq.geostat.work import parallel
from geopaq.messages import GeopaqError, Note, require

LEAST_PLACES = 10
_LEAST_FOR_ANISOTROPY = 40
# The price of the two parameters of an anisotropy: about a test at the 5% level.
_ANISOTROPY_PENALTY = 6.0
# A pure nugget has no range to fit.
_NUGGET_BONUS = 2.0
_CANDIDATES: tuple[Structure, ...] = (
    Spherical(1.0),
    Exponential(1.0),
    Matern(1.0, nu=1.5),
    Matern(1.0, nu=2.5),
    Gaussian(1.0),
)


@dataclass(frozen=True)
class Choice:
    """The chosen model and its drift. `ranking` has candidates, and scores above the best."""

    model: Model
    drift: int = 0
    ranking: tuple[tuple[Model, float], ...] = ()
    notes: tuple[Note, ...] = ()


def choice_without_variation(sample: Sample, drift: int = 0) -> Choice | None:
    """The choice for values that are all equal, or None. One location is refused."""
    require(len(sample) > 1, "error.one_location")
    if np.ptp(sample.values) > 0:
        return None
    if variance := repeat_variance(sample)[0]:
        return Choice(rounded(Model(variance), 4), drift, notes=(Note("note.no_structure"),))
    return Choice(Model(), drift, notes=(Note("note.constant"),))


def choose_by_likelihood(sample: Sample, drift: int = 0) -> Choice:
    """The family, the nugget, any anisotropy in plan, and the vertical scale of data in depth."""
    if choice := choice_without_variation(sample, drift):
        return choice
    least = LEAST_PLACES + term_count(drift, sample.points.shape[1]) - 1
    require(len(sample) >= least, "error.too_few_to_fit", count=len(sample), least=least)
    vertical = vertical_scale(sample, drift) if has_vertical_scale(sample) else None
    scorer = Scorer(sample, drift, vertical)
    fits = list(zip(parallel(scorer.best, _CANDIDATES), _CANDIDATES, strict=True))
    ranked = [(score, scorer.model(family, found)) for (score, found), family in fits]
    ranked.append((scorer.score(Model(1.0))[0] - _NUGGET_BONUS, Model(1.0)))
    if _could_show_anisotropy(sample):
        leaders = sorted(fits, key=lambda fit: fit[0][0])[:4]
        turned = parallel(lambda fit: scorer.best(fit[1], fit[0][1]), leaders)
        ranked += [
            (score + _ANISOTROPY_PENALTY, scorer.model(family, found))
            for (score, found), (_, family) in zip(turned, leaders, strict=True)
        ]
    ranked.sort(key=lambda entry: entry[0])
    error = 0.0 if sample.error is None else float(sample.error.mean())
    ranking = tuple(
        (_in_data_units(scorer, model, error), round(score - ranked[0][0], 1))
        for score, model in ranked[:5]
    )
    best = ranking[0][0]
    return Choice(best, drift, ranking, _advice(sample, best, drift, scorer.diagonal))


def _could_show_anisotropy(sample: Sample) -> bool:
    if len(sample) < _LEAST_FOR_ANISOTROPY or sample.metric.sphere:
        return False
    plan = sample.points[:, :2]
    spreads = np.linalg.svd(plan - plan.mean(axis=0), compute_uv=False)
    return bool(spreads[1] > 1e-3 * spreads[0])


def _in_data_units(scorer: Scorer, unit: Model, error: float) -> Model:
    """A known measurement error is taken out of the nugget."""
    sill = scorer.score(unit)[1] * scorer.spread**2
    if not unit.structures:
        return rounded(Model(sill), 4)
    # Only a smooth model needs its last trace of nugget, to stay well conditioned.
    rough = all(part.keyword in ("sph", "exp") for part in unit.structures)
    nugget = 0.0 if rough and unit.nugget < 1e-4 else max(unit.nugget * sill - error, 0.0)
    parts = tuple(replace(part, sill=part.sill * sill) for part in unit.structures)
    return rounded(Model(nugget, parts), 4)


def _skewness(values: Floats) -> float:
    scores = (values - values.mean()) / (values.std() or 1.0)
    return float(np.mean(scores * scores * scores))


def _advice(sample: Sample, model: Model, drift: int, diagonal: float) -> tuple[Note, ...]:
    notes, values = [], sample.values
    if not model.structures:
        notes.append(Note("note.no_structure"))
    skewness = _skewness(values)
    if values.min() > 0 and skewness > 1 and abs(_skewness(np.log(values))) < skewness / 2:
        notes.append(Note("note.suggest_log", skewness=round(skewness, 1)))
    long_range = any(part.practical_range > diagonal / 2 for part in model.structures)
    if long_range and drift == 0 and sample.external is None:
        with suppress(GeopaqError):
            centred = values - values.mean()
            share = ((drift_terms(sample, 1).T @ centred) ** 2).sum() / (centred @ centred)
            if share > 0.4:
                notes.append(Note("note.suggest_drift", percent=round(100 * share)))
    return tuple(notes)


def choice_notes(choice: Choice) -> list[Note]:
    others = [
        Note("note.runner_up", model=model, score=score) for model, score in choice.ranking[1:]
    ]
    return [Note("note.model_used", model=choice.model), *others, *choice.notes]
