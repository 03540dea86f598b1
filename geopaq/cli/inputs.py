"""From the arguments of a one-line command to a survey and its targets."""

import argparse
import errno
from dataclasses import dataclass, replace
from pathlib import Path

from geopaq.cli.console import tell
from geopaq.formats.files import any_case, check_not_input, check_writable
from geopaq.formats.grids.streaming import STREAMED_SUFFIXES
from geopaq.formats.tables.parquet import require_parquet
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Surface
from geopaq.geostat.geometry import Grid, Volume
from geopaq.geostat.polygons import Mask
from geopaq.messages import GeopaqError, require
from geopaq.options.groups import GroupOptions
from geopaq.options.reading import ReadingOptions, VariableOptions
from geopaq.survey import places
from geopaq.survey.groups import Groups, read_groups
from geopaq.survey.places import Site
from geopaq.survey.reading import LocatedTable, read_located
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets
from geopaq.survey.variables import ExternalDrift, with_variables


@dataclass(frozen=True, eq=False)
class Inputs:
    located: LocatedTable
    survey: Survey
    drifts: list[ExternalDrift]
    groups: Groups | None = None


def read_inputs(arguments: argparse.Namespace) -> Inputs:
    """The notes on the reading are told at once, since they may explain a later refusal."""
    check_output(arguments)
    reading = ReadingOptions.among(vars(arguments))
    variables = VariableOptions.among(vars(arguments))
    located = read_located(arguments.file, reading, unattended="unattended" in arguments)
    tell(*located.notes)
    located = replace(located, notes=())
    groups, apart = None, []
    if by := GroupOptions.among(vars(arguments)).by:
        apart = [located.table.find(by, "by")]
        is_value = reading.value and located.table.find(reading.value) == apart[0]
        require(not is_value, "error.by_value", name=by)
        groups, notes = read_groups(located.table, apart[0], located.stations.rows)
        tell(*notes)
    survey, drifts = with_variables(located.survey(reading.value, apart), located, variables)
    tell(*survey.notes)
    return Inputs(located, replace(survey, notes=()), drifts, groups)


def read_targets(arguments: argparse.Namespace, inputs: Inputs) -> Targets:
    require(not (arguments.grid and arguments.at), "error.one_target")
    at: Grid | Volume | Floats | None = None
    if arguments.grid:
        at = Volume(*arguments.grid) if len(arguments.grid) == 9 else Grid(*arguments.grid)
    site, table = Site.of(inputs.survey), None
    if arguments.at:
        table = places.read_targets(arguments.at, site, inputs.located)
        tell(*table.notes)
        at = table.stations.points
    covariates: list[Floats | Surface] = []
    for drift in inputs.drifts:
        if drift.raster:
            covariates.append(drift.raster)
        elif table:
            values, notes = table.column(drift.name)
            tell(*notes)
            covariates.append(values)
        else:
            raise GeopaqError("error.external_targets")
    streamed = not arguments.at and (
        arguments.output is None or arguments.output.suffix.lower() in STREAMED_SUFFIXES
    )
    mask = mask_from(arguments, site if at is None else site.including(at))
    return Targets(at, mask, tuple(covariates), arguments.cell, streamed)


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
        check_writable(arguments.output)
        if arguments.output.suffix.lower() == ".parquet":
            require_parquet()
        if not arguments.output.parent.is_dir():
            raise FileNotFoundError(errno.ENOENT, "", str(arguments.output.parent))


def mask_from(arguments: argparse.Namespace, site: Site) -> Mask | None:
    require(
        arguments.mask or not arguments.outside,
        "error.written_as",
        text="--outside",
        usage="--mask FILE --outside",
    )
    if not arguments.mask:
        return None
    mask, notes = places.read_mask(arguments.mask, site, arguments.outside)
    tell(*notes)
    return mask
