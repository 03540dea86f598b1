"""What the text of one cell means."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta

from geopaq.messages import exact

BLANKS = frozenset({"", "na", "nan", "-nan", "n/a", "#n/a", "null", "none"})
_GROUPING = "[ '’\xa0\u202f\u2009]"
_EXPONENT = r"(?:[eEdD][+-]?\d+)?"
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:(?:{_GROUPING}|[{other}])\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}",
        re.ASCII,
    )
    for mark, other in ((".", ","), (",", "."))
}
_DAY_FIRST = re.compile(
    r"(\d{1,2})[/.-](\d{1,2})[/.-](\d{4})(?:[ T](\d{1,2})[:h](\d\d)(?::(\d\d))?)?"
)
# Days are counted as spreadsheets count them, so that their serial numbers need no conversion.
_EPOCH = datetime(1899, 12, 30)


def to_number(cell: str, mark: str) -> float | None:
    """The number under this decimal mark, or None."""
    cell = cell.replace("\u2212", "-")
    if not _NUMBER[mark].fullmatch(cell):
        return None
    digits = re.sub(f"{_GROUPING}|[{',' if mark == '.' else '.'}]", "", cell)
    return float(digits.replace(",", ".").lower().replace("d", "e"))


def to_days(cell: str) -> float | None:
    """An ISO or day-first date as days since 30 December 1899, or None."""
    try:
        if found := _DAY_FIRST.fullmatch(cell):
            day, month, year, hour, minute, second = (int(part or 0) for part in found.groups())
            moment = datetime(year, month, day, hour, minute, second)
        elif re.match(r"\d{4}[-/]\d\d[-/]\d\d", cell):
            moment = datetime.fromisoformat(cell.replace("/", "-"))
        else:
            return None
        if moment.tzinfo:
            moment = moment.astimezone(UTC).replace(tzinfo=None)
    except (ValueError, OverflowError):
        return None
    return (moment - _EPOCH) / timedelta(days=1)


def date_text(days: float) -> str:
    """ISO 8601, with the time only if it is not midnight."""
    try:
        moment = _EPOCH + timedelta(seconds=round(days * 86400))
    except (OverflowError, ValueError):
        return exact(days)
    return moment.isoformat().removesuffix("T00:00:00")


def is_numeric(cell: str) -> bool:
    cell = cell.lstrip("<> ")
    return (
        any(to_number(cell, mark) is not None for mark in ".,")
        or bool(_DAY_FIRST.fullmatch(cell))
        or to_days(cell) is not None
    )


def is_blank(cell: str) -> bool:
    return cell.lower() in BLANKS


def decimal_evidence(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark in ".," if to_number(cell.lstrip("< "), mark) is not None]
            if len(marks) == 1:
                return marks[0]
    return None


def cell_text(value: object) -> str:
    """A typed value from a workbook or a layer, as text that cannot be misread."""
    if value is None:
        return ""
    if isinstance(value, float):
        text = exact(value)
        return text + "0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text
    return value.isoformat() if isinstance(value, date) else str(value).strip()
