"""The automatic map: from a survey to an average of krigings, all chosen by validation."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geopaq.geostat.automap.choices import Candidate, Choices, Models
from geopaq.geostat.automap.footprint import Footprint, footprint_of
from geopaq.geostat.automap.mapper import LEAST_DATA, Mapper
from geopaq.geostat.automap.predictor import MapPredictor
from geopaq.geostat.automap.surfaces import MOST_AT_ONCE
from geopaq.geostat.automap.warps import Limits, Warp
from geopaq.geostat.estimation import Predictor
from geopaq.geostat.geometry import Grid, Region, round_step
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import Sample
from geopaq.geostat.search.rules import takes_all
from geopaq.geostat.validation import Validation
from geopaq.messages import Note, require
from geopaq.methods.automap_account import account_of, cautions_of, describe_map
from geopaq.methods.checks.estimates import Plausible
from geopaq.methods.checks.stations import station_notes
from geopaq.methods.fitted import FittedMethod
from geopaq.options.automap import MapOptions
from geopaq.options.kriging import KrigingOptions
from geopaq.options.search import Search
from geopaq.options.validation import ValidationOptions
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets

# Cells along the longer side of the default grid: for few data, and at most for many.
_CELLS, _MOST_CELLS = 200, 600


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedMap(FittedMethod):
    """Data that are all equal have no `mapper`. A `trimmed` map stops where the survey does.

    The `sample` has any wild datum at its held value. The `cautions` are those of the notes that
    must go wherever the map does.
    """

    options: MapOptions
    mapper: Mapper | None
    trimmed: bool = False
    cautions: tuple[Note, ...] = ()

    @property
    def choices(self) -> Choices | None:
        return self.mapper.choices if self.mapper else None

    @property
    def plausible(self) -> Plausible | None:
        """Limits that the user gave take the place of those that the data suggest."""
        return None if self.options.limits else super().plausible

    @cached_property
    def _findings(self) -> tuple[Note, ...]:
        """Without advice on a transform, which the map chooses by itself."""
        return tuple(station_notes(self.survey, self.sample, "note.outlier_mapped"))

    def describe(self) -> str:
        return describe_map(self.survey, self.mapper, len(self.sample))

    @cached_property
    def account(self) -> tuple[Note, ...]:
        """What was chosen and how well it validates. It closes the notes of each result."""
        if self.mapper is None:
            return ()
        return tuple(account_of(self.survey, self.mapper, self.options.confidence))

    @property
    def footprint(self) -> Footprint:
        if self.mapper:
            return self.mapper.footprint
        return footprint_of(self.sample.points, sphere=self.sample.metric.sphere)

    def prepare(self, sample: Sample) -> Predictor:
        mapper = None
        if self.choices:
            mapper = Mapper(sample, sphere=sample.metric.sphere, choices=self.choices)
        return MapPredictor(sample, mapper, self.options)

    def make_predictor(self) -> Predictor:
        within = self.footprint if self.trimmed else None
        return MapPredictor(self.sample, self.mapper, self.options, within, self.account)

    def cross_validate(self, options: ValidationOptions | None = None) -> Validation:
        """In measured units. By default, the validation by which the candidates were weighed."""
        if options and options.withheld[0] != "leave-one-out":
            return super().cross_validate(options)
        data, value, variance = self.sample, self.sample.values, np.zeros(len(self.sample))
        if self.mapper:
            data, (value, variance) = (
                self.mapper.validations[0].data,
                self.mapper.validations[0].moments,
            )
        order = np.argsort(data.rows)
        data = data.take(order)
        found = Validation(
            data.rows, data.places, data.values, value[order], variance[order], self.notes
        )
        return replace(found, method=self.describe(), crs=self.survey.frame.crs)


def fit_map(
    survey: Survey,
    options: MapOptions | None = None,
    targets: Targets | None = None,
    choices: Choices | None = None,
    models: Models | None = None,
) -> FittedMap:
    """Choose everything but what is given: the `choices` of an earlier map, or only `models`.

    With no places and no mask among the `targets`, the map covers the surveyed area only.
    """
    options, wanted = options or MapOptions(), targets or Targets()
    if targets:
        targets.check(survey)
    notes = list(survey.notes)
    if survey.secondary or survey.error is not None:
        notes.append(Note("automap.unused_variables"))
        survey = replace(survey, secondary=None, error=None)
    sample = survey.sample()
    require(len(sample) >= LEAST_DATA, "error.too_few", count=len(sample), least=LEAST_DATA)
    if choices and options.limits:
        require(_limits_agree(options, choices), "error.choices_limits", "limits")
    check_limits(survey, choices.limits if choices else options.limits or (None, None))
    mapper = _mapper(survey, options, choices, models)
    cautions = cautions_of(survey, mapper) if mapper else [Note("note.constant")]
    trimmed = wanted.at is None and wanted.mask is None
    if wanted.at is None and sample.points.shape[1] == 2:
        section = bool(mapper and mapper.choices.layered)
        wanted = replace(wanted, at=_fine_grid(survey, wanted, section), cell=None)
    return FittedMap(
        survey=survey,
        targets=wanted,
        sample=replace(mapper.sample if mapper else sample, notes=()),
        notes=(*notes, *sample.notes, *cautions),
        cautions=tuple(cautions),
        options=options,
        mapper=mapper,
        trimmed=trimmed,
    )


def _limits_agree(options: MapOptions, choices: Choices) -> bool:
    pairs = zip(options.limits or (None, None), choices.limits, strict=True)
    return all(given is None or given == saved for given, saved in pairs)


def check_limits(survey: Survey, limits: Limits) -> None:
    readings = survey.sample(merge=False)
    low, high = limits
    beyond = np.zeros(len(readings), bool)
    if low is not None:
        beyond |= readings.values < low
    if high is not None:
        beyond |= readings.values > high
    first = int(beyond.argmax())
    require(
        not beyond.any(),
        "error.beyond_limits",
        "limits",
        count=int(beyond.sum()),
        value=readings.values[first],
        station=survey.station_name(int(readings.rows[first])),
    )


def _mapper(
    survey: Survey, options: MapOptions, choices: Choices | None, models: Models | None
) -> Mapper | None:
    sample, active = survey.sample(), survey.active().sample()
    sphere = sample.metric.sphere
    if np.ptp(sample.values) == 0:
        return None
    if choices is None:
        # Passive data have no say in the choices, unless the others could not make them.
        alone = len(active) >= LEAST_DATA and bool(np.ptp(active.values))
        alone = alone and len(active) < len(sample) and _within(sample, active)
        low, high = options.limits or (None, None)
        limits = (None if low is None else float(low), None if high is None else float(high))
        mapper = Mapper(
            active if alone else sample,
            limits,
            sphere=sphere,
            hold=not options.keep_wild,
            models=models,
        )
        if not alone:
            return mapper
        choices = mapper.choices
    return Mapper(sample, sphere=sphere, choices=choices)


def _within(sample: Sample, active: Sample) -> bool:
    """Whether the floor and the transforms that suit the active data can take them all."""
    return bool(sample.values.min() >= min(active.values.min(), 0))


def _fine_grid(survey: Survey, targets: Targets, section: bool) -> Grid:
    """Over the mask, or over the stations and the margin of their footprint."""
    places, x_scale = survey.sample().places, survey.frame.x_scale
    region = Region.around(places)
    count = min(max(_CELLS, round(2 * math.sqrt(len(places)))), _MOST_CELLS)
    masked = targets.mask is not None and not targets.mask.outside
    if targets.mask and masked:
        region = targets.mask.region
    if section and targets.cell is None:
        return region.divided(count, count * 2 // 3)
    width, height = region.width / x_scale, region.height
    margin = max(math.sqrt(width * height / len(places)) / 2, max(width, height) / 100)
    pad = np.array([x_scale, 1.0]) * (0.0 if masked or x_scale != 1 else margin)
    low, high = np.array([(region.x_min, region.y_min), (region.x_max, region.y_max)])
    cell = targets.cell or round_step(max(width, height) / count)
    return Grid.over([low - pad, high + pad], cell, x_scale=x_scale)


@dataclass(frozen=True, eq=False)
class BestKriging:
    """A map's best single candidate, as the survey and the options of a plain kriging.

    The `survey` keeps only the `covariates` that help, and has any wild datum at its held value.
    `warp.back` is the transform's way back with its tail held, to be clipped to the `limits`.
    """

    survey: Survey
    options: KrigingOptions
    covariates: tuple[int, ...]
    warp: Warp
    limits: Limits
    notes: tuple[Note, ...]


def kriging_options_of(
    candidate: Candidate, options: KrigingOptions | None = None
) -> KrigingOptions:
    """These options with the candidate's model, transform and drift."""
    logarithm = candidate.warp.kind == "log"
    return replace(
        options or KrigingOptions(),
        model=candidate.model,
        transform="log" if logarithm else None,
        shift=candidate.warp.shift if logarithm else 0.0,
        drift=candidate.drift.degree,
    )


