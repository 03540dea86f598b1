"""What the grid formats share."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from geopaq.formats.frame import Frame, crs_unit
from geopaq.formats.gpq import fortran_number
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate, grid_of
from geopaq.geostat.geometry import Grid, Volume, check_fits_memory
from geopaq.messages import GeopaqError, Note, require, show

DAY_ZERO = np.datetime64("1899-12-30T00:00:00", "s")
KNOWN_LAYERS = ("variance", "count", "spread", "probability", "lower", "upper", "significant")


def as_dates(days: Floats) -> NDArray[np.datetime64]:
    dates: NDArray[np.datetime64] = DAY_ZERO + (days * 86400).round().astype("timedelta64[s]")
    return dates


@dataclass(frozen=True, eq=False)
class Axis:
    """A direction in which grids are stacked, such as time, level or realisation.

    `values` are numbers, texts, or dates as `datetime64`.
    """

    name: str
    values: NDArray[Any]
    unit: str = ""

    def labels(self) -> list[str]:
        if self.values.dtype.kind == "M":
            texts = np.datetime_as_string(self.values, "s").tolist()
            return [text.removesuffix("T00:00:00") for text in texts]
        return [show(value) for value in self.values.tolist()]


def levels_of(volume: Volume, frame: Frame) -> Axis:
    if frame.z_dates:
        return Axis("time", as_dates(volume.z))
    return Axis("z", volume.z, frame.z_unit)


def step_names(layer: str, axes: Sequence[Axis]) -> list[str]:
    """A name for each grid of a stacked layer, such as `value z=-70`. The last axis is fastest."""
    labels = ([f"{axis.name}={label}" for label in axis.labels()] for axis in axes)
    return [" ".join((layer, *step)) for step in itertools.product(*labels)]


@dataclass(frozen=True, eq=False)
class GridFile:
    """With `axes`, each layer has the shape `(*axes, ny, nx)`, or `(ny, nx)` if it is common."""

    estimate: Estimate
    frame: Frame = field(default_factory=Frame)
    name: str = ""
    unit: str = ""
    axes: tuple[Axis, ...] = ()

    def noting(self, *notes: Note) -> Self:
        return replace(self, estimate=replace(self.estimate, notes=(*self.estimate.notes, *notes)))

    def stacked(self) -> Self:
        """A volume as a stack of grids, whose last axis is that of the levels."""
        at = self.estimate.at
        if not isinstance(at, Volume):
            return self
        axes = (*self.axes, levels_of(at, self.frame))
        return replace(self, estimate=replace(self.estimate, at=at.plan), axes=axes)

    def unstacked(self) -> dict[str, Floats]:
        """The layers, with each step along the axes as a layer of its own."""
        at = self.estimate.at
        shape = at.shape if isinstance(at, Grid | Volume) else at.shape[:1]
        layers: dict[str, Floats] = {}
        for name, layer in self.estimate.layers.items():
            axes = self.axes[len(self.axes) + len(shape) - layer.ndim :]
            layers |= dict(zip(step_names(name, axes), layer.reshape(-1, *shape), strict=True))
        return layers

    def columns(self) -> dict[str, NDArray[Any]]:
        """A row for each cell of each grid: x, y, the axes, then the layers."""
        if not self.axes:
            return self.estimate.columns()
        if isinstance(self.estimate.at, Volume):
            return self.stacked().columns()
        grid = grid_of(self.estimate)
        names = [*(axis.name for axis in self.axes), "y", "x"]
        values = np.meshgrid(*(axis.values for axis in self.axes), grid.y, grid.x, indexing="ij")
        places = dict(zip(reversed(names), reversed(values), strict=True))
        return {
            name: np.broadcast_to(column, values[0].shape).ravel()
            for name, column in (places | self.estimate.layers).items()
        }


@dataclass(frozen=True)
class GridRequest:
    """What to take from a file that holds several grids, or that does not place its own.

    `slices` gives a label for each axis, whose first is taken otherwise. `whole` takes them all.
    """

    missing: str | None = None
    geometry: Grid | None = None
    variable: str | None = None
    slices: Mapping[str, str] = field(default_factory=dict)
    whole: bool = False

    def positions(self, path: object, axes: Sequence[Axis]) -> tuple[list[int], list[Note]]:
        """Where to cut each axis, and a note on each choice that was not the user's."""
        names = [axis.name for axis in axes]
        for name in self.slices:
            known = ", ".join(names) or "-"
            require(name in names, "error.no_axis", "slice", file=path, name=name, known=known)
        positions, notes = [], []
        for axis in axes:
            labels = axis.labels()
            require(labels, "error.empty_raster", "file", file=path)
            wanted = self.slices.get(axis.name, labels[0])
            facts = {"file": path, "axis": axis.name, "first": labels[0], "last": labels[-1]}
            found = [at for at, label in enumerate(labels) if _same_label(label, wanted)]
            require(found, "error.no_slice", "slice", text=wanted, **facts)
            if axis.name not in self.slices and len(labels) > 1:
                notes.append(Note("note.first_slice", count=len(labels), **facts))
            positions.append(found[0])
        return positions, notes


def _same_label(label: str, wanted: str) -> bool:
    """A day stands for any time on it."""
    same_number = fortran_number(label) == fortran_number(wanted)
    return same_number or wanted in (label, label.partition("T")[0])


def frame_for(crs: str | None) -> Frame:
    return Frame(crs_unit(crs), crs) if crs else Frame()


def without_code(values: Floats, code: float | None) -> Floats:
    """NaN for the cells that hold a code, even if one of the two went through single precision."""
    if code is None or math.isnan(code):
        return values
    # The largest single-precision number is written with anything from six digits to seventeen.
    tolerance = 1e-5 if abs(code) >= 1e30 else 0.0 if code % 1 == 0 else 1e-7
    with np.errstate(over="ignore", invalid="ignore"):
        coded = (values == code) | (np.abs(values - code) <= tolerance * abs(code))
    return np.where(coded, np.nan, values)


def grid_words(line: str) -> list[str]:
    """The numbers of a line, where a comma is a decimal mark unless it is all that parts them."""
    line = line.replace(";", " ")
    if "," not in line:
        return line.split()
    words = line.split()
    decimal = "." not in line and all(
        word.count(",") <= 1 and word.strip(",") == word for word in words
    )
    return line.replace(",", "." if decimal else " ").split()


def grid_numbers(
    path: Path, lines: Sequence[str], start: int, grid: Grid, depth: int = 1
) -> Floats:
    """The values from line `start` on, in the file's order, as `(depth * ny, nx)`."""
    expected = depth * grid.size
    check_fits_memory(expected)
    rows = [np.zeros(0)]
    for number, line in enumerate(lines[start:], start + 1):
        words = grid_words(line.lower().replace("d", "e").replace("_", "x"))
        try:
            rows.append(np.array(words, dtype=float))
        except ValueError as error:
            raise GeopaqError("error.grid_line", "file", file=path, line=number) from error
    values = np.concatenate(rows)
    count = len(values)
    require(
        count == expected, "error.grid_count", "file", file=path, count=count, expected=expected
    )
    return values.reshape(-1, grid.nx)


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


def write_failure(temporary: Path, error: Exception) -> OSError:
    """Why a library could not write a file. They hide the system's reason, so it is asked anew."""
    try:
        with temporary.open("ab") as stream:
            stream.write(bytes(2**20))
    except OSError as reason:
        return reason
    return OSError(None, str(error.__cause__ or error))
