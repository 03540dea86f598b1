"""INGRID's SEMIS grids: panels of ten columns, x above each, and y at the end of each row."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from geopaq.formats.files import write_lines
from geopaq.formats.gpq import fortran_number
from geopaq.formats.grids.common import GridFile
from geopaq.formats.listings import safe_code
from geopaq.formats.tables.table import code_value
from geopaq.geostat.arrays import as_floats
from geopaq.geostat.estimation import grid_of
from geopaq.geostat.lattice import on_grid
from geopaq.messages import exact, printable, require

_COLUMNS = 10
_CODE = 9999.0
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?")


def is_semis(line: str) -> bool:
    return line.lstrip().upper().startswith("PANNEAU")


def write_semis(path: Path, content: GridFile, code: float = _CODE) -> None:
    grid, values = grid_of(content.estimate), content.estimate.value
    code = safe_code(code, values)
    title = printable(content.name)
    if code != _CODE:
        title += f" (missing={exact(code)})"

    def row(numbers: Iterable[float]) -> str:
        return "".join(f" {exact(number):>9}" for number in numbers)

    def lines() -> Iterator[str]:
        starts = range(0, grid.nx, _COLUMNS)
        for panel, start in enumerate(starts, 1):
            part = slice(start, start + _COLUMNS)
            sizes = f"{len(grid.x[part])} COLONNES/ {grid.nx} de {grid.ny} Lignes"
            yield f"PANNEAU no {panel}/{len(starts):2} ABCISSES DES {sizes}"
            yield from (row(grid.x[part]), f" {title}")
            for cells, y in zip(values[::-1, part], grid.y[::-1], strict=True):
                yield row([*np.where(np.isnan(cells), code, cells), y])

    write_lines(path, lines())


def read_semis(path: Path, lines: list[str], missing: str | None = None) -> GridFile:
    title = "".join(lines[2:3]).strip()
    named = re.search(r" ?\(missing=(\S+)\)$", title)
    code = code_value(missing or (named[1] if named else exact(_CODE)))
    rows, x, since = [np.zeros((0, 3))], np.zeros(0), 0
    for number, line in enumerate(lines, 1):
        since = 0 if is_semis(line) else since + 1
        if since in (0, 2) or not line.strip():
            continue
        # Fixed-width fields may touch, as in -188.1-109.9.
        numbers = np.array([fortran_number(word) for word in _NUMBER.findall(line)])
        sound = (
            not _NUMBER.sub("", line).strip()
            and np.isfinite(numbers).all()
            and (since == 1 or len(numbers) == len(x) + 1)
        )
        require(sound, "error.grid_line", "file", file=path, line=number)
        if since == 1:
            x = numbers
        else:
            rows.append(np.column_stack([x, np.full(len(x), numbers[-1]), numbers[:-1]]))
    table = as_floats(np.vstack(rows), path.name)
    require(len(table), "error.no_rows", "file", file=path)
    found = on_grid(
        table[:, :2], {"value": np.where(table[:, 2] == code, np.nan, table[:, 2])}, 0.05
    )
    return GridFile(found, name=printable(title[: named.start()] if named else title))
