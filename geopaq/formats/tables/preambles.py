"""Text formats whose first lines declare the columns, or say where the table starts."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from geopaq.formats.tables.cells import is_numeric

LONGEST_PREAMBLE = 5000
_END_OF_HEADER = re.compile(r"\*/|[-*#/% ]*end[ _]?(of[ _])?header[-*#/% @]*", re.IGNORECASE)


@dataclass(frozen=True)
class Preamble:
    """It takes `length` lines. Without `names`, the table below has a header of its own.

    Numbers may touch, where each has a `field_width`.
    """

    length: int
    names: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    missing: str | None = None
    field_width: int = 0


def geo_eas_names(lines: list[str]) -> list[str] | None:
    """The variable names, if a title is followed by their count and then by one to a line."""
    counts = lines[1].split() if len(lines) > 3 else []
    if (
        not counts
        or not re.fullmatch(r"\d{1,4}", counts[0], re.ASCII)
        or not 0 < int(counts[0]) < len(lines) - 2
    ):
        return None
    count = int(counts[0])
    names = [line.strip() for line in lines[2 : 2 + count]]
    first = (
        next((line for line in lines[2 + count :] if line.strip()), "").replace(",", " ").split()
    )
    worded = all(name and not is_numeric(re.split(r"[\s,;]", name)[0]) for name in names)
    return names if worded and len(first) == count and all(map(is_numeric, first)) else None


def _geo_eas(lines: list[str]) -> Preamble | None:
    if (names := geo_eas_names(lines)) is None:
        return None
    return Preamble(2 + len(names), tuple(re.split(r"\s{2,}", name)[0] for name in names))


def _sea_bird(lines: list[str]) -> Preamble | None:
    """A .cnv file: `# name 4 = t090C: Temperature [deg C]` for each column, then `*END*`."""
    end = next((row for row, line in enumerate(lines) if line.strip() == "*END*"), 0)
    text = "\n".join(lines[:end])
    found = re.findall(r"^# name \d+ = ([^:\n]+):?[^\[\n]*(?:\[([^\]\n]*)\])?", text, re.MULTILINE)
    if not found:
        return None
    names, units = zip(*found, strict=True)
    bad = re.search(r"^# bad_flag = (\S+)", text, re.MULTILINE)
    return Preamble(end + 1, names, units, bad[1] if bad else None, field_width=11)


def _seabass(lines: list[str]) -> Preamble | None:
    """NASA's SeaBASS: `/fields=lat,lon,chl` between `/begin_header` and `/end_header`."""
    ended = _ended_header(lines) if lines[0].lower().startswith("/begin_header") else None
    if ended is None:
        return None
    stated = dict(re.findall(r"^/(\w+)=(.*\S)", "\n".join(lines[: ended.length]), re.MULTILINE))
    names, units = (tuple(re.findall("[^,]+", stated.get(key, ""))) for key in ("fields", "units"))
    return Preamble(ended.length, names, units, stated.get("missing"))


def _icartt(lines: list[str]) -> Preamble | None:
    """The first line is `N, 1001`, where line N has the names."""
    found = re.fullmatch(r"(\d{2,4}), ?1001(, ?V[\w.]+)?", lines[0].strip(), re.ASCII)
    worded = len(lines) > 1 and not any(map(is_numeric, lines[1].split(",")))
    return Preamble(int(found[1]) - 1) if found and worded else None


def _ended_header(lines: list[str]) -> Preamble | None:
    """Free text closed by `-END HEADER-`, or by `*/` as PANGAEA does."""
    ends = (row for row, line in enumerate(lines[:-2], 1) if _END_OF_HEADER.fullmatch(line.strip()))
    end = next(ends, None)
    # Where the mark is itself a comment, the names may be in the comments above it.
    return None if end is None or lines[end - 1].startswith(("#", "%")) else Preamble(end)


_READERS: tuple[Callable[[list[str]], Preamble | None], ...] = (
    _geo_eas,
    _sea_bird,
    _seabass,
    _icartt,
    _ended_header,
)


def find_preamble(lines: list[str]) -> Preamble | None:
    top = lines[:LONGEST_PREAMBLE]
    return next(filter(None, (read(top) for read in _READERS)), None)
