"""Where a one-line command's answer goes: standard output, or the file named by -o."""

import argparse
import hashlib
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from geopaq.charts.export import (
    check_estimate_format,
    check_format,
    format_notes,
    only_layer,
    save_estimate,
)
from geopaq.cli.console import progress_bar, tell
from geopaq.cli.inputs import input_files
from geopaq.formats.csv_output import csv_lines, located
from geopaq.formats.files import any_case, read_bytes, write_lines
from geopaq.formats.grids.common import GridFile
from geopaq.formats.grids.streaming import (
    LEAST_STREAMED,
    TileStore,
    band_windows,
    shaped_tiles,
    streamed_csv_lines,
)
from geopaq.geostat.cluster import scheduler_at
from geopaq.geostat.estimation import Estimate, Tiles
from geopaq.geostat.geometry import Grid, Volume
from geopaq.messages import Note, require
from geopaq.methods.fitted import FittedMethod
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets

# The arguments that have no bearing on the numbers of a tile.
_NOT_IN_TILES = ("words", "file", "output", "resume", "scheduler", "lang", "layer")


def emit_lines(
    arguments: argparse.Namespace, lines: Iterable[str], suffixes: Sequence[str] = (".csv",)
) -> None:
    if arguments.output is None:
        sys.stdout.writelines(f"{line}\n" for line in lines)
    else:
        check_format(arguments.output, suffixes)
        write_lines(arguments.output, lines)


def check_destination(
    arguments: argparse.Namespace, survey: Survey, targets: Targets, layers: Sequence[str]
) -> None:
    """Refuse an output that could not hold the result, before the result is worked for."""
    at = targets.places(survey)
    if arguments.output:
        check_estimate_format(arguments.output, at)
    require(not arguments.resume or (targets.streamed and arguments.output), "error.resume_what")
    if arguments.layer:
        only_layer(Estimate(at, {name: np.zeros(0) for name in layers}), arguments.layer)


def emit_estimate(arguments: argparse.Namespace, fitted: FittedMethod) -> None:
    """What was chosen is told first, since the estimation may be long."""
    tell(*fitted.notes)
    fitted, survey = replace(fitted, notes=()), fitted.survey
    at = fitted.targets.places(survey)
    with scheduler_at(arguments.scheduler) as tiles, progress_bar():
        streams = fitted.targets.streamed and (arguments.resume or at.size >= LEAST_STREAMED)
        if streams and isinstance(at, Grid | Volume):
            return _stream(arguments, fitted, at, tiles)
        result = fitted.predict(tiles=tiles)
    tell(*result.notes)
    shown = only_layer(result, arguments.layer) if arguments.layer else result
    if arguments.output is None:
        emit_lines(arguments, csv_lines([located(shown.columns(), survey.frame)]))
    else:
        content = GridFile(result, survey.frame, survey.name)
        save_estimate(
            arguments.output, content, arguments.layer, survey.unit, stations=survey.measured_places
        )
        tell(*format_notes(arguments.output, shown))


def _stream(
    arguments: argparse.Namespace, fitted: FittedMethod, grid: Grid | Volume, tiles: Tiles
) -> None:
    job, frame = fitted.job(), fitted.survey.frame
    if arguments.output is None:
        parts, counts = band_windows(grid), Counter[str]()
        shaped = shaped_tiles(parts, tiles(job, parts), counts, arguments.layer)
        emit_lines(arguments, streamed_csv_lines(grid, frame, shaped))
        return tell(*job.notes(counts))
    store = TileStore(arguments.output, job, _fingerprint(arguments, fitted.survey))
    try:
        tell(*store.compute(tiles, arguments.resume))
        store.assemble(frame, arguments.layer, fitted.describe())
        if not arguments.layer:
            tell(*format_notes(arguments.output, Estimate(job.at, job.predictor.blank(0).layers)))
    except KeyboardInterrupt:
        tell(Note("note.interrupted", folder=store.folder))
        raise


def _fingerprint(arguments: argparse.Namespace, survey: Survey) -> str:
    """Of the numbers read, the other input files, and the arguments that shape the result."""
    digest = hashlib.sha256()
    second = survey.secondary.values if survey.secondary else None
    for column in (survey.points, survey.values, survey.covariates, survey.error, second):
        if column is not None:
            digest.update(column.tobytes())
    for path in input_files(arguments):
        if path != any_case(arguments.file):
            digest.update(read_bytes(path))
    shaping = [pair for pair in sorted(vars(arguments).items()) if pair[0] not in _NOT_IN_TILES]
    digest.update(repr(shaping).encode())
    return digest.hexdigest()
