"""CARTES › AUTOMATIQUE: the automatic map and its files."""

from dataclasses import replace
from functools import partial

from geopaq.charts.chart import Series
from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.geostat.automap.choices import Choices
from geopaq.geostat.isolines import masked
from geopaq.messages import GeopaqError, Note, optional, say
from geopaq.methods.automap import FittedMap, fit_map
from geopaq.options.automap import MapOptions
from geopaq.session.commands.ending import journal_lines
from geopaq.session.dispatch.command import command, recall
from geopaq.session.forms.declared import ask_options
from geopaq.session.forms.form import Form
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.state.automap_record import MapRecord
from geopaq.session.state.kriging import grid_targets
from geopaq.session.state.session import Result, Session, check_current, derived_from
from geopaq.session.state.surveys import kriging_survey
from geopaq.session.storage.choices_file import read_choices, write_choices
from geopaq.session.views.automap import figure_of, map_sheet
from geopaq.session.views.automap_report import report_lines
from geopaq.session.views.results import (
    dressed,
    export_result,
    result_outcome,
    written,
    written_lines,
)
from geopaq.session.views.volumes import volume_series


def mapped(session: Session) -> tuple[Result, MapRecord]:
    """The current variable's automatic map, which must be up to date."""
    result = session.results.get(session.variable.name)
    if result is None or result.automatic is None:
        raise GeopaqError("need.mapped")
    check_current(session, result)
    return result, result.automatic


def _fit(
    session: Session, options: MapOptions, cell: float | None, choices: Choices | None
) -> FittedMap:
    targets = replace(grid_targets(session, session.weighting_grid), at=None, cell=cell)
    return fit_map(kriging_survey(session), options, targets, choices)


def _basis(session: Session) -> dict[str, str]:
    drifts = session.variable.approach.external_drifts
    grids = [session.results[grid] for grid, _ in drifts]
    names = [session.variable.name, *(name for _, name in drifts if name)]
    return derived_from(session, *grids) | session.basis(
        "mask", *(f"data:{name}" for name in names)
    )


def _account(fitted: FittedMap) -> list[Note]:
    """The validation comes first, since a short screen shows only the top of a report."""
    account = [note for note in fitted.account if note.key != "automap.single"]
    return sorted(account, key=lambda note: not note.key.startswith("automap.valid"))


def _with_companion(series: Series, companion: Series) -> Series:
    return replace(series, draw=lambda step: (*series.draw(step), *companion.draw(step)))


def _outcome(session: Session, fitted: FittedMap, cell: float | None) -> Outcome:
    found, name, options = fitted.predict(), fitted.survey.name, fitted.options
    account = _account(fitted)
    found = replace(found, notes=tuple(note for note in found.notes if note not in fitted.account))
    record = MapRecord(fitted.choices, options.confidence, options.exceed, cell, tuple(account))
    result = Result(
        name, fitted.survey.unit, found, "mapped", _basis(session), variable=name, automatic=record
    )
    report = Report().add("heading", say("automap.heading", name=name))
    for note in account:
        report.text(note)
    outcome = replace(result_outcome(session, result), report=report.notes(found.notes))
    if outcome.series:
        uncertainty = volume_series(session, result, "deviation")
        series = tuple(map(_with_companion, outcome.series, uncertainty))
        return replace(outcome, series=series, charts=series[0].draw(series[0].start))
    figure = figure_of(fitted, found)
    charts = tuple(dressed(figure.named_panel(layer), session) for layer in figure.main_layers)
    return replace(outcome, charts=charts)


def _ask_and_map(form: Form, session: Session) -> Action:
    given = ask_options(form, MapOptions(), "limits", "exceed", "confidence", "keep_wild")
    cell = form.optional("cell", positive=True)
    path = form.source("choices", required=False)

    def apply() -> Outcome:
        choices = read_choices(path) if path else None
        return _outcome(session, _fit(session, MapOptions(**given), cell, choices), cell)

    return apply


@command("map")
def automatic_map(form: Form, session: Session) -> Action:
    """It asks nothing, and takes the options that were last given for this variable."""
    return _ask_and_map(recall("map-options", session), session)


@command("map-options", remembers="variable", reads=("choices",))
def automatic_map_with_options(form: Form, session: Session) -> Action:
    return _ask_and_map(form, session)


@command("map-save", mapped)
def save_map(form: Form, session: Session) -> Action:
    result, record = mapped(session)
    path = form.destination(f"{session.name}.html")
    suffix = path.suffix.lower()
    if suffix == ".json":
        return lambda: written(path, partial(write_choices, choices=record.choices))
    if suffix not in (".html", ".htm", *PICTURE_SUFFIXES):
        form.rows.pop()
        return export_result(form, session, result, ".html")
    form.attempt(lambda: optional("matplotlib", "figures"), None)
    title = form.text("title", "")

    def apply() -> Outcome:
        options = MapOptions(confidence=record.confidence, exceed=record.exceed)
        fitted = _fit(session, options, record.cell, record.choices)
        found = masked(result.estimate, session.mask)
        if suffix in PICTURE_SUFFIXES:
            return written(path, partial(save_picture, chart=map_sheet(fitted, found, title)))
        lines = report_lines(fitted, found, list(journal_lines(session, path.parent)), title)
        return written_lines(path, lambda: lines)()

    return apply
