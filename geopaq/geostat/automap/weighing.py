"""Validating every candidate on withheld data, and weighing them by the result."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.automap.average import Average, Member
from geopaq.geostat.automap.choices import Candidate
from geopaq.geostat.automap.forecaster import Forecaster
from geopaq.geostat.automap.forecasts import Forecast
from geopaq.geostat.automap.optimism import corrected_blend
from geopaq.geostat.automap.proportion import fit_proportion
from geopaq.geostat.automap.spread import ESTIMATES, ErrorLaw, blend_factors
from geopaq.geostat.automap.warps import Limits
from geopaq.geostat.automap.withholding import Fold
from geopaq.geostat.work import parallel

_RESAMPLES = 400
_LEAST_WEIGHT = 0.03
# The calibration near the data counts for this many blocks in the calibration of the gaps.
_NEAR_WEIGHT = 10


@dataclass(frozen=True, eq=False)
class Trial:
    """Each model's forecast at the withheld `rows`, and the plain mean of the other data."""

    forecaster: Forecaster
    rows: Indices
    forecasts: list[Forecast]
    plain_mean: Floats

    @property
    def observed(self) -> Floats:
        return self.forecaster.sample.values[self.rows]

    def _errors(self, candidate: Candidate) -> tuple[Floats, Forecast, int]:
        """With the forecast and the column that they come from."""
        ((_, forecast, column),) = members_of([candidate], self.forecaster, self.forecasts)
        return candidate.warp.forward(self.observed) - forecast.mean[:, column], forecast, column

    def blend_for(self, candidate: Candidate) -> Floats:
        """The multipliers that make this candidate's variances fit its errors."""
        errors, forecast, column = self._errors(candidate)
        return blend_factors(errors, forecast.variances[:, column])

    def calibrated(self, candidate: Candidate) -> Candidate:
        """With the variances and the proportional effect that fit its errors."""
        errors, forecast, column = self._errors(candidate)
        factors, values = forecast.variances[:, column], self.forecaster.columns[:, column]
        fitted = blend_factors(errors, factors)
        blend = tuple(corrected_blend(fitted, errors, factors, values).tolist())
        residuals = errors / np.sqrt(factors @ blend)
        level, spread = forecast.level[:, column], forecast.spread[:, column]
        proportion = fit_proportion(residuals, level, spread)
        return replace(candidate, variance_blend=blend, gap_blend=blend, proportion=proportion)

    def plain_score(self, candidate: Candidate, law: ErrorLaw, limits: Limits) -> float:
        """The candidate's mean score if it used the global estimate of the variance alone."""
        blend = tuple(np.eye(ESTIMATES)[0].tolist())
        plain = replace(candidate, variance_blend=blend, gap_blend=blend)
        members = members_of([plain], self.forecaster, self.forecasts)
        return float(Average(members, law, limits).scores(self.observed).mean())


def members_of(
    candidates: Sequence[Candidate], forecaster: Forecaster, forecasts: list[Forecast]
) -> list[Member]:
    return [
        (
            candidate,
            forecasts[forecaster.models.index((candidate.shape, candidate.drift))],
            forecaster.warps.index(candidate.warp),
        )
        for candidate in candidates
    ]


def _joined(parts: Sequence[Forecast]) -> Forecast:
    names = [each.name for each in fields(Forecast)]
    return Forecast(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


def run_trial(forecaster: Forecaster, folds: list[Fold] | None) -> Trial:
    """With no folds, each datum is left out alone."""
    sample = forecaster.sample
    if folds is None:
        others = (sample.values.sum() - sample.values) / (len(sample) - 1)
        return Trial(forecaster, np.arange(len(sample)), forecaster.left_out(), others)

    def withhold(fold: Fold) -> list[Forecast]:
        scored = sample.take(fold.scored)
        return forecaster.without(fold.hidden).at(scored.points, scored.external)

    forecasts = [_joined(parts) for parts in zip(*parallel(withhold, folds), strict=True)]
    rows = np.concatenate([fold.scored for fold in folds])
    means = [np.full(len(fold.scored), sample.values[~fold.hidden].mean()) for fold in folds]
    return Trial(forecaster, rows, forecasts, np.concatenate(means))


def _shares_of_wins(scores: Floats, groups: Indices) -> Floats:
    """How often each row of scores has the least total, in a Bayesian bootstrap of the groups."""
    groups = np.unique(groups, return_inverse=True)[1]
    totals = np.array([np.bincount(groups, row) for row in scores])
    draws = np.random.default_rng(0).exponential(size=(_RESAMPLES, totals.shape[1]))
    return np.bincount((draws @ totals.T).argmin(axis=1), minlength=len(scores)) / _RESAMPLES


def weigh(trial: Trial, limits: Limits, groups: Indices) -> list[Candidate]:
    """Every model under every warp, calibrated, heaviest first. The negligible weigh nothing."""
    forecaster, candidates = trial.forecaster, []
    law = ErrorLaw(len(forecaster.sample))
    for (model, drift), kriging in zip(forecaster.models, forecaster.krigings, strict=True):
        for warp, sill in zip(forecaster.warps, kriging.sills.tolist(), strict=True):
            candidate = Candidate(warp, drift, model, sill, (), ())
            candidate = replace(candidate, plain_score=trial.plain_score(candidate, law, limits))
            candidates.append(trial.calibrated(candidate))
    members = members_of(candidates, forecaster, trial.forecasts)
    scores = np.array([Average([member], law, limits).scores(trial.observed) for member in members])
    wins = _shares_of_wins(scores, groups[trial.rows]).reshape(len(forecaster.models), -1)
    # The models were fitted to the data that judge them, so their ranking is only half believed.
    model_weights = (wins.sum(axis=1) + 1 / len(wins)) / 2
    weights = np.outer(model_weights, wins.sum(axis=0)).ravel()
    weights[weights < min(_LEAST_WEIGHT, weights.max())] = 0
    weighed = [
        replace(candidate, weight=float(weight / weights.sum()), score=float(row.mean()))
        for candidate, weight, row in zip(candidates, weights, scores, strict=True)
    ]
    return sorted(weighed, key=lambda candidate: (-candidate.weight, candidate.score))


def calibrated_in_gaps(candidate: Candidate, trial: Trial, blocks: int) -> Candidate:
    """With the variances that fit a trial on this many withheld blocks."""
    share = blocks / (blocks + _NEAR_WEIGHT)
    blend = share * trial.blend_for(candidate) + (1 - share) * np.array(candidate.variance_blend)
    return replace(candidate, gap_blend=tuple(blend.tolist()))
