"""Where a one-line command's answer goes: standard output, or the file named by -o."""

import argparse
import sys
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
from geopaq.geostat.estimation import Job, run_job


def emit_lines(
    options: argparse.Namespace, lines: Iterable[str], suffixes: Sequence[str] = (".csv",)
) -> None:
    if options.output is None:
        sys.stdout.writelines(f"{line}\n" for line in lines)
    else:
        check_format(options.output, suffixes)
        write_lines(options.output, lines)


def emit_estimate(options: argparse.Namespace, survey: Survey, job: Job) -> None:
    if options.output:
        check_estimate_format(options.output, job.at)
    with progress_bar():
        result = run_job(job)
    tell(*result.notes)
    shown = only_layer(result, options.layer) if options.layer else result
    if options.output is None:
        emit_lines(options, csv_lines([located(shown.columns(), survey.frame)]))
    else:
        save_estimate(
            options.output, GridFile(result, survey.frame, survey.name), options.layer, survey.unit
        )
        tell(*format_notes(options.output, shown))
