"""Where the data start among a file's first rows, and which row above them has the names."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geopaq.formats.tables.angles import is_angle
from geopaq.formats.tables.cells import is_blank, is_date, is_failed_formula, is_numeric, to_number
from geopaq.formats.tables.names import (
    DEPTHS,
    PERIODS,
    STATION_WORDS,
    TIMES,
    coordinate_columns,
    named_pairs,
)
from geopaq.formats.tables.table import plain_name

Row = list[str]
_UNIT = re.compile(
    r"|[(\[].*[)\]]|.*[/%°].*|-|[kcm]?m|ft|pp[mb]|deg.*|[km]?g|unite?s?|utc|psu|d?bar",
    re.IGNORECASE,
)
_UNITLESS = ("1", "1e-3", "0.001", "1e-6")
_HEADING_WORDS = TIMES | PERIODS | DEPTHS | STATION_WORDS


@dataclass(frozen=True)
class Header:
    """The data start at row `start`. `titles` counts the rows above that serve for nothing."""

    start: int
    names: Row
    units: Row
    titles: int = 0


def is_datum(cell: str) -> bool:
    return is_numeric(cell) or is_angle(cell)


def usual_width(rows: Sequence[Row]) -> int:
    return Counter(map(len, rows)).most_common(1)[0][0]


def _data_columns(rows: list[Row]) -> tuple[int, list[int]] | None:
    """The width of the rows of data, and those of their columns that hold numbers."""
    kinds = [[is_datum(cell) for cell in cells] for cells in rows]
    likely = [kind for kind in kinds if sum(kind) >= 2]
    lone = [kind for kind in kinds if sum(kind) == 1]
    if len(lone) > 4 * len(likely):
        likely = lone
    if not likely:
        return None
    width = Counter(map(len, likely)).most_common(1)[0][0]
    shares = np.mean([kind for kind in likely if len(kind) == width], axis=0)
    return width, np.flatnonzero(shares >= min(0.5, shares.max())).tolist()


def _names_coordinates(cells: Row, numeric: list[int]) -> bool:
    """A row of data may speak of North Fork and East Fork, but not above numbers."""
    pair = coordinate_columns(cells)
    return pair is not None and (not any(map(is_datum, cells)) or not set(pair).isdisjoint(numeric))


def _first_data_row(rows: list[Row], width: int, numeric: list[int]) -> int | None:
    # A preamble may have numbers of its own. It ends at a row of names as wide as the data.
    wide = [number for number, cells in enumerate(rows) if len(cells) == width]
    worded = [number for number in wide if not any(map(is_datum, rows[number]))]
    named = (
        number
        for number in (*worded, *wide)
        if number < wide[-1] and named_pairs(rows[number])
        if _names_coordinates(rows[number], numeric)
    )
    after = next(named, -1) + 1
    if not after and wide[0] in worded and not any(map(is_blank, rows[wide[0]])):
        after = wide[0] + 1
    leading = numeric[:3]
    for number, cells in enumerate(rows[after:], after):
        present = [cells[column] for column in leading if column < len(cells)]
        numbers = sum(map(is_datum, present))
        only_gaps = len(cells) == width and all(
            is_datum(cell) or is_blank(cell) for cell in present
        )
        enough = numbers >= 2 or (numbers and only_gaps and (number or len(leading) == 1))
        if enough and not _names_coordinates(cells, numeric):
            return number
    return None


def _stands_apart(whole: str, column: Sequence[str]) -> bool:
    """Whether a whole number lies outside a column in which nearly all have decimals."""
    fractions = [to_number(cell.replace(",", "."), ".") for cell in column if not cell.isdecimal()]
    numbers = [number for number in fractions if number is not None]
    return 5 * len(numbers) > 4 * len(column) and not min(numbers) <= int(whole) <= max(numbers)


def _has_numeric_names(cells: Row, below: list[Row]) -> bool:
    """Whether a row such as `Date,101,102` or `,2001,2002` names the columns under it."""
    below = [row for row in below if len(row) == len(cells)]
    numbers = [column for column, cell in enumerate(cells) if is_datum(cell)]
    texts = [cells[column] for column in numbers]
    if len(below) < 2 or len(set(texts)) < len(texts) or not all(cells[1:]):
        return False
    under = list(zip(*below, strict=True))
    if len(texts) >= 2 and all(map(is_date, texts)):
        return not any(is_date(under[column][0]) for column in numbers)
    words = [(cell, under[column]) for column, cell in enumerate(cells) if column not in numbers]
    for word, column in words:
        known = plain_name(word) in _HEADING_WORDS and word not in column
        if known or (word.isalpha() and not is_blank(word) and all(map(is_date, column))):
            return True
    if not all(re.fullmatch(r"\d{1,9}", text, re.ASCII) for text in texts):
        return False
    steps = set(np.diff([int(text) for text in texts]))
    if len(texts) >= 3 and len(steps) == 1 and all(1800 < int(text) < 2200 for text in texts):
        return not any(cell in texts for cell in under[numbers[0]])
    if not words:
        return len(below) >= 4 and all(map(_stands_apart, cells, under))
    fractions = any(not cell.isdecimal() for column in numbers for cell in under[column][:5])
    return fractions and any(
        not is_failed_formula(word) and all(map(is_datum, column)) for word, column in words
    )


def _is_damaged_data(cells: Row, width: int, numeric: list[int], under_names: bool) -> bool:
    """A first row with a bad cell must be refused like any other, and not pass for a title."""
    if len(cells) != width or _names_coordinates(cells, numeric):
        return False
    held = [cells[column] for column in numeric]
    numbers = [cell for cell in held if is_datum(cell) and cell not in _UNITLESS]
    if any(map(is_failed_formula, held)):
        return True
    if under_names:
        return bool(numbers)
    return sum(map(bool, cells)) > 1 and any(
        not cell.isdecimal() and not is_date(cell) for cell in numbers
    )


def _with_units_joined(cells: Row, width: int) -> Row:
    """Spaces part `zinc (ppm)` in two, which must go back together."""
    if len(cells) <= width:
        return cells
    joined: Row = []
    for cell in cells:
        if joined and cell.startswith(("(", "[")):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _names_row(above: list[Row], width: int, filled: int, spaced: bool) -> int | None:
    """The last row that names coordinates, or else the last that is nearly full and not units."""
    named = [number for number, cells in enumerate(above) if coordinate_columns(cells)]
    full = [
        number
        for number, cells in enumerate(above)
        if len(cells) >= width - 1 and 2 * sum(map(bool, cells)) > filled and "=" not in cells
    ]
    if spaced:
        # A title may speak of x and y, and R leaves its row names without a heading.
        full = [number for number in full if len(above[number]) == width]
        named = [number for number in named if number in full] or ([] if full else named)
    full = [number for number in full if not all(map(_UNIT.fullmatch, above[number]))] or full
    return max(named or full, default=None)


def _upper_tier(upper: Row, lower: Row) -> tuple[Row, Row] | None:
    """Names and units from a header on two rows, where "Coordinates" stands over East and North."""
    if len(upper) != len(lower) or sum(map(bool, upper)) < 2 or any(map(is_datum, upper)):
        return None
    lifted = [bool(top and _UNIT.fullmatch(cell)) for top, cell in zip(upper, lower, strict=True)]
    if not any(lifted[1:]):
        return None
    tiers = list(zip(upper, lower, lifted, strict=True))
    names = [top if is_unit else cell for top, cell, is_unit in tiers]
    return names, [cell.strip("()[]") if is_unit else "" for _, cell, is_unit in tiers]


def _commented_names(remarks: list[Row], width: int, spaced: bool) -> Row:
    fitting = [cells for cells in remarks if len(cells) == width]
    if named := [cells for cells in fitting if coordinate_columns(cells)]:
        return named[-1]
    # Any sentence may have as many words as there are columns, but few have as many commas.
    if not spaced and width > 2 and fitting and fitting[-1] is remarks[-1]:
        last = remarks[-1]
        if not any(map(is_datum, last)) and all(last[1:]):
            return last
    return []


def find_header(rows: list[Row], remarks: list[Row], spaced: bool) -> Header | None:
    """From a file's first rows, and the cells of its comments. None if there are no numbers."""
    if (found := _data_columns(rows)) is None:
        return None
    width, numeric = found
    if (start := _first_data_row(rows, width, numeric)) is None:
        return None
    filled = sum(map(any, itertools.zip_longest(*rows[start:], fillvalue="")))
    above = [_with_units_joined(cells, width) if spaced else cells for cells in rows[:start]]
    while start and _is_damaged_data(
        rows[start - 1],
        width,
        numeric,
        under_names=_names_row(above[: start - 1], width, filled, spaced) is not None,
    ):
        if _has_numeric_names(rows[start - 1], rows[start:]):
            break
        start -= 1
    number = _names_row(above[:start], width, filled, spaced)
    if number is None:
        if _has_numeric_names(rows[start], rows[start + 1 :]):
            return Header(start + 1, rows[start], [], start)
        return Header(start, _commented_names(remarks, width, spaced), [], start)
    names = above[number]
    if number and not spaced and (upper := _upper_tier(above[number - 1], names)):
        return Header(start, *upper, start - 2)
    units = above[number + 1] if number + 1 < start else []
    if len(units) != len(names):
        return Header(start, names, [], start - 1)
    # A row that passes for units without looking like them is reported with the titles.
    plainly_units = any(unit and _UNIT.fullmatch(unit) for unit in units)
    return Header(start, names, [unit.strip("()[]") for unit in units], start - 1 - plainly_units)
