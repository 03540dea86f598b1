"""Cells far outside a sheet's table, which are cut from the workbook before it is loaded.

calamine lays a sheet out in full: one cell at Z1048576 would take a gigabyte, and one at
XFD1048576 would end the process.
"""

import io
import re
import zipfile

import numpy as np

from geopaq.formats.tables.table import MAX_COLUMNS

_FAR_ROWS = 10_000
_FEW_CELLS = 100
_ROW = re.compile(rb'<(?:\w+:)?row [^>]*?\br="(\d{1,9})"')
_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3}\d+)"[^>]*(?<!/)>')
_FAR_RIGHT = re.compile(rb'<c r="([A-Z]{3})(\d+)"[^>]*(?<!/)>.*?</c>', re.DOTALL)
_END_OF_ROWS = re.compile(rb"</(?:\w+:)?sheetData>")
_MANY_REPEATS = re.compile(
    rb'(number-(?:rows|columns)-repeated=")\d{4,}"'
    rb"(?=[^>]*/>|[^>]*>\s*<table:table-cell[^>]*/>\s*</table:table-row>)"
)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))


def _trimmed_sheet(xml: bytes) -> tuple[bytes, list[str]]:
    """An Excel sheet without its strays, and their addresses."""
    strays: list[str] = []

    def unless_far_right(cell: re.Match[bytes]) -> bytes:
        if _column_number(cell[1]) <= MAX_COLUMNS:
            return cell[0]
        strays.append((cell[1] + cell[2]).decode())
        return b""

    trimmed = _FAR_RIGHT.sub(unless_far_right, xml)
    if len(strays) > _FEW_CELLS:
        # Not strays: the sheet is too wide, and is refused as such.
        trimmed, strays = xml, []
    rows = [(int(row[1]), row.start()) for row in _ROW.finditer(trimmed)]
    end = _END_OF_ROWS.search(trimmed, rows[-1][1]) if rows else None
    if end is None or rows[-1][0] < _FAR_ROWS:
        return trimmed, strays
    stops = [start for _, start in rows[1:]] + [end.start()]
    filled = [
        row for row, stop in zip(rows, stops, strict=True) if _FILLED.search(trimmed, row[1], stop)
    ]
    for gap in np.flatnonzero(np.diff([number for number, _ in filled]) > _FAR_ROWS):
        cut = filled[gap + 1][1]
        beyond = _FILLED.findall(trimmed, cut, end.start())
        if len(beyond) <= _FEW_CELLS:
            return trimmed[:cut] + trimmed[end.start() :], strays + [
                cell.decode() for cell in beyond
            ]
    return trimmed, strays


def without_strays(archive: zipfile.ZipFile) -> tuple[bytes | None, list[str]]:
    """The workbook without them, or None if it has none, and the addresses of those cut."""
    changed: dict[str, bytes] = {}
    strays: list[str] = []
    for name in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            trimmed, found = _trimmed_sheet(archive.read(name))
            if found:
                changed[name] = trimmed
                strays += found
        elif name == "content.xml":
            # OpenDocument counts its empty rows, so a stray is brought near and read as a footer.
            trimmed, count = _MANY_REPEATS.subn(rb'\g<1>100"', archive.read(name))
            if count:
                changed[name] = trimmed
    if not changed:
        return None, []
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, changed.get(name) or archive.read(name))
    return packed.getvalue(), strays
