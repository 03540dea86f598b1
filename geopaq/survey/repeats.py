"""Readings at one place that are not repeats at all: they differ in date, depth or parameter."""

import re
from collections.abc import Collection

import numpy as np

from geopaq.formats.tables.names import DEPTHS, LAYERS, PARAMETERS, PERIODS, TIMES, speaks_of
from geopaq.formats.tables.table import Table, column_names, plain_name
from geopaq.geostat.arrays import Floats, Indices
from geopaq.messages import Note

_HEIGHTS = {"z", "elevation", "elev", "altitude", "height", "level", "lev", "from", "top"}
# Words that are written together, as in sampledate, Probenahmedatum or Messtiefe.
_COMPOUND = re.compile(r"^(date|fecha|depth|param)|(date|datum|year|jahr|depth|tiefe|parameter)$")
_MOST_PAIRS = 5000
_MOST_NOTES = 3


def _sets_rows_apart(table: Table, column: int) -> bool:
    heading = table.headings[column]
    if table.is_dates(column) or speaks_of(heading, TIMES | PERIODS | DEPTHS | PARAMETERS):
        return True
    return bool(_COMPOUND.search(plain_name(table.name(column))))


def _is_vertical(table: Table, column: int) -> bool:
    return table.is_numeric(column) and speaks_of(
        table.headings[column], DEPTHS | LAYERS | _HEIGHTS
    )


def _may_set_rows_apart(table: Table, column: int) -> bool:
    """A height, or words that recur, as the names of parameters do in any language."""
    if speaks_of(table.headings[column], LAYERS | _HEIGHTS):
        return True
    cells = table.columns[column][:500]
    return not table.is_numeric(column) and 3 * len(set(cells)) <= len(cells)


def repeat_notes(
    table: Table, points: Floats, rows: Indices, used: Collection[int | None]
) -> list[Note]:
    """A warning for each column that tells apart the readings that would be merged.

    Args:
        points: The `(n, d)` places of the readings that have a value.
        rows: Their rows in the table.
        used: The columns that already serve, as a coordinate, a value or a grouping.
    """
    free = [column for column in range(min(len(table.columns), 200)) if column not in used]
    likely = [column for column in free if _sets_rows_apart(table, column)]
    possible = [column for column in free if _may_set_rows_apart(table, column)]
    if not likely and not possible:
        return []
    order = np.lexsort(points.T)
    repeated = np.flatnonzero((points[order[1:]] == points[order[:-1]]).all(axis=1))
    repeated = repeated[:: len(repeated) // _MOST_PAIRS + 1]
    earlier, later = rows[order[repeated]], rows[order[repeated + 1]]

    def differences(column: int) -> int:
        cells = table.columns[column]
        return sum(
            one != other for one, other in zip(cells.take(earlier), cells.take(later), strict=True)
        )

    differing = [column for column in likely if differences(column)] or [
        column for column in possible if 2 * differences(column) > len(repeated)
    ]
    return [
        Note(
            "note.repeats_in_depth" if _is_vertical(table, column) else "note.repeats_differ",
            column=column_names(table)[column],
            count=len(set(table.columns[column].take(rows))),
            example=table.columns[column][int(earlier.min())][:60],
        )
        for column in differing[:_MOST_NOTES]
    ]
