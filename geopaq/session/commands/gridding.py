"""MAILLAGE: the other gridding methods, their comparison, and grids from files."""

import dataclasses
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from geopaq.charts.maps import estimate_map
from geopaq.formats.frame import parse_crs
from geopaq.formats.grids.common import GridFile
from geopaq.formats.grids.registry import read_grid
from geopaq.geostat.estimation import Estimate, Job, grid_of, run_job
from geopaq.geostat.geometry import Grid
from geopaq.geostat.gridding.comparison import KRIGING, compare_methods, refusal_notes
from geopaq.geostat.gridding.gridder import WHOLE_SEARCH, Gridder, own_options
from geopaq.geostat.gridding.registry import GRIDDERS, default_cells, make_gridder
from geopaq.geostat.gridding.surfaces import Bilinear, Polynomial
from geopaq.geostat.kriging.estimator import Estimator
from geopaq.geostat.kriging.predictor import Kriging
from geopaq.geostat.metric import Metric
from geopaq.geostat.sample import Sample, make_sample
from geopaq.geostat.search.rules import Search
from geopaq.geostat.validation import SCHEMES
from geopaq.messages import Note, require, say
from geopaq.session.commands.statistics import has_active
from geopaq.session.dispatch.command import command
from geopaq.session.dispatch.journal import format_line
from geopaq.session.forms.form import Form
from geopaq.session.forms.questions import ask_grid, ask_new_name, ask_result, ask_search
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.state.kriging import automatic_choice, told_unit
from geopaq.session.state.session import Result, Session, check_current, derived_from, new_variable
from geopaq.session.views.results import export_result, has_results, result_outcome, show_result


def _ask_option(form: Form, session: Session, option: "dataclasses.Field[Any]") -> Any:
    name, default, limits = option.name, option.default, option.metadata
    if name == "fill":
        chosen = form.choice(name, ["", *session.results], labels=None)
        return session.results[chosen] if chosen else None
    if "choices" in limits:
        return form.choice(name, limits["choices"], str(default), labels=name)
    if isinstance(default, bool):
        return form.flag(name, default)
    if isinstance(default, int):
        return form.integer(name, default, 0, limits["high"])
    return (
        form.number(name, default, 0, limits.get("high"), step=0.1)
        if isinstance(default, float)
        else form.optional(name, positive=True)
    )


def _ask_own_search(form: Form, method: type[Gridder]) -> Search:
    if method.searches == WHOLE_SEARCH:
        return ask_search(form, Search())
    radius = form.optional("radius", positive=True) if "radius" in method.searches else None
    least = form.integer("min_points", 1, 1, 32) if "min_points" in method.searches else 1
    return Search(radius=radius, min_points=least)


def _ask_cells(form: Form, session: Session, method: str, sample: Sample) -> Grid:
    """By default on the variable's kriging plan, if it has one, so that the two can be combined."""
    plan = session.variable.plan
    extent = form.choice(
        "extent",
        ("data", "plan", "custom"),
        "plan" if plan and plan.grid.size >= 400 else "data",
        labels="extent",
    )
    if extent == "plan":
        return session.plan_of(session.variable).grid
    usual = default_cells(method, sample)
    if extent == "custom":
        return ask_grid(form, usual, session.frame)
    cell = form.number("cell", usual.dy, positive=True, factor=1.25)
    return form.attempt(lambda: default_cells(method, sample, cell), usual)


def _sample_of(session: Session, source: Result | None, merge: bool) -> Sample:
    if source is None:
        return session.sample(session.variable, session.variable.usable, merge=merge)
    check_current(session, source)
    return replace(
        make_sample(
            grid_of(source.estimate).points(),
            source.estimate.value.ravel(),
            duplicates=None,
            metric=Metric(session.frame.x_scale),
        ),
        notes=(),
    )


@command("grid")
def grid_variable(form: Form, session: Session) -> Action:
    variable = session.variable
    name = form.choice("method", list(GRIDDERS), labels="gridder")
    method = GRIDDERS[name]
    form.explain("method", f"gridder_about.{name}")
    origin = (
        form.choice("source", [*session.results, ""], labels="source") if method is Bilinear else ""
    )
    source = session.results[origin] if origin else None
    options = {option.name: _ask_option(form, session, option) for option in own_options(method)}
    search, sample = _ask_own_search(form, method), _sample_of(session, source, method.merges)
    gaps: Result | None = options.get("fill")
    cells = grid_of(gaps.estimate) if gaps else _ask_cells(form, session, name, sample)
    title = ask_new_name(form, session, f"{(source or variable).name}-{name}")
    transform = None if source or variable.approach.back == "no" else variable.transform

    def apply() -> Outcome:
        if gaps:
            check_current(session, gaps)
        gridder = make_gridder(
            name,
            cells,
            session.frame.x_scale,
            search,
            transform,
            **options | ({"fill": gaps.estimate} if gaps else {}),
        )
        predictor = gridder.prepare(sample)
        basis = derived_from(session, *filter(None, (source, gaps))) | session.basis(
            "mask", *[f"data:{variable.name}"] * (source is None)
        )
        result = Result(
            title,
            source.unit if source else told_unit(variable),
            run_job(Job(predictor, cells, session.mask)),
            "gridded",
            basis,
            variable=source.variable if source else variable.name,
        )
        outcome = result_outcome(session, result)
        if method is not Polynomial:
            return outcome
        fitted = (
            replace(gridder, transform=None).prepare(sample).predict(sample.points).layers["value"]
        )
        residuals = Estimate(sample.places, {"value": fitted, "residual": sample.values - fitted})
        return replace(
            outcome,
            charts=(
                *outcome.charts,
                estimate_map(residuals, variable.name, variable.unit, session.frame, "residual"),
            ),
        )

    def preview() -> Iterator[Outcome]:
        if not form.errors and len(sample) <= 20_000 and cells.size <= 300_000:
            yield apply()

    form.preview = preview
    return apply


