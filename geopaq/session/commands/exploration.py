"""STRUCTURE › EXPLORATION: the variogram map and the variogram cloud."""

from dataclasses import replace

import numpy as np

from geopaq.charts.chart import ALERT, Axis, Chart, Points, axis_for, with_unit
from geopaq.charts.maps import estimate_map
from geopaq.charts.plots import squared
from geopaq.formats.frame import Frame
from geopaq.geostat.variography.exploration import variogram_cloud, variogram_map
from geopaq.messages import require, say
from geopaq.session.commands.statistics import has_active
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.reports.outcome import Action, Outcome, Reading
from geopaq.session.reports.report import Report
from geopaq.session.state.session import Session
from geopaq.session.state.surveys import active_sample


@command("variogram-map", has_active, live=True)
def map_variogram(form: Form, session: Session) -> Action:
    variable, lags = session.variable, session.lags_of(session.variable)
    lag, count = (
        form.number("lag", lags.lag, positive=True, factor=1.1),
        form.integer("lags", min(lags.count, 100), 1, 100),
    )
    least = form.integer("min_pairs", 5)

    def apply() -> Outcome:
        found = variogram_map(active_sample(session, variable), lag, count)
        kept = replace(
            found, layers={"value": np.where(found.layers["count"] >= least, found.value, np.nan)}
        )
        chart = estimate_map(
            kept, "γ", squared(variable.unit), Frame(session.frame.unit, x_name="ΔX", y_name="ΔY")
        )
        chart = replace(
            chart, title=say("chart.variogram_map", name=variable.name), distance_unit=None
        )
        return Outcome(Report().notes(found.notes), charts=(chart,))

    return apply


@command("variogram-cloud", has_active, live=True)
def plot_cloud(form: Form, session: Session) -> Action:
    variable = session.variable
    reach = form.number("reach", 3 * session.lags_of(variable).lag, positive=True, factor=1.1)
    listed = form.integer("listed", 10, 0, 1000)

    def apply() -> Outcome:
        cloud = variogram_cloud(active_sample(session, variable), reach)
        require(len(cloud.gamma), "error.no_pairs", "reach")
        points = np.column_stack([cloud.distance, cloud.gamma])
        names = [
            "–".join(session.ids[row] for row in pair) for pair in cloud.rows[:listed].tolist()
        ]
        x = Axis(with_unit(say("chart.distance"), session.frame.unit), 0, reach)
        y = axis_for(with_unit("γ", squared(variable.unit)), cloud.gamma, from_zero=True)
        layers = Points(points[listed:], marker="·"), Points(points[:listed], colour=1, texts=names)
        report = (
            Report()
            .heading("cloud")
            .table([say("column.stations"), "h", "γ"], zip(names, *points[:listed].T, strict=True))
        )

        def probe(_: Session, distance: float, gamma: float) -> Reading:
            at = int(
                np.hypot(
                    (cloud.distance - distance) / reach, (cloud.gamma - gamma) / y.high
                ).argmin()
            )
            found = (
                Report()
                .fact("station", *(session.ids[row] for row in cloud.rows[at]))
                .fact("value", *variable.values[cloud.rows[at]])
            )
            return Reading(
                found.add("fact", "h", points[at, 0]).add("fact", "γ", points[at, 1]),
                (Points(points[[at]], marker="◉", colour=ALERT),),
            )

        return Outcome(
            report.notes(cloud.notes),
            charts=(Chart(say("chart.cloud", name=variable.name), x, y, layers),),
            probe=probe,
        )

    return apply
