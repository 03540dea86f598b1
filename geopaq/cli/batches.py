"""`--by`: a command's answer for each date, layer or parameter."""

import argparse
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from geopaq.charts.stacks import EACH, check_stack_format, stack_paths
from geopaq.cli.console import progress_bar, tell
from geopaq.cli.inputs import Inputs, input_files
from geopaq.cli.outputs import emit_lines
from geopaq.cli.tables import emit_columns
from geopaq.formats.files import check_not_input
from geopaq.geostat.work import progress
from geopaq.messages import Note, require
from geopaq.methods.batch.each import tables_by
from geopaq.methods.batch.fitting import Batch
from geopaq.survey.groups import Groups
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets


def _check_destination(
    arguments: argparse.Namespace, survey: Survey, groups: Groups, targets: Targets
) -> None:
    for flag in ("resume", "scheduler"):
        require(not getattr(arguments, flag), "error.exclusive", first="--by", second=f"--{flag}")
    if arguments.output:
        check_stack_format(arguments.output, targets.places(survey))
        for path in stack_paths(arguments.output, groups):
            check_not_input(path, input_files(arguments))


def emit_batch(
    arguments: argparse.Namespace,
    inputs: Inputs,
    targets: Targets,
    fit: Callable[[Survey, Groups], Batch],
) -> None:
    assert inputs.groups is not None
    _check_destination(arguments, inputs.survey, inputs.groups, targets)
    output = arguments.output
    with progress_bar():
        batch = fit(inputs.survey, inputs.groups)
        tell(*batch.notes)
        stack = batch.predict()
        view = replace(batch.view(stack, arguments.layer), title=vars(arguments).get("title") or "")
        tell(*stack.notes[len(batch.notes) :])
        if output is None:
            emit_lines(arguments, view.csv_lines())
        elif EACH in output.name:
            for number, path in enumerate(stack_paths(output, batch.groups)):
                progress(number, len(stack.members))
                view.save_member(path, number)
        else:
            view.save_whole(output)
            tell(*view.notes_on(output))


def emit_table(
    arguments: argparse.Namespace,
    inputs: Inputs,
    table_of: Callable[[Survey], tuple[Mapping[str, Any], Iterable[Note]]],
) -> None:
    """Write the survey's table; with `--by`, that of each group, one after the other."""
    with progress_bar():
        if inputs.groups is None:
            columns, notes = table_of(inputs.survey)
        else:
            columns, notes = tables_by(inputs.survey, inputs.groups, table_of)
    tell(*notes)
    emit_columns(arguments, columns)
