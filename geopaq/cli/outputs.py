"""Where a one-line command's answer goes: standard output, or the file named by -o."""

import argparse
import sys
from collections import Counter
from collections.abc import Iterable, Sequence

from geopaq.charts.export import (
    check_estimate_format,
    check_format,
    format_notes,
    only_layer,
    save_estimate,
)
from geopaq.cli.console import progress_bar, tell
from geopaq.cli.inputs import Survey
from geopaq.formats.csv_output import csv_lines, located
from geopaq.formats.files import write_lines
from geopaq.formats.grids.common import GridFile
from geopaq.formats.grids.streaming import (
    LEAST_STREAMED,
    STREAMED_SUFFIXES,
    TileStore,
    band_windows,
    shaped_tiles,
    streamed_csv_lines,
)
from geopaq.geostat.cluster import scheduler_at
from geopaq.geostat.estimation import Estimate, Job, Tiles, run_job
from geopaq.geostat.geometry import Grid
from geopaq.messages import Note, require


def emit_lines(
    options: argparse.Namespace, lines: Iterable[str], suffixes: Sequence[str] = (".csv",)
) -> None:
    if options.output is None:
        sys.stdout.writelines(f"{line}\n" for line in lines)
    else:
        check_format(options.output, suffixes)
        write_lines(options.output, lines)


def emit_estimate(options: argparse.Namespace, survey: Survey, job: Job) -> None:
    suffix = check_estimate_format(options.output, job.at) if options.output else ".csv"
    streams = isinstance(job.at, Grid) and suffix in STREAMED_SUFFIXES
    require(not options.resume or (streams and options.output), "error.resume_what")
    if options.layer:
        only_layer(Estimate(job.at, job.predictor.blank(0).layers), options.layer)
    with scheduler_at(options.scheduler) as tiles, progress_bar():
        if (
            streams
            and isinstance(job.at, Grid)
            and (options.resume or job.at.size >= LEAST_STREAMED)
        ):
            return _stream(options, survey, job, job.at, tiles)
        result = run_job(job, tiles)
    tell(*result.notes)
    shown = only_layer(result, options.layer) if options.layer else result
    if options.output is None:
        emit_lines(options, csv_lines([located(shown.columns(), survey.frame)]))
    else:
        save_estimate(
            options.output, GridFile(result, survey.frame, survey.name), options.layer, survey.unit
        )
        tell(*format_notes(options.output, shown))


def _stream(
    options: argparse.Namespace, survey: Survey, job: Job, grid: Grid, tiles: Tiles
) -> None:
    if options.output is None:
        parts, counts = band_windows(grid), Counter[str]()
        emit_lines(
            options,
            streamed_csv_lines(
                grid, survey.frame, shaped_tiles(parts, tiles(job, parts), counts, options.layer)
            ),
        )
        return tell(*job.notes(counts))
    store = TileStore(options.output, job, survey.fingerprint())
    try:
        tell(*store.compute(tiles, options.resume))
        store.assemble(survey.frame, options.layer)
    except KeyboardInterrupt:
        tell(Note("note.interrupted", folder=store.folder))
        raise
