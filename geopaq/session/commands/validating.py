"""KRIGEAGE › VALIDATION, and the mean over a zone."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from geopaq.charts.chart import with_unit
from geopaq.charts.diagnostics import VALIDATION_PLOTS, validation_charts
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import grid_of
from geopaq.geostat.kriging.estimator import Told
from geopaq.geostat.kriging.zone import zone_variance
from geopaq.geostat.validation import SCHEMES, cross_validate, folds_of
from geopaq.messages import Note, require
from geopaq.session.commands.stations import station_line
from geopaq.session.commands.statistics import has_active
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.forms.questions import ask_result, ask_zone
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.reports.summaries import validation_report, worst_report, worst_rows
from geopaq.session.state.kriging import ask_model_if_none, estimator_of, job_behind, kriging_sample
from geopaq.session.state.session import Result, Session, check_current
from geopaq.session.views.results import has_results, result_map

_WORST = 15


@command("validate", has_active)
def validate_model(form: Form, session: Session) -> Action:
    variable = session.variable
    model, extra = ask_model_if_none(form, session)
    scheme = form.choice("scheme", SCHEMES)
    folds = form.integer("folds", 10, 2) if scheme != "leave-one-out" else 0
    first = form.choice("plot", VALIDATION_PLOTS, labels="plot")

    def apply() -> Outcome:
        sample = kriging_sample(session)
        found = cross_validate(
            estimator_of(session, model).for_validation(), sample, folds_of(sample, scheme, folds)
        )
        charts = validation_charts(found, variable.name, variable.unit, session.frame)
        ids = [session.ids[row] for row in found.rows.tolist()]
        heading, *rows = worst_report(found, ids, _WORST).plain_lines()[1:]
        lines = [
            station_line(session, int(found.rows[at]), "excluded")
            for at in worst_rows(found, _WORST)
        ]
        report = (
            validation_report(found)
            .extend(extra)
            .notes([*found.notes, *[Note("note.transformed_units")] * bool(variable.transform)])
        )
        changed = (
            None
            if variable.model == model
            else session.with_variable(replace(variable, model=model))
        )
        ordered = charts.pop(first), *charts.values()
        return Outcome(
            report,
            changed,
            ordered,
            offers=tuple(zip(rows, lines, strict=True)),
            offers_heading=heading,
        )

    return apply


@command("zone-mean", has_results, reads=("polygon",))
def mean_over_zone(form: Form, session: Session) -> Action:
    result = ask_result(form, session)
    grid = grid_of(result.estimate)
    inside, edge = ask_zone(form, session, grid.region)

    def apply() -> Outcome:
        check_current(session, result)
        within = inside(grid.points())
        known = within & ~np.isnan(result.estimate.value.ravel())
        require(known.any(), "error.empty_zone", name=result.name)
        variance = (
            _zone_variance(session, result, grid.points()[known])
            if (known == within).all()
            else math.nan
        )
        report = Report().heading("zone", name=with_unit(result.name, result.unit))
        report.facts(
            units=within.sum(),
            kept_units=known.sum(),
            area=known.sum() * grid.dx * grid.dy,
            mean=result.estimate.value.ravel()[known].mean(),
        )
        if math.isnan(variance):
            report.notes([Note("note.no_zone_variance")])
        else:
            report.facts(zone_variance=variance, zone_deviation=math.sqrt(variance))
        return Outcome(report, charts=(result_map(session, result).plus(edge()),))

    return apply


def _zone_variance(session: Session, result: Result, cells: Floats) -> float:
    if (job := job_behind(session, result)) is None:
        return math.nan
    told = cast(Told, job.predictor)
    if told.estimator.transform or told.estimator.local_variance:
        return math.nan
    external = job.external_at(cells)
    return (
        zone_variance(told.kriger, cells / (session.frame.x_scale, 1.0), external)
        * told.estimator.variance_factor
    )
