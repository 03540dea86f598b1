"""`geopaq krige` and `validate`."""

import argparse
import sys
from dataclasses import replace

from geopaq.charts.diagnostics import validation_charts
from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.cli.console import progress_bar, tell
from geopaq.cli.inputs import Survey, mask_from, search_from
from geopaq.cli.outputs import emit_estimate, emit_lines
from geopaq.formats.csv_output import csv_lines, located
from geopaq.formats.grids.registry import read_grid
from geopaq.geostat.estimation import Estimate, Job, interpolate_grid
from geopaq.geostat.kriging.estimator import Estimator
from geopaq.geostat.kriging.recipe import Recipe, cell_size, with_blocks
from geopaq.geostat.sample import Sample
from geopaq.geostat.validation import cross_validate, folds_of
from geopaq.messages import Note, require
from geopaq.session.reports.summaries import validation_report, worst_report


def model_sample(survey: Survey) -> tuple[Sample, Estimate | None]:
    """The data with their external variable and error, and the grid of that variable."""
    options = survey.options
    surface = read_grid(options.external_grid).estimate if options.external_grid else None
    external = (
        survey.column(options.external)
        if options.external
        else surface and interpolate_grid(surface, survey.points, to_edge=True)
    )
    require(
        options.error is None or options.error_column is None,
        "error.exclusive",
        first="--error",
        second="--error-column",
    )
    return survey.sample(
        external=external,
        error=survey.column(options.error_column) if options.error_column else options.error,
    ), surface


def _settled(survey: Survey, sample: Sample) -> tuple[Estimator, Sample]:
    options = survey.options
    recipe = Recipe(
        model=options.model,
        search=search_from(options),
        drift=options.drift,
        mean=options.mean,
        secondary=survey.sample(survey.column(options.secondary)) if options.secondary else None,
        secondary_model=options.secondary_model,
        cross_model=options.cross_model,
        transform=options.transform,
    )
    with progress_bar():
        estimator, sample = recipe.settle(sample)
    tell(*sample.notes)
    return replace(estimator, local_variance=options.local_variance), replace(sample, notes=())


def krige(options: argparse.Namespace) -> None:
    survey = Survey(options)
    sample, surface = model_sample(survey)
    at, column = survey.targets(None if surface else options.external)
    require(sample.external is None or surface or column is not None, "error.external_targets")
    estimator, sample = _settled(survey, sample)
    estimator = with_blocks(
        estimator,
        cell_size(at, options.cell, sample.metric.x_scale),
        options.block,
        sample.metric.x_scale,
    )
    estimator = replace(
        estimator,
        back=options.back,
        exceed=options.exceed,
        confidence=options.confidence,
        with_drift=options.with_drift,
    )
    covariate = surface or column
    external = () if covariate is None else (covariate,)
    emit_estimate(
        options,
        survey,
        Job(estimator.prepare(sample), at, mask_from(options, survey.frame), external),
    )


def validate(options: argparse.Namespace) -> None:
    survey = Survey(options)
    estimator, sample = _settled(survey, model_sample(survey)[0])
    scheme = options.scheme or ("k-fold" if options.folds else "leave-one-out")
    with progress_bar():
        found = cross_validate(
            estimator.for_validation(), sample, folds_of(sample, scheme, options.folds or 10)
        )
    ids = survey.ids(found.rows)
    picture = options.output and options.output.suffix.lower() in PICTURE_SUFFIXES
    tell(*found.notes, *[Note("note.transformed_units")] * bool(options.transform))
    print(validation_report(found).extend(worst_report(found, ids, 5)), file=sys.stderr)
    if picture:
        return save_picture(
            options.output,
            validation_charts(found, survey.name, survey.unit, survey.frame)["scatter"],
        )
    emit_lines(options, csv_lines([located(found.columns(), survey.frame) | {"id": ids}]))
