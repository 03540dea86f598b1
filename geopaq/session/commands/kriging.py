"""KRIGEAGE: the plan, the estimation and its result."""

from dataclasses import replace
from functools import partial

import numpy as np

from geopaq.charts.export import check_estimate_format, check_format
from geopaq.charts.maps import grid_lines, outline
from geopaq.formats.grids.streaming import STREAMED_SUFFIXES, TileStore
from geopaq.geostat.cluster import scheduler_at
from geopaq.geostat.estimation import run_job
from geopaq.geostat.geometry import Grid, Region
from geopaq.geostat.kriging.plan import Plan
from geopaq.geostat.search.rules import Search
from geopaq.messages import Note, require, say
from geopaq.session.commands.modelling import has_model, model_outcome
from geopaq.session.commands.stations import station_chart
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.forms.questions import ask_grid, ask_search
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.state.kriging import ask_model_if_none, kriging_basis, kriging_job, told_unit
from geopaq.session.state.session import Result, Session, check_current, fingerprint, numbers_of
from geopaq.session.views.live import follow_model
from geopaq.session.views.results import export_result, result_outcome, show_result, written


def kriged(session: Session) -> Result:
    require(session.variable.name in session.results, "need.kriged")
    return session.results[session.variable.name]


def _plan_outcome(session: Session, plan: Plan) -> Outcome:
    search = plan.search
    report = (
        Report()
        .heading("plan")
        .facts(block_x=plan.block[0], block_y=plan.block[1], **vars(plan.grid))
    )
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
    return Outcome(
        report, session.with_variable(replace(session.variable, plan=plan)), (chart.over(both),)
    )


@command("plan", live=True)
def set_plan(form: Form, session: Session) -> Action:
    old = session.plan_of(session.variable)
    block = (
        form.integer("block_x", old.block[0], 1, 1024),
        form.integer("block_y", old.block[1], 1, 1024),
    )
    grid = ask_grid(form, old.grid, session.frame)
    search = ask_search(form, old.search)
    missing = form.number("unestimated", old.missing)
    plan = Plan(
        grid,
        block,
        search,
        missing,
        form.number("variance_factor", old.variance_factor, positive=True),
    )
    return lambda: _plan_outcome(session, plan)


@command("plan-fine", live=True)
def set_fine_plan(form: Form, session: Session) -> Action:
    over = partial(Grid.over, session.points, x_scale=session.frame.x_scale)
    grid = over(form.number("cell", over().dy, positive=True))
    plan = replace(session.plan_of(session.variable), grid=grid, block=(1, 1), search=Search())
    return lambda: _plan_outcome(session, plan)


@command("krige")
def estimate_by_kriging(form: Form, session: Session) -> Action:
    variable = session.variable
    model, extra = ask_model_if_none(form, session)
    if not form.errors:
        form.preview = lambda: follow_model(session, model, model_outcome(session, model))
    plan = session.plan_of(variable)

    def apply() -> Outcome:
        changed = session.with_variable(replace(variable, model=model, plan=plan))
        found = replace(run_job(kriging_job(changed, model)), model=model)
        extra.notes([Note("note.coarse_plan")] * (variable.plan is None))
        return result_outcome(
            changed,
            Result(
                variable.name,
                told_unit(variable),
                found,
                "kriged",
                kriging_basis(changed),
                plan,
                variable.name,
            ),
            extra,
        )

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
    over = partial(Grid.over, session.points, x_scale=session.frame.x_scale)
    cell = form.number("cell", over().dy / 10, positive=True)
    grid, path = form.attempt(lambda: over(cell), over()), form.destination(f"{session.name}.tif")
    form.attempt(
        lambda: (check_format(path, STREAMED_SUFFIXES), check_estimate_format(path, grid)), None
    )
    resume, address = form.flag("resume"), form.text("scheduler", "")

    def apply() -> Outcome:
        variable, plan = session.variable, session.plan_of(session.variable)
        # One cell of the grid is all that the plan needs, to size its blocks.
        sized = session.with_variable(
            replace(variable, plan=replace(plan, grid=replace(grid, nx=1, ny=1)))
        )
        job = replace(kriging_job(sized, has_model(session)), at=grid)
        store = TileStore(
            path, job, fingerprint(kriging_basis(sized), numbers_of(grid), session.frame.x_scale)
        )
        with scheduler_at(address) as tiles:
            notes = store.compute(tiles, resume)
        outcome = written(path, lambda _: store.assemble(session.frame))
        return replace(outcome, report=outcome.report.facts(nx=grid.nx, ny=grid.ny).notes(notes))

    return apply
