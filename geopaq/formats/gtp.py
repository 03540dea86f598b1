"""The .GTP file: the 1990 parameters, then a versioned JSON section for everything else."""

import dataclasses
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from geopaq.formats.gpq import fortran_number
from geopaq.formats.tables.table import MAX_COLUMNS
from geopaq.geostat.geometry import Grid
from geopaq.geostat.kriging.plan import Plan
from geopaq.geostat.models.model import Model, Structure
from geopaq.geostat.models.structures import FAMILIES, Spherical, check_model
from geopaq.geostat.search.rules import Search
from geopaq.geostat.variography.pairs import Lags
from geopaq.messages import GeopaqError, Note, exact, printable, require

# Each version only adds fields that have defaults, so all the earlier ones are read as they are.
FORMAT_VERSION = 2
_MARKER = "GEOPAQ-SESSION"
_FAMILIES = ("sph", "exp", "pow", "hole")


@dataclass(frozen=True)
class Settings:
    """What the 1990 layout holds of one variable."""

    name: str
    unit: str
    missing: float
    weighting: str
    lags: Lags | None
    model: Model | None
    plan: Plan | None


@dataclass(frozen=True)
class Parameters:
    unit: str
    cells: Grid | None
    variables: tuple[Settings, ...]


def _line(*numbers: float) -> str:
    return " ".join(map(exact, numbers))


def _each(*numbers: float) -> list[str]:
    return [exact(number) for number in numbers]


def _model_lines(model: Model | None) -> list[str]:
    """A model that 1990 cannot express is written as none: one structure with no sill."""
    if model is None or any(part.keyword not in _FAMILIES for part in model.structures):
        model = Model()
    rows = []
    for part in model.structures or (Spherical(0.0, 1.0),):
        kind = 2 if part.zonal else int(part.ratio != 1)
        along = (part.zonal == "x", part.zonal == "y") if part.zonal else (1, part.ratio)
        rows.append(
            (kind, part.angle, *along, _FAMILIES.index(part.keyword), part.sill, part.range)
        )
    return [
        *_each(model.nugget, len(rows)),
        *(_line(*column) for column in zip(*rows, strict=True)),
    ]


def parameter_lines(parameters: Parameters) -> list[str]:
    variables, cells = parameters.variables, parameters.cells
    assert cells is not None
    lines = [parameters.unit or "-", str(len(variables))]
    lines += [
        " ".join("_".join(getattr(each, text).split()) or "-" for each in variables)
        for text in ("name", "unit")
    ]
    lines += [
        _line(*(each.missing for each in variables)),
        _line(*(each.weighting == "cells" for each in variables)),
    ]
    lines += _each(cells.region.x_min, cells.region.y_min, cells.dx, cells.dy, cells.nx, cells.ny)
    for lags in (each.lags for each in variables if each.lags):
        lines += [
            str(len(lags.azimuths)),
            _line(*lags.azimuths),
            _line(*lags.tolerances),
            *_each(lags.count, lags.lag, lags.lag_tolerance),
        ]
    for each in variables:
        lines += _model_lines(each.model)
    for plan in (each.plan for each in variables if each.plan):
        search = plan.search
        lines += _each(
            *dataclasses.astuple(plan.grid),
            *plan.block,
            search.radius or 0,
            plan.missing,
            search.max_points or 0,
            search.min_points,
            plan.variance_factor,
        )
    return lines


def section_lines(content: Mapping[str, Any]) -> list[str]:
    return [
        f"{_MARKER} {FORMAT_VERSION}",
        *json.dumps(content, indent=1, allow_nan=False).split("\n"),
    ]


def split_section(path: Path, lines: list[str]) -> tuple[list[str], dict[str, Any] | None]:
    start = next(
        (number for number, line in enumerate(lines[4:], 4) if line.startswith(_MARKER)), None
    )
    if start is None:
        return lines, None
    version = lines[start].removeprefix(_MARKER).strip()
    require(version, "error.gtp", "file", file=path, line=start + 1)
    require(
        version in map(str, range(1, FORMAT_VERSION + 1)),
        "error.newer",
        "file",
        file=path,
        version=version,
        known=FORMAT_VERSION,
    )
    try:
        return lines[:start], dict(json.loads("\n".join(lines[start + 1 :])))
    except (ValueError, TypeError, RecursionError) as error:
        raise GeopaqError(
            "error.gtp", "file", file=path, line=start + 1 + getattr(error, "lineno", 1)
        ) from error


