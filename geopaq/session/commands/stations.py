"""DONNEES: the current variable, the station map and the status of stations."""

from dataclasses import replace
from functools import partial

import numpy as np

from geopaq.charts.chart import ALERT, Chart, Layer, Points, skewed_scale, with_unit
from geopaq.charts.maps import Steps, base_map, station_layers
from geopaq.charts.slices import point_views
from geopaq.formats.gpq import ACTIVE, EXCLUDED, MISSING, PASSIVE
from geopaq.geostat.arrays import Flags
from geopaq.geostat.geometry import Region
from geopaq.messages import Note, say
from geopaq.session.dispatch.command import command, recall
from geopaq.session.dispatch.journal import format_line
from geopaq.session.forms.form import Form
from geopaq.session.forms.questions import ask_window, ask_zone
from geopaq.session.reports.outcome import Action, Outcome, Reading
from geopaq.session.reports.report import Report
from geopaq.session.reports.summaries import counts_report, window_report
from geopaq.session.state.session import Session

# The next choice after passive is active, as in 1990.
STATUSES = {"passive": PASSIVE, "active": ACTIVE, "excluded": EXCLUDED}


def status_name(flag: int) -> str:
    return next((name for name, known in STATUSES.items() if known == flag), "missing")


def station_chart(
    session: Session, label: str = "none", window: tuple[Region, Steps] | None = None
) -> Chart:
    variable = session.variable
    texts = session.ids if label == "id" else variable.values if label == "value" else None
    region, steps = window or (Region.around(session.points, 0.05), (None, None))
    layers = station_layers(session.points, variable.status, variable.values, texts)
    name, values = with_unit(variable.name, variable.unit), variable.values[variable.active]
    scale = skewed_scale(name, values) if len(values) else None
    return base_map(
        say("chart.stations", name=variable.name), session.frame, region, layers, scale, steps
    )


def station_line(session: Session, row: int, status: str) -> str:
    """The journal line that gives one station a status."""
    namesakes = [other for other, name in enumerate(session.ids) if name == session.ids[row]]
    which = {"occurrence": str(namesakes.index(row) + 1)} if len(namesakes) > 1 else {}
    return format_line("status-station", {"station": session.ids[row], **which, "status": status})


def _probe(session: Session, x: float, y: float) -> Reading:
    variable = session.variable
    gaps = np.hypot((session.points[:, 0] - x) / session.frame.x_scale, session.points[:, 1] - y)
    row = int(np.where(variable.status == MISSING, np.inf, gaps).argmin())
    place = session.points[row]
    report = Report().facts(
        station=session.ids[row], place_x=session.frame.x_text(place[0]), place_y=place[1]
    )
    if session.z is not None:
        report.facts(place_z=session.frame.z_text(session.z[row]))
    report.facts(value=variable.values[row])
    report.facts(status=say(f"choice.{status_name(variable.status[row])}")).text("").text(
        say("screen.toggle_status")
    )
    action = station_line(session, row, "passive" if variable.status[row] == ACTIVE else "active")
    return Reading(report, (Points(place[None], marker="◉", colour=ALERT),), action)


def station_outcome(
    session: Session, label: str = "none", window: tuple[Region, Steps] | None = None
) -> Outcome:
    redraw = partial(station_chart, label=label, window=window)
    plan = redraw(session)
    return Outcome(charts=(plan, *_side_view(session, plan)), probe=_probe, redraw=redraw)


def _side_view(session: Session, plan: Chart) -> tuple[Chart, ...]:
    """Stations that have a third coordinate, seen across the longer side of the survey."""
    variable = session.variable
    if session.z is None or plan.scale is None:
        return ()
    places, values = session.places[variable.active], variable.values[variable.active]
    _, along_x, along_y = point_views("", session.frame, places, values, plan.scale).charts
    return (along_x if session.extent.width >= session.extent.height else along_y,)


@command("variable", live=True)
def choose_variable(form: Form, session: Session) -> Action:
    index = session.names.index(
        form.choice("name", session.names, session.variable.name, labels=None)
    )
    chosen = replace(
        session,
        current=index,
        second=session.current if index == session.second else session.second,
    )
    return lambda: replace(
        station_outcome(chosen), report=counts_report(chosen.variable), session=chosen
    )


def _ask_display(form: Form, session: Session) -> tuple[str, tuple[Region, Steps]]:
    window = ask_window(form, Region.around(session.points, 0.05), frame=session.frame)
    return form.choice("label", ("none", "id", "value")), window


@command("stations", live=True, remembers="session")
def set_station_display(form: Form, session: Session) -> Action:
    label, (region, steps) = _ask_display(form, session)
    report = (
        Report()
        .heading("window")
        .extend(window_report(region, steps))
        .facts(label=say(f"choice.{label}"))
    )
    return lambda: replace(station_outcome(session, label, (region, steps)), report=report)


@command("stations-show")
def show_stations(form: Form, session: Session) -> Action:
    return lambda: station_outcome(session, *_ask_display(recall("stations", session), session))


def change_status(session: Session, rows: Flags, status: str, *overlay: Layer) -> Outcome:
    variable = session.variable
    flags = np.where(rows & (variable.status != MISSING), STATUSES[status], variable.status).astype(
        np.int8
    )
    changed = session.with_variable(variable.with_status(flags))
    report = (
        Report()
        .heading("status")
        .facts(status=say(f"choice.{status}"), changed=(flags != variable.status).sum())
    )
    report.extend(counts_report(changed.variable))
    if variable.weighting != "uniform":
        report.notes([Note("note.weights_reset")])
    shown = station_outcome(changed)
    return replace(shown, report=report, session=changed, charts=(shown.charts[0].plus(*overlay),))


@command("status-station", live=True)
def set_station_status(form: Form, session: Session) -> Action:
    variable = session.variable
    first = int((variable.status != MISSING).argmax())
    name = form.text("station", session.ids[first], required=True, offers=session.ids)
    rows = [row for row, other in enumerate(session.ids) if other == name]
    form.check(rows, "station", "error.station", name=name)
    row = (rows or [first])[form.integer("occurrence", 1, 1, len(rows)) - 1 if len(rows) > 1 else 0]
    form.check(
        variable.status[row] != MISSING,
        "station",
        "error.station_missing",
        name=name,
        variable=variable.name,
    )
    status = form.choice(
        "status", list(STATUSES), "passive" if variable.status[row] == ACTIVE else "active"
    )
    mark = Points(session.points[[row]], marker="◉", colour=ALERT, texts=[name])
    return lambda: change_status(session, np.arange(len(session.ids)) == row, status, mark)


@command("status-zone", live=True, reads=("polygon",))
def set_zone_status(form: Form, session: Session) -> Action:
    inside, edge = ask_zone(form, session, session.extent)
    status = form.choice("status", list(STATUSES), "passive")
    return lambda: change_status(session, inside(session.points), status, edge())