def best_kriging(
    survey: Survey, options: KrigingOptions | None = None, models: Models | None = None
) -> BestKriging:
    """For methods that need one model. Any model, transform or drift in `options` is replaced.

    As in the map, a small set is used whole unless a search is given. A search leaves a polynomial
    drift out: the neighbours' mean follows the trend, and a plane through them swings wildly.
    """
    fitted = fit_map(replace(survey, secondary=None, error=None, notes=()), models=models)
    if fitted.choices is None:
        constant = replace(options or KrigingOptions(), model=Model(), transform=None, shift=0.0)
        plain = replace(survey, covariates=None, covariate_names=())
        return BestKriging(plain, constant, (), Warp(), (None, None), (Note("note.constant"),))
    best, values = fitted.choices.single, survey.values.copy()
    for datum in fitted.choices.wild:
        values[np.isclose(survey.points, datum.place, rtol=1e-12).all(axis=1)] = datum.held
    columns = list(best.drift.covariates)
    names = [survey.covariate_names[column] for column in columns if survey.covariate_names]
    helpful = survey.covariates[:, columns] if columns and survey.covariates is not None else None
    chosen, count = kriging_options_of(best, options), len(survey.sample())
    if chosen.search == Search() and count <= MOST_AT_ONCE:
        chosen = replace(chosen, search=Search(max_points=None))
    if not takes_all(chosen.search, count):
        chosen = replace(chosen, drift=0)
    return BestKriging(
        replace(survey, values=values, covariates=helpful, covariate_names=tuple(names)),
        chosen,
        best.drift.covariates,
        best.warp,
        fitted.choices.limits,
        (Note("note.model_used", model=best.model), *fitted.cautions),
    )
