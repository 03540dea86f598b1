"""A table of text cells, and the numbers in its columns."""

import itertools
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from geopaq.formats.tables.cells import decimal_evidence, is_blank, is_numeric, to_days, to_number
from geopaq.geostat.arrays import LARGEST, Flags, Floats
from geopaq.messages import GeopaqError, Note, exact, require

MAX_COLUMNS = 2000
DECIMAL_MARKS = {"point": ".", "comma": ","}
DETECTION_RULES = {"half": 0.5, "limit": 1.0, "zero": 0.0, "missing": math.nan}
_WITH_UNIT = re.compile(r"(.+?)\s*[(\[](.*)[)\]]")
_NOT_PLAIN = re.compile(r"[^0-9eE+\-. ]")
_CODES = re.compile(r"-9\.99+|-99+(\.9+|\.25)?|9999+(\.9+)?|-32768|-8888+|-7777+")


@dataclass(frozen=True)
class Layout:
    """How a table is laid out. What is None is detected."""

    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip: int = 0
    sheet: str | None = None
    fortran: str | None = None
    contours: bool = False


def plain_name(name: str) -> str:
    """Without letter case, accents, spaces or punctuation."""
    return "".join(
        letter for letter in unicodedata.normalize("NFKD", name.casefold()) if letter.isalnum()
    )


def split_unit(heading: str) -> tuple[str, str]:
    found = _WITH_UNIT.fullmatch(heading)
    return (found[1], found[2]) if found else (heading, "")


