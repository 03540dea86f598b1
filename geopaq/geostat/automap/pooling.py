"""One shape for the automatic maps of many dates. Each keeps its own scale and transforms."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geopaq.geostat.automap.choices import Models
from geopaq.geostat.automap.drifts import Drift, DriftTerms
from geopaq.geostat.automap.mapper import LEAST_DATA, Mapper
from geopaq.geostat.automap.surfaces import MOST_AT_ONCE
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import Sample
from geopaq.geostat.variography.pooled import (
    best_shape,
    compared,
    plain_start,
    some_dates,
    withheld_quarters,
)
from geopaq.geostat.work import parallel

# Makes a sample's map: on these models, or else on models of its own.
MakeMapper = Callable[[Sample, Models | None], Mapper]


@dataclass(frozen=True)
class CommonShape:
    """The `shape` has a total sill of 1."""

    shape: Model
    drift: Drift

    def models_for(self, sample: Sample) -> Models:
        """Without the drift, if this date has too few stations to carry it."""
        return [(self.shape, self.drift if DriftTerms(self.drift, sample).supported else Drift())]


def _scores(mapper: Mapper) -> Sample:
    """The data under the transform that their map likes best."""
    warp, *_ = mapper.choices.warp_weights
    return replace(mapper.sample, values=warp.forward(mapper.sample.values))


def _common_shape(maps: Sequence[Mapper], starts: Sequence[Model], drift: Drift) -> CommonShape:
    columns, samples = list(drift.covariates), []
    for scores in map(_scores, maps):
        helpful = scores.external[:, columns] if columns and scores.external is not None else None
        samples.append(replace(scores, external=helpful))
    return CommonShape(best_shape(samples, starts, drift.degree), drift)


def _usual_drift(maps: Sequence[Mapper]) -> Drift:
    """Each term that at least half of the maps use."""
    drifts = [each.choices.candidates[0].drift for each in maps]
    votes = Counter(column for drift in drifts for column in drift.covariates)
    columns = tuple(sorted(column for column, count in votes.items() if 2 * count >= len(maps)))
    return Drift(int(2 * sum(drift.degree for drift in drifts) >= len(maps)), columns)


def pool_maps(samples: Sequence[Sample], make: MakeMapper) -> tuple[CommonShape | None, float]:
    """The dates' common shape, or None where maps with models of their own validate better.

    The number is the pooled score over the separate one, or NaN if they were not compared. Dates
    with many data show their own shapes well enough, and are not pooled.
    """
    chosen = some_dates(samples)
    if len(chosen) < 2 or np.median([len(sample) for sample in chosen]) > MOST_AT_ONCE:
        return None, math.nan
    trials = [
        (given, withheld)
        for given, withheld in withheld_quarters(chosen)
        if len(given) >= LEAST_DATA and np.ptp(given.values) > 0
    ]
    if not trials:
        return None, math.nan
    separate = list(parallel(lambda trial: make(trial[0], None), trials))
    shapes = [each.choices.candidates[0].shape for each in separate]
    starts = [plain_start(chosen[0]), *(shape for shape in shapes if shape.structures)]
    drift = _usual_drift(separate)
    first = _common_shape(separate, starts, drift)

    def pooled_map(sample: Sample) -> Mapper:
        return make(sample, first.models_for(sample))

    def score(mapper: Mapper, withheld: Sample) -> float:
        scores = mapper.at(withheld.points, withheld.external).scores(withheld.values)
        return float(scores.mean() / mapper.measured.values.std())

    pooled = list(parallel(pooled_map, [given for given, _ in trials]))
    worse, ratio = compared(
        [
            (score(one, withheld), score(other, withheld))
            for one, other, (_, withheld) in zip(pooled, separate, trials, strict=True)
        ]
    )
    if worse:
        return None, ratio
    return _common_shape(list(parallel(pooled_map, chosen)), [first.shape, *starts], drift), ratio
