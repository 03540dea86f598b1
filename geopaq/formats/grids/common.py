"""What the grid formats share."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from geopaq.formats.frame import Frame, crs_unit
from geopaq.formats.gpq import fortran_number
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, check_fits_memory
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
