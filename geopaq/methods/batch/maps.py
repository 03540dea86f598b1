"""The automatic map of every group, on one shape where that validates no worse."""

from dataclasses import dataclass, replace

import numpy as np

from geopaq.geostat.automap.mapper import Mapper
from geopaq.geostat.automap.pooling import CommonShape
from geopaq.geostat.estimation import Estimate, Tiles, on_threads
from geopaq.messages import Note, say, show
from geopaq.methods.automap import FittedMap, fit_map
from geopaq.methods.automap_account import brief, covariate_notes, drift_text, withheld_text
from geopaq.methods.batch.fitting import Batch, common_targets, fit_batch
from geopaq.methods.batch.models import models_for, pooled_shape
from geopaq.methods.batch.stack import Stack
from geopaq.methods.law import over_mask
from geopaq.options.automap import MapOptions
from geopaq.survey.groups import Groups
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets


@dataclass(frozen=True, eq=False)
class MapBatch(Batch):
    """One `account` closes the notes of the whole. Each group's result keeps its own."""

    common: CommonShape | None
    account: tuple[Note, ...]

    def describe(self) -> str:
        name = self.survey.name or say("describe.values")
        if self.common is None:
            return say("describe.by_maps_separate", name=name, by=self.groups.name)
        drift = drift_text(self.common.drift, self.survey)
        facts = {"by": self.groups.name, "model": self.common.shape, "drift": drift}
        return say("describe.by_maps_pooled", name=name, **facts)

    def remarks_on(self, number: int, found: Estimate) -> list[Note]:
        fitted = self.fits[number]
        assert isinstance(fitted, FittedMap)
        own = {note.key for note in fitted.account}
        return [note for note in found.notes if note.key not in own]

    def predict(self, tiles: Tiles = on_threads) -> Stack:
        stack = super().predict(tiles)
        return replace(stack, notes=(*stack.notes, *self.account))


def fit_map_by(survey: Survey, groups: Groups, options: MapOptions, targets: Targets) -> MapBatch:
    """With no places and no mask among the `targets`, each map covers what its stations do."""
    trimmed = targets.at is None and targets.mask is None
    shared = common_targets(survey, groups, over_mask(survey, targets))
    common, account = pooled_shape(survey, groups, options)

    def fit(part: Survey) -> FittedMap:
        models = models_for(part, common)
        return replace(fit_map(part, options, shared, models=models), trimmed=trimmed)

    batch = fit_batch(survey, groups, fit)
    maps = [fitted for fitted in batch.fits.values() if isinstance(fitted, FittedMap)]
    if common:
        account += _drift_notes(survey, common)
    account += _validation_notes(survey, [each.mapper for each in maps if each.mapper], options)
    return MapBatch(survey, groups, batch.fits, batch.notes, common, tuple(account))


def _drift_notes(survey: Survey, common: CommonShape) -> list[Note]:
    notes = [Note("automap.trend", percent=100)] if common.drift.degree else []
    return notes + covariate_notes(survey, common.drift)


def _validation_notes(survey: Survey, maps: list[Mapper], options: MapOptions) -> list[Note]:
    """Over the withheld data of all the groups, each against the plain mean of its own."""
    if not maps:
        return []
    trials = [mapper.validations[0] for mapper in maps]
    counts = [len(trial.data) for trial in trials]
    squares = np.average([trial.rmse**2 for trial in trials], weights=counts)
    plain = np.concatenate([trial.plain_mean - trial.data.values for trial in trials]) ** 2
    covered = np.average([trial.coverage(options.confidence) for trial in trials], weights=counts)
    gain = round(100 * (1 - np.sqrt(squares / plain.mean()))) if plain.any() else 0
    validated = Note(
        "automap.validated" if gain > 0 else "automap.validated_no_gain",
        scheme=withheld_text(trials[0], survey),
        rmse=f"{show(brief(np.sqrt(squares)))} {survey.unit}".strip(),
        gain=gain,
        confidence=options.confidence,
        coverage=round(100 * covered),
    )
    return [Note("note.by_validated", count=len(maps), validated=validated)]
