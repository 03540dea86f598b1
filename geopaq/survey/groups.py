"""The dates, layers or parameters among which the rows of one survey are shared out."""

import math
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geopaq.formats.grids.common import Axis
from geopaq.formats.tables.cells import date_text, is_blank
from geopaq.formats.tables.table import Table
from geopaq.geostat.arrays import Flags, Indices
from geopaq.messages import GeopaqError, Note, exact, printable, require
from geopaq.survey.survey import Survey

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d)?")
_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?(e[+-]\d+)?")


@dataclass(frozen=True, eq=False)
class Groups:
    """`index` gives each row's place among the `labels`, or -1 if the row has no label."""

    name: str
    labels: tuple[str, ...]
    index: Indices

    @property
    def axis(self) -> Axis:
        """The labels as dates or as numbers if they all are, and otherwise as text."""
        if all(map(_ISO_DATE.fullmatch, self.labels)):
            return Axis(self.name, np.array(self.labels, "datetime64[s]"))
        if all(map(_NUMBER.fullmatch, self.labels)):
            return Axis(self.name, np.array(self.labels, float))
        return Axis(self.name, np.array(self.labels))

    def heading(self, taken: Collection[str]) -> str:
        """The name of the labels' column in a table that already has these."""
        return f"by_{self.name}" if self.name in taken else self.name

    def split(self, survey: Survey) -> list[Survey]:
        """For each group, the survey with every other row excluded."""
        return [_only(survey, self.index == number) for number in range(len(self.labels))]


def _only(survey: Survey, rows: Flags) -> Survey:
    require(len(survey.values) == len(rows), "error.secondary_by")
    return replace(
        survey,
        excluded=~rows if survey.excluded is None else survey.excluded | ~rows,
        secondary=_only(survey.secondary, rows) if survey.secondary else None,
        notes=(),
    )


def read_groups(table: Table, column: int, rows: Indices) -> tuple[Groups, list[Note]]:
    """From these rows of a table's column, and a note if its dates could be read in two orders."""
    name, (texts, which) = table.name(column), table.columns[column].distinct()
    keys: NDArray[Any] = np.array(["" if is_blank(text) else text for text in texts])[which]
    notes = []
    if table.is_dates(column):
        days, found = np.unique(table.days(column, "by"), return_inverse=True)
        dates = ["NaT" if math.isnan(day) else date_text(day) for day in days.tolist()]
        keys, notes = np.array(dates, "datetime64[s]")[found], list(table.month_first(column)[1])
    elif table.is_numeric(column):
        with suppress(GeopaqError):
            keys = table.numbers(column)[0]
    return groups_of(name, keys[rows]), notes


def groups_of(name: str, keys: NDArray[Any] | Sequence[str]) -> Groups:
    """From a key for each row. Dates and numbers are put in order; texts keep the rows' order."""
    keys = np.asarray(keys)
    if keys.dtype.kind == "M":
        keys = keys.astype("datetime64[s]")
    elif keys.dtype.kind not in "iuf":
        keys = np.char.strip(keys.astype(str))
    is_text = keys.dtype.kind == "U"
    known = keys != "" if is_text else ~np.isnan(keys)
    require(known.any(), "error.no_groups", "by", name=name)
    distinct, first, found = np.unique(keys[known], return_index=True, return_inverse=True)
    if is_text:
        order = np.argsort(first)
        distinct, found = distinct[order], np.argsort(order)[found]
        labels = [printable(text) for text in distinct.tolist()]
    elif keys.dtype.kind == "M":
        labels = Axis(name, distinct).labels()
    else:
        labels = [exact(number) for number in distinct.tolist()]
    index = np.full(len(keys), -1, np.intp)
    index[known] = found
    return Groups(name, tuple(labels), index)