@dataclass(frozen=True, eq=False)
class Table:
    """`lines` holds the file's line number for each row, and `layout` what was found."""

    path: Path
    headings: list[str]
    units: list[str]
    columns: list[Sequence[str]]
    lines: Sequence[int]
    layout: Layout
    crs: str | None = None
    notes: tuple[Note, ...] = ()

    def __len__(self) -> int:
        return len(self.lines)

    def name(self, column: int) -> str:
        return split_unit(self.headings[column])[0] or str(column + 1)

    def unit(self, column: int) -> str:
        return self.units[column] or split_unit(self.headings[column])[1]

    def find(self, wanted: str, field: str | None = None) -> int:
        """A column by its name, in any letter case, or by its number from 1."""
        names = [self.name(column) for column in range(len(self.columns))]
        forms: tuple[Callable[[str], str], ...] = (str, str.casefold, plain_name)
        for form, labels in itertools.product(forms, (self.headings, names)):
            found = [
                column for column, label in enumerate(labels) if form(label) == form(wanted) != ""
            ]
            require(
                len(found) < 2,
                "error.column_twice",
                field,
                file=self.path,
                name=wanted,
                columns=", ".join(str(column + 1) for column in found),
            )
            if found:
                return found[0]
        known = wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(names)
        require(
            known, "error.column", field, file=self.path, name=wanted, columns=", ".join(names[:40])
        )
        return int(wanted) - 1

    def is_numeric(self, column: int) -> bool:
        cells = [
            cell for cell in self.columns[column][:: max(len(self) // 500, 1)] if not is_blank(cell)
        ]
        return 2 * sum(map(is_numeric, cells)) >= len(cells) > 0

    def is_dates(self, column: int) -> bool:
        return any(to_days(cell) is not None for cell in self.columns[column][:50])

    def refusal(self, key: str, field: str | None, column: int, row: int) -> GeopaqError:
        cell = self.columns[column][row][:40]
        return GeopaqError(
            key, field, file=self.path, line=self.lines[row], column=self.name(column), text=cell
        )

    @cached_property
    def decimal(self) -> str | None:
        """The mark that the numeric columns prove, if any does."""
        numeric = (
            cells[:2000] for column, cells in enumerate(self.columns) if self.is_numeric(column)
        )
        marks = set(map(decimal_evidence, numeric)) - {None}
        return marks.pop() if len(marks) == 1 else None

    def _mark(self, column: int) -> str:
        if self.layout.decimal:
            return DECIMAL_MARKS[self.layout.decimal]
        cells = self.columns[column]
        mark = decimal_evidence(cells)
        if mark:
            return mark
        # Every mark here has three digits after it. Bare numbers of 1000 or more show that
        # thousands are not grouped; failing those, the other columns decide.
        marked = next(
            (
                row
                for row, cell in enumerate(cells)
                if ("," in cell or "." in cell) and to_number(cell, ".") is not None
            ),
            None,
        )
        if marked is None:
            return "."
        own = "," if "," in cells[marked] else "."
        if self.decimal == own or (self.decimal is None and own == "."):
            return own
        if any(re.fullmatch(r"-?\d{4,}", cell) for cell in cells):
            return own
        if self.decimal is None or all(own in cell for cell in cells if not is_blank(cell)):
            raise self.refusal("error.decimal", "decimal", column, marked)
        return self.decimal

    def numbers(
        self, column: int, missing: str | None = None, below: str | None = None
    ) -> tuple[Floats, list[Note]]:
        """A column's values, with NaN for the missing. `below` settles cells such as `<0.05`."""
        cells, notes = self.columns[column], []
        mark = self._mark(column)
        code = None if missing is None else code_value(missing)
        values = None
        if mark == "." and not _NOT_PLAIN.search(" ".join(cells)):
            with suppress(ValueError):
                values = np.array([float(cell or "nan") for cell in cells])
        if values is None:
            values, limits = self._one_by_one(column, mark, missing or "", below)
            notes += [
                Note(
                    "note.detection",
                    count=limits,
                    column=self.name(column),
                    rule=Note(f"below.{below}"),
                )
            ] * (limits > 0)
        if code is not None:
            dropped = is_coded(values, code)
            others = int((dropped & (values != code)).sum())
            notes += [
                Note("note.code_drops", count=others, column=self.name(column), code=code)
            ] * (others > 0)
            values[dropped] = np.nan
        if (huge := np.abs(values) > LARGEST).any():
            raise self.refusal("error.cell_huge", "missing", column, int(huge.argmax()))
        if (suspect := likely_code(values)) is not None:
            notes.append(
                Note(
                    "note.looks_like_code",
                    count=(values == suspect).sum(),
                    column=self.name(column),
                    code=exact(suspect),
                )
            )
        return values, notes

    def _one_by_one(
        self, column: int, mark: str, missing: str, below: str | None
    ) -> tuple[Floats, int]:
        values, limits = np.full(len(self), np.nan), 0
        for row, cell in enumerate(self.columns[column]):
            if is_blank(cell) or cell.casefold() == missing.casefold():
                continue
            number = to_number(cell.removeprefix("<").lstrip(), mark)
            if number is None:
                raise self.refusal("error.text_cell", "missing", column, row)
            if cell.startswith("<"):
                if below is None:
                    raise self.refusal("error.detection", "below", column, row)
                number, limits = number * DETECTION_RULES[below], limits + 1
            values[row] = number
        return values, limits

    def days(self, column: int) -> Floats:
        values = np.full(len(self), np.nan)
        for row, cell in enumerate(self.columns[column]):
            if not is_blank(cell):
                if (days := to_days(cell)) is None:
                    raise self.refusal("error.date", "x", column, row)
                values[row] = days
        return values


def is_coded(values: Floats, code: float | None) -> Flags:
    """A negative code means "at or below", as in the manual; any other means "equal to"."""
    if code is None:
        return np.zeros(values.shape, bool)
    return values <= code if code < 0 else np.equal(values, code)


def code_value(code: str) -> float | None:
    """A missing code as a number, or None if it is a word."""
    return to_number(code.strip().replace(",", "."), ".")


def likely_code(values: Floats) -> float | None:
    """An extreme value written like a missing code, and far from all the others."""
    known = values[~np.isnan(values)]
    for extreme in (known.min(), known.max()) if len(known) else ():
        others = known[known != extreme]
        if not len(others) or not (_CODES.fullmatch(exact(extreme)) or abs(extreme) >= 1e30):
            continue
        gap = np.abs(others - extreme).min()
        if gap > np.ptp(others) / 2 or extreme < 0 <= others.min():
            return float(extreme)
    return None


def column_names(table: Table) -> list[str]:
    """Each column's name, or its number where the name would not find it."""
    names = [table.name(column) for column in range(len(table.columns))]
    repeats = Counter(name.casefold() for name in names)
    return [
        name if repeats[name.casefold()] == 1 else str(number)
        for number, name in enumerate(names, 1)
    ]
