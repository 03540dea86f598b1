"""The model of each group, where none is given: one shape for all, or else a model for each."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from geopaq.geostat.automap.choices import Models
from geopaq.geostat.automap.mapper import Mapper
from geopaq.geostat.automap.pooling import CommonShape, pool_maps
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import Sample
from geopaq.geostat.variography.pooled import LEAST_POOLED, pool_dates, scaled_to
from geopaq.messages import GeopaqError, Note, require
from geopaq.methods.automap import check_limits
from geopaq.methods.preparation import prepare_data
from geopaq.options.automap import MapOptions
from geopaq.options.kriging import KrigingOptions
from geopaq.survey.groups import Groups
from geopaq.survey.survey import Survey


def pooled_options(
    survey: Survey, groups: Groups, options: KrigingOptions
) -> tuple[Callable[[Survey], KrigingOptions], list[Note]]:
    """What gives the options for one group's survey, and a note on what was decided."""
    if options.model is not None or survey.secondary:
        return lambda _: options, []
    samples: list[Sample] = []
    for part in groups.split(survey):
        with suppress(GeopaqError):
            samples.append(prepare_data(part, options).active)
    drift = options.drift or 0
    shape, ratio = pool_dates(samples, drift)
    if shape is None:
        return lambda _: options, _pooling_notes(shape, ratio)

    def options_for(part: Survey) -> KrigingOptions:
        sample = prepare_data(part, options).active
        count = len(sample)
        require(count >= LEAST_POOLED, "error.too_few_to_fit", count=count, least=LEAST_POOLED)
        if np.ptp(sample.values) == 0:
            return options
        return replace(options, model=scaled_to(shape, sample, drift))

    return options_for, _pooling_notes(shape, ratio)


def _pooling_notes(shape: Model | None, ratio: float) -> list[Note]:
    """What was decided, given the pooled score over the separate one."""
    percent = round(100 * abs(1 - ratio), 1)
    if shape is None:
        return [] if math.isnan(ratio) else [Note("note.by_separate", percent=percent)]
    notes = [Note("note.by_pooled", model=shape)]
    if ratio < 1:
        notes.append(Note("note.by_gain", percent=percent))
    elif ratio >= 1:
        notes.append(Note("note.by_tie"))
    return notes


def _modelled(survey: Survey) -> Sample:
    """The data that have a say in a map's model."""
    return replace(survey, error=None).active().sample()


def pooled_shape(
    survey: Survey, groups: Groups, options: MapOptions
) -> tuple[CommonShape | None, list[Note]]:
    """The shape that the automatic maps share, if any, and notes on what was decided."""
    limits, samples = options.limits or (None, None), []
    for part in groups.split(replace(survey, secondary=None)):
        with suppress(GeopaqError):
            check_limits(part, limits)
            samples.append(_modelled(part))

    def make(sample: Sample, models: Models | None) -> Mapper:
        sphere, hold = survey.metric.sphere, not options.keep_wild
        return Mapper(sample, limits, sphere=sphere, hold=hold, models=models)

    common, ratio = pool_maps(samples, make)
    return common, _pooling_notes(common.shape if common else None, ratio)


def models_for(part: Survey, common: CommonShape | None) -> Models | None:
    return common.models_for(_modelled(part)) if common else None
