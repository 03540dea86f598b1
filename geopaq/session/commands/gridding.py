"""MAILLAGE: the other gridding methods, and their comparison."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geopaq.charts.chart import Chart
from geopaq.charts.maps import estimate_map
from geopaq.geostat.estimation import Estimate, grid_of
from geopaq.geostat.geometry import Grid, Volume
from geopaq.geostat.gridding.gridder import WHOLE_SEARCH, Gridder, own_options
from geopaq.geostat.gridding.registry import GRIDDERS
from geopaq.geostat.gridding.surfaces import Bilinear, Polynomial
from geopaq.geostat.sample import Sample, require_flat
from geopaq.geostat.search.rules import Search
from geopaq.messages import say
from geopaq.methods.comparison import Standing, compare_methods
from geopaq.methods.gridding import FittedGridder, default_cells, fit_gridder
from geopaq.methods.kriging import fit_kriging
from geopaq.options.gridding import GriddingOptions
from geopaq.options.kriging import KrigingOptions
from geopaq.options.validation import KRIGING, ComparisonOptions
from geopaq.session.commands.statistics import has_active
from geopaq.session.dispatch.command import command
from geopaq.session.dispatch.journal import format_line
from geopaq.session.forms.declared import ask_options
from geopaq.session.forms.form import Form
from geopaq.session.forms.questions import (
    ask_cell_size,
    ask_grid,
    ask_grid_or_volume,
    ask_new_name,
    ask_search,
)
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report, percentage
from geopaq.session.state.kriging import (
    automatic_choice,
    grid_targets,
    kriging_basis,
    kriging_options,
    result_unit,
)
from geopaq.session.state.session import Result, Session, check_current, derived_from
from geopaq.session.state.surveys import kriging_survey, survey_of, transform_options
from geopaq.session.views.results import result_outcome
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets


def ask_gridder(form: Form) -> type[Gridder]:
    name = ask_options(form, GriddingOptions(), "method")["method"]
    form.explain("method", f"gridder_about.{name}")
    return GRIDDERS[name]


def ask_gridding_options(
    form: Form, method: type[Gridder], in_depth: bool = False
) -> GriddingOptions:
    """Only what this method obeys. The grid whose gaps it may fill is asked for apart."""
    names = [name for name in own_options(method) if name != "fill"]
    own = ask_options(form, GriddingOptions(), *names)
    if method.searches == WHOLE_SEARCH:
        search = ask_search(form, Search(), in_depth)
    else:
        rules = ask_options(form, Search(), *method.searches)
        search = form.attempt(lambda: Search(**rules), Search())
    return GriddingOptions(method=method.name, search=search, **own)


def _ask_grid_or_none(form: Form, session: Session, name: str) -> Result | None:
    if name == "source":
        chosen = form.choice(name, [*session.results, ""], labels="source")
    else:
        chosen = form.choice(name, ["", *session.results], labels=None)
    return session.results[chosen] if chosen else None


def _ask_cells(form: Form, session: Session, method: str, sample: Sample) -> Grid | Volume:
    """By default on the variable's kriging plan, if it has one, so that the two can be combined."""
    plan = session.variable.plan
    extent = form.choice(
        "extent",
        ("data", "plan", "custom"),
        "plan" if plan and plan.grid.size >= 400 else "data",
        labels="extent",
    )
    if extent == "plan":
        return session.cells_of(session.variable)
    if sample.has_depth or sample.metric.sphere:
        if extent == "custom":
            return ask_grid_or_volume(form, session.usual_cells, session.frame)
        return ask_cell_size(form, session)
    usual = default_cells(method, sample)
    if extent == "custom":
        return ask_grid(form, usual, session.frame)
    cell = form.number("cell", usual.dy, positive=True, factor=1.25)
    return form.attempt(lambda: default_cells(method, sample, cell), usual)


def _nodes(session: Session, source: Result) -> Survey:
    """A grid's cells, as data for another grid."""
    check_current(session, source)
    values = source.estimate.value.ravel()
    return Survey(
        points=grid_of(source.estimate).points(),
        values=values,
        frame=session.frame,
        name=source.name,
        excluded=np.isnan(values),
    )


def _residual_chart(session: Session, fitted: FittedGridder) -> Chart:
    sample, variable = fitted.sample, session.variable
    trend = fitted.prepare(sample).predict(sample.points).layers["value"]
    residuals = Estimate(sample.places, {"value": trend, "residual": sample.values - trend})
    return estimate_map(residuals, variable.name, variable.unit, session.frame, "residual")


