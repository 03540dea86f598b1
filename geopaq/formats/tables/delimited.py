"""Text split by tabs, semicolons, commas, bars or spaces."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from geopaq.formats.files import words
from geopaq.formats.tables.aligned import aligned_rows
from geopaq.formats.tables.cells import is_numeric, to_number
from geopaq.formats.tables.columns import Column, TextColumn
from geopaq.formats.tables.header import Row, is_datum
from geopaq.formats.tables.names import named_pairs
from geopaq.formats.tables.preambles import Preamble, find_preamble
from geopaq.formats.tables.preambles import geo_eas_names as geo_eas_names
from geopaq.formats.tables.rows import (
    PROBE_ROWS,
    NumberedRow,
    build_table,
    heading_text,
    is_comment,
)
from geopaq.formats.tables.table import Layout, Table, plain_name
from geopaq.messages import GeopaqError, Note, require

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_ANGLE_OR_WORD = re.compile(
    r"""\S+[°º](?: ?[\d.,]+['′](?: ?[\d.,]+["″])?)?(?: ?[NSEWO]\b)?(?!\S)|\S+"""
)


def _words(line: str) -> Row:
    if line.startswith("/ "):  # A comment, in Geosoft's XYZ files.
        return ["#", *line.split()[1:]]
    if "°" in line and line.count('"') <= line.count("°"):
        return _ANGLE_OR_WORD.findall(line)
    return words(line.partition(" # ")[0] if line[:1] != "#" else line)


def _split(
    path: Path, lines: Iterable[str], separator: str, skip: int = 0
) -> Iterator[NumberedRow]:
    lines = itertools.islice(lines, skip, None)
    if separator == "space":
        yield from enumerate(map(_words, lines), skip + 1)
        return
    # A stray quote in a comment must not swallow the rows after it.
    tamed = (line.replace('"', "") if line.startswith(("#", "//")) else line for line in lines)
    mark = SEPARATORS[separator]
    reader = csv.reader((f"{line}\n" for line in tamed), delimiter=mark, skipinitialspace=True)
    before = 0
    try:
        for cells in reader:
            line = skip + before + 1
            if reader.line_num - before > 1:
                joints = (len(re.findall(rf"\d{re.escape(mark)}-?\d", cell)) for cell in cells)
                require(max(joints) < 2, "error.quote", "separator", file=path, line=line)
            yield line, [cell.strip() for cell in cells]
            before = reader.line_num
    except csv.Error as error:
        raise GeopaqError("error.quote", "separator", file=path, line=skip + before + 1) from error


def _holds_several_numbers(cell: str) -> bool:
    parts = cell.split()
    return len(parts) > 1 and not is_datum(cell) and all(map(is_numeric, parts))


def _detect_separator(path: Path, lines: Iterable[str]) -> str:
    content = (line for line in lines if line.strip(" \t,;") and not is_comment(line.lstrip()))
    probe = [line[:2000] for line in itertools.islice(content, PROBE_ROWS)]
    scores, regular = {}, []
    for name in SEPARATORS:
        # Line by line, so that a quote which never closes spoils one line only.
        rows = [cells for line in probe for _, cells in _split(path, [line], name)]
        numbers = [[cell for cell in cells if is_datum(cell)] for cells in rows]
        useful = [cells for cells in numbers if len(cells) >= 2]
        even = len({len(cells) for cells in rows}) == 1 and len(rows[0]) > 1
        # Tabs mixed with spaces leave several numbers in one cell. So does 47 57 09 for an angle.
        mixed = not (even and named_pairs(rows[0])) and any(
            _holds_several_numbers(cell) for cells in rows[-5:] for cell in cells
        )
        if 2 * len(useful) >= len(rows) > 0 and name not in ("comma", "space") and not mixed:
            return name
        # Rows of one number may be split by spaces into more, inside names such as "Pit 3 A".
        if even and name != "space" and not mixed and not any(map(is_datum, rows[0])):
            regular.append(name)
        scores[name] = sum(
            letter.isdigit() for cells in useful for cell in cells for letter in cell
        )
    best = max(scores, key=lambda name: scores[name])
    if regular and best not in regular:
        return regular[0]
    return best if scores[best] else _likeliest_mark(probe)


def _likeliest_mark(probe: list[str]) -> str:
    """For rows of one number at most: the first separator that most lines hold."""
    held = (
        name
        for name, mark in SEPARATORS.items()
        if 2 * sum(mark in line.strip(" ") for line in probe) > len(probe)
    )
    return next(held, "space")


def _read_rows(path: Path, lines: list[str], layout: Layout) -> Table:
    body = itertools.islice(lines, layout.skip, None)
    separator = layout.separator or _detect_separator(path, body)
    layout = replace(layout, separator=separator)
    quoted = all(line.startswith('"') for line in lines[layout.skip :][-3:])
    try:
        return build_table(path, _split(path, lines, separator, layout.skip), layout, quoted)
    except GeopaqError as error:
        ragged = separator == "space" and error.key in ("error.row_width", "error.header_width")
        if not ragged or (rows := aligned_rows(lines, layout.skip)) is None:
            raise
        table = build_table(path, rows, replace(layout, separator=None))
        # Aligned columns must not cost the header that the words of the lines showed.
        if error.key == "error.header_width" and not table.layout.header:
            raise
    found = replace(table.layout, separator="space")
    return replace(table, layout=found).noting(Note("note.aligned", count=len(table.columns)))


def _blanked(column: Column, code: str) -> Column:
    """The code that a file declares for itself is missing, however it is written."""
    number = to_number(code, ".")
    coded = {cell for cell in set(column) if number is not None and to_number(cell, ".") == number}
    return TextColumn(["" if cell in coded else cell for cell in column]) if coded else column


def _read_declared(path: Path, lines: list[str], layout: Layout, preamble: Preamble) -> Table:
    if step := preamble.field_width:
        full = step * len(preamble.names)
        lines = [
            " ".join(line[start : start + step] for start in range(0, full, step))
            if len(line.rstrip()) == full and len(line.split()) < len(preamble.names)
            else line
            for line in lines
        ]
    table = _read_rows(path, lines, replace(layout, skip=preamble.length, header=False))
    names, width = preamble.names, len(table.columns)
    require(
        len(names) == width,
        "error.header_width",
        "header",
        file=path,
        line=table.lines[0],
        names=len(names),
        count=width,
    )
    units = preamble.units if len(preamble.units) == width else [""] * width
    code = preamble.missing
    return replace(
        table,
        headings=[heading_text(name) for name in names],
        units=[heading_text(unit) for unit in units],
        columns=[_blanked(column, code) for column in table.columns] if code else table.columns,
        layout=replace(table.layout, header=True),
    )


def is_ocean_data_view(table: Table) -> bool:
    return [plain_name(heading) for heading in table.headings[:2]] == ["cruise", "station"]


def _continued(table: Table) -> Table:
    """Ocean Data View describes a station on its first row only. Blank cells mean "as above"."""
    follows = np.array([not cell for cell in table.columns[1]])
    if not follows.any() or follows[0]:
        return table
    rows = np.flatnonzero(follows)
    described = itertools.takewhile(lambda column: not any(column.take(rows)), table.columns)
    opening = np.maximum.accumulate(np.where(follows, 0, np.arange(len(table))))
    filled = [column.take(opening) for column in described]
    return replace(table, columns=[*filled, *table.columns[len(filled) :]])


def read_delimited(path: Path, lines: list[str], layout: Layout) -> Table:
    if hint := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0]):
        named = next((name for name, mark in SEPARATORS.items() if mark == hint[1]), None)
        layout = replace(layout, separator=layout.separator or named, skip=max(layout.skip, 1))
    if layout.skip == 0 and (preamble := find_preamble(lines)):
        if preamble.names:
            return _read_declared(path, lines, layout, preamble)
        layout = replace(layout, skip=preamble.length)
    table = _read_rows(path, lines, layout)
    return _continued(table) if is_ocean_data_view(table) else table
