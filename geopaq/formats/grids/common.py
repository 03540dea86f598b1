"""What the grid formats share."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from geopaq.formats.frame import Frame, crs_unit
from geopaq.formats.gpq import fortran_number
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, cell_of, check_fits_memory
from geopaq.messages import GeopaqError, require


@dataclass(frozen=True, eq=False)
class GridFile:
    estimate: Estimate
    frame: Frame = field(default_factory=Frame)
    name: str = ""


def frame_for(crs: str | None) -> Frame:
    return Frame(crs_unit(crs), crs) if crs else Frame()


def grid_numbers(path: Path, lines: Sequence[str], start: int, grid: Grid) -> Floats:
    """The values from line `start` on, in the grid's shape and the file's order."""
    check_fits_memory(grid.size)
    rows = [np.zeros(0)]
    for number, line in enumerate(lines[start:], start + 1):
        try:
            rows.append(
                np.array(line.lower().replace("d", "e").replace("_", "x").split(), dtype=float)
            )
        except ValueError as error:
            raise GeopaqError("error.grid_line", "file", file=path, line=number) from error
    values = np.concatenate(rows)
    require(
        len(values) == grid.size,
        "error.grid_count",
        "file",
        file=path,
        count=len(values),
        expected=grid.size,
    )
    return values.reshape(grid.shape)


def header_number(path: Path, line: int, word: str, whole: bool = False) -> Any:
    number = fortran_number(word)
    require(
        not math.isnan(number) and (not whole or number.is_integer()),
        "error.grid_line",
        "file",
        file=path,
        line=line,
    )
    return int(number) if whole else number


def value_lines(values: Floats, code: float) -> Iterator[str]:
    return (" ".join(map(repr, np.where(np.isnan(row), code, row).tolist())) for row in values)


def regular_axis(coordinates: Floats, rounding: float = 1e-3) -> tuple[float, float, int] | None:
    """The first value, step and count of evenly spaced coordinates, which may have gaps."""
    distinct = np.unique(coordinates)
    span = distinct[-1] - distinct[0]
    gaps = np.diff(distinct)
    gaps = gaps[gaps > 1e-9 * span]
    if not len(gaps):
        return float(distinct[0]), math.nan, 1
    count = int(np.round(gaps / np.median(gaps[gaps < 1.5 * gaps.min()])).sum())
    steps = (distinct - distinct[0]) / span * count
    regular = np.abs(steps - steps.round()).max() <= rounding and count <= 3 * len(gaps)
    return (float(distinct[0]), float(span / count), count + 1) if regular else None


def on_grid(points: Floats, layers: Mapping[str, Floats], rounding: float = 1e-3) -> Estimate:
    """Values at the nodes of a regular grid, as that grid."""
    x, y = regular_axis(points[:, 0], rounding), regular_axis(points[:, 1], rounding)
    if x is None or y is None:
        raise GeopaqError("error.not_regular")
    dx, dy = (
        next(step for step in (*steps, 1.0) if not math.isnan(step))
        for steps in ((x[1], y[1]), (y[1], x[1]))
    )
    grid = Grid(x[0], y[0], dx, dy, x[2], y[2])
    cell = cell_of(grid, points)
    require(len(np.unique(cell)) == len(cell) and grid.size <= 20 * len(cell), "error.not_regular")
    filled = {name: np.full(grid.size, np.nan) for name in layers}
    for name, layer in layers.items():
        filled[name][cell] = layer
    return Estimate(grid, {name: layer.reshape(grid.shape) for name, layer in filled.items()})
