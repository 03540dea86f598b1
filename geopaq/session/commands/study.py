"""CARTES › RAPPORT: the whole study on one page."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from geopaq.charts.chart import Chart
from geopaq.charts.diagnostics import validation_charts
from geopaq.charts.export import check_format
from geopaq.charts.html_report import Section, html_lines
from geopaq.charts.maps import layer_names
from geopaq.messages import GeopaqError, Note, optional, say
from geopaq.session.commands.ending import journal_lines
from geopaq.session.commands.modelling import model_outcome
from geopaq.session.commands.stations import station_chart
from geopaq.session.commands.statistics import chosen_histogram
from geopaq.session.commands.variograms import fresh, structure_chart
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.reports.summaries import (
    model_report,
    reading_report,
    result_report,
    statistics_report,
    validation_report,
    worst_report,
)
from geopaq.session.state.kriging import point_kriging
from geopaq.session.state.session import Session
from geopaq.session.views.results import result_map, written_lines
from geopaq.version import VERSION


def _section(title: str, report: Report, *charts: Chart) -> Section:
    return Section(title, [(block.kind, block.cells) for block in report.blocks], charts)


def _variable_sections(session: Session) -> Iterator[Section]:
    variable = session.variable
    if not variable.weights.any():
        return
    yield _section(
        say("report.data", name=variable.name),
        statistics_report(variable),
        station_chart(session),
        chosen_histogram(session),
    )
    try:
        variogram = fresh(session)
    except GeopaqError:
        variogram = None
    if variable.model is None:
        if variogram:
            chart = structure_chart(session, variogram)
            yield _section(say("report.variogram", name=variable.name), Report(), chart)
        return
    title = say("report.structure", name=variable.name)
    if variogram and (variable.approach.drift or variable.approach.external_drifts):
        # The model is that of the residuals, and does not belong on the values' own variogram.
        yield _section(title, model_report(variable.model), structure_chart(session, variogram))
    elif variogram:
        modelled = model_outcome(session, variable.model)
        yield _section(title, modelled.report, *modelled.charts)
    else:
        yield _section(say("report.model", name=variable.name), model_report(variable.model))
    title = say("report.validation", name=variable.name)
    try:
        found = point_kriging(session, variable.model).cross_validate()
    except GeopaqError as error:
        yield _section(title, Report().add("note", error))
        return
    report = (
        validation_report(found)
        .text(found.method)
        .notes(found.notes)
        .extend(worst_report(found, [session.ids[row] for row in found.rows.tolist()], 5))
    )
    yield _section(
        title,
        report,
        *validation_charts(found, variable.name, variable.unit, session.frame).values(),
    )


def _studied(session: Session) -> list[int]:
    """The variables that were worked on; or all of them, if none was."""
    mapped = {result.variable for result in session.results.values()}
    worked_on = [
        number
        for number, variable in enumerate(session.variables)
        if variable.model
        or variable.name in (*mapped, *session.variograms)
        or f"histogram:{variable.name}" in session.memory
    ]
    return (
        sorted({*worked_on, session.current}) if worked_on else list(range(len(session.variables)))
    )


def _sections(session: Session, folder: Path) -> Iterator[Section]:
    yield _section(say("report.survey"), reading_report(session))
    for number in _studied(session):
        yield from _variable_sections(replace(session, current=number))
    for result in session.results.values():
        title = say("report.map", name=result.name)
        if session.is_stale(result.basis):
            yield _section(title, Report().notes([Note("need.fresh", name=result.name)]))
        else:
            layers = [layer for layer in layer_names(result.estimate) if layer != "variance"]
            yield _section(
                title,
                result_report(result),
                # The method stands in the text, and need not be repeated under each map.
                *(replace(result_map(session, result, layer), footnote="") for layer in layers),
            )
    yield _section(say("heading.journal"), Report().verbatim(journal_lines(session, folder)))


@command("report")
def write_report(form: Form, session: Session) -> Action:
    path, title = (
        form.destination(f"{session.name}.html"),
        form.text("title", session.name, required=True),
    )
    form.attempt(
        lambda: (check_format(path, (".html", ".htm")), optional("matplotlib", "figures")), None
    )

    def apply() -> Outcome:
        lines = html_lines(
            title,
            say("report.made", version=VERSION, date=time.strftime("%Y-%m-%d")),
            list(_sections(session, path.parent)),
        )
        return written_lines(path, lambda: lines)()

    return apply