class _Numbers:
    """The numbers of the file in turn, however its lines are broken."""

    def __init__(self, path: Path, lines: list[str], start: int) -> None:
        self.path, self.end = path, len(lines)
        self.words = (
            (number, word)
            for number, line in enumerate(lines[start:], start + 1)
            for word in line.split()
        )

    def one(self) -> float:
        self.line, word = next(self.words, (self.end, ""))
        self.check(not math.isnan(number := fortran_number(word)))
        return number

    def whole(self, least: int = 0, most: int = 10**10) -> int:
        self.check((number := self.one()).is_integer() and least <= number <= most)
        return int(number)

    def several(self, count: int) -> tuple[float, ...]:
        return tuple(self.one() for _ in range(count))

    def check(self, condition: bool) -> None:
        require(condition, "error.gtp", "file", file=self.path, line=self.line)


Built = TypeVar("Built")


def _unless_unset(build: Callable[[], Built], given: object, notes: list[Note]) -> Built | None:
    """Zeros mean that a module was never used. Unusable parameters must not lock up the data."""
    try:
        return build() if given else None
    except GeopaqError as error:
        notes.append(Note("note.parameters_dropped", reason=error))
        return None


def _read_lags(numbers: _Numbers, notes: list[Note]) -> Lags | None:
    directions = numbers.whole()
    azimuths, tolerances = numbers.several(directions), numbers.several(directions)
    count, lag, tolerance = numbers.whole(), numbers.one(), numbers.one()
    return _unless_unset(
        lambda: Lags(lag, count, tolerance, azimuths, tolerances), directions and lag, notes
    )


def _read_model(numbers: _Numbers, notes: list[Note]) -> Model | None:
    nugget, count = numbers.one(), numbers.whole()
    kinds = [numbers.whole(0, 2) for _ in range(count)]
    angles, along_x, along_y = (numbers.several(count) for _ in range(3))
    families = [FAMILIES[_FAMILIES[numbers.whole(0, 3)]] for _ in range(count)]
    sills, ranges = numbers.several(count), numbers.several(count)

    def structure(at: int) -> Structure:
        ratio = (along_y[at] / along_x[at] if along_x[at] else 0.0) if kinds[at] == 1 else 1.0
        zonal = ("x" if along_x[at] else "y") if kinds[at] == 2 else None
        return families[at](
            sills[at], ranges[at], angle=angles[at] if kinds[at] else 0.0, ratio=ratio, zonal=zonal
        )

    return _unless_unset(
        lambda: check_model(
            Model(nugget, tuple(structure(at) for at in range(count) if sills[at]))
        ),
        nugget or any(sills),
        notes,
    )


def _read_plan(numbers: _Numbers, notes: list[Note]) -> Plan | None:
    x0, y0, dx, dy = numbers.several(4)
    nx, ny, block_x, block_y = (numbers.whole() for _ in range(4))
    radius, missing, most, least, factor = (
        numbers.one(),
        numbers.one(),
        numbers.whole(),
        numbers.whole(),
        numbers.one(),
    )

    def plan() -> Plan:
        search = Search(
            max_points=most or None,
            min_points=max(least, 1),
            radius=radius or None,
            sectors=1 if 0 < most < 4 else 4,
        )
        require(factor > 0, "error.positive", name=Note("field.variance_factor"))
        return Plan(Grid(x0, y0, dx, dy, nx, ny), (block_x, block_y), search, missing, factor)

    return _unless_unset(plan, nx and dx, notes)


def parse_parameters(path: Path, lines: list[str]) -> tuple[Parameters, list[Note]]:
    require(len(lines) > 4, "error.gtp", "file", file=path, line=len(lines))
    count = _Numbers(path, lines, 1).whole(1, MAX_COLUMNS)
    names, units = lines[2].split(), lines[3].split()
    require(len(names) == count, "error.gtp", "file", file=path, line=3)
    units = ["" if unit == "-" else unit for unit in units] if len(units) == count else [""] * count
    numbers = _Numbers(path, lines, 4)
    notes: list[Note] = []
    codes, modes = numbers.several(count), [numbers.whole(0, 1) for _ in range(count)]
    left, bottom, dx, dy = numbers.several(4)
    nx, ny = numbers.whole(), numbers.whole()
    cells = _unless_unset(
        lambda: Grid(left + dx / 2, bottom + dy / 2, dx, dy, nx, ny), nx and dx, notes
    )
    lags = [_read_lags(numbers, notes) for _ in names]
    models = [_read_model(numbers, notes) for _ in names]
    plans = [_read_plan(numbers, notes) for _ in names]
    variables = tuple(
        Settings(
            printable(names[at]),
            printable(units[at]),
            codes[at],
            "cells" if modes[at] else "uniform",
            lags[at],
            models[at],
            plans[at],
        )
        for at in range(count)
    )
    return Parameters(printable(lines[0].strip()).removeprefix("-"), cells, variables), notes
