"""`geopaq stats`, `variogram` and `fit`."""

import argparse

import numpy as np

from geopaq.charts.export import check_format
from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.charts.plots import variogram_chart
from geopaq.cli.console import progress_bar, tell
from geopaq.cli.inputs import check_output, read_inputs
from geopaq.cli.outputs import emit_lines
from geopaq.formats.csv_output import csv_lines
from geopaq.formats.files import write_lines
from geopaq.formats.listings import variogram_lines
from geopaq.geostat.models.notation import as_model
from geopaq.geostat.statistics import summarise
from geopaq.geostat.variography.likelihood import choice_notes
from geopaq.messages import require
from geopaq.methods.structure import model_of, variogram_of
from geopaq.options.reading import ReadingOptions
from geopaq.options.structure import FitOptions, VariogramOptions
from geopaq.survey.reading import read_values


def stats(arguments: argparse.Namespace) -> None:
    check_output(arguments)
    readings, notes = read_values(arguments.file, ReadingOptions.among(vars(arguments)))
    tell(*notes)
    values = readings[~np.isnan(readings)]
    require(len(values), "error.no_data")
    summary = summarise(values)
    figures = {"count": summary.count, "missing": len(readings) - summary.count}
    for name in ("mean", "variance", "deviation", "variation", "minimum", "median", "maximum"):
        figures[name] = getattr(summary, name)
    numbers = np.array(list(figures.values()))
    emit_lines(arguments, csv_lines([{"statistic": list(figures), "value": numbers}]))


def variogram(arguments: argparse.Namespace) -> None:
    options, output = VariogramOptions.among(vars(arguments)), arguments.output
    model = as_model(arguments.model) if arguments.model else None
    survey = read_inputs(arguments).survey
    suffix = check_format(output, (".csv", ".var", ".cor", *PICTURE_SUFFIXES)) if output else ".csv"
    with progress_bar():
        found = variogram_of(survey, options)
    tell(*found.notes)
    if suffix == ".csv":
        # A class with no pair has nothing to report, and peers leave it out too.
        filled = found.pairs.ravel() > 0
        columns = {name: column[filled] for name, column in found.columns().items()}
        emit_lines(arguments, csv_lines([columns]))
    elif suffix in PICTURE_SUFFIXES:
        unit = "" if options.transform else survey.unit
        save_picture(output, variogram_chart(found, survey.name, unit, survey.frame.unit, model))
    else:
        write_lines(output, variogram_lines(survey.name, survey.unit, survey.frame.unit, found))


def fit(arguments: argparse.Namespace) -> None:
    options = FitOptions.among(vars(arguments))
    survey = read_inputs(arguments).survey
    with progress_bar():
        choice = model_of(survey, options)
    tell(*choice_notes(choice)[1:])
    emit_lines(arguments, [str(choice.model)], (".txt",))
