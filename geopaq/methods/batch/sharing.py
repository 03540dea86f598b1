"""Dates that have the same stations and the same shape of model are kriged as one system.

Their weights are the same, so their values are columns of one solution. Their variances differ
only by the ratio of their sills.
"""

import threading
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Patch, Predictor
from geopaq.geostat.kriging.predictor import Kriging
from geopaq.geostat.models.model import rounded
from geopaq.geostat.sample import Sample
from geopaq.geostat.variography.pooled import times
from geopaq.methods.kriging import FittedKriging


class _Solver:
    """Solves each tile once for all its dates, and keeps it for those that ask later."""

    def __init__(self, kriging: Kriging, sample: Sample) -> None:
        self.kriging, self.sample = kriging, sample
        self.lock = threading.Lock()
        self.solved: dict[bytes, Patch] = {}

    @cached_property
    def predictor(self) -> Predictor:
        return self.kriging.prepare(self.sample)

    def predict(self, targets: Floats, external: Floats | None) -> Patch:
        key = targets.tobytes() + (b"" if external is None else external.tobytes())
        with self.lock:
            if key not in self.solved:
                self.solved[key] = self.predictor.predict(targets, external)
            return self.solved[key]


class _Column(Predictor):
    layers = ("value", "variance")

    def __init__(self, kriging: "_SharedKriging", sample: Sample) -> None:
        self.kriging, self.sample = kriging, sample.ordered()
        self.tile_side = kriging.solver.predictor.tile_side
        self.notes = kriging.solver.predictor.notes

    def predict(self, targets: Floats, external: Floats | None = None) -> Patch:
        found = self.kriging.solver.predict(targets, external)
        value = found.layers["value"][:, self.kriging.column]
        variance = found.layers["variance"] * self.kriging.sill_ratio
        return Patch({"value": value, "variance": variance}, found.counts.copy())


@dataclass(frozen=True, eq=False, kw_only=True)
class _SharedKriging(Kriging):
    solver: _Solver
    column: int
    sill_ratio: float

    def prepare(self, sample: Sample) -> Predictor:  # type: ignore[override]
        return _Column(self, sample)


def _scale(fitted: FittedKriging) -> float:
    """What the weights do not depend on: the sill, unless an error is measured against it."""
    model = fitted.model
    return model.total_sill if model.bounded and fitted.sample.error is None else 1.0


def _system_of(fitted: FittedKriging) -> Hashable | None:
    """Equal for two dates whose weights are. None if an option needs the date's own system."""
    options, sample = fitted.options, fitted.sample.ordered()
    on_parts = options.on_blocks and options.back_transformed
    if fitted.kriging.secondary or options.with_drift or options.local_variance or on_parts:
        return None
    if not fitted.model.total_sill:
        return None
    arrays = (sample.points, sample.external, sample.error)
    shape = rounded(times(fitted.model, 1 / _scale(fitted)), 12)
    return str(shape), *(b"" if array is None else array.tobytes() for array in arrays)


def sharing_systems(fits: Mapping[int, FittedKriging]) -> dict[int, FittedKriging]:
    """The same fits, for estimating only: they can no longer be validated."""
    sets: dict[Hashable, list[int]] = {}
    for number, fitted in fits.items():
        if (system := _system_of(fitted)) is not None:
            sets.setdefault(system, []).append(number)
    shared = dict(fits)
    for numbers in sets.values():
        if len(numbers) == 1:
            continue
        first = fits[numbers[0]]
        values = np.column_stack([fits[number].sample.ordered().values for number in numbers])
        solver = _Solver(first.kriging, replace(first.sample.ordered(), values=values))
        for column, number in enumerate(numbers):
            fitted = fits[number]
            ratio = _scale(fitted) / _scale(first)
            kriging = _SharedKriging(
                **vars(fitted.kriging), solver=solver, column=column, sill_ratio=ratio
            )
            shared[number] = replace(fitted, kriging=kriging)
    return shared
