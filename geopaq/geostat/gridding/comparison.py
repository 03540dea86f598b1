"""Ranking methods by cross-validation on the same folds."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from geopaq.geostat.estimation import Method
from geopaq.geostat.gridding.registry import GRIDDERS, default_cells, make_gridder
from geopaq.geostat.gridding.surfaces import Bilinear
from geopaq.geostat.gridding.weighted import Nearest
from geopaq.geostat.sample import Sample
from geopaq.geostat.validation import SCHEMES, cross_validate, folds_of
from geopaq.messages import GeopaqError, Note, require, require_choice

KRIGING = "kriging"


@dataclass(frozen=True)
class Standing:
    """`rmse` is over the share `coverage` of the data that the method estimates.

    `score` is the RMSE over all of them, the nearest datum standing in for the rest, so that a
    method gains nothing by leaving out the hard ones. `refusal` says why there are no figures.
    """

    method: str
    score: float = math.inf
    rmse: float = math.nan
    mean_error: float = math.nan
    coverage: float = 0.0
    seconds: float = math.nan
    refusal: str = ""


def compare_methods(
    sample: Sample,
    kriging: Callable[[], Method],
    names: Sequence[str] | None = None,
    scheme: str = "k-fold",
    count: int = 10,
    cell: float | None = None,
) -> list[Standing]:
    require_choice(scheme, SCHEMES[1:], "scheme")
    asked, names = names is not None, list(dict.fromkeys(names or (KRIGING, *GRIDDERS)))
    for name in names:
        require(
            name in (KRIGING, *GRIDDERS),
            "error.choice",
            text=name,
            choices=", ".join([KRIGING, *GRIDDERS]),
        )
    folds = folds_of(sample, scheme, min(count, len(sample)))

    def method(name: str) -> Method:
        return (
            kriging()
            if name == KRIGING
            else make_gridder(name, default_cells(name, sample, cell), sample.metric.x_scale)
        )

    fallback = cross_validate(method(Nearest.name), sample, folds).error
    standings = []
    for name in names:
        try:
            ready = method(name)
            start = time.perf_counter()
            found = cross_validate(ready, sample, folds)
        except GeopaqError as error:
            # That scattered data are not a grid goes without saying.
            standings += [Standing(name, refusal=str(error))] * (asked or name != Bilinear.name)
            continue
        missed = np.isnan(found.value)
        score = math.sqrt(np.mean(np.where(missed, fallback, found.error) ** 2))
        standings.append(
            Standing(
                name,
                score,
                found.rmse,
                found.mean_error,
                float(1 - missed.mean()),
                time.perf_counter() - start,
            )
        )
    return sorted(standings, key=lambda standing: standing.score)


def standing_columns(standings: Sequence[Standing]) -> dict[str, Any]:
    ranked = [standing for standing in standings if not standing.refusal]
    figures = {
        name: np.array([getattr(standing, name) for standing in ranked])
        for name in ("score", "rmse", "mean_error", "coverage", "seconds")
    }
    return {"method": [standing.method for standing in ranked], **figures}


def refusal_notes(standings: Sequence[Standing]) -> list[Note]:
    return [
        Note("note.left_out", method=standing.method, reason=standing.refusal)
        for standing in standings
        if standing.refusal
    ]
