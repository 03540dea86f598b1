"""`geopaq map`."""

import argparse
import os
import shlex
import shutil
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

from geopaq.charts.export import ESTIMATE_SUFFIXES, check_format
from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.cli.batches import emit_batch
from geopaq.cli.console import progress_bar, tell
from geopaq.cli.inputs import input_files, read_inputs, read_targets
from geopaq.cli.outputs import check_destination, emit_estimate
from geopaq.formats.files import check_not_input, check_writable, write_lines
from geopaq.geostat.cluster import scheduler_at
from geopaq.geostat.estimation import Estimate
from geopaq.messages import optional, printable, require
from geopaq.methods.automap import FittedMap, fit_map
from geopaq.methods.batch.maps import fit_map_by
from geopaq.options.automap import MapOptions
from geopaq.session.storage.choices_file import read_choices, write_choices
from geopaq.session.views.automap import figure_of, map_sheet

_REPORT_SUFFIXES = (".html", ".htm")
# The columns that a map needs to be read, and the rows left for the account under the maps.
_LEAST_WIDTH, _ACCOUNT_ROWS = 38, 14


def automap(arguments: argparse.Namespace) -> None:
    options, output = MapOptions.among(vars(arguments)), arguments.output
    suffix = check_format(output, (*ESTIMATE_SUFFIXES, *_REPORT_SUFFIXES)) if output else ""
    is_report = suffix in _REPORT_SUFFIXES
    inputs = read_inputs(arguments)
    survey = replace(inputs.survey, unit=arguments.unit or inputs.survey.unit)
    targets = read_targets(arguments, inputs)
    on_screen = output is None and not arguments.at and sys.stdout.isatty()
    if is_report:
        optional("matplotlib", "figures")
        check_writable(output)
    targets = replace(targets, streamed=targets.streamed and not on_screen)
    checked = argparse.Namespace(**vars(arguments) | {"output": None if is_report else output})
    check_destination(checked, survey, targets, options.layers)
    if inputs.groups:
        kept = arguments.choices or arguments.save_choices
        require(not kept, "error.exclusive", first="--by", second="--choices, --save-choices")
        fit = partial(fit_map_by, options=options, targets=targets)
        return emit_batch(arguments, replace(inputs, survey=survey), targets, fit)
    saved = _choices_destination(arguments)
    choices = read_choices(arguments.choices) if arguments.choices else None
    with progress_bar():
        fitted = fit_map(survey, options, targets, choices)
    if saved:
        write_choices(saved, fitted.choices)
    if not (on_screen or is_report or suffix in PICTURE_SUFFIXES):
        return emit_estimate(arguments, fitted)
    with scheduler_at(arguments.scheduler) as tiles, progress_bar():
        result = fitted.predict(tiles=tiles)
        if is_report:
            _write_report(arguments, fitted, result)
    if on_screen:
        _draw(fitted, result, arguments.layer, arguments.title)
    elif not is_report:
        save_picture(output, map_sheet(fitted, result, arguments.title, arguments.layer))
    tell(*result.notes)


def _choices_destination(arguments: argparse.Namespace) -> Path | None:
    if not arguments.save_choices:
        return None
    path = Path(arguments.save_choices)
    check_not_input(path, [*input_files(arguments), *filter(None, [arguments.output])])
    check_writable(path)
    return path


def _write_report(arguments: argparse.Namespace, fitted: FittedMap, result: Estimate) -> None:
    from geopaq.session.views.automap_report import report_lines

    command = [shlex.join(["geopaq", "map", *arguments.words])]
    write_lines(arguments.output, report_lines(fitted, result, command, arguments.title))


def _draw(fitted: FittedMap, result: Estimate, layer: str | None, title: str | None) -> None:
    """The maps side by side, as many as the terminal's width can hold."""
    from rich.console import Console
    from rich.segment import Segment, Segments
    from rich.style import Style

    from geopaq.charts.screen.render import render

    figure, size = figure_of(fitted, result), shutil.get_terminal_size()
    console, mono = Console(highlight=False), bool(os.environ.get("NO_COLOR"))
    layers = [layer] if layer else figure.main_layers[: max(size.columns // _LEAST_WIDTH, 1)]
    width = min(size.columns // len(layers), 90) - 1
    height = max(size.lines - _ACCOUNT_ROWS, 20)
    columns: list[list[list[Segment]]] = []
    for name in layers:
        chart = figure.named_panel(name)
        heading = title if title and not columns else chart.title
        top = [Segment(printable(heading), Style(bold=True))]
        columns.append([top, *render(chart, width, height, mono).segments(mono)])
    for parts in zip(*columns, strict=True):
        if any(segment.text.strip() for part in parts for segment in part):
            padded = (Segment.adjust_line_length(part, width + 1) for part in parts)
            console.print(Segments([segment for part in padded for segment in part]), end="\n")
