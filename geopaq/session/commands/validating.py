"""KRIGEAGE › VALIDATION, and the mean over a zone."""

import math
from dataclasses import replace

import numpy as np

from geopaq.charts.chart import with_unit
from geopaq.charts.diagnostics import VALIDATION_PLOTS, validation_charts
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import grid_of
from geopaq.geostat.kriging.zone import zone_variance
from geopaq.messages import Note, require
from geopaq.options.validation import FOLDS, SCHEMES, ValidationOptions
from geopaq.session.commands.stations import station_line
from geopaq.session.commands.statistics import has_active
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.forms.questions import ask_model_if_none, ask_result, ask_zone
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.reports.summaries import validation_report, worst_report, worst_rows
from geopaq.session.state.kriging import kriging_behind, point_kriging
from geopaq.session.state.session import Result, Session, check_current
from geopaq.session.views.results import has_results, result_map

_WORST = 15


@command("validate", has_active)
def validate_model(form: Form, session: Session) -> Action:
    variable = session.variable
    model, extra = ask_model_if_none(form, session)
    scheme = form.choice("scheme", SCHEMES)
    folds = form.integer("folds", FOLDS, 2) if scheme != "leave-one-out" else None
    first = form.choice("plot", VALIDATION_PLOTS, labels="plot")

    def apply() -> Outcome:
        options = ValidationOptions(scheme=scheme, folds=folds)
        found = point_kriging(session, model).cross_validate(options)
        charts = validation_charts(found, variable.name, variable.unit, session.frame)
        ids = [session.ids[row] for row in found.rows.tolist()]
        heading, *rows = worst_report(found, ids, _WORST).plain_lines()[1:]
        lines = [
            station_line(session, int(found.rows[at]), "excluded")
            for at in worst_rows(found, _WORST)
        ]
        report = validation_report(found).extend(extra).notes(found.notes)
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
        if session.mask:
            within &= session.mask.keeps(grid.points())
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
    fitted = kriging_behind(session, result)
    if fitted is None or fitted.options.back_transformed or fitted.options.local_variance:
        return math.nan
    points, external = fitted.survey.metric.points(cells), fitted.job().external_at(cells)
    variance = zone_variance(fitted.kriging.prepare(fitted.sample), points, external)
    return variance * fitted.options.variance_factor
