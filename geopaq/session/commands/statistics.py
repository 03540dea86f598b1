"""STATISTIQUES › UNIVARIABLES: weights, global statistics, histograms and local statistics."""

from dataclasses import replace

import numpy as np

from geopaq.charts.chart import ALERT, FAINT, Chart, Lines, Points, axis_for, with_unit
from geopaq.charts.maps import ellipse, estimate_map, grid_lines, outline
from geopaq.charts.plots import histogram_chart, scatter_chart
from geopaq.formats.listings import histogram_lines, local_lines
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, cell_of
from geopaq.geostat.statistics import (
    CellStatistics,
    Histogram,
    cell_statistics,
    cell_weights,
    histogram,
    point_pattern,
)
from geopaq.messages import require, say
from geopaq.session.commands.stations import station_chart
from geopaq.session.dispatch.command import command, recall
from geopaq.session.forms.form import Form
from geopaq.session.forms.questions import ask_cells, ask_region, ask_window, windowed
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.reports.summaries import statistics_report, window_report
from geopaq.session.state.session import Session, Variable
from geopaq.session.views.results import written_lines

_ORDINATES = ("variance", "deviation", "variation")


def has_no_depth(session: Session) -> None:
    require(session.z is None, "need.no_depth")


def is_in_plane(session: Session) -> None:
    has_no_depth(session)
    require(not session.frame.sphere, "need.plane")


def has_active(session: Session) -> None:
    require(session.variable.weights.any(), "error.no_active", name=session.variable.name)


def uniform_weights(session: Session, *indices: int) -> Outcome:
    for index in indices:
        variable = session.variables[index]
        session = session.with_variable(variable.with_status(variable.status), index)
    return Outcome(statistics_report(*(session.variables[index] for index in indices)), session)


def _occupancy(session: Session, cells: Grid, *variables: Variable) -> Report:
    found = [cell_of(cells, session.points[variable.active]) for variable in variables]
    report = Report().fact("cells", *[cells.size] * len(found))
    report.fact("occupied", *(len(np.unique(cell[cell >= 0])) for cell in found))
    return report.fact("outside", *((cell < 0).sum() for cell in found))


def _cells_outcome(session: Session, cells: Grid, heading: str, *variables: Variable) -> Outcome:
    report = (
        Report()
        .heading(heading)
        .fact("name", *(each.name for each in variables))
        .extend(_occupancy(session, cells, *variables))
    )
    return Outcome(
        report.heading("grid").extend(window_report(cells.region, (cells.nx, cells.ny))),
        charts=(station_chart(session).plus(grid_lines(cells)),),
    )


def location_weights(form: Form, session: Session, *indices: int) -> Action:
    cells = ask_cells(form, session.weighting_grid, session.frame)

    def apply() -> Outcome:
        changed = replace(session, cells=cells)
        for index in indices:
            variable = session.variables[index]
            weights = np.zeros(len(session.ids))
            weights[variable.active] = cell_weights(session.points[variable.active], cells)
            require(weights.any(), "error.empty_zone", name=variable.name)
            changed = changed.with_variable(
                replace(variable, weights=weights, weighting="cells"), index
            )
        return replace(
            _cells_outcome(
                changed, cells, "weights", *(changed.variables[index] for index in indices)
            ),
            session=changed,
        )

    return apply


@command("weights-uniform")
def set_uniform_weights(form: Form, session: Session) -> Action:
    return lambda: uniform_weights(session, session.current)


@command("weights-cells", is_in_plane, live=True)
def set_cell_weights(form: Form, session: Session) -> Action:
    return location_weights(form, session, session.current)


@command("statistics", has_active)
def global_statistics(form: Form, session: Session) -> Action:
    return lambda: Outcome(statistics_report(session.variable), charts=(chosen_histogram(session),))


def _classes(variable: Variable, low: float, high: float, count: int) -> Histogram:
    kept = variable.active & (variable.weights > 0)
    return histogram(variable.values[kept], variable.weights[kept], low, high, count)


def _chart(variable: Variable, classes: Histogram, kind: str = "fa") -> Chart:
    caption = say(
        "chart.weighted", count=classes.counts.sum(), mode=say(f"choice.{variable.weighting}")
    )
    return histogram_chart(classes, kind, variable.name, variable.unit, caption)


def chosen_histogram(session: Session) -> Chart:
    """With the classes last chosen for the current variable, if there are any."""
    form = recall("histogram", session)
    if not form.remembered:
        return default_histogram(session.variable)
    return _chart(session.variable, _ask_classes(form, session.variable))


def default_histogram(variable: Variable) -> Chart:
    axis = axis_for("", variable.values[variable.active])
    chart = _chart(variable, _classes(variable, axis.low, axis.high, 15))
    return replace(chart, x=replace(chart.x, steps=None))


def _ask_classes(form: Form, variable: Variable) -> Histogram:
    axis = axis_for("", variable.values[variable.active])
    low, high, count = (
        form.number("low", axis.low),
        form.number("high", axis.high),
        form.integer("classes", 10, 1, 1000),
    )
    require(high - low > 1e-12 * abs(high), "error.min_below_max", "high", low=low, high=high)
    return _classes(variable, low, high, count)


