"""Columns placed by a Fortran format, such as `(A8, 2F10.2, 5X, F8.0)`."""

import re
from dataclasses import replace
from pathlib import Path

from geopaq.formats.tables.rows import build_table
from geopaq.formats.tables.table import MAX_COLUMNS, Layout, Table
from geopaq.messages import GeopaqError

_GROUP = re.compile(r"(\d{0,4})\(([^()]*)\)")
_ITEM = re.compile(r"(\d{0,4})(?:(X)|([AIFEDG])(\d{1,4})(?:\.(\d{1,2}))?)|T([1-9]\d{0,4})")


def _fields(text: str) -> list[tuple[slice, int | None]]:
    """Each field's place, and its implied decimals, which are None for text."""
    refusal = GeopaqError("error.fortran", "fortran", text=text)
    flat = text.upper().replace(" ", "")
    while group := _GROUP.search(flat):
        if len(flat) * int(group[1] or 1) > 100_000:
            raise refusal
        flat = (
            flat[: group.start()] + ",".join([group[2]] * int(group[1] or 1)) + flat[group.end() :]
        )
    fields: list[tuple[slice, int | None]] = []
    position = 0
    for piece in flat.split(","):
        item = _ITEM.fullmatch(piece)
        if item is None or len(fields) > MAX_COLUMNS:
            raise refusal
        repeat = int(item[1] or 1)
        if item[6]:
            position = int(item[6]) - 1
        elif item[2]:
            position += repeat
        for _ in range(repeat if item[3] else 0):
            decimals = None if item[3] == "A" else 0 if item[3] == "I" else int(item[5] or 0)
            fields.append((slice(position, position + int(item[4])), decimals))
            position += int(item[4])
    if not fields:
        raise refusal
    return fields


def read_fixed_width(path: Path, lines: list[str], layout: Layout) -> Table:
    fields = _fields(layout.fortran or "")

    def cell(text: str, decimals: int | None) -> str:
        # As in Fortran, a number with no point takes the decimals of its field.
        return f"{text}e-{decimals}" if decimals and re.fullmatch(r"[+-]?\d+", text) else text

    rows = (
        (number, [cell(line[place].strip(), decimals) for place, decimals in fields])
        for number, line in enumerate(lines, 1)
    )
    return build_table(path, rows, replace(layout, decimal=layout.decimal or "point"))
