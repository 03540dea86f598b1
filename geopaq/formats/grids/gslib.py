"""GSLIB and SGeMS grids: a title, the names of the variables, then a row for each cell."""

import dataclasses
import itertools
import re
from pathlib import Path

import numpy as np

from geopaq.formats.files import write_lines
from geopaq.formats.grids.common import (
    Axis,
    GridFile,
    GridRequest,
    grid_numbers,
    header_number,
    value_lines,
    without_code,
)
from geopaq.formats.grids.sidecars import write_crs_beside
from geopaq.formats.listings import safe_code
from geopaq.formats.tables.delimited import geo_eas_names
from geopaq.formats.tables.names import coordinate_columns
from geopaq.formats.tables.table import code_value, is_coded
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, Volume
from geopaq.messages import GeopaqError, Note, exact, printable, require, require_choice

_SGEMS_COUNTS = re.compile(r"\((\d{1,9})x(\d{1,9})x(\d{1,9})\)")
_SGEMS_CODE = -9966699.0


def write_gslib(path: Path, content: GridFile) -> None:
    """Geo-EAS columns, x fastest from the lower left. The title gives the grid and the code."""
    columns, at = content.estimate.columns(), content.estimate.at
    table = np.column_stack(list(columns.values()))
    code = safe_code(-999.0, table[:, -len(content.estimate.layers) :])
    grid = ""
    if isinstance(at, Grid | Volume):
        grid = f" grid={','.join(map(exact, dataclasses.astuple(at)))}"
    title = f"GEOPAQ {printable(content.name)}{grid} missing={exact(code)}"
    write_lines(
        path, itertools.chain([title, str(len(columns)), *columns], value_lines(table, code))
    )
    write_crs_beside(path, content.frame.crs)


def lacks_coordinates(lines: list[str], request: GridRequest) -> bool:
    """Whether this is a Geo-EAS file whose rows are cells in order, with no x or y."""
    names = geo_eas_names(lines)
    if names is None:
        return False
    if len(lines[1].split()) == 10:
        return True
    counted = len(lines[1].split()) == 4 or _SGEMS_COUNTS.search(lines[0])
    return not coordinate_columns(names) and bool(counted or request.geometry or len(names) < 3)


def _geometry(path: Path, lines: list[str], given: Grid | None) -> tuple[Grid, Axis, list[Note]]:
    """The cells and the levels, from the second line, from SGeMS's title, or from the user."""
    words = lines[1].split()[1:]
    titled = _SGEMS_COUNTS.search(lines[0])
    if len(words) not in (3, 9):
        words = list(titled.groups()) if titled else []
    numbers = [header_number(path, 2, word, whole=at < 3) for at, word in enumerate(words)]
    if not numbers:
        if given is None:
            raise GeopaqError("error.no_geometry", "grid", file=path)
        numbers = [given.nx, given.ny, 1]
    nx, ny, nz, x0, y0, z0, dx, dy, dz = [*numbers, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0][:9]
    require(0 < nz <= len(lines), "error.grid_line", "file", file=path, line=2)
    notes = [Note("note.unit_cells", file=path)] if len(numbers) == 3 and not given else []
    return Grid(x0, y0, dx, dy, int(nx), int(ny)), Axis("z", z0 + dz * np.arange(nz)), notes


def read_gslib(path: Path, lines: list[str], request: GridRequest) -> GridFile:
    names = [printable(name) for name in geo_eas_names(lines) or []]
    grid, levels, notes = _geometry(path, lines, request.geometry)
    (level,), more = request.positions(path, [levels])
    name = request.variable or names[0]
    if len(names) > 1:
        require_choice(name, names, "layer")
    if len(names) > 1 and not request.variable:
        more.append(Note("note.first_variable", file=path, name=name, names=", ".join(names)))
    column = names.index(name) if name in names else 0
    cells = [" ".join(line.split()[column : column + 1]) for line in lines]
    values = grid_numbers(path, cells, 2 + len(names), grid, len(levels.values))
    values = without_code(values.reshape(-1, *grid.shape)[level], _SGEMS_CODE)
    values = np.where(is_coded(values, code_value(request.missing or "-999")), np.nan, values)
    return GridFile(Estimate(grid, {"value": values}, (*notes, *more)), name=names[column])
