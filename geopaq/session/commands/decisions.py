"""DECISIONS: simulation, zones and network design.

A seed gives the same result again, so a session keeps the answers and not the realisations.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

from geopaq.charts.export import check_estimate_format, check_format, format_notes
from geopaq.charts.maps import outline
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, Volume
from geopaq.geostat.polygons import Mask
from geopaq.messages import GeopaqError, Note, say
from geopaq.methods.batch.decisions import ZoneSeries, zones_by
from geopaq.methods.design import design_network
from geopaq.methods.simulation import Simulation, fit_simulation, new_seed
from geopaq.methods.zones import ZoneRequest, estimate_zones
from geopaq.options.decisions import DesignOptions, SimulationOptions, ZoneOptions
from geopaq.options.kriging import KrigingOptions
from geopaq.options.search import Search
from geopaq.session.commands.statistics import has_active, has_no_depth
from geopaq.session.dispatch.command import command
from geopaq.session.forms.declared import ask_options
from geopaq.session.forms.form import Form, home_path
from geopaq.session.forms.questions import ask_new_name
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.state.kriging import grid_targets, kriging_basis, kriging_options
from geopaq.session.state.mapped_area import mapped_area
from geopaq.session.state.session import Result, Session
from geopaq.session.state.surveys import kriging_survey
from geopaq.session.views.design import DESIGN_SUFFIXES, design_charts, design_report, save_design
from geopaq.session.views.realisations import RealisationViews, save_simulation
from geopaq.session.views.results import dressed, result_outcome, written
from geopaq.session.views.zones import (
    ZONE_SUFFIXES,
    group_series,
    save_curves,
    save_zone_series,
    save_zones,
    zone_charts,
    zone_series,
    zones_report,
)
from geopaq.survey.places import Site, Zone, read_targets, read_zones
from geopaq.survey.targets import Targets


def _kriging(session: Session) -> tuple[KrigingOptions, Grid | Volume]:
    """The variable's own kriging and grid. With no plan, they are fine ones, not those of 1990."""
    variable = session.variable
    options = kriging_options(session, variable.model, layers=False)
    if variable.model is None and not options.drift:
        options = replace(options, drift=None)
    if variable.plan is not None:
        return options, session.cells_of(variable)
    return replace(options, search=Search()), session.usual_cells


def _targets(session: Session, grid: Grid | Volume) -> tuple[Targets, list[Note]]:
    """With no mask and no plan, an automatic map says what ground is meant."""
    targets = grid_targets(session, grid)
    if session.variable.plan is None and (area := mapped_area(session)):
        return replace(targets, mask=area), [Note("note.mapped_area")]
    return targets, []


@lru_cache(maxsize=1)
def _offered_seed(session: Session) -> int:
    """The same for as long as a form is open, though it is asked again after each edit."""
    return new_seed()


def _ask_output(form: Form, name: str, check: Callable[[Path], object]) -> Path | None:
    """An optional file to write. It is never offered again, so that it is not replaced unawares."""
    form.remembered = {key: text for key, text in form.remembered.items() if key != name}
    text = form.text(name, "")
    if not text:
        return None
    try:
        check(home_path(text))
    except GeopaqError as error:
        form.errors.setdefault(name, error)
    return home_path(text)


def _writing(outcome: Outcome, path: Path | None, write: Callable[[Path], object]) -> Outcome:
    if path is None:
        return outcome
    saved = written(path, write)
    report = saved.report.extend(outcome.report)
    return replace(outcome, report=report, outputs=(*outcome.outputs, *saved.outputs))


@command("simulate", has_active, remembers="variable")
def simulate(form: Form, session: Session) -> Action:
    usual = SimulationOptions(seed=_offered_seed(session))
    answers = ask_options(form, usual, "realisations", "seed", "summary")
    if answers["summary"] or form.typed.keys() & {"quantiles", "exceed"}:
        answers |= {"quantiles": form.numbers("quantiles", (), 0)} | ask_options(
            form, usual, "exceed"
        )
    options = form.attempt(lambda: SimulationOptions(**answers), usual)
    name = say("note.simulated_name", name=session.variable.name)
    if options.summarised:
        name = ask_new_name(form, session, name)
    kriging, grid = _kriging(session)
    path = _ask_output(form, "file", lambda path: check_estimate_format(path, grid))
    with form.more():
        options = replace(options, **ask_options(form, usual, "unconditional"))

    def apply() -> Outcome:
        targets, notes = _targets(session, grid)
        fitted = fit_simulation(kriging_survey(session), kriging, options, targets)
        found = fitted.predict()
        if options.summarised:
            outcome = _kept_summary(session, name, found)
        else:
            series = RealisationViews(fitted, found).series()
            report = Report().text(found.method).notes(found.notes)
            outcome = Outcome(report, charts=series[0].draw(0), series=series)
        outcome.report.notes([*notes, *(format_notes(path, found) if path else ())])
        return _writing(outcome, path, partial(save_simulation, fitted=fitted, found=found))

    return apply


