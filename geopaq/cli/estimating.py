"""`geopaq krige` and `validate`."""

import argparse
import sys
from functools import partial

from geopaq.charts.diagnostics import validation_charts
from geopaq.charts.export import check_format
from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.cli.batches import emit_batch
from geopaq.cli.console import progress_bar, tell
from geopaq.cli.inputs import read_inputs, read_targets
from geopaq.cli.outputs import check_destination, emit_estimate
from geopaq.cli.tables import TABLE_SUFFIXES, emit_columns
from geopaq.formats.csv_output import located
from geopaq.methods.batch.fitting import fit_kriging_by, validate_kriging
from geopaq.methods.kriging import fit_kriging
from geopaq.options.kriging import KrigingOptions
from geopaq.options.validation import ValidationOptions
from geopaq.session.reports.summaries import validation_report, worst_report


def krige(arguments: argparse.Namespace) -> None:
    options = KrigingOptions.among(vars(arguments))
    inputs = read_inputs(arguments)
    targets = read_targets(arguments, inputs)
    check_destination(arguments, inputs.survey, targets, options.layers)
    if inputs.groups:
        fit = partial(fit_kriging_by, options=options, targets=targets)
        return emit_batch(arguments, inputs, targets, fit)
    with progress_bar():
        fitted = fit_kriging(inputs.survey, options, targets)
    emit_estimate(arguments, fitted)


def validate(arguments: argparse.Namespace) -> None:
    options = KrigingOptions.among(vars(arguments))
    validation = ValidationOptions.among(vars(arguments))
    inputs, output = read_inputs(arguments), arguments.output
    survey, groups = inputs.survey, inputs.groups
    suffix = check_format(output, (*TABLE_SUFFIXES, *PICTURE_SUFFIXES)) if output else ".csv"
    with progress_bar():
        found = validate_kriging(survey, groups, options, validation)
    ids = [survey.station_name(row) for row in found.rows.tolist()]
    tell(*found.notes)
    print(validation_report(found).extend(worst_report(found, ids, 5)), file=sys.stderr)
    if suffix in TABLE_SUFFIXES:
        columns = located(found.columns(), survey.frame) | {"id": ids}
        if groups:
            labels = [groups.labels[number] for number in groups.index[found.rows]]
            columns[groups.heading(columns)] = labels
        emit_columns(arguments, columns)
    else:
        charts = validation_charts(found, survey.name, survey.unit, survey.frame)
        save_picture(output, charts["scatter"])
