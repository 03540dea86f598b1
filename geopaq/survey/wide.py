"""Wide tables, with a column for each station or each date, turned into long ones."""

import itertools
import re
from dataclasses import replace

import numpy as np

from geopaq.formats.tables.cells import compact_days, date_text, is_date
from geopaq.formats.tables.columns import Column, NumberColumn, TextColumn
from geopaq.formats.tables.table import Table, split_unit
from geopaq.messages import Note

# R writes 2020-01-31 as X2020.01.31, and a shapefile's fields cannot start with a digit.
_DATED = re.compile(
    r"[XDY_]?((?:1[89]|2[01])\d\d)(?:[-_./](0[1-9]|1[0-2])(?:[-_./](\d\d))?)?", re.I
)


def _stacked(columns: list[Column]) -> Column:
    numbers = [column.values for column in columns if isinstance(column, NumberColumn)]
    if len(numbers) == len(columns):
        return NumberColumn(np.concatenate(numbers))
    return TextColumn(list(itertools.chain.from_iterable(columns)))


def lengthened(table: Table, labels: dict[int, str], kind: str, value: str) -> Table:
    """A row for each cell of the labelled columns, with two new columns: `kind` and `value`."""
    others = [column for column in range(len(table.columns)) if column not in labels]
    rows = np.tile(np.arange(len(table)), len(labels))
    label_of_row = np.repeat(np.arange(len(labels)), len(table))
    units = {table.unit(column) for column in labels}
    places = table.places and tuple(others.index(column) for column in table.places)
    return replace(
        table,
        headings=[*(table.headings[column] for column in others), kind, value],
        units=[
            *(table.units[column] for column in others),
            "",
            units.pop() if len(units) == 1 else "",
        ],
        columns=[
            *(table.columns[column].take(rows) for column in others),
            TextColumn(list(labels.values())).take(label_of_row),
            _stacked([table.columns[column] for column in labels]),
        ],
        lines=table.lines[rows],
        places=places,
        proved=table.decimal,
    ).noting(Note("note.wide", count=len(labels), kind=kind, value=value, rows=len(rows)))


def _heading_date(heading: str) -> str | None:
    name = split_unit(heading)[0]
    if found := _DATED.fullmatch(name):
        return "-".join(part for part in found.groups() if part)
    if (days := compact_days(name.lstrip("XxDd_"))) is not None:
        return date_text(days)
    return name if is_date(name) else None


def dated_columns(table: Table) -> dict[int, str]:
    """The columns whose headings are years, months or days, if there are several."""
    dates = {column: date for column, date in enumerate(map(_heading_date, table.headings)) if date}
    return dates if len(dates) > 1 else {}
