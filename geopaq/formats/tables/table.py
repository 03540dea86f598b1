"""A table of text cells, and the numbers in its columns."""

import itertools
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from geopaq.formats.tables.cells import (
    date_text,
    day_and_month,
    decimal_evidence,
    is_blank,
    is_date,
    is_failed_formula,
    is_numeric,
    to_days,
    to_number,
)
from geopaq.formats.tables.codes import code_text
from geopaq.formats.tables.codes import code_value as code_value
from geopaq.formats.tables.codes import is_coded as is_coded
from geopaq.formats.tables.codes import likely_code as likely_code
from geopaq.formats.tables.columns import Column
from geopaq.geostat.arrays import LARGEST, Floats, Indices
from geopaq.messages import GeopaqError, Note, require

MAX_COLUMNS = 2000
DECIMAL_MARKS = {"point": ".", "comma": ","}
DETECTION_RULES = {"half": 0.5, "limit": 1.0, "zero": 0.0, "missing": math.nan}
_WITH_UNIT = re.compile(r"(.+?)\s*(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])")
_OXIDATION_STATES = ("II", "III", "IV", "VI", "VII")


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
    date_order: str | None = None


def folded(text: str) -> str:
    """Without letter case. macOS writes an accent as a character of its own, and others do not."""
    return unicodedata.normalize("NFC", text.casefold())


def plain_name(name: str) -> str:
    """Without letter case, accents, spaces or punctuation."""
    return "".join(
        letter for letter in unicodedata.normalize("NFKD", name.casefold()) if letter.isalnum()
    )


def split_unit(heading: str) -> tuple[str, str]:
    """A name, and the unit in its last brackets: `Cr(VI) (mg/L)` is Cr(VI), in mg/L."""
    found = _WITH_UNIT.fullmatch(heading) if len(heading) < 300 else None
    if not found or found[2] in _OXIDATION_STATES:
        return heading, ""
    return found[1], found[2] or found[3] or ""


