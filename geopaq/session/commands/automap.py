"""CARTES › AUTOMATIQUE: the automatic map, its files, and the way on to kriging by hand."""

from dataclasses import replace
from functools import partial

import numpy as np

from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.formats.gpq import MISSING
from geopaq.geostat.automap.choices import Choices
from geopaq.geostat.estimation import grid_of
from geopaq.geostat.isolines import masked
from geopaq.geostat.kriging.plan import Plan
from geopaq.geostat.transforms import Transform
from geopaq.messages import GeopaqError, Note, optional, require, say
from geopaq.methods.automap import FittedMap, fit_map, kriging_options_of
from geopaq.options.automap import MapOptions
from geopaq.options.search import Search
from geopaq.session.commands.ending import journal_lines
from geopaq.session.commands.modelling import chosen_outcome
from geopaq.session.dispatch.command import command, recall
from geopaq.session.forms.declared import ask_options
from geopaq.session.forms.form import Form
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.state.automap_record import MapRecord
from geopaq.session.state.kriging import grid_targets
from geopaq.session.state.kriging_record import KrigingRecord
from geopaq.session.state.session import Result, Session, check_current, derived_from
from geopaq.session.state.surveys import kriging_survey
from geopaq.session.storage.choices_file import read_choices, write_choices
from geopaq.session.views.automap import figure_of, map_sheet
from geopaq.session.views.automap_report import report_lines
from geopaq.session.views.probes import probe_result
from geopaq.session.views.results import dressed, export_result, written, written_lines

# The most data that the plan of an adopted candidate kriges all at once.
_MOST_WITHOUT_SEARCH = 1000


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


def _ask_and_map(form: Form, session: Session) -> Action:
    given = ask_options(form, MapOptions(), "limits", "exceed", "confidence", "keep_wild")
    cell = form.optional("cell", positive=True)
    path = form.source("choices", required=False)

    def apply() -> Outcome:
        options = MapOptions(**given)
        fitted = _fit(session, options, cell, read_choices(path) if path else None)
        found, survey = fitted.predict(), fitted.survey
        record = MapRecord(fitted.choices, options.confidence, options.exceed, cell)
        result = Result(
            survey.name,
            survey.unit,
            found,
            "mapped",
            _basis(session),
            None,
            survey.name,
            automatic=record,
        )
        report = Report().add("heading", say("automap.heading", name=survey.name))
        account = [note for note in fitted.account if note.key != "automap.single"]
        # The validation comes first, since a short screen shows only the top of a report.
        for note in sorted(account, key=lambda note: not note.key.startswith("automap.valid")):
            report.text(note)
        report.notes(note for note in found.notes if note not in fitted.account)
        figure = figure_of(fitted, found)
        charts = tuple(dressed(figure.named_panel(layer), session) for layer in figure.main_layers)
        return Outcome(
            report, session.with_result(result), charts, probe=partial(probe_result, result)
        )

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
        fitted, found = (
            _fit(session, options, record.cell, record.choices),
            masked(result.estimate, session.mask),
        )
        if suffix in PICTURE_SUFFIXES:
            return written(path, partial(save_picture, chart=map_sheet(fitted, found, title)))
        lines = report_lines(fitted, found, list(journal_lines(session, path.parent)), title)
        return written_lines(path, lambda: lines)()

    return apply


@command("map-adopt", mapped)
def adopt_best_candidate(form: Form, session: Session) -> Action:
    """As a new variable, so that the map and the measured values stay as they are."""
    (result, record), variable = mapped(session), session.variable
    name = form.text("name", f"{variable.name}_2", required=True)
    form.check(
        name not in [*session.names, *session.results], "name", "error.name_taken", name=name
    )

    def apply() -> Outcome:
        require(record.choices, "error.no_choices")
        assert record.choices is not None
        best, survey = record.choices.single, kriging_survey(session)
        options, drifts = kriging_options_of(best), variable.approach.external_drifts
        values, unit, transform = survey.values, survey.unit, None
        if options.transform:
            transform = Transform(options.transform, options.shift)
            values, unit = transform.forward(values), f"{options.transform} {unit}".strip()
        status = np.where(np.isfinite(values), variable.status, MISSING).astype(np.int8)
        approach = KrigingRecord(drift=best.drift.degree)
        search = (
            Search(max_points=None) if len(values) <= _MOST_WITHOUT_SEARCH else Search(sectors=4)
        )
        adopted = replace(
            variable.with_status(status),
            name=name,
            unit=unit,
            values=np.where(np.isfinite(values), values, np.nan),
            missing=None,
            model=best.model,
            plan=Plan(grid_of(result.estimate), (1, 1), search),
            approach=approach.with_external_drifts([drifts[at] for at in best.drift.covariates]),
            transform=transform,
            original_unit=survey.unit if transform else "",
        )
        changed = replace(
            session, variables=(*session.variables, adopted), current=len(session.variables)
        )
        outcome = chosen_outcome(changed, best.model)
        notes = [Note("automap.adopted", name=name)]
        if record.choices.wild:
            notes.append(Note("automap.adopted_wild"))
        outcome.report.notes(notes)
        return replace(outcome, session=outcome.session or changed)

    return apply
