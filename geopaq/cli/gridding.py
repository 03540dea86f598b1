"""`geopaq grid` and `compare`."""

import argparse
from dataclasses import replace

from geopaq.cli.console import progress_bar, tell
from geopaq.cli.inputs import Survey, mask_from, search_from
from geopaq.cli.outputs import emit_estimate, emit_lines
from geopaq.formats.csv_output import csv_lines, located
from geopaq.formats.grids.registry import read_grid
from geopaq.geostat.estimation import Job, run_job
from geopaq.geostat.gridding.comparison import compare_methods, refusal_notes, standing_columns
from geopaq.geostat.gridding.registry import cells_for, gridder_named, make_gridder, prepared_values
from geopaq.geostat.kriging.estimator import Estimator
from geopaq.geostat.kriging.recipe import Recipe
from geopaq.geostat.models.notation import as_model
from geopaq.messages import Note

_OPTIONS = (
    "power",
    "smoothing",
    "degree",
    "tension",
    "kernel",
    "width",
    "statistic",
    "max_radius",
    "angles",
)


def grid(options: argparse.Namespace) -> None:
    survey = Survey(options)
    values, transform = prepared_values(
        survey.values, options.coefficient, options.constant, options.valid, options.log_threshold
    )
    sample = survey.sample(values, merge=gridder_named(options.method).merges)
    own = {
        name: value
        for name in _OPTIONS
        if (value := getattr(options, name)) is not None and value is not False
    }
    at = survey.targets()[0] if options.grid or options.at else None
    if options.fill:
        own["fill"] = read_grid(options.fill).estimate
    cells = cells_for(options.method, sample, at, options.cell, own.get("fill"))
    with progress_bar():
        predictor = make_gridder(
            options.method, cells, sample.metric.x_scale, search_from(options), transform, **own
        ).prepare(sample)
    if not options.residuals:
        return emit_estimate(
            options,
            survey,
            Job(predictor, cells if at is None else at, mask_from(options, survey.frame)),
        )
    found, observed = (
        run_job(Job(predictor, sample.places)),
        transform.back(sample.values) if transform else sample.values,
    )
    tell(*found.notes)
    columns = found.columns() | {"observed": observed, "residual": observed - found.value}
    emit_lines(
        options, csv_lines([located(columns, survey.frame) | {"id": survey.ids(sample.rows)}])
    )


def compare(options: argparse.Namespace) -> None:
    sample, model = Survey(options).sample(), options.model and as_model(options.model)

    def kriging() -> Estimator:
        estimator, noted = Recipe(model=model).settle(replace(sample, notes=()))
        tell(*noted.notes[:1])
        return estimator

    with progress_bar():
        standings = compare_methods(
            sample, kriging, options.methods, options.scheme, options.folds, options.cell
        )
    tell(*sample.notes, *refusal_notes(standings), Note("note.ranking"))
    emit_lines(options, csv_lines([standing_columns(standings)]))
