"""The kriging on which simulation, zones and network design all rest."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.automap.choices import Models
from geopaq.geostat.automap.mapper import LEAST_DATA
from geopaq.geostat.automap.warps import Warp
from geopaq.geostat.geometry import Grid
from geopaq.geostat.kriging.law import UNTRANSFORMED, ConditionalLaw, WayBack
from geopaq.messages import Note
from geopaq.methods.automap import best_kriging
from geopaq.methods.checks.layout import search_notes
from geopaq.methods.checks.stations import station_notes
from geopaq.methods.description import subject
from geopaq.methods.kriged_layers import KrigedLayers
from geopaq.methods.kriging import FittedKriging, fit_kriging
from geopaq.options.kriging import KrigingOptions
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets

# With any of these given, the rest is chosen as `krige` chooses it, and not as the map does.
_OWN_CHOICES = {"model", "transform", "drift", "mean", "secondary_model", "cross_model"}
_LEAST_TO_JUDGE = 20


@dataclass(frozen=True)
class MapScale:
    """The automatic map's way back: its warp, and then the limits that values cannot pass."""

    warp: Warp
    low: float
    high: float

    def back(self, scores: Floats) -> Floats:
        return self.warp.back(scores).clip(self.low, self.high)

    def score_above(self, limit: float) -> float:
        if limit >= self.high:
            return math.inf
        if limit < self.low or (self.warp.kind != "none" and limit <= -self.warp.shift):
            return -math.inf
        return float(self.warp.forward(np.array([float(limit)]))[0])


@dataclass(frozen=True, eq=False)
class FittedLaw:
    """A kriging of points, the way back from its scores, and the covariates that it kept."""

    kriging: FittedKriging
    transform: WayBack
    covariates: tuple[int, ...]

    @property
    def transformed(self) -> bool:
        return self.kriging.transform is not None

    @cached_property
    def law(self) -> ConditionalLaw:
        fitted = self.kriging
        layers = KrigedLayers(fitted.sample, fitted.kriging, fitted.options)
        return ConditionalLaw(layers.scores, self.transform, layers.variance_scale)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was chosen, and the checks of the data that a map would have passed."""
        fitted = self.kriging
        checks = station_notes(fitted.survey, fitted.sample)
        return (*fitted.notes, *checks, *search_notes(fitted.sample, self.law.kriger.search))

    def serving(self, targets: Targets) -> Targets:
        """These targets, without any covariate that was found not to help."""
        return _with_covariates(targets, self.covariates)

    def describe(self) -> str:
        """The kriging of the scores, since nothing here takes an estimate back as `krige` does."""
        fitted = self.kriging
        return replace(fitted, options=replace(fitted.options, back="no")).describe()


def left_to_the_map(survey: Survey, options: KrigingOptions) -> bool:
    """Whether nothing is given that the automatic map would overrule or ignore."""
    plain = survey.secondary is None and survey.error is None
    return plain and not _OWN_CHOICES & set(options.changed())


def fit_law(
    survey: Survey,
    options: KrigingOptions,
    targets: Targets | None = None,
    models: Models | None = None,
) -> FittedLaw:
    """With nothing given, the model, transform and drifts are those that the map likes best.

    The map then weighs these `models`, or else fits its own.
    """
    options = options.at_points()
    if not left_to_the_map(survey, options) or len(survey.sample()) < LEAST_DATA:
        fitted = fit_kriging(survey, options, targets)
        every = tuple(range(survey.covariate_count))
        return FittedLaw(fitted, fitted.transform or UNTRANSFORMED, every)
    if targets:
        targets.check(survey)
    best = best_kriging(survey, options, models)
    kept = _with_covariates(targets, best.covariates) if targets else None
    fitted = fit_kriging(best.survey, best.options, kept)
    notes = list(fitted.notes)
    if fitted.model.total_sill:
        notes.append(Note("note.map_choices", subject=subject(survey, best.options)))
    if best.options.drift:
        notes.append(Note("note.map_drift", degree=best.options.drift))
    if unused := survey.covariate_count - len(best.covariates):
        notes.append(Note("note.map_covariates", count=unused))
    low, high = best.limits
    scale = MapScale(
        best.warp, -math.inf if low is None else low, math.inf if high is None else high
    )
    return FittedLaw(replace(fitted, notes=(*notes, *best.notes)), scale, best.covariates)


def fit_law_for_totals(survey: Survey, options: KrigingOptions) -> FittedLaw:
    """As `fit_law`, but a logarithm chosen by the map loses its shift if the data are against it.

    That shift and the held tail serve single cells. A total owes much to the highest values, and
    on lognormal data both would make it too low and too sure.
    """
    fitted = fit_law(survey, options)
    chosen = fitted.kriging
    if not isinstance(fitted.transform, MapScale) or chosen.transform is None:
        return fitted
    values = chosen.survey.sample().values
    if len(values) < _LEAST_TO_JUDGE or values.min() <= 0:
        return fitted
    if _normality(values) < _normality(values + chosen.options.shift):
        return fitted
    plain = fit_kriging(chosen.survey, replace(chosen.options, model=None, shift=0.0))
    assert plain.transform is not None
    kept = [
        note for note in chosen.notes if note.key not in ("note.map_choices", "note.model_used")
    ]
    notes = (*kept, Note("note.plain_logarithm"), Note("note.model_used", model=plain.model))
    return FittedLaw(replace(plain, notes=notes), plain.transform, fitted.covariates)


def _normality(values: Floats) -> float:
    """The mean log-likelihood of lognormal values, less a constant (Box and Cox, 1964)."""
    scores = np.log(values)
    return float(-np.log(scores.std()) - scores.mean())


def over_mask(survey: Survey, targets: Targets) -> Targets:
    """With a mask and no places, the grid covers the mask and not only the stations."""
    mask, shaped = targets.mask, any(isinstance(each, np.ndarray) for each in targets.covariates)
    if targets.at is not None or mask is None or mask.outside or shaped or survey.metric.sphere:
        return targets
    if survey.frame.z_name:
        return targets
    box = mask.region
    corners = [(box.x_min, box.y_min), (box.x_max, box.y_max)]
    return replace(
        targets, at=Grid.over(corners, targets.cell, x_scale=survey.frame.x_scale), cell=None
    )


def _with_covariates(targets: Targets, columns: tuple[int, ...]) -> Targets:
    return replace(targets, covariates=tuple(targets.covariates[column] for column in columns))
