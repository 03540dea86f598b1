"""Ranking kriging and the gridding methods by cross-validation on the same folds."""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from geopaq.geostat.estimation import Method
from geopaq.geostat.gridding.registry import GRIDDERS
from geopaq.geostat.gridding.surfaces import Bilinear
from geopaq.geostat.gridding.weighted import Nearest
from geopaq.geostat.validation import cross_validate, folds_of
from geopaq.messages import GeopaqError, Note
from geopaq.methods.gridding import default_cells, make_gridder
from geopaq.methods.kriging import check_notation, fit_kriging
from geopaq.methods.preparation import prepare_data
from geopaq.options.gridding import GRIDDER_NAMES, GriddingOptions
from geopaq.options.kriging import KrigingOptions
from geopaq.options.validation import KRIGING, ComparisonOptions
from geopaq.survey.survey import Survey


@dataclass(frozen=True)
class Standing:
    """`rmse` is over the share `coverage` of the data that the method estimates.

    `score` is the RMSE over all of them, the nearest datum standing in for the rest, so that a
    method gains nothing by leaving out the hard ones.
    """

    method: str
    score: float
    rmse: float
    mean_error: float
    coverage: float
    seconds: float


@dataclass(frozen=True)
class Comparison:
    """The best method comes first. The notes say why any other was left out."""

    standings: list[Standing]
    notes: list[Note]

    def columns(self) -> dict[str, Any]:
        figures = {
            name: np.array([getattr(standing, name) for standing in self.standings])
            for name in ("score", "rmse", "mean_error", "coverage", "seconds")
        }
        return {"method": [standing.method for standing in self.standings], **figures}


def compare_methods(
    survey: Survey, options: ComparisonOptions, kriging: KrigingOptions, cell: float | None = None
) -> Comparison:
    """Each gridder has its default options. All work in the units of kriging's transform."""
    check_notation(kriging)
    sample = prepare_data(survey, kriging).sample
    folds = folds_of(sample, options.scheme, min(options.folds, len(sample)))
    notes = [*survey.notes, *sample.notes]

    def method_named(name: str) -> Method:
        if name != KRIGING:
            cells = default_cells(name, sample, cell)
            return make_gridder(GriddingOptions(method=name), cells, sample)
        fitted = fit_kriging(survey, kriging)
        notes.extend(note for note in fitted.notes if note.key == "note.model_used")
        return fitted

    nearest_errors = cross_validate(method_named(Nearest.name), sample, folds).error
    flat = not (sample.has_depth or sample.metric.sphere)
    suitable = [name for name in GRIDDER_NAMES if flat or not GRIDDERS[name].flat]
    standings = []
    for name in dict.fromkeys(options.methods or (KRIGING, *suitable)):
        try:
            method = method_named(name)
            start = time.perf_counter()
            found = cross_validate(method, sample, folds)
        except GeopaqError as error:
            # That scattered data are not a grid goes without saying.
            if options.methods or name != Bilinear.name:
                notes.append(Note("note.left_out", method=name, reason=error))
            continue
        seconds, missed = time.perf_counter() - start, np.isnan(found.value)
        score = math.sqrt(np.mean(np.where(missed, nearest_errors, found.error) ** 2))
        coverage = float(1 - missed.mean())
        standings.append(Standing(name, score, found.rmse, found.mean_error, coverage, seconds))
    if kriging.transform:
        notes.append(Note("note.transformed_units"))
    return Comparison(sorted(standings, key=lambda standing: standing.score), notes)
