"""Surfer's text grids (DSAA), whose limits are those of the nodes."""

import itertools
from pathlib import Path

import numpy as np

from geopaq.formats.files import write_lines
from geopaq.formats.grids.common import (
    GridFile,
    frame_for,
    grid_numbers,
    grid_words,
    header_number,
    value_lines,
)
from geopaq.formats.grids.sidecars import read_crs_beside, write_crs_beside
from geopaq.geostat.estimation import Estimate, grid_of
from geopaq.geostat.geometry import Grid
from geopaq.messages import exact, require

_BLANK = 1.70141e38


def write_surfer(path: Path, content: GridFile) -> None:
    grid, values = grid_of(content.estimate), content.estimate.value
    require(min(grid.shape) > 1 and not (values >= _BLANK).any(), "error.surfer", "file")
    known = values[~np.isnan(values)] if not np.isnan(values).all() else np.zeros(1)
    limits = (f"{exact(axis.min())} {exact(axis.max())}" for axis in (grid.x, grid.y, known))
    write_lines(
        path, itertools.chain(["DSAA", f"{grid.nx} {grid.ny}"], limits, value_lines(values, _BLANK))
    )
    write_crs_beside(path, content.frame.crs)


def read_surfer(path: Path, lines: list[str]) -> GridFile:
    """The header is eight numbers, which may be spread over lines in any way."""
    start = next(number for number, line in enumerate(lines, 1) if line.strip())
    words = [(start, word) for word in lines[start - 1].split()[1:]]
    while len(words) < 8 and start < len(lines):
        words += [(start + 1, word) for word in grid_words(lines[start])]
        start += 1
    require(len(words) == 8, "error.grid_line", "file", file=path, line=start)
    nx, ny, left, right, bottom, top = (
        header_number(path, line, word, whole=at < 2) for at, (line, word) in enumerate(words[:6])
    )
    require(min(nx, ny) > 1, "error.grid_line", "file", file=path, line=2)
    grid = Grid(left, bottom, (right - left) / (nx - 1), (top - bottom) / (ny - 1), nx, ny)
    values = grid_numbers(path, lines, start, grid)
    values = np.where(values >= _BLANK * (1 - 1e-5), np.nan, values)
    crs, notes = read_crs_beside(path)
    return GridFile(Estimate(grid, {"value": values}, notes), frame_for(crs))
