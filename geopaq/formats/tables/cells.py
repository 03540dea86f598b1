"""What the text of one cell means."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

from geopaq.messages import exact

BLANKS = frozenset({"", "na", "nan", "-nan", "n/a", "#n/a", "null", "none", "<na>"})
# What a spreadsheet shows for a formula that failed, such as #DIV/0!, in any of its languages.
_FAILED_FORMULA = re.compile(r"#[¡¿]?[^\W\d][\w/]{1,10}[!?]|#N/D|#NV|Err:5\d\d")
_GROUPING = "[ '’\xa0\u202f\u2009]"
_EXPONENT = r"(?:[eEdD][+-]?\d+)?"
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:(?:{_GROUPING}|[{other}])\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}",
        re.ASCII,
    )
    for mark, other in ((".", ","), (",", "."))
}
_TIME = r"(?:[ T]+(\d{1,2})[:h](\d\d)(?::(\d\d)(?:\.\d+)?)? ?([AaPp][Mm])?)?"
_DAY_AND_MONTH = re.compile(r"(\d{1,2})[/.-](\d{1,2})[/.-](\d{4}|(?<=/)\d\d)" + _TIME, re.ASCII)
_MONTH = r"([A-Za-zäéûç]{3,10})\.?"
_MONTH_NAMED = re.compile(
    rf"(\d{{1,2}})\.?(?: de |[ /-])?{_MONTH}(?: de |[ /-])?(\d{{4}}|\d\d){_TIME}", re.ASCII
)
_MONTH_FIRST = re.compile(rf"{_MONTH} (\d{{1,2}}),? (\d{{4}}){_TIME}", re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)" + _TIME, re.ASCII)
# How each month's name starts, in English, French, Spanish, Portuguese and German.
_MONTHS = (
    ("jan", "ene"),
    ("feb", "fév", "fev"),
    ("mar", "mär", "mrz"),
    ("apr", "avr", "abr"),
    ("may", "mai"),
    ("jun", "juin"),
    ("jul", "juil"),
    ("aug", "aoû", "aou", "ago"),
    ("sep", "set"),
    ("oct", "okt", "out"),
    ("nov",),
    ("dec", "déc", "dic", "dez"),
)
_COMPACT_DATE = re.compile(r"((?:1[89]|2[01])\d\d)(\d\d)(\d\d)T?(\d\d)?(\d\d)?(\d\d)?", re.ASCII)
# Days are counted as spreadsheets count them, so that their serial numbers need no conversion.
_EPOCH = datetime(1899, 12, 30)


def to_number(cell: str, mark: str) -> float | None:
    """The number under this decimal mark, or None."""
    cell = cell.replace("\u2212", "-")
    if not _NUMBER[mark].fullmatch(cell):
        return None
    digits = re.sub(f"{_GROUPING}|[{',' if mark == '.' else '.'}]", "", cell)
    return float(digits.replace(",", ".").lower().replace("d", "e"))


def _written_moment(parts: Sequence[str], month: int, day: int) -> datetime:
    """`parts` are the year, hour, minute, second and AM or PM, as written."""
    year, hour, minute, second = (int(part or 0) for part in parts[:4])
    if len(parts[0]) == 2:
        year += 1900 if year >= 69 else 2000  # The rule of POSIX.
    if parts[4]:
        hour = hour % 12 + (12 if parts[4].lower() == "pm" else 0)
    return datetime(year, month, day, hour, minute, second)


def _month_number(name: str) -> int:
    """A ValueError if it is no month's name."""
    return [name.lower().startswith(starts) for starts in _MONTHS].index(True) + 1


def day_and_month(cell: str) -> tuple[int, int] | None:
    """The first two numbers of a date such as 02/01/2020, which does not say which is which."""
    found = _DAY_AND_MONTH.fullmatch(cell)
    return (int(found[1]), int(found[2])) if found else None


def to_days(cell: str, month_first: bool = False) -> float | None:
    """A written date as days since 30 December 1899, or None."""
    try:
        if found := _DAY_AND_MONTH.fullmatch(cell):
            first, second = int(found[1]), int(found[2])
            month, day = (first, second) if month_first else (second, first)
            moment = _written_moment(found.groups()[2:], month, day)
        elif found := _MONTH_NAMED.fullmatch(cell):
            moment = _written_moment(found.groups()[2:], _month_number(found[2]), int(found[1]))
        elif found := _MONTH_FIRST.fullmatch(cell):
            moment = _written_moment(found.groups()[2:], _month_number(found[1]), int(found[2]))
        elif re.match(r"\d{4}[-/]\d\d[-/]\d\d", cell):
            moment = datetime.fromisoformat(cell.replace("/", "-").removesuffix(" UTC"))
        elif found := _YEAR_FIRST.fullmatch(cell):
            moment = _written_moment((found[1], *found.groups()[4:]), int(found[3]), int(found[4]))
        else:
            return None
        if moment.tzinfo:
            moment = moment.astimezone(UTC).replace(tzinfo=None)
    except (ValueError, OverflowError):
        return None
    return (moment - _EPOCH) / timedelta(days=1)


def without_offset(cell: str) -> str:
    """A time as its own clock showed it: midnight at +01:00 is not on the day before."""
    return re.sub(r"(\d\d:\d\d(?:\.\d+)?) ?[+-]\d\d(?::?\d\d)?$", r"\1", cell)


def compact_days(cell: str) -> float | None:
    """A date written in digits alone, from 20230131 to 20230131235959, as `to_days` counts."""
    found = _COMPACT_DATE.fullmatch(cell)
    if not found:
        return None
    year, month, day, hour, minute, second = (part or "00" for part in found.groups())
    return to_days(f"{year}-{month}-{day}T{hour}:{minute}:{second}")


def date_text(days: float) -> str:
    """ISO 8601, with the time only if it is not midnight."""
    try:
        moment = _EPOCH + timedelta(seconds=round(days * 86400))
    except (OverflowError, ValueError):
        return exact(days)
    return moment.isoformat().removesuffix("T00:00:00")


def is_date(cell: str) -> bool:
    return bool(_DAY_AND_MONTH.fullmatch(cell)) or to_days(cell) is not None


@lru_cache(maxsize=4096)
def is_numeric(cell: str) -> bool:
    """A number under either decimal mark, a detection limit or a date."""
    cell = cell.lstrip("<> ")
    return any(_NUMBER[mark].fullmatch(cell.replace("\u2212", "-")) for mark in ".,") or is_date(
        cell
    )


def is_failed_formula(cell: str) -> bool:
    return bool(_FAILED_FORMULA.fullmatch(cell))


def is_blank(cell: str) -> bool:
    return cell.lower() in BLANKS or is_failed_formula(cell)


def decimal_evidence(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark in ".," if to_number(cell.lstrip("< "), mark) is not None]
            if len(marks) == 1:
                return marks[0]
    return None


def cell_text(value: object) -> str:
    """A typed value from a workbook or a layer, as text that cannot be misread. NaN is empty."""
    if value is None or value != value:
        return ""
    if isinstance(value, float):
        text = exact(value)
        return text + "0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text
    return value.isoformat() if isinstance(value, date) else str(value).strip()
