"""STATISTIQUES › BIVARIABLES: two variables together."""

from dataclasses import replace

import numpy as np

from geopaq.charts.chart import Chart, axis_for, with_unit
from geopaq.charts.maps import Steps
from geopaq.charts.plots import scatter_chart
from geopaq.geostat.arrays import Floats
from geopaq.geostat.geometry import Region
from geopaq.geostat.statistics import correlation
from geopaq.messages import require, say, show
from geopaq.session.commands.statistics import is_in_plane, location_weights, uniform_weights
from geopaq.session.dispatch.command import command, recall
from geopaq.session.forms.form import Form
from geopaq.session.forms.questions import ask_window, windowed
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.reports.summaries import counts_report, statistics_report, window_report
from geopaq.session.state.session import Session, Variable


def has_pair(session: Session) -> None:
    require(len(session.variables) > 1, "need.pair")


def _pair(session: Session) -> tuple[Variable, Variable]:
    return session.variable, session.variables[session.second]


def common_values(first: Variable, second: Variable) -> Floats:
    both = first.active & second.active
    return np.column_stack([first.values[both], second.values[both]])


def _scatter(session: Session) -> Chart:
    pair = _pair(session)
    points = common_values(*pair)
    x, y = (axis_for(with_unit(each.name, each.unit), each.values[each.active]) for each in pair)
    caption = say("chart.correlation", count=len(points), r=show(correlation(*points.T)) or "-")
    return scatter_chart(
        say("chart.scatter", first=pair[0].name, second=pair[1].name), x, y, points, caption
    )


@command("pair", has_pair, live=True)
def choose_pair(form: Form, session: Session) -> Action:
    names = session.names
    first = form.choice("first", names, session.variable.name, labels=None)
    second = form.choice(
        "second", [name for name in names if name != first], names[session.second], labels=None
    )
    chosen = replace(session, current=names.index(first), second=names.index(second))
    return lambda: Outcome(counts_report(*_pair(chosen)), chosen, (_scatter(chosen),))


@command("pair-weights-uniform", has_pair)
def set_pair_uniform(form: Form, session: Session) -> Action:
    return lambda: uniform_weights(session, session.current, session.second)


@command("pair-weights-cells", is_in_plane, has_pair, live=True)
def set_pair_cells(form: Form, session: Session) -> Action:
    return location_weights(form, session, session.current, session.second)


@command("pair-statistics", has_pair)
def pair_statistics(form: Form, session: Session) -> Action:
    def apply() -> Outcome:
        points = common_values(*_pair(session))
        report = statistics_report(*_pair(session)).facts(
            common=len(points), correlation=correlation(*points.T)
        )
        return Outcome(report, charts=(_scatter(session),))

    return apply


def _ask_scatter(form: Form, session: Session) -> tuple[Chart, tuple[Region, Steps]]:
    chart, second = _scatter(session), _pair(session)[1].name
    # Limits chosen against another variable, or before a transform, mean nothing here.
    if form.remembered.get("against") != second:
        form.remembered = {}
    form.choice("against", [second], labels=None)
    window = ask_window(form, chart.region)
    return windowed(chart, window), window


@command("scatter", has_pair, live=True, remembers="variable")
def set_scatter(form: Form, session: Session) -> Action:
    chart, (region, steps) = _ask_scatter(form, session)
    points = common_values(*_pair(session))
    report = (
        Report()
        .heading("window")
        .extend(window_report(region, steps))
        .facts(common=len(points), shown=region.contains(points).sum())
    )
    return lambda: Outcome(report, charts=(chart,))


@command("scatter-show", has_pair)
def show_scatter(form: Form, session: Session) -> Action:
    return lambda: Outcome(charts=(_ask_scatter(recall("scatter", session), session)[0],))
