"""`geopaq grid` and `compare`."""

import argparse
from dataclasses import replace
from functools import partial

from geopaq.cli.batches import emit_batch
from geopaq.cli.console import progress_bar, tell
from geopaq.cli.inputs import read_inputs, read_targets
from geopaq.cli.outputs import check_destination, emit_estimate
from geopaq.cli.tables import emit_columns
from geopaq.formats.csv_output import located
from geopaq.geostat.gridding.registry import GRIDDERS
from geopaq.messages import Note, require
from geopaq.methods.batch.fitting import fit_gridder_by
from geopaq.methods.comparison import compare_methods
from geopaq.methods.gridding import FittedGridder, fit_gridder
from geopaq.options.gridding import GriddingOptions
from geopaq.options.kriging import KrigingOptions
from geopaq.options.validation import ComparisonOptions
from geopaq.survey.places import Site, read_raster
from geopaq.survey.targets import Targets


def grid(arguments: argparse.Namespace) -> None:
    options = GriddingOptions.among(vars(arguments))
    inputs = read_inputs(arguments)
    targets = read_targets(arguments, inputs)
    if options.fill:
        site = Site.of(inputs.survey)
        raster = read_raster(options.fill, site, arguments.missing)
        fill = raster.in_frame(site)
        tell(*raster.notes, *fill.notes)
        options = replace(options, fill=fill)
    if not arguments.residuals:
        check_destination(arguments, inputs.survey, targets, GRIDDERS[options.method].layers)
    if inputs.groups:
        require(not arguments.residuals, "error.exclusive", first="--by", second="--residuals")
        fit = partial(fit_gridder_by, options=options, targets=targets)
        return emit_batch(arguments, inputs, targets, fit)
    fitted = fit_gridder(inputs.survey, options, targets)
    if arguments.residuals:
        _emit_residuals(arguments, fitted)
    else:
        emit_estimate(arguments, fitted)


def _emit_residuals(arguments: argparse.Namespace, fitted: FittedGridder) -> None:
    survey, sample = fitted.survey, fitted.sample
    with progress_bar():
        found = fitted.predict(Targets(sample.places))
    tell(*found.notes)
    observed = fitted.measured
    columns = found.columns() | {"observed": observed, "residual": observed - found.value}
    ids = [survey.station_name(row) for row in sample.rows.tolist()]
    emit_columns(arguments, located(columns, survey.frame) | {"id": ids})


def compare(arguments: argparse.Namespace) -> None:
    options = ComparisonOptions.among(vars(arguments))
    kriging = KrigingOptions.among(vars(arguments))
    survey = read_inputs(arguments).survey
    with progress_bar():
        comparison = compare_methods(survey, options, kriging, arguments.cell)
    tell(*comparison.notes, Note("note.ranking"))
    emit_columns(arguments, comparison.columns())
