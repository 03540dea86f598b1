"""Excel and OpenDocument workbooks."""

import io
import zipfile
from dataclasses import replace
from pathlib import Path

from geopaq.formats.files import check_size
from geopaq.formats.tables.cells import cell_text
from geopaq.formats.tables.rows import build_table
from geopaq.formats.tables.table import MAX_COLUMNS, Layout, Table
from geopaq.messages import GeopaqError, Note, require

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_MAX_SHEET_CELLS = 50_000_000


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(path: Path, data: bytes, layout: Layout) -> Table:
    import python_calamine

    try:
        if data.startswith(b"PK"):
            check_size(
                path, sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
            )
        book = python_calamine.load_workbook(io.BytesIO(data))
        names = book.sheet_names
        wanted = [
            name
            for number, name in enumerate(names, 1)
            if layout.sheet is None or layout.sheet.casefold() in (name.casefold(), str(number))
        ]
        require(wanted, "error.choice", "sheet", text=layout.sheet, choices=", ".join(names))
        for name in wanted:
            sheet = book.get_sheet_by_name(name)
            require(
                sheet.total_height * sheet.total_width <= _MAX_SHEET_CELLS,
                "error.columns",
                "file",
                file=path,
                limit=MAX_COLUMNS,
            )
            cells = sheet.to_python(skip_empty_area=False)
            margin = sheet.start[1] if sheet.start else 0
            rows = (
                (number, [cell_text(value) for value in row[margin:]])
                for number, row in enumerate(cells, 1)
            )
            try:
                table = build_table(path, rows, replace(layout, sheet=name))
            except GeopaqError as error:
                if error.key != "error.no_rows":
                    raise
                continue
            notes = (Note("note.sheet", name=name, names=", ".join(names)),) * (len(wanted) > 1)
            return replace(table, notes=table.notes + notes)
    except (
        python_calamine.CalamineError,
        zipfile.BadZipFile,
        NotImplementedError,
        UnicodeError,
    ) as error:
        raise GeopaqError("error.unreadable", "file", file=path, reason=error) from error
    raise GeopaqError("error.no_rows", "file", file=path)
