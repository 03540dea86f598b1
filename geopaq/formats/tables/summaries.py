"""Rows of totals and means, which a spreadsheet leaves among the stations."""

import math
import re

import numpy as np

from geopaq.formats.tables.cells import is_blank, is_numeric, to_number
from geopaq.formats.tables.names import heading_words
from geopaq.formats.tables.table import Table
from geopaq.geostat.arrays import Floats
from geopaq.messages import Note

_LABEL = re.compile(
    r"(grand|sub|sous|overall)?(total|totals|totaux|totales|totale|sum|somme|suma|soma|summe|gesamt"
    r"|gesamtsumme|insgesamt|mean|average|avg|moyenne|media|promedio|mittel|mittelwert|durchschnitt"
    r"|median|mediane|mediana|min|minimum|minimo|max|maximum|maximo|sd|std|stdev|stddev|ecarttype"
    r"|standarddeviation|variance|count|итого|всего|n|nombre|anzahl|standardabweichung|stdabw"
    r"|desviaciontipica|desviacionestandar|desviopadrao|zwischensumme)(general|generale|geral)?"
)
_MOST_ROWS = 12
_MOST_COLUMNS = 12
_LONGEST = 5000


def _holds_counts(table: Table, row: int) -> bool:
    """N is also the fourteenth station."""
    numbers = [cells[row] for cells in table.columns[:_MOST_COLUMNS] if is_numeric(cells[row])]
    return all(cell.isdecimal() and float(cell) < len(table) for cell in numbers)


def _label_column(table: Table, row: int) -> int | None:
    """Where a row says "Total" or the like, if that is its first text."""
    for column, cells in enumerate(table.columns[:_MOST_COLUMNS]):
        if not is_blank(cell := cells[row]) and not is_numeric(cell):
            label = "".join(heading_words(cell))
            if label == "n" and not _holds_counts(table, row):
                return None
            return column if _LABEL.fullmatch(label) else None
    return None


def _numbers(cells: list[str]) -> Floats:
    """Roughly: they serve only to recognise a sum."""
    mark = "," if any(to_number(cell, ".") is None and "," in cell for cell in cells) else "."
    numbers = [to_number(cell, mark) for cell in cells]
    return np.array([math.nan if number is None else number for number in numbers]).clip(
        -1e99, 1e99
    )


def _could_be_a_station(table: Table, row: int, label: int, others: slice) -> bool:
    """A station may be called Max or Total, and a column may say "Total" of a fraction."""
    if table.is_numeric(label):
        return False
    if table.columns[label][row] in table.columns[label][others]:
        return True
    summarising = []
    for column in filter(table.is_numeric, range(min(len(table.columns), _MOST_COLUMNS))):
        cells = table.columns[column]
        if is_blank(cells[row]):
            return False
        numbers = _numbers([cells[row], *cells[others]])
        own, rest = numbers[0], numbers[1:][~np.isnan(numbers[1:])]
        if len(rest) > 1 and not math.isnan(own):
            spread = np.ptp(rest)
            if not rest.min() - spread <= own <= rest.max() + spread:
                return False
            statistics = (rest.mean(), np.median(rest), rest.min(), rest.max(), rest.std(ddof=1))
            near = np.isclose(own, statistics, rtol=0, atol=spread / 200).any()
            summarising.append(near or own == len(rest))
    return not (summarising and all(summarising))


def _is_sum(table: Table) -> bool:
    """Whether the last row, whatever its label, adds up the others in most of its numbers."""
    if not 5 <= len(table) <= _LONGEST:
        return False
    sums = []
    for cells in table.columns[:_MOST_COLUMNS]:
        if is_numeric(cells[-1]):
            numbers = _numbers(cells[:])
            total = np.nansum(numbers[:-1])
            several = np.count_nonzero(np.nan_to_num(numbers[:-1])) >= 4
            sums.append(bool(several and total) and math.isclose(numbers[-1], total, rel_tol=1e-4))
    return sum(sums) >= max(2, 2 * len(sums) / 3)


def _sums_up(table: Table, row: int, above: slice) -> bool:
    """Whether each of a row's numbers, two at least, is the mean or the sum of those above it."""
    matches = []
    for column in filter(table.is_numeric, range(min(len(table.columns), _MOST_COLUMNS))):
        numbers = _numbers([table.columns[column][row], *table.columns[column][above]])
        own, rest = numbers[0], numbers[1:][~np.isnan(numbers[1:])]
        if len(rest) > 1 and not math.isnan(own):
            margin = np.ptp(rest) / 200
            matches.append(np.isclose(own, (rest.mean(), rest.sum()), 1e-9, margin).any())
    return len(matches) >= 2 and all(matches)


def _subtotals(table: Table) -> list[int]:
    """Rows such as "Mean" or "Total, north" that sum up the block of stations above them."""
    texts = (column for column in range(len(table.columns)) if not table.is_numeric(column))
    if len(table) > _LONGEST or (column := next(texts, None)) is None:
        return []
    names, which = table.columns[column].distinct()
    labelled = np.array([any(map(_LABEL.fullmatch, heading_words(name))) for name in names])
    rows, start = [], 0
    for row in np.flatnonzero(labelled[which]).tolist():
        if row - start > 2 and _sums_up(table, row, slice(start, row)):
            rows.append(row)
        start = row + 1
    return rows


def _at_the_ends(table: Table) -> list[int]:
    """The labelled rows that end a table, or the one that opens it."""
    labels: dict[int, int] = {}
    for row in range(len(table) - 1, max(len(table) - _MOST_ROWS, 1), -1):
        if (label := _label_column(table, row)) is None:
            break
        labels[row] = label
    end = min(labels, default=len(table))
    if end > 3 and (label := _label_column(table, 0)) is not None:
        labels[0] = label
    others = slice(int(0 in labels), end)
    dropped = sorted(
        row for row, label in labels.items() if not _could_be_a_station(table, row, label, others)
    )
    if not labels and _is_sum(table):
        return [len(table) - 1]
    return dropped


def without_summaries(table: Table) -> Table:
    """Leave out the rows of totals and of statistics, with a note."""
    lines: list[int] = []
    for find in (_subtotals, _at_the_ends):
        if dropped := find(table):
            lines += table.lines[dropped].tolist()
            table = table.take(np.delete(np.arange(len(table)), dropped))
    if not lines:
        return table
    return table.noting(Note("note.summary_rows", count=len(lines), line=min(lines)))
