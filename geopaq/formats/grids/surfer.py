"""Surfer's text grids (DSAA), whose limits are those of the nodes."""

import itertools
from pathlib import Path

import numpy as np

from geopaq.formats.files import write_lines
from geopaq.formats.grids.common import GridFile, grid_numbers, header_number, value_lines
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


def read_surfer(path: Path, lines: list[str]) -> GridFile:
    pairs = [[*line.split(), "", ""][:2] for line in [*lines, "", "", ""][1:4]]
    (nx, ny), (left, right), (bottom, top) = (
        [header_number(path, number, word, number == 2) for word in pair]
        for number, pair in enumerate(pairs, 2)
    )
    require(min(nx, ny) > 1, "error.grid_line", "file", file=path, line=2)
    grid = Grid(left, bottom, (right - left) / (nx - 1), (top - bottom) / (ny - 1), nx, ny)
    values = grid_numbers(path, lines, 5, grid)
    return GridFile(
        Estimate(grid, {"value": np.where(values >= _BLANK * (1 - 1e-6), np.nan, values)})
    )