def _kept_summary(session: Session, name: str, found: Simulation) -> Outcome:
    """As a grid like any other, whose value is the mean."""
    layers = {"value": found.value, "variance": found.variance}
    layers |= dict(list(found.layers.items())[2:])
    summary = Estimate(found.at, layers, found.notes, found.model, found.method, found.crs)
    unit, basis = kriging_survey(session).unit, kriging_basis(session)
    result = Result(name, unit, summary, "simulated", basis, variable=session.variable.name)
    return result_outcome(session, result, Report().text(found.method))


@command("zones", has_active, has_no_depth, remembers="variable", reads=("zones",))
def estimate_by_zone(form: Form, session: Session) -> Action:
    source, usual = form.source("zones", required=False), ZoneOptions(seed=_offered_seed(session))
    answers = ask_options(form, usual, "exceed", "confidence")
    groups = session.groups if session.groups and form.flag("each_group", True) else None
    check = partial(check_format, known=ZONE_SUFFIXES)
    path, curves = _ask_output(form, "file", check), None
    if answers["exceed"] is not None and groups is None:
        curves = _ask_output(form, "curves", check)
    answers |= ask_options(form, usual, "seed")
    with form.more():
        answers |= ask_options(form, usual, "realisations")
        field, cell = form.text("zone_field", ""), form.optional("cell", positive=True)
    options = form.attempt(lambda: ZoneOptions(**answers), usual)

    def apply() -> Outcome:
        kriging, grid = _kriging(session)
        if source:
            zones, notes = read_zones(source, Site(session.frame, session.points), field or None)
        else:
            zones, notes = (_whole_zone(session, grid),), ()
        targets = Targets(covariates=grid_targets(session, grid).covariates, cell=cell)
        survey, request = kriging_survey(session), ZoneRequest(zones, options, targets)
        if groups:
            return _zone_series(zones_by(survey, groups, kriging, request), notes, path)
        found = estimate_zones(survey, kriging, request)
        series = zone_series(found)
        charts = series[0].draw(0) if series else zone_charts(found)
        outcome = Outcome(zones_report(found).notes(notes), charts=charts, series=series)
        outcome = _writing(outcome, curves, partial(save_curves, found=found))
        return _writing(outcome, path, partial(save_zones, found=found))

    return apply


def _zone_series(found: ZoneSeries, notes: tuple[Note, ...], path: Path | None) -> Outcome:
    series, report = group_series(found), Report().text(found.method).notes([*notes, *found.notes])
    outcome = Outcome(report, charts=series[0].draw(0), series=series)
    return _writing(outcome, path, partial(save_zone_series, found=found))


def _whole_zone(session: Session, grid: Grid | Volume) -> Zone:
    mask = _targets(session, grid)[0].mask
    if mask and not mask.outside:
        return Zone(say("note.the_mask" if session.mask else "note.the_mapped_area"), mask)
    plan = grid.plan if isinstance(grid, Volume) else grid
    return Zone(say("note.whole_grid"), Mask((outline(plan.region),)))


@command("design", has_active, remembers="variable", reads=("candidates",))
def design_stations(form: Form, session: Session) -> Action:
    usual = DesignOptions(add=5)
    if form.typed.get("drop") and "add" not in form.typed:
        form.remembered, usual = {}, DesignOptions(drop=5)
    answers = ask_options(form, usual, "add")
    if answers["add"] is None or form.typed.get("drop"):
        answers |= ask_options(form, DesignOptions(drop=5), "drop")
    answers |= ask_options(form, usual, "exceed")
    source = form.source("candidates", required=False) if answers["add"] else None
    path = _ask_output(form, "file", partial(check_format, known=DESIGN_SUFFIXES))
    options = form.attempt(lambda: DesignOptions(**answers), usual)

    def apply() -> Outcome:
        kriging, grid = _kriging(session)
        (targets, notes), candidates = _targets(session, grid), None
        if source:
            table = read_targets(source, Site(session.frame, session.points).including(grid))
            candidates = replace(targets, at=table.stations.points, mask=None)
            notes += table.notes
        found = design_network(kriging_survey(session), kriging, options, targets, candidates)
        ranked, curve = design_charts(found)
        outcome = Outcome(
            design_report(found).notes(notes), charts=(dressed(ranked, session), curve)
        )
        return _writing(outcome, path, partial(save_design, design=found))

    return apply
