"""From rows of cells to a table: titles, the header, the units and the data."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from geopaq.formats.tables.cells import is_blank, is_numeric
from geopaq.formats.tables.names import coordinate_columns
from geopaq.formats.tables.table import MAX_COLUMNS, Layout, Table
from geopaq.messages import GeopaqError, Note, printable, require

NumberedRow = tuple[int, list[str]]
PROBE_ROWS = 200
_UNIT = re.compile(
    r"|[(\[].*[)\]]|.*[/%°].*|-|[kcm]?m|ft|pp[mb]|deg|[km]?g|unite?s?", re.IGNORECASE
)


def is_comment(text: str) -> bool:
    return text.startswith(("#", "//", "!", "%")) and not text.upper().startswith("#N/A")


def _first_data_row(rows: list[NumberedRow]) -> int | None:
    kinds = [[is_numeric(cell) for cell in cells] for _, cells in rows]
    likely = [kind for kind in kinds if sum(kind) >= 2]
    if not likely:
        return None
    width = Counter(map(len, likely)).most_common(1)[0][0]
    shares = np.mean([kind for kind in likely if len(kind) == width], axis=0)
    leading = np.flatnonzero(shares >= 0.5)[:3]
    for number, ((_, cells), kind) in enumerate(zip(rows, kinds, strict=True)):
        present = [column for column in leading if column < len(cells)]
        numbers = sum(kind[column] for column in present)
        only_gaps = len(cells) == width and all(
            kind[column] or is_blank(cells[column]) for column in present
        )
        if (numbers >= 2 or (numbers and only_gaps and number)) and coordinate_columns(
            cells
        ) is None:
            return number
    return None


def _with_units_joined(cells: list[str], width: int) -> list[str]:
    """Spaces part `zinc (ppm)` in two, which must go back together."""
    if len(cells) <= width:
        return cells
    joined: list[str] = []
    for cell in cells:
        if joined and cell.startswith(("(", "[")):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _header(
    above: list[list[str]], remarks: list[list[str]], width: int, spaced: bool
) -> tuple[list[str], list[str]]:
    """The names and the units, from the rows and the comments above the data."""
    if spaced:
        above = [_with_units_joined(cells, width) for cells in above]
    named = [number for number, cells in enumerate(above) if coordinate_columns(cells)]
    full = [
        number
        for number, cells in enumerate(above)
        if len(cells) >= width - 1 and 2 * sum(map(bool, cells)) > width
    ]
    if spaced:
        full = [number for number in full if len(above[number]) == width]
    full = [number for number in full if not all(map(_UNIT.fullmatch, above[number]))] or full
    if not named and not full:
        return next(
            (
                cells
                for cells in reversed(remarks)
                if len(cells) == width and coordinate_columns(cells)
            ),
            [],
        ), []
    number = (named or full)[-1]
    names, units = above[number], next(iter(above[number + 1 :]), [])
    return names, [unit.strip("()[]") for unit in units] if len(units) == len(names) else []


def build_table(path: Path, rows: Iterable[NumberedRow], layout: Layout) -> Table:
    spaced = layout.separator == "space"
    remarks: list[list[str]] = []
    commented: list[int] = []

    def content() -> Iterator[NumberedRow]:
        for line, cells in rows:
            if line <= layout.skip or not any(cells):
                continue
            if not is_comment(cells[0]):
                yield line, cells
            elif sum(map(is_numeric, cells[1:])) >= 3:
                commented.append(line)
            elif len(remarks) < PROBE_ROWS:
                first = cells[0].lstrip("#/!% ")
                remarks.append([first] * bool(first) + cells[1:])

    source = content()
    head = list(itertools.islice(source, PROBE_ROWS))
    start = _first_data_row(head) if layout.header is None else int(layout.header)
    if start is None or start >= len(head):
        raise GeopaqError("error.no_rows", "file", file=path)
    width = Counter(len(cells) for _, cells in head[start:]).most_common(1)[0][0]
    above = [cells for _, cells in head[:start]]
    names, units = (
        (above[0], [])
        if layout.header
        else _header(above, remarks if layout.header is None else [], width, spaced)
    )
    header_row = names
    used = max(
        max(number for number, cell in enumerate(cells, 1) if cell) for _, cells in head[start:]
    )
    if len(names) == used - 1 and _has_row_names(head[start:]):
        names = ["id", *names]
    if names:
        fits = len(names) == width if spaced else len(names) >= used
        line = next(
            (line for line, cells in head[start:] if any(cells[len(names) :])), head[start][0]
        )
        require(
            fits,
            "error.header_width",
            "header",
            file=path,
            line=line,
            names=len(names),
            count=width if spaced else used,
        )
        width = len(names)

    require(width <= MAX_COLUMNS, "error.columns", "file", file=path, limit=MAX_COLUMNS)

    lines: list[int] = []
    flat: list[str] = []
    for line, cells in itertools.chain(head[start:], source):
        if cells == header_row:
            continue
        if len(cells) != width:
            harmless = not spaced and not any(cells[width:])
            require(
                harmless,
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
    titles = start - bool(names and above) - bool(units)
    notes = (Note("note.titles", count=titles, line=lines[0]),) * (titles > 0)
    if commented:
        # A station called "#12" looks like a comment, and must not vanish unremarked.
        notes += (Note("note.commented", count=len(commented), line=commented[0]),)
    return Table(
        path,
        [printable(" ".join(name.split())) for name in names] or [""] * width,
        [printable(unit) for unit in units] if len(units) == width else [""] * width,
        [flat[column::width] for column in range(width)],
        lines,
        replace(layout, header=bool(names)),
        notes=notes,
    )


def _has_row_names(rows: list[NumberedRow]) -> bool:
    """R writes no heading over its row names, which count from 1 or are words."""
    first = [cells[0] for _, cells in rows]
    return first == [str(number + 1) for number in range(len(first))] or not any(
        map(is_numeric, first)
    )
