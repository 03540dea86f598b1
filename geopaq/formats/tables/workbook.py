"""Excel and OpenDocument workbooks."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from geopaq.formats.files import check_size
from geopaq.formats.tables.cells import cell_text, is_numeric
from geopaq.formats.tables.rows import NumberedRow, build_table
from geopaq.formats.tables.strays import without_strays
from geopaq.formats.tables.table import MAX_COLUMNS, Layout, Table
from geopaq.messages import GeopaqError, Note, require

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_MAX_SHEET_CELLS = 50_000_000


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _rows(path: Path, sheet: Any) -> Iterator[NumberedRow]:
    require(
        sheet.total_height * sheet.total_width <= _MAX_SHEET_CELLS,
        "error.columns",
        "file",
        file=path,
        limit=MAX_COLUMNS,
    )
    cells = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, right) in getattr(sheet, "merged_cell_ranges", None) or ():
        # A station merged down its rows holds for each. A heading merged over its unit does not.
        downwards = left == right and bottom < len(cells) and left < len(cells[top])
        if downwards and any(is_numeric(cell_text(value)) for value in cells[top]):
            for row in cells[top + 1 : bottom + 1]:
                row[left] = cells[top][left]
    margin = sheet.start[1] if sheet.start else 0
    for number, row in enumerate(cells, 1):
        yield number, [cell_text(value) for value in row[margin:]]


def has_two_numbers(table: Table) -> bool:
    return sum(map(table.is_numeric, range(min(len(table.columns), 50)))) >= 2


def _best_sheet(path: Path, book: Any, layout: Layout, suits: Callable[[Table], bool]) -> Table:
    """The sheet asked for, or else the first that suits. Hidden sheets come last."""
    import python_calamine

    shown = python_calamine.SheetVisibleEnum.Visible
    hidden = {sheet.name for sheet in book.sheets_metadata if sheet.visible != shown}
    names = book.sheet_names
    asked = (layout.sheet or "").casefold()
    wanted = [name for name in names if not asked or name.casefold() == asked] or [
        name for number, name in enumerate(names, 1) if str(number) == asked
    ]
    require(wanted, "error.choice", "sheet", text=layout.sheet, choices=", ".join(names))
    tables: list[Table] = []
    for name in sorted(wanted, key=hidden.__contains__):
        if tables and name in hidden:
            break
        try:
            rows = _rows(path, book.get_sheet_by_name(name))
            tables.append(build_table(path, rows, replace(layout, sheet=name)))
        except GeopaqError as error:
            if error.key != "error.no_rows":
                raise
            continue
        if suits(tables[-1]):
            tables = tables[-1:]
            break
    require(tables, "error.no_rows", "file", file=path)
    table = next(filter(has_two_numbers, tables), tables[0])
    if len(wanted) > 1:
        return table.noting(Note("note.sheet", name=table.layout.sheet, names=", ".join(names)))
    return table


def read_workbook(
    path: Path, data: bytes, layout: Layout, suits: Callable[[Table], bool] | None = None
) -> Table:
    import python_calamine

    strays: list[str] = []
    try:
        if data.startswith(b"PK"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            check_size(path, sum(entry.file_size for entry in archive.infolist()))
            trimmed, strays = without_strays(archive)
            data = trimmed or data
        book = python_calamine.load_workbook(io.BytesIO(data))
        table = _best_sheet(path, book, layout, suits or has_two_numbers)
    except (
        python_calamine.CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        UnicodeError,
    ) as error:
        raise GeopaqError("error.unreadable", "file", file=path, reason=error) from error
    if strays:
        return table.noting(Note("note.stray_cells", count=len(strays), cell=strays[0]))
    return table
