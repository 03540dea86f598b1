"""`geopaq variogram` and `fit`."""

import argparse
from collections.abc import Iterable
from typing import Any

from geopaq.charts.export import check_format
from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.charts.plots import variogram_chart
from geopaq.cli.batches import emit_table
from geopaq.cli.console import progress_bar, tell
from geopaq.cli.inputs import read_inputs
from geopaq.cli.outputs import emit_lines
from geopaq.cli.tables import TABLE_SUFFIXES
from geopaq.formats.files import write_lines
from geopaq.formats.listings import variogram_lines
from geopaq.geostat.models.notation import as_model
from geopaq.geostat.variography.likelihood import choice_notes
from geopaq.messages import Note
from geopaq.methods.structure import model_of, variogram_of
from geopaq.options.structure import FitOptions, VariogramOptions
from geopaq.survey.survey import Survey


def variogram(arguments: argparse.Namespace) -> None:
    options, output = VariogramOptions.among(vars(arguments)), arguments.output
    model = as_model(arguments.model) if arguments.model else None
    inputs = read_inputs(arguments)
    known = (
        TABLE_SUFFIXES if inputs.groups else (*TABLE_SUFFIXES, ".var", ".cor", *PICTURE_SUFFIXES)
    )
    suffix, survey = check_format(output, known) if output else ".csv", inputs.survey

    def table_of(part: Survey) -> tuple[dict[str, Any], Iterable[Note]]:
        found = variogram_of(part, options)
        # A class with no pair has nothing to report, and peers leave it out too.
        filled = found.pairs.ravel() > 0
        return {name: column[filled] for name, column in found.columns().items()}, found.notes

    if suffix in TABLE_SUFFIXES:
        return emit_table(arguments, inputs, table_of)
    with progress_bar():
        found = variogram_of(survey, options)
    tell(*found.notes)
    if suffix in PICTURE_SUFFIXES:
        unit = "" if options.transform else survey.unit
        save_picture(output, variogram_chart(found, survey.name, unit, survey.frame.unit, model))
    else:
        write_lines(output, variogram_lines(survey.name, survey.unit, survey.frame.unit, found))


def fit(arguments: argparse.Namespace) -> None:
    options, inputs = FitOptions.among(vars(arguments)), read_inputs(arguments)

    def table_of(part: Survey) -> tuple[dict[str, Any], Iterable[Note]]:
        choice = model_of(part, options)
        return {"model": [str(choice.model)]}, choice.notes

    if inputs.groups:
        return emit_table(arguments, inputs, table_of)
    with progress_bar():
        choice = model_of(inputs.survey, options)
    tell(*choice_notes(choice)[1:])
    emit_lines(arguments, [str(choice.model)], (".txt",))
