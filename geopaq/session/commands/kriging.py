"""KRIGEAGE: the plan, the estimation and its result."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from geopaq.charts.export import check_estimate_format, check_format, format_notes
from geopaq.charts.maps import grid_lines, outline
from geopaq.formats.grids.streaming import STREAMED_SUFFIXES, TileStore
from geopaq.geostat.cluster import scheduler_at
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, Region, Volume, check_fits_memory
from geopaq.geostat.models.model import Model
from geopaq.geostat.search.rules import Search
from geopaq.messages import Note, require, say
from geopaq.methods.kriging import FittedKriging
from geopaq.options.declaration import declared
from geopaq.options.kriging import KrigingOptions
from geopaq.session.commands.modelling import chosen_outcome, has_model
from geopaq.session.commands.stations import station_chart
from geopaq.session.dispatch.command import command
from geopaq.session.forms.declared import ask_option
from geopaq.session.forms.form import Form
from geopaq.session.forms.questions import (
    ask_cell_size,
    ask_grid_or_volume,
    ask_model_if_none,
    ask_search,
)
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.state.kriging import fitted_kriging, grid_targets, kriging_basis, result_unit
from geopaq.session.state.levels import Levels
from geopaq.session.state.session import Result, Session, check_current, fingerprint, numbers_of
from geopaq.session.views.live import follow_model
from geopaq.session.views.results import export_result, result_outcome, show_result, written


def kriged(session: Session) -> Result:
    require(session.variable.name in session.results, "need.kriged")
    return session.results[session.variable.name]


def _planned(
    session: Session, cells: Grid | Volume, block: Sequence[int], **changes: Any
) -> Session:
    """With the current variable's plan on these cells, and with these other changes to it."""
    variable = session.variable
    check_fits_memory(cells.size)
    grid = cells.plan if isinstance(cells, Volume) else cells
    levels = Levels.of(cells, block[2]) if isinstance(cells, Volume) else None
    plan = replace(session.plan_of(variable), grid=grid, block=(block[0], block[1]), **changes)
    return session.with_variable(replace(variable, plan=plan, levels=levels))


def _plan_outcome(session: Session) -> Outcome:
    variable = session.variable
    plan, search = session.plan_of(variable), session.plan_of(variable).search
    report = Report().heading("plan").facts(block_x=plan.block[0], block_y=plan.block[1])
    if variable.levels:
        report.facts(block_z=variable.levels.block)
    report.facts(**vars(session.cells_of(variable)))
    report.facts(
        radius=search.radius or "-",
        max_points=search.max_points or "-",
        min_points=search.min_points,
    )
    report.facts(
        sectors=say(f"sectors.{search.sectors}"),
        unestimated=plan.missing,
        variance_factor=plan.variance_factor,
    )
    chart = station_chart(session).plus(grid_lines(plan.grid))
    both = Region.around(np.vstack([outline(plan.grid.region), outline(session.extent)]), 0.03)
    return Outcome(report, session, (chart.over(both),))


@command("plan", live=True)
def set_plan(form: Form, session: Session) -> Action:
    old = session.plan_of(session.variable)
    block = [
        form.integer("block_x", old.block[0], 1, 1024),
        form.integer("block_y", old.block[1], 1, 1024),
    ]
    if levels := session.levels_of(session.variable):
        block.append(form.integer("block_z", levels.block, 1, 1024))
    cells = ask_grid_or_volume(form, session.cells_of(session.variable), session.frame)
    search = ask_search(form, old.search, in_depth=levels is not None)
    missing = form.number("unestimated", old.missing)
    factor = ask_option(form, declared(KrigingOptions)["variance_factor"], old.variance_factor)
    changed = _planned(
        session, cells, block, search=search, missing=missing, variance_factor=factor
    )
    return lambda: _plan_outcome(changed)


@command("plan-fine", live=True)
def set_fine_plan(form: Form, session: Session) -> Action:
    changed = _planned(session, ask_cell_size(form, session), (1, 1, 1), search=Search())
    return lambda: _plan_outcome(changed)


def _preview(session: Session, model: Model) -> Iterator[Outcome]:
    curve = chosen_outcome(session, model)
    return follow_model(session, model, replace(curve, charts=curve.charts[:1]))


@command("krige")
def estimate_by_kriging(form: Form, session: Session) -> Action:
    variable = session.variable
    model, extra = ask_model_if_none(form, session)
    if not form.errors:
        form.preview = partial(_preview, session, model)
    plan = session.plan_of(variable)

    def apply() -> Outcome:
        changed = session.with_variable(replace(variable, model=model, plan=plan))
        found = fitted_kriging(changed, model).predict()
        if variable.plan is None and session.is_flat:
            extra.notes([Note("note.coarse_plan")])
        name, basis = variable.name, kriging_basis(changed)
        result = Result(name, result_unit(variable), found, "kriged", basis, plan, name)
        return result_outcome(changed, result, extra)

    return apply


@command("krige-show", kriged, live=True)
def show_kriging(form: Form, session: Session) -> Action:
    return show_result(form, session, kriged(session))


@command("krige-save", lambda session: check_current(session, kriged(session)))
def save_kriging(form: Form, session: Session) -> Action:
    return export_result(form, session, kriged(session), ".KRI")


@command("krige-large", has_model)
def krige_to_file(form: Form, session: Session) -> Action:
    """A grid too large to keep in the session goes straight to a file."""
    grid = ask_cell_size(form, session, finer=10 if session.z is None else 2)
    path = form.destination(session.name + (".tif" if session.z is None else ".vti"))
    form.attempt(
        lambda: (check_format(path, STREAMED_SUFFIXES), check_estimate_format(path, grid)), None
    )
    resume, address = form.flag("resume"), form.text("scheduler", "")

    def compute(store: TileStore, fitted: FittedKriging) -> Outcome:
        with scheduler_at(address) as tiles:
            notes = store.compute(tiles, resume)
        outcome = written(path, lambda _: store.assemble(session.frame, None, fitted.describe()))
        counts = dict(zip(("nx", "ny", "nz"), grid.shape[::-1], strict=False))
        blank = Estimate(store.job.at, store.job.predictor.blank(0).layers)
        outcome.report.facts(**counts).notes([*fitted.notes, *notes, *format_notes(path, blank)])
        return outcome

    def apply() -> Outcome:
        targets = grid_targets(session, grid, streamed=True)
        fitted = fitted_kriging(session, has_model(session), targets)
        inputs = fingerprint(kriging_basis(session), numbers_of(grid), session.frame.x_scale)
        store = TileStore(path, fitted.job(), inputs)
        planned = written(path, lambda _: store.assemble(session.frame))
        return replace(planned, finish=partial(compute, store, fitted))

    return apply
