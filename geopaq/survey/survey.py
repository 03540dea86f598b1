"""Located data: what every front end hands to a method."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from geopaq.formats.frame import Frame
from geopaq.geostat.arrays import Flags, Floats, Indices
from geopaq.geostat.metric import Metric
from geopaq.geostat.sample import Sample, make_sample
from geopaq.messages import Note, require


def _row_number(row: int) -> str:
    return str(row + 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Survey:
    """One variable at `(n, d)` places in a frame, as measured: with its gaps and its repeats.

    Args:
        covariates: `(n, q)` external drifts, named by `covariate_names`.
        error: The variance of each measurement's error.
        secondary: A second variable for cokriging, at its own places.
        duplicates: The rule for readings at one place.
        excluded: Rows that nothing may use.
        passive: Rows that help to estimate, but have no say in the model.
        station_name: What the user calls the station of a row.
        lines: The line of each row in its file.
        notes: What the user should know of how the data were read.
    """

    points: Floats
    values: Floats
    frame: Frame = field(default_factory=Frame)
    name: str = ""
    unit: str = ""
    covariates: Floats | None = None
    covariate_names: tuple[str, ...] = ()
    error: Floats | None = None
    secondary: "Survey | None" = None
    duplicates: str = "mean"
    excluded: Flags | None = None
    passive: Flags | None = None
    station_name: Callable[[int], str] = _row_number
    lines: Indices | None = None
    notes: tuple[Note, ...] = ()

    @property
    def metric(self) -> Metric:
        return self.frame.metric

    @property
    def covariate_count(self) -> int:
        return 0 if self.covariates is None else self.covariates.shape[1]

    @property
    def measured_places(self) -> Floats:
        """The places that have a value which may be used."""
        known = ~np.isnan(np.column_stack([self.points, self.values])).any(axis=1)
        if self.excluded is not None:
            known &= ~self.excluded
        require(known.any(), "error.no_data")
        places: Floats = self.points[known]
        return places

    def active(self) -> "Survey":
        """Without the passive rows: the data that a model describes."""
        if self.passive is None or not self.passive.any():
            return self
        excluded = self.passive if self.excluded is None else self.passive | self.excluded
        return replace(self, excluded=excluded, passive=None)

    def sample(self, merge: bool = True) -> Sample:
        """The complete rows that are not excluded. The sample's `rows` number the survey's."""
        return self._merged if merge else self._sample(None)

    @cached_property
    def _merged(self) -> Sample:
        return self._sample(self.duplicates)

    def _sample(self, duplicates: str | None) -> Sample:
        rows: Indices = np.arange(len(self.points))
        if self.excluded is not None:
            rows = rows[~self.excluded]
            require(len(rows), "error.no_active", name=self.name)
        sample = make_sample(
            self.points[rows],
            self.values[rows],
            external=None if self.covariates is None else self.covariates[rows],
            error=None if self.error is None else self.error[rows],
            duplicates=duplicates,
            metric=self.metric,
        )
        return replace(sample, rows=rows[sample.rows])
