"""Keeping the rows that meet a condition such as `date=2005-01-01` or `depth<10`."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from geopaq.formats.tables.cells import (
    compact_days,
    is_blank,
    is_date,
    to_days,
    to_number,
    without_offset,
)
from geopaq.formats.tables.codes import code_value
from geopaq.formats.tables.names import TIMES, speaks_of
from geopaq.formats.tables.table import Table, folded, plain_name
from geopaq.geostat.arrays import Flags, Floats
from geopaq.messages import GeopaqError, Note, require

_CONDITION = re.compile(r"\s*(.+?)\s*(==|!=|<>|<=|>=|=|<|>)\s*(.*?)\s*", re.DOTALL)
_ORDERS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_YEAR = r"(?P<year>(?:1[89]|2[01])\d\d)"
_YEAR_AND_MONTH = re.compile(rf"{_YEAR}[-/]?(?P<month>0[1-9]|1[0-2])", re.ASCII)
_MONTH_AND_YEAR = re.compile(rf"(?P<month>0?[1-9]|1[0-2])[-/]{_YEAR}", re.ASCII)
_SECOND = 1 / 86400
_EXAMPLES = 8


@dataclass(frozen=True)
class Condition:
    """`values` has several items for `=` or `!=` with `a|b`, which means either."""

    text: str
    column: str
    sign: str
    values: tuple[str, ...]


def parse_condition(text: str) -> Condition:
    found = _CONDITION.fullmatch(text)
    if not found or re.search("=>|[<>]{2}=|===|<<|>>", text):
        raise GeopaqError("error.condition", "where", text=text)
    sign = {"==": "=", "<>": "!="}.get(found[2], found[2])
    written = found[3].split("|") if sign in ("=", "!=") else [found[3]]
    values = tuple(_unquoted(value.strip()) for value in written)
    return Condition(text.strip(), _unquoted(found[1]), sign, values)


def _unquoted(text: str) -> str:
    quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "\"'"
    return text[1:-1] if quoted else text


def _month(text: str) -> str:
    """The first day of a month that is written 03/2020, 2020-03 or 202003, or else nothing."""
    found = _YEAR_AND_MONTH.fullmatch(text) or _MONTH_AND_YEAR.fullmatch(text)
    return f"{found['year']}-{found['month']:0>2}-01" if found else ""


def _short_date(text: str) -> str:
    """15.03.20 as 15/03/20, or else nothing. Those who write points put the day first."""
    return text.replace(".", "/") if re.fullmatch(r"\d\d\.\d\d\.\d\d", text) else ""


def _period(text: str, month_first: bool) -> tuple[float, float] | None:
    """The start and the end, in days, of a year, a month, a day or an instant."""
    text = _month(text).removesuffix("-01") or _short_date(text) or text
    if found := re.fullmatch(r"(\d{4})(?:-(\d\d))?", text, re.ASCII):
        year, month = int(found[1]), int(found[2] or 0)
        after = (year, month + 1) if 0 < month < 12 else (year + 1, 1)
        start = to_days(f"{year:04}-{month or 1:02}-01")
        end = to_days(f"{after[0]:04}-{after[1]:02}-01")
        return None if start is None or end is None else (start, end)
    if (start := compact_days(text) or to_days(text, month_first)) is None:
        return None
    timed = re.search(r"\d[:hT]\d|\d{9}", text)
    return start, start + (_SECOND if timed else 1)


def _within(days: Floats, sign: str, start: float, end: float) -> Flags:
    """A day or a month is the whole of it: `<=2005-01` includes the evening of the 31st."""
    days = days + _SECOND / 2
    if sign in ("<", ">="):
        return days < start if sign == "<" else days >= start
    if sign in ("<=", ">"):
        return days < end if sign == "<=" else days >= end
    return (days >= start) & (days < end)


@dataclass(frozen=True, eq=False)
class _Cells:
    """The different texts of a column, which are each compared once."""

    table: Table
    column: int
    texts: list[str]
    missing: str | None

    def days(self, value: str) -> tuple[Floats, bool, list[Note]] | None:
        """The texts as dates, if they are, and whether the month comes first.

        Times are those of their own clocks, unless the `value` that they face has a time zone.
        """
        if self.table.is_dates(self.column):
            month_first, notes = self.table.month_first(self.column)
            zoned = value.endswith(("Z", "UTC")) or value != without_offset(value)
            texts = self.texts if zoned else map(without_offset, self.texts)
            days = [to_days(text, month_first) for text in texts]
            return np.array(days, float), month_first, notes
        filled = self.table.filled(self.column)
        if filled and all(compact_days(text) is not None for text in filled):
            return np.array([compact_days(text) for text in self.texts], float), False, []
        if not (filled and re.match(r"\d{4}-\d\d|\d\d?[/.]\d", value)):
            return None
        # These could be codes or numbers, were they not compared with a date.
        if all(_month(text) or _short_date(text) for text in filled):
            days = [to_days(_month(text) or _short_date(text)) for text in self.texts]
            return np.array(days, float), False, []
        if speaks_of(self.table.headings[self.column], TIMES) and self.table.is_numeric(
            self.column
        ):
            serials = self.numbers()
            return (serials, False, []) if (np.abs(serials - 40_000) < 30_000).any() else None
        return None

    def numbers(self) -> Floats:
        """`<0.05` is just under 0.05, and the missing code is no number."""
        mark = self.table.mark(self.column)
        values = np.array([to_number(text.lstrip("< "), mark) for text in self.texts], float)
        values[values == code_value(self.missing or "")] = np.nan
        below = np.array([text.startswith("<") for text in self.texts], bool)
        return np.where(below, np.nextafter(values, -np.inf), values)

    def equal_as_text(self, value: str) -> Flags:
        """Exactly, or else whatever the letter case, or else whatever the accents too."""
        if not value:
            return np.array([is_blank(text) for text in self.texts], bool)
        same = np.zeros(len(self.texts), bool)
        forms: tuple[Callable[[str], str], ...] = (str, folded, plain_name)
        for form in forms if value.isalpha() else forms[:2]:
            same = np.array([form(text) == form(value) for text in self.texts], bool)
            if same.any():
                break
        return same

    def compared(self, sign: str, value: str) -> tuple[Flags, list[Note]]:
        """Which texts stand in this relation, which is never `!=`, to the value."""
        number = to_number(value.replace(",", "."), ".")
        if (dated := self.days(value)) and (period := _period(value, dated[1])):
            return _within(dated[0], sign, *period), dated[2]
        numeric = self.table.is_numeric(self.column) and not self.table.is_dates(self.column)
        if sign == "=":
            same = self.equal_as_text(value)
            # 07000 is 7000, but digits past the fifteenth are lost in a number.
            if numeric and number is not None and abs(number) < 1e15:
                same |= self.numbers() == number
            return same, []
        if numeric and number is not None:
            return _ORDERS[sign](self.numbers(), number), []
        name = self.table.name(self.column)
        # In the order of the alphabet, 11-03-20 would come after 01-04-20.
        like_a_date = is_date(value) or re.fullmatch(r"\d\d?([-/.]\d+)+", value)
        comparable = not (numeric or dated or like_a_date) and value
        require(comparable, "error.comparison", "where", text=value, column=name)
        ordered = [_ORDERS[sign](text.casefold(), value.casefold()) for text in self.texts]
        return np.array(ordered, bool) & ~self.equal_as_text(""), []


def rows_meeting(
    table: Table, condition: Condition, missing: str | None = None
) -> tuple[Flags, list[Note]]:
    """Which rows meet a condition. It is an error if none does."""
    column = table.find(condition.column, "where")
    texts, which = table.columns[column].distinct()
    cells = _Cells(table, column, texts, missing)
    sign = "=" if condition.sign == "!=" else condition.sign
    met, notes = np.zeros(len(texts), bool), list[Note]()
    for value in condition.values:
        found, notes = cells.compared(sign, value)
        met |= found
    if condition.sign == "!=":
        met = ~met
    if not met.any():
        raise GeopaqError(
            "error.none_kept",
            "where",
            file=table.path,
            condition=condition.text,
            column=table.name(column),
            values=some_of(texts),
        )
    return met[which], notes


def some_of(texts: list[str]) -> str:
    """All of a few texts, or the first of many and the last."""
    shown = [text[:40] for text in texts if text]
    if len(shown) > _EXAMPLES:
        shown = [*shown[: _EXAMPLES - 2], "…", shown[-1]]
    return ", ".join(shown) or "-"


def select(table: Table, condition: Condition, missing: str | None = None) -> Table:
    """The rows that meet a condition, with a note of how many they are."""
    kept, notes = rows_meeting(table, condition, missing)
    counts = {"count": int(kept.sum()), "total": len(table)}
    note = Note("note.rows_kept", condition=condition.text, file=table.path.name, **counts)
    return table.take(np.flatnonzero(kept)).noting(*notes, note)