@dataclass(frozen=True, eq=False)
class Table:
    """`lines` holds the file's line number for each row, and `layout` what was found.

    `proved` is the decimal mark of a larger table from which these rows were taken. Where a
    format or a join settles them, `places` are the columns of x and y, whose system is `crs`,
    and `ids` is the column that names the stations.
    """

    path: Path
    headings: list[str]
    units: list[str]
    columns: list[Column]
    lines: NDArray[np.integer[Any]]
    layout: Layout
    crs: str | None = None
    notes: tuple[Note, ...] = ()
    proved: str | None = None
    places: tuple[int, ...] = ()
    ids: int | None = None

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Indices) -> Self:
        """These rows alone. The decimal mark that the whole table proved still holds."""
        columns = [column.take(rows) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows], proved=self.decimal)

    def noting(self, *notes: Note) -> Self:
        return replace(self, notes=(*self.notes, *notes))

    @cached_property
    def names(self) -> list[str]:
        """The headings without their units, unless only what is in brackets tells them apart."""
        short = [split_unit(heading)[0] for heading in self.headings]
        uses = Counter(short)
        return [
            (name if uses[name] == 1 else heading) or str(number)
            for number, (name, heading) in enumerate(zip(short, self.headings, strict=True), 1)
        ]

    def name(self, column: int) -> str:
        return self.names[column]

    def unit(self, column: int) -> str:
        return self.units[column] or split_unit(self.headings[column])[1]

    def matching(self, wanted: str) -> list[int]:
        """The columns of this name, with or without its unit, in any letter case."""
        short = [split_unit(heading)[0] for heading in self.headings]
        stems = [re.split(r"(?<=.)\s*[(\[]", heading)[0] for heading in self.headings]
        forms: tuple[Callable[[str], str], ...] = (str, str.casefold, plain_name)
        for form, labels in itertools.product(forms, (self.headings, short, stems)):
            sought = form(wanted)
            found = [column for column, label in enumerate(labels) if form(label) == sought != ""]
            if found:
                return found
        return []

    def find(self, wanted: str, field: str | None = None) -> int:
        """A column by its name, or by its number from 1."""
        found = self.matching(wanted)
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
        number = re.fullmatch(r"(?:column |colonne )?([0-9]{1,8})", wanted)
        if number and 1 <= int(number[1]) <= len(self.columns):
            return int(number[1]) - 1
        guessed_encoding = self.layout.encoding in ("cp1252", "cp850", "cp1251")
        garbled = guessed_encoding and not wanted.isascii()
        raise GeopaqError(
            "error.column_encoding" if garbled else "error.column",
            field,
            file=self.path,
            name=wanted,
            columns=", ".join(self.names[:40]),
            encoding=self.layout.encoding,
        )

    def filled(self, column: int) -> list[str]:
        """A few hundred of a column's cells that are not blank, from all along it."""
        cells = self.columns[column]
        found = [cell for cell in cells.spread() if not is_blank(cell)]
        if len(found) < 20 and len(cells) >= 1000:
            # An element that few samples were assayed for.
            found = list(itertools.islice(itertools.filterfalse(is_blank, cells), 100))
        return found

    @cached_property
    def _numeric(self) -> dict[int, bool]:
        return {}

    def is_numeric(self, column: int) -> bool:
        """Whether at least half of the filled cells are numbers or dates."""
        if column not in self._numeric:
            cells = self.filled(column)
            self._numeric[column] = 2 * sum(map(is_numeric, cells)) >= len(cells) > 0
        return self._numeric[column]

    def is_dates(self, column: int) -> bool:
        return any(map(is_date, self.columns[column][:50]))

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
        marks = {self.proved} if self.proved else set(map(decimal_evidence, numeric)) - {None}
        return marks.pop() if len(marks) == 1 else None

    def mark(self, column: int) -> str:
        """A column's decimal mark. It is an error if the cells can be read in two ways."""
        if self.layout.decimal:
            return DECIMAL_MARKS[self.layout.decimal]
        cells = self.columns[column]
        if mark := decimal_evidence(cells[:2000]):
            return mark
        if not cells.holds(",") and not (cells.holds(".") and self.decimal == ","):
            return "."
        if mark := decimal_evidence(cells):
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
        mark, name = self.mark(column), self.name(column)
        values, rows = self.columns[column].plain_numbers(mark)
        values[rows], notes = self._interpreted(column, rows, mark, missing or "", below)
        if (code := code_value(missing or "")) is not None:
            dropped = is_coded(values, code)
            if others := int((dropped & ~np.isclose(values, code, rtol=1e-7)).sum()):
                notes.append(Note("note.code_drops", count=others, column=name, code=code))
            values[dropped] = np.nan
        if (huge := np.abs(values) > LARGEST).any():
            raise self.refusal("error.cell_huge", "missing", column, int(huge.argmax()))
        if (suspect := likely_code(values)) is not None:
            count = int((values == suspect).sum())
            notes.append(
                Note("note.looks_like_code", count=count, column=name, code=code_text(suspect))
            )
        return values, notes

    def _interpreted(
        self, column: int, rows: Indices, mark: str, missing: str, below: str | None
    ) -> tuple[Floats, list[Note]]:
        """The values of cells that are not plain numbers. Each different text is read once."""
        texts, which = self.columns[column].take(rows).distinct()
        values = np.full(len(texts), np.nan)
        limits, failures = np.zeros((2, len(texts)), bool)
        for index, text in enumerate(texts):
            if text.casefold() == missing.casefold():
                continue
            if is_blank(text):
                failures[index] = is_failed_formula(text)
                continue
            number = to_number(text.removeprefix("<").lstrip(), mark)
            limits[index] = text.startswith("<")
            if number is None or (limits[index] and below is None):
                row = int(rows[(which == index).argmax()])
                if number is None:
                    raise self.refusal("error.text_cell", "missing", column, row)
                raise self.refusal("error.detection", "below", column, row)
            values[index] = number * DETECTION_RULES[below] if below and limits[index] else number
        notes, name = [], self.name(column)
        if count := int(limits[which].sum()):
            rule = Note(f"below.{below}")
            notes.append(Note("note.detection", count=count, column=name, rule=rule))
        if len(failed := rows[failures[which]]):
            first = {"text": self.columns[column].cell(failed[0]), "line": self.lines[failed[0]]}
            notes.append(Note("note.failed_formulas", count=len(failed), column=name, **first))
        return values[which], notes

    def month_first(self, column: int) -> tuple[bool, list[Note]]:
        """Whether 02/01/2020 is in February, with a note unless the column or the user says."""
        if self.layout.date_order:
            return self.layout.date_order == "mdy", []
        pairs = {
            text: pair
            for text in dict.fromkeys(self.columns[column])
            if (pair := day_and_month(text))
        }
        if any(first > 12 for first, _ in pairs.values()):
            return False, []
        if any(second > 12 for _, second in pairs.values()):
            return True, []
        for text, (first, second) in pairs.items():
            if first != second and (days := to_days(text)) is not None:
                facts = {"column": self.name(column), "text": text, "date": date_text(days)}
                return False, [Note("note.date_order", **facts)]
        return False, []

    def days(self, column: int, field: str | None = "x") -> Floats:
        """A column of written dates, as `to_days` counts them. `month_first` has the note."""
        month_first, _ = self.month_first(column)
        texts, which = self.columns[column].distinct()
        values = [math.nan if is_blank(text) else to_days(text, month_first) for text in texts]
        if None in values:
            row = int((which == values.index(None)).argmax())
            raise self.refusal("error.date", field, column, row)
        return np.array(values, float)[which]


def column_names(table: Table) -> list[str]:
    """Each column's name, or its number where the name would not find it."""
    names = table.names
    repeats = Counter(name.casefold() for name in names)
    return [
        name if repeats[name.casefold()] == 1 else str(number)
        for number, name in enumerate(names, 1)
    ]
