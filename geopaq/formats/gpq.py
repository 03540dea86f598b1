"""The .GPQ file: each station's id, x and y, then each variable's value, status and weight."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from geopaq.formats.files import quote, words
from geopaq.geostat.arrays import Floats, as_floats, as_points
from geopaq.messages import require

ACTIVE, PASSIVE, MISSING, EXCLUDED = 1, 0, -1, -2


@dataclass(frozen=True, eq=False)
class StationFile:
    """`values`, `status` and `weights` have a row for each variable."""

    ids: tuple[str, ...]
    points: Floats
    values: Floats
    status: NDArray[np.int8]
    weights: Floats


def gpq_lines(stations: StationFile, codes: Sequence[float]) -> Iterator[str]:
    columns = [[f"{quote(name):>5}" for name in stations.ids]]
    columns += [[f"{number!r:>9}" for number in axis] for axis in stations.points.T.tolist()]
    for values, status, weights, code in zip(
        stations.values, stations.status, stations.weights, codes, strict=True
    ):
        columns.append(
            [f"{number!r:>10}" for number in np.where(status == MISSING, code, values).tolist()]
        )
        columns.append([f"{flag:>3}" for flag in status.tolist()])
        columns.append([f"{weight:23.16E}" for weight in weights.tolist()])
    return map(" ".join, zip(*columns, strict=True))


def has_full_precision(lines: list[str]) -> bool:
    """Whether `gpq_lines` wrote a file: in 1990, weights had five digits."""
    return bool(re.search(r" \d\.\d{16}E[+-]\d\d+$", lines[0].rstrip()))


def fortran_number(word: str) -> float:
    """A finite number, perhaps with a D exponent; NaN for anything else."""
    try:
        number = float(word.lower().replace("d", "e").replace("_", "x"))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan


def parse_gpq(path: Path, lines: list[str]) -> StationFile:
    ids: list[str] = []
    rows: list[list[float]] = []
    for number, line in enumerate(lines, 1):
        if cells := words(line):
            row = [fortran_number(cell) for cell in cells[1:]]
            shaped = len(row) == len(rows[0]) if rows else len(row) >= 5 and len(row) % 3 == 2
            sound = not any(map(math.isnan, row)) and set(row[3::3]) <= {
                ACTIVE,
                PASSIVE,
                MISSING,
                EXCLUDED,
            }
            require(
                shaped and sound and min(row[4::3]) >= 0,
                "error.gpq",
                "file",
                file=path,
                line=number,
            )
            ids.append(cells[0])
            rows.append(row)
    require(rows, "error.no_rows", "file", file=path)
    table = np.array(rows).T
    status = table[3::3].astype(np.int8)
    points, values = (
        as_points(table[:2].T.copy(), "x, y"),
        as_floats(np.where(status == MISSING, np.nan, table[2::3]), "values"),
    )
    return StationFile(tuple(ids), points, values, status, table[4::3].copy())