@command("histogram", has_active, live=True, remembers="variable")
def set_histogram(form: Form, session: Session) -> Action:
    classes = _ask_classes(form, session.variable)
    report = (
        Report()
        .heading("histogram")
        .facts(
            low=classes.edges[0],
            high=classes.edges[-1],
            classes=len(classes.counts),
            retained=classes.counts.sum(),
        )
    )
    return lambda: Outcome(report, charts=(_chart(session.variable, classes),))


@command("histogram-show", has_active, live=True)
def show_histogram(form: Form, session: Session) -> Action:
    kind = form.choice("frequencies", ("fa", "fac", "fr", "frc"))
    return lambda: Outcome(
        charts=(
            _chart(
                session.variable, _ask_classes(recall("histogram", session), session.variable), kind
            ),
        )
    )


@command("histogram-save", has_active)
def save_histogram(form: Form, session: Session) -> Action:
    variable = session.variable
    return written_lines(
        form.destination(f"{session.name}.HIS"),
        lambda: histogram_lines(
            variable.name,
            variable.unit,
            variable.weighting,
            _ask_classes(recall("histogram", session), variable),
        ),
    )


@command("local", has_no_depth, live=True, remembers="session")
def set_local_grid(form: Form, session: Session) -> Action:
    cells = ask_cells(form, session.weighting_grid, session.frame)
    return lambda: _cells_outcome(session, cells, "local", session.variable)


def _local(session: Session) -> tuple[Grid, CellStatistics]:
    cells, active = (
        ask_cells(recall("local", session), session.weighting_grid, session.frame),
        session.variable.active,
    )
    return cells, cell_statistics(session.points[active], session.variable.values[active], cells)


@command("local-compute", has_no_depth, has_active)
def compute_local(form: Form, session: Session) -> Action:
    def apply() -> Outcome:
        (cells, found), variable = _local(session), session.variable
        chart = estimate_map(
            Estimate(cells, {"value": found.mean}),
            say("chart.local_means", name=variable.name),
            variable.unit,
            session.frame,
        )
        return replace(_cells_outcome(session, cells, "local", variable), charts=(chart,))

    return apply


@command("local-show", has_no_depth, has_active, live=True)
def show_local(form: Form, session: Session) -> Action:
    found, variable = _local(session)[1], session.variable
    power, ordinate = (
        form.number("power", 1, 0, 2),
        form.choice("ordinate", _ORDINATES, labels="ordinate"),
    )
    several = found.count > 1
    means = found.mean[several]
    form.check(power % 1 == 0 or (means >= 0).all(), "power", "error.negative_power")
    points = np.column_stack(
        [means ** (power if not form.errors else 1), getattr(found, ordinate)[several]]
    )
    abscissa = {1.0: "chart.local_mean", 2.0: "chart.squared_mean"}.get(power, "chart.mean_power")
    x = axis_for(say(abscissa, power=power), points[:, 0])
    y = axis_for(say(f"field.{ordinate}"), points[:, 1], from_zero=True)
    caption = say("chart.local_cells", count=several.sum())
    chart = scatter_chart(
        say("chart.local", name=with_unit(variable.name, variable.unit)),
        x,
        y,
        points,
        caption,
        [str(count) for count in found.count[several]],
    )
    window = ask_window(form, chart.region)
    return lambda: Outcome(charts=(windowed(chart, window),))


@command("local-save", has_no_depth, has_active)
def save_local(form: Form, session: Session) -> Action:
    variable = session.variable
    return written_lines(
        form.destination(f"{session.name}.LOC"),
        lambda: local_lines(variable.name, variable.unit, _local(session)[1]),
    )


@command("pattern", is_in_plane, has_active, live=True)
def describe_pattern(form: Form, session: Session) -> Action:
    zone = ask_region(form, session.extent, session.frame)

    def apply() -> Outcome:
        points = session.points[session.variable.active & zone.contains(session.points)]
        scale = session.frame.x_scale
        found = point_pattern(points / (scale, 1.0), zone.width / scale * zone.height)
        centre = np.array([found.centroid]) * (scale, 1.0)
        report = (
            Report()
            .heading("pattern")
            .facts(
                stations=len(points),
                centroid_x=session.frame.x_text(centre[0, 0]),
                centroid_y=centre[0, 1],
            )
        )
        report.facts(
            **{
                name: getattr(found, name)
                for name in (
                    "mean_distance",
                    "standard_distance",
                    "neighbour_distance",
                    "expected_distance",
                    "index",
                )
            }
        )
        marks = (
            Lines([outline(zone)], colour=FAINT),
            Lines([centre + ellipse(found.mean_distance) * (scale, 1.0)], colour=1),
            Points(centre, marker="◉", colour=ALERT),
        )
        return Outcome(report, charts=(station_chart(session).plus(*marks),))

    return apply
