"""From rows of cells to a table: comments, the header, and data of one width."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from geopaq.formats.tables.cells import is_blank, is_numeric
from geopaq.formats.tables.columns import Column, TextColumn
from geopaq.formats.tables.header import Header, Row, find_header, is_datum, usual_width
from geopaq.formats.tables.table import MAX_COLUMNS, Layout, Table
from geopaq.messages import GeopaqError, Note, printable, require

NumberedRow = tuple[int, Row]
PROBE_ROWS = 200
_LONGEST_FOOTER = 30
# Dashes under the names, or the widths and types of the USGS's RDB files, such as 15s.
_RULE = re.compile(r"[-=_+:| ]{3,}|")
_RDB_WIDTH = re.compile(r"\d{1,4}[sdnSDN]")


def is_comment(text: str) -> bool:
    return text.startswith(("#", "//", "!", "%")) and not is_blank(text)


def is_rule(cells: Row) -> bool:
    """Whether a row only underlines or describes the names, or starts one of Geosoft's lines."""
    if len(cells) == 2 and cells[0] in ("Line", "LINE", "Tie", "TIE") and cells[1].isdecimal():
        return True
    return all(map(_RULE.fullmatch, cells)) or all(map(_RDB_WIDTH.fullmatch, cells))


@dataclass
class _Comments:
    """What was met of them: their cells, and the lines of those that look like data."""

    remarks: list[Row] = field(default_factory=list)
    numeric_lines: list[int] = field(default_factory=list)

    def leave_out(self, rows: Iterable[NumberedRow], skip: int) -> Iterator[NumberedRow]:
        for line, cells in rows:
            if line <= skip or not any(cells):
                continue
            if not is_comment(cells[0]):
                if not is_rule(cells):
                    yield line, cells
            elif sum(map(is_numeric, cells[1:])) >= 3:
                self.numeric_lines.append(line)
            elif len(self.remarks) < 10 * PROBE_ROWS:
                first = cells[0].lstrip("#/!% ")
                self.remarks.append([first, *cells[1:]] if first else cells[1:])
                if not first and any(cells[1:]):
                    # The heading of a first column that numbers the rows.
                    self.remarks.append(cells)


def _header(rows: list[Row], remarks: list[Row], layout: Layout) -> Header | None:
    if layout.header is None:
        return find_header(rows, remarks, layout.separator == "space")
    return Header(1, rows[0], []) if layout.header and rows else Header(0, [], [])


def _has_row_names(rows: list[NumberedRow], quoted: bool) -> bool:
    """R writes no heading over its row names: words, or row numbers, perhaps of a subset."""
    first = [cells[0] for _, cells in rows]
    if not any(map(is_numeric, first)):
        return True
    if not all(re.fullmatch(r"\d{1,9}", cell, re.ASCII) for cell in first):
        return quoted and len(set(first)) == len(first)
    steps = np.diff([0, *map(int, first)])
    counted = (steps > 0).all() and 3 * np.count_nonzero(steps == 1) > 2 * len(steps)
    return bool(counted or (quoted and len(set(first)) == len(first)))


def _fitted_names(
    path: Path, names: Row, data: list[NumberedRow], spaced: bool, quoted: bool
) -> Row:
    """The names, checked against the width of the data under them."""
    width = usual_width([cells for _, cells in data])
    used = max(max(number for number, cell in enumerate(cells, 1) if cell) for _, cells in data)
    count = width if spaced else used
    if len(names) == count - 1 and _has_row_names(data, quoted):
        return ["id", *names]
    require(
        len(names) == width if spaced else len(names) >= used,
        "error.header_width",
        "header",
        file=path,
        line=next((line for line, cells in data if any(cells[len(names) :])), data[0][0]),
        names=len(names),
        count=count,
    )
    return names


def _is_footer(cells: Row, width: int, spaced: bool) -> bool:
    """A remark under the data, such as their source or END_DATA."""
    filled = [cell for cell in cells if cell]
    if spaced:
        numbers = sum(map(is_datum, filled))
        return len(cells) != width and not is_datum(cells[0]) and 2 * numbers < len(cells)
    return width > 1 and len(filled) == 1 and not is_datum(filled[0]) and not is_blank(filled[0])


def _before_footer(
    rows: Iterable[NumberedRow], width: int, spaced: bool, footer: list[NumberedRow]
) -> Iterator[NumberedRow]:
    """The rows, but for the remarks that end the file, which are left in `footer`."""
    for row in rows:
        cells = row[1]
        whole = len(cells) == width and cells[0] and cells[-1]
        if not whole and len(footer) < _LONGEST_FOOTER and _is_footer(cells, width, spaced):
            footer.append(row)
            continue
        if footer:
            yield from footer
            footer.clear()
        yield row


def build_table(
    path: Path, rows: Iterable[NumberedRow], layout: Layout, quoted_first: bool = False
) -> Table:
    """`quoted_first` says that each row's first cell was in quotes."""
    spaced = layout.separator == "space"
    comments = _Comments()
    source = comments.leave_out(rows, layout.skip)
    head = list(itertools.islice(source, PROBE_ROWS))
    header = _header([cells for _, cells in head], comments.remarks, layout)
    if header is None or header.start >= len(head):
        raise GeopaqError("error.no_rows", "file", file=path)
    data = head[header.start :]
    width = usual_width([cells for _, cells in data])
    names = header.names
    if names:
        probe = list(_before_footer(data, width, spaced, [])) or data
        names = _fitted_names(path, names, probe, spaced, quoted_first)
        width = len(names)
    require(width <= MAX_COLUMNS, "error.columns", "file", file=path, limit=MAX_COLUMNS)

    lines: list[int] = []
    flat: Row = []
    footer: list[NumberedRow] = []
    for line, cells in _before_footer(itertools.chain(data, source), width, spaced, footer):
        if cells == header.names:
            continue
        if len(cells) != width:
            require(
                not spaced and not any(cells[width:]),
                "error.row_width",
                "separator",
                file=path,
                line=line,
                count=len(cells),
                width=width,
            )
            cells = (cells + [""] * width)[:width]
        lines.append(line)
        flat += cells
    require(lines, "error.no_rows", "file", file=path)

    notes = []
    if header.titles:
        notes.append(Note("note.titles", count=header.titles, line=lines[0]))
    if skipped := comments.numeric_lines:
        # A station called "#12" looks like a comment, and must not vanish unremarked.
        notes.append(Note("note.commented", count=len(skipped), line=skipped[0]))
    if footer:
        notes.append(Note("note.footer", count=len(footer), line=footer[0][0]))
    units = header.units if len(header.units) == width else [""] * width
    return Table(
        path,
        [heading_text(name) for name in names] or [""] * width,
        [printable(unit) for unit in units],
        [TextColumn(flat[column::width]) for column in range(width)],
        np.array(lines),
        replace(layout, header=bool(names)),
        notes=tuple(notes),
    )


def heading_text(name: str) -> str:
    """On one line, and safe to print."""
    return printable(" ".join(name.split()))


def table_of(
    path: Path, columns: Mapping[str, Column], layout: Layout, crs: str | None = None
) -> Table:
    """Columns that came with their names. `crs` is that of the first two."""
    require(columns, "error.no_rows", "file", file=path)
    count = len(next(iter(columns.values())))
    return Table(
        path,
        [heading_text(name) for name in columns],
        [""] * len(columns),
        list(columns.values()),
        np.arange(1, count + 1, dtype=np.int32),
        replace(layout, header=True),
        crs,
        places=(0, 1) if crs else (),
    )
