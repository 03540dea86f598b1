"""The steps from a sample to its automatic map."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.automap.average import Average
from geopaq.geostat.automap.choices import Choices, Models
from geopaq.geostat.automap.footprint import Footprint, footprint_of
from geopaq.geostat.automap.forecaster import Forecaster
from geopaq.geostat.automap.forecasts import Forecast
from geopaq.geostat.automap.modelling import plausible_models
from geopaq.geostat.automap.ordering import coarse_to_fine
from geopaq.geostat.automap.space import find_space
from geopaq.geostat.automap.spread import ErrorLaw
from geopaq.geostat.automap.warps import Limits, candidate_warps, possible_range
from geopaq.geostat.automap.weighing import Trial, calibrated_in_gaps, members_of, run_trial, weigh
from geopaq.geostat.automap.wild import find_wild, hold_wild
from geopaq.geostat.automap.withholding import (
    folds_by_group,
    gap_distances,
    gap_folds,
    holes_to_withhold,
)
from geopaq.geostat.sample import Sample
from geopaq.geostat.work import one_blas_thread
from geopaq.messages import require

LEAST_DATA = 5


@dataclass(frozen=True, eq=False)
class Withheld:
    """Withheld `data`, with any wild datum as held, beside what the map made of their places.

    `scheme` says what was withheld together: stations, holes or blocks.
    """

    scheme: str
    data: Sample
    average: Average
    plain_mean: Floats

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        return self.average.moments()

    @property
    def rmse(self) -> float:
        return math.sqrt(np.mean((self.moments[0] - self.data.values) ** 2))

    @property
    def gain(self) -> float:
        """The share by which the error is smaller than that of the plain mean."""
        plain = math.sqrt(np.mean((self.plain_mean - self.data.values) ** 2))
        return 1 - self.rmse / plain if plain else 0.0

    @property
    def shows_structure(self) -> bool:
        """Whether the gain is more than fitting a few numbers to pure noise would give."""
        return self.gain > 0.02 + 3 / len(self.data)

    def coverage(self, percent: float) -> float:
        lower, upper = self.average.interval(percent).T
        return float(np.mean((lower <= self.data.values) & (self.data.values <= upper)))


class Mapper:
    """A sample, the choices of its map, and their validation.

    Args:
        sample: At least `LEAST_DATA` data, in a plane or a volume, not all equal.
        limits: The least and the greatest possible value, where they are known.
        sphere: Whether the points lie on a sphere, and so have no vertical.
        hold: Whether to hold wild data near their neighbours' range.
        choices: Those of an earlier run, to use in place of choosing.
        models: The shapes and drifts to weigh, in place of fitting some.
    """

    def __init__(
        self,
        sample: Sample,
        limits: Limits = (None, None),
        *,
        sphere: bool = False,
        hold: bool = True,
        choices: Choices | None = None,
        models: Models | None = None,
    ) -> None:
        require(len(sample) >= LEAST_DATA, "error.too_few", count=len(sample), least=LEAST_DATA)
        self.sphere, self.law = sphere, ErrorLaw(len(sample))
        sample = sample.ordered()
        with one_blas_thread:
            if choices is None:
                self._choose(sample, limits, hold, models)
            else:
                choices.check(sample)
                self._arrange(sample, choices)
                warps = choices.warps
                suited = all(warp.accepts(self.sample.values) for warp in warps)
                require(suited, "error.choices_unfit", "choices")
                self.forecaster = Forecaster(self.sample, warps, choices.models, self.stretch)

    def _arrange(self, sample: Sample, choices: Choices) -> None:
        self.choices, self.stretch = choices, np.array(choices.stretch)
        self.measured = sample.take(coarse_to_fine(sample.points * self.stretch))
        self.sample = hold_wild(self.measured, choices.wild)

    def _choose(self, sample: Sample, limits: Limits, hold: bool, models: Models | None) -> None:
        space = find_space(sample, self.sphere)
        wild = find_wild(sample, space.stretch, limits) if hold else ()
        stretch = tuple(space.stretch.tolist())
        self._arrange(sample, Choices((), limits, stretch, space.layered, wild))
        limits = possible_range(self.sample.values, limits)
        warps = candidate_warps(self.sample.values, limits)
        models = models or plausible_models(self.sample, space, warps)
        self.forecaster = Forecaster(self.sample, warps, models, self.stretch)
        tried = weigh(self._near_trial, limits, self._groups)
        self.choices = replace(self.choices, tried=tuple(tried), limits=limits)
        self.forecaster = self.forecaster.keeping(self.choices.models)
        if self._gap_trial:
            trial, blocks, gap = self._gap_trial
            tried = [calibrated_in_gaps(one, trial, blocks) if one.weight else one for one in tried]
            self.choices = replace(self.choices, tried=tuple(tried), gap=gap)

    @cached_property
    def holes(self) -> Indices | None:
        return holes_to_withhold(self.sample.points) if self.choices.layered else None

    @cached_property
    def footprint(self) -> Footprint:
        return footprint_of(self.sample.points, self.holes, self.sphere)

    @property
    def _groups(self) -> Indices:
        return np.arange(len(self.sample)) if self.holes is None else self.holes

    @cached_property
    def _near_trial(self) -> Trial:
        if self.holes is None and not self.forecaster.large:
            return run_trial(self.forecaster, None)
        folds = folds_by_group(
            self.sample.points * self.stretch, self._groups, self.holes is not None
        )
        return run_trial(self.forecaster, folds)

    @cached_property
    def _gap_trial(self) -> tuple[Trial, int, float] | None:
        """A trial on gaps like the map's own, its count of blocks, and where gaps begin."""
        if self.choices.layered or self.sphere:
            return None
        spacing, distance = gap_distances(self.sample.points, self.stretch, self.footprint)
        folds = gap_folds(self.sample.points * self.stretch, distance) if distance else None
        if folds is None:
            return None
        blocks = sum(fold.groups for fold in folds)
        return run_trial(self.forecaster, folds), blocks, math.sqrt(spacing * distance)

    def _average(self, forecaster: Forecaster, forecasts: list[Forecast]) -> Average:
        members = members_of(self.choices.candidates, forecaster, forecasts)
        return Average(members, self.law, self.choices.limits, self.choices.gap)

    def at(self, targets: Floats, external: Floats | None = None) -> Average:
        """The distribution of the value at `(m, d)` points, with `(m, q)` covariates there."""
        return self._average(self.forecaster, self.forecaster.at(targets, external))

    @cached_property
    def validations(self) -> list[Withheld]:
        """The validation on stations or holes, then that on blocks if the survey has gaps."""
        with one_blas_thread:
            trials = {"stations" if self.holes is None else "holes": self._near_trial}
            if self._gap_trial:
                trials["blocks"] = self._gap_trial[0]
        return [
            Withheld(
                scheme,
                self.sample.take(trial.rows),
                self._average(trial.forecaster, trial.forecasts),
                trial.plain_mean,
            )
            for scheme, trial in trials.items()
        ]