@command("compare", has_active)
def compare_gridders(form: Form, session: Session) -> Action:
    variable = session.variable
    scheme, folds = form.choice("scheme", SCHEMES[1:]), form.integer("folds", 10, 2)

    def apply() -> Outcome:
        standings = compare_methods(
            session.sample(variable, variable.usable),
            partial(_plain_kriging, session),
            None,
            scheme,
            folds,
        )
        ranked = [each for each in standings if not each.refusal]
        rows = (
            (
                say(f"gridder.{each.method}"),
                f"{each.score:.4g}",
                f"{each.rmse:.4g}",
                f"{each.coverage:.0%}",
                f"{each.seconds:.2f}",
            )
            for each in ranked
        )
        heading, *labels = (
            Report()
            .table(
                [
                    say(f"column.{key}")
                    for key in ("method", "rank_score", "rmse", "coverage", "seconds")
                ],
                rows,
            )
            .plain_lines()
        )
        lines = [
            format_line("grid-kriging", {})
            if each.method == KRIGING
            else format_line("grid", {"method": each.method, "extent": "data"})
            for each in ranked
        ]
        notes = [
            *refusal_notes(standings),
            *[Note("note.transformed_units")] * bool(variable.transform),
        ]
        report = (
            Report()
            .heading("comparison", name=variable.name)
            .text(say("note.ranking"))
            .notes(notes)
        )
        return Outcome(
            report, offers=tuple(zip(labels, lines, strict=True)), offers_heading=heading
        )

    return apply


def _plain_kriging(session: Session) -> Kriging:
    """On equal terms with the other methods: points, the default search and no other variable."""
    variable = session.variable
    model = variable.model or automatic_choice(session).model
    return Kriging(model=model, drift=max(variable.approach.drift, model.order))


@command("grid-kriging")
def grid_by_kriging(form: Form, session: Session) -> Action:
    variable = session.variable
    sample = session.sample(variable, variable.usable)
    cells, title = (
        _ask_cells(form, session, KRIGING, sample),
        ask_new_name(form, session, f"{variable.name}-{KRIGING}"),
    )

    def apply() -> Outcome:
        kriging = _plain_kriging(session)
        estimator = Estimator(
            kriging=kriging,
            transform=None if variable.approach.back == "no" else variable.transform,
        )
        found = run_job(Job(estimator.prepare(sample), cells, session.mask))
        basis = session.basis(
            "mask", f"data:{variable.name}", *[f"model:{variable.name}"] * bool(variable.model)
        )
        return result_outcome(
            session,
            Result(title, told_unit(variable), found, "gridded", basis, variable=variable.name),
            Report().heading("model").text(kriging.model),
        )

    return apply


@command("grid-read", reads=("file",), data=False)
def read_grid_file(form: Form, session: Session) -> Action:
    path = form.source() or Path()
    name, unit = ask_new_name(form, session, path.stem or "grid"), form.text("unit", "")
    missing = form.text("missing", "") or None

    def apply() -> Outcome:
        content = read_grid(path, missing)
        theirs, ours = content.frame.crs, session.frame.crs
        require(
            not (theirs and ours) or parse_crs(theirs).equals(parse_crs(ours)),
            "error.other_crs",
            "file",
            file=path,
        )
        base = session if session.variables else _session_of(content, path)
        return result_outcome(base, Result(name, unit, content.estimate, "file"))

    return apply


def _session_of(content: GridFile, path: Path) -> Session:
    """A grid opened on its own stands on a thin sample of its nodes, since a session needs data."""
    grid = grid_of(content.estimate)
    every = slice(None, None, math.ceil(math.sqrt(grid.size / 10_000)))
    points = grid.points(every, every)
    nodes = new_variable(say("note.nodes_name"), "", content.estimate.value[every, every].ravel())
    return Session(
        path.stem,
        (),
        content.frame,
        tuple(str(number + 1) for number in range(len(points))),
        points,
        (nodes,),
    )


@command("grid-show", has_results, live=True)
def show_grid(form: Form, session: Session) -> Action:
    return show_result(form, session, ask_result(form, session))


@command("grid-save", has_results)
def save_grid(form: Form, session: Session) -> Action:
    result = ask_result(form, session)
    return export_result(
        form, session, result, f"-{re.sub(r'[^0-9A-Za-z_-]+', '_', result.name)}.csv"
    )
