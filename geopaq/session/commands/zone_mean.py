"""OPERATIONS › ZONE MEAN: the mean of any grid's cells over a rectangle or polygons."""

import math

import numpy as np

from geopaq.charts.chart import with_unit
from geopaq.geostat.estimation import grid_of
from geopaq.messages import Note, require
from geopaq.methods.zone_mean import variance_of_mean
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.forms.questions import ask_result, ask_zone
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.state.kriging import kriging_behind
from geopaq.session.state.session import Session, check_current
from geopaq.session.views.results import has_results, result_map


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
        fitted, mean = kriging_behind(session, result), result.estimate.value.ravel()[known].mean()
        variance, notes = math.nan, [Note("note.no_zone_variance")]
        if fitted and (known == within).all():
            variance, notes = variance_of_mean(fitted, grid.points()[known], mean)
        report = Report().heading("zone", name=with_unit(result.name, result.unit))
        report.facts(
            units=within.sum(),
            kept_units=known.sum(),
            area=known.sum() * grid.dx * grid.dy,
            mean=mean,
        )
        if not math.isnan(variance):
            report.facts(zone_variance=variance, zone_deviation=math.sqrt(variance))
        return Outcome(report.notes(notes), charts=(result_map(session, result).plus(edge()),))

    return apply
