"""From the arguments of a one-line command to a survey and its targets."""

import argparse
import errno
from dataclasses import dataclass, replace
from pathlib import Path

from geopaq.cli.console import tell
from geopaq.formats.files import any_case, check_not_input
from geopaq.formats.frame import Frame
from geopaq.formats.grids.streaming import STREAMED_SUFFIXES
from geopaq.formats.shapes import read_rings
from geopaq.formats.stations import read_stations
from geopaq.formats.tables.reader import read_table
from geopaq.formats.tables.table import Layout, Table, plain_name
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, Volume
from geopaq.geostat.polygons import Mask
from geopaq.messages import require
from geopaq.options.reading import ReadingOptions, VariableOptions
from geopaq.survey.reading import LocatedTable, placement_of, read_located
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets
from geopaq.survey.variables import ExternalDrift, with_variables


@dataclass(frozen=True, eq=False)
class Inputs:
    located: LocatedTable
    survey: Survey
    drifts: list[ExternalDrift]


def read_inputs(arguments: argparse.Namespace) -> Inputs:
    """The notes on the reading are told at once, since they may explain a later refusal."""
    check_output(arguments)
    reading = ReadingOptions.among(vars(arguments))
    variables = VariableOptions.among(vars(arguments))
    located = read_located(arguments.file, reading)
    tell(*located.notes)
    located = replace(located, notes=())
    survey, drifts = with_variables(located.survey(reading.value), located, variables)
    tell(*survey.notes)
    return Inputs(located, replace(survey, notes=()), drifts)


def read_targets(arguments: argparse.Namespace, inputs: Inputs) -> Targets:
    require(not (arguments.grid and arguments.at), "error.one_target")
    at: Grid | Volume | Floats | None = None
    if arguments.grid:
        at = Volume(*arguments.grid) if len(arguments.grid) == 9 else Grid(*arguments.grid)
    columns: dict[str, Floats] = {}
    if arguments.at:
        names = [drift.name for drift in inputs.drifts if drift.grid is None]
        at, columns = _read_places(arguments.at, inputs.located, names)
    covariates: list[Floats | Estimate] = []
    for drift in inputs.drifts:
        require(drift.grid or drift.name in columns, "error.external_targets")
        covariates.append(drift.grid or columns[drift.name])
    streamed = not arguments.at and (
        arguments.output is None or arguments.output.suffix.lower() in STREAMED_SUFFIXES
    )
    mask = mask_from(arguments, inputs.survey.frame)
    return Targets(at, mask, tuple(covariates), arguments.cell, streamed)


def _read_places(
    path: Path, data: LocatedTable, columns: list[str]
) -> tuple[Floats, dict[str, Floats]]:
    """The places of a table of targets, and these columns of it."""
    options, frame = data.options, data.stations.frame
    table = read_table(path, Layout(decimal=options.decimal))
    # The data's own headings are looked for first.
    x, y = (data.table.name(column) for column in (data.placement.x, data.placement.y))
    headings = {plain_name(table.name(column)) for column in range(len(table.columns))}
    shared = data.table.layout.header and {plain_name(x), plain_name(y)} <= headings
    options = replace(options, z=_third_column(table, frame), sphere=frame.sphere and not table.crs)
    placement = placement_of(
        table, replace(options, x=x, y=y) if shared else replace(options, x=None, y=None)
    )
    if (frame.geographic or frame.sphere) and not table.crs:
        placement = replace(placement, kind=data.placement.kind)
    require(placement.kind == "cart" or frame.crs, "error.crs_geographic", text=table.crs)
    stations = read_stations(table, replace(placement, crs=None), frame)
    tell(*stations.notes)
    targets, found = LocatedTable(table, placement, stations, options, ()), {}
    for name in columns:
        found[name], notes = targets.column(name)
        tell(*notes)
    return stations.points, found


def _third_column(table: Table, frame: Frame) -> str | None:
    """The targets' z, under the data's name for it, or as z, or as the last of three columns."""
    if not frame.z_name:
        return None
    named = [name for name in (frame.z_name, "z") if table.matching(name)]
    unnamed = not table.layout.header and len(table.columns) == 3
    require(named or unnamed, "error.no_target_z", file=table.path, name=frame.z_name)
    return named[0] if named else "3"


def input_files(arguments: argparse.Namespace) -> list[Path]:
    """Any path among the arguments is an input, unless it is the output."""
    given = (value for name, value in sorted(vars(arguments).items()) if name != "output")
    return [
        any_case(path)
        for value in given
        for path in (value if isinstance(value, list) else [value])
        if isinstance(path, Path)
    ]


def check_output(arguments: argparse.Namespace) -> None:
    if arguments.output:
        check_not_input(arguments.output, input_files(arguments))
        if not arguments.output.parent.is_dir():
            raise FileNotFoundError(errno.ENOENT, "", str(arguments.output.parent))


def mask_from(arguments: argparse.Namespace, frame: Frame) -> Mask | None:
    require(
        arguments.mask or not arguments.outside,
        "error.written_as",
        text="--outside",
        usage="--mask FILE --outside",
    )
    return Mask(read_rings(arguments.mask, frame), arguments.outside) if arguments.mask else None