def fitted_gridder(session: Session, options: GriddingOptions, targets: Targets) -> FittedGridder:
    """Of the current variable, brought back to its measured units unless that was declined."""
    variable = session.variable
    options = replace(options, **vars(transform_options(variable)))
    fitted = fit_gridder(survey_of(session, variable), options, targets)
    return replace(fitted, transform=None) if variable.approach.back == "no" else fitted


@command("grid")
def grid_variable(form: Form, session: Session) -> Action:
    variable, method = session.variable, ask_gridder(form)
    source = _ask_grid_or_none(form, session, "source") if method is Bilinear else None
    gaps = _ask_grid_or_none(form, session, "fill") if "fill" in own_options(method) else None
    options = replace(
        ask_gridding_options(form, method, session.z is not None),
        fill=gaps.estimate if gaps else None,
    )
    survey = _nodes(session, source) if source else survey_of(session, variable)
    sample = survey.sample(method.merges)
    if method.flat:
        require_flat(sample, say(f"gridder.{method.name}"))
    cells = grid_of(gaps.estimate) if gaps else _ask_cells(form, session, method.name, sample)
    title = ask_new_name(form, session, f"{survey.name}-{method.name}")

    def apply() -> Outcome:
        targets = Targets(cells, session.mask)
        basis = session.basis("mask")
        if gaps:
            check_current(session, gaps)
            basis |= derived_from(session, gaps)
        if source:
            fitted, unit, origin = (
                fit_gridder(survey, options, targets),
                source.unit,
                source.variable,
            )
            basis |= derived_from(session, source)
        else:
            fitted = fitted_gridder(session, options, targets)
            unit, origin = result_unit(variable), variable.name
            basis |= session.basis(f"data:{variable.name}")
        result = Result(title, unit, fitted.predict(), "gridded", basis, variable=origin)
        outcome = result_outcome(session, result)
        if method is Polynomial:
            return replace(outcome, charts=(*outcome.charts, _residual_chart(session, fitted)))
        return outcome

    def preview() -> Iterator[Outcome]:
        if not form.errors and len(sample) <= 20_000 and cells.size <= 300_000:
            yield apply()

    form.preview = preview
    return apply


def _kriging_as_gridder(session: Session) -> KrigingOptions:
    """The variable's kind of kriging, on the other methods' terms: points, and the usual search."""
    variable = session.variable
    model = variable.model or automatic_choice(session).model
    back = "no" if variable.approach.back == "no" else "mean"
    return replace(kriging_options(session, model, layers=False), search=Search(), back=back)


def _standing_row(standing: Standing) -> list[str]:
    return [
        say(f"gridder.{standing.method}"),
        f"{standing.score:.4g}",
        f"{standing.rmse:.4g}",
        percentage(standing.coverage),
        f"{standing.seconds:.2f}",
    ]


def _line_for(standing: Standing) -> str:
    if standing.method == KRIGING:
        return format_line("grid-kriging", {})
    return format_line("grid", {"method": standing.method, "extent": "data"})


@command("compare", has_active)
def compare_gridders(form: Form, session: Session) -> Action:
    variable = session.variable
    options = ComparisonOptions(**ask_options(form, ComparisonOptions(), "scheme", "folds"))

    def apply() -> Outcome:
        # With no model, the comparison chooses one, and goes on without kriging if it cannot.
        kriging = kriging_options(session, variable.model, layers=False)
        found = compare_methods(kriging_survey(session), options, replace(kriging, search=Search()))
        keys = ("method", "rank_score", "rmse", "coverage", "seconds")
        table = Report().table(
            [say(f"column.{key}") for key in keys], map(_standing_row, found.standings)
        )
        heading, *labels = table.plain_lines()
        report = Report().heading("comparison", name=variable.name).text(say("note.ranking"))
        offers = tuple(zip(labels, map(_line_for, found.standings), strict=True))
        return Outcome(report.notes(found.notes), offers=offers, offers_heading=heading)

    return apply


@command("grid-kriging")
def grid_by_kriging(form: Form, session: Session) -> Action:
    variable = session.variable
    cells = _ask_cells(form, session, KRIGING, survey_of(session, variable).sample())
    title = ask_new_name(form, session, f"{variable.name}-{KRIGING}")

    def apply() -> Outcome:
        options, targets = _kriging_as_gridder(session), grid_targets(session, cells)
        found = fit_kriging(kriging_survey(session), options, targets).predict()
        settings = ("model", "variance_factor") if variable.model else ("variance_factor",)
        basis = kriging_basis(session, settings)
        result = Result(
            title, result_unit(variable), found, "gridded", basis, variable=variable.name
        )
        return result_outcome(session, result)

    return apply
