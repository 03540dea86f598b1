"""OPERATIONS: a new grid from two others, or from one and a constant."""

from dataclasses import replace

import numpy as np

from geopaq.geostat.estimation import grid_of
from geopaq.geostat.geometry import Volume
from geopaq.geostat.kriging.plan import Plan
from geopaq.geostat.operations import OPERATIONS, combine
from geopaq.geostat.search.rules import Search
from geopaq.geostat.statistics import correlation
from geopaq.messages import GeopaqError, Note, say
from geopaq.session.commands.bivariate import common_values
from geopaq.session.dispatch.command import command, recall
from geopaq.session.forms.form import Form
from geopaq.session.forms.questions import ask_new_name, ask_result
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.reports.summaries import result_report
from geopaq.session.state.session import Result, Session, check_current, derived_from
from geopaq.session.views.results import (
    export_result,
    has_results,
    result_map,
    result_outcome,
    show_result,
)


def _ask_operands(form: Form, session: Session) -> tuple[Result, Result | float]:
    """By default, the kriged grids of the current variable and of the second one."""
    names = [
        name
        for name in (session.variable.name, session.names[session.second], *session.results)
        if name in session.results
    ]
    first = ask_result(form, session, "first", session.results[names[0]])
    others = [name for name in session.results if name != first.name]
    second = form.choice(
        "second",
        [*others, ""],
        next((name for name in names if name != first.name), ""),
        labels="operand",
    )
    return first, session.results[second] if second else form.number("constant", 1)


@command("operands", has_results, remembers="session")
def choose_operands(form: Form, session: Session) -> Action:
    results = [each for each in _ask_operands(form, session) if isinstance(each, Result)]

    def apply() -> Outcome:
        report = Report()
        for result in results:
            report.extend(result_report(result))
        return Outcome(report, charts=tuple(result_map(session, result) for result in results))

    return apply


def _data_correlation(session: Session, first: Result, second: Result) -> float:
    if first.variable not in session.names or second.variable not in session.names:
        return 0.0
    values = common_values(
        session.named(first.variable or ""), session.named(second.variable or "")
    )
    return float(np.nan_to_num(correlation(*values.T)))


@command("operation", has_results, live=True)
def operate(form: Form, session: Session) -> Action:
    first, second = _ask_operands(recall("operands", session), session)
    other = second if isinstance(second, Result) else None
    form.section("operands", first=first.name, second=other.name if other else second)
    operation = form.choice("operation", OPERATIONS)
    name = ask_new_name(form, session, say("note.result_name"))
    units = first.unit, other.unit if other else ""
    usual = {
        "prod": "*".join(filter(None, units)),
        "quot": f"{units[0] or 1}/({units[1]})" if units[1] else units[0],
        "chng": "",
    }
    unit = form.text("unit", usual.get(operation, first.unit))
    at = first.estimate.at
    grid = at.plan if isinstance(at, Volume) else grid_of(first.estimate)
    plan = first.plan or Plan(grid, (1, 1), Search())
    plan = replace(plan, missing=form.number("unestimated", plan.missing))
    options = {}
    if operation in ("prod", "quot") and other:
        options["correlation"] = form.number(
            "correlation", _data_correlation(session, first, other), -1, 1
        )
    if operation == "chng":
        options["confidence"] = form.number("confidence", 95, 0, 100)
    else:
        options["factor"] = form.number("factor", 1)

    def apply() -> Outcome:
        operands = [first, *filter(None, [other])]
        for result in operands:
            check_current(session, result)
        found = combine(
            operation,
            first.estimate,
            second.estimate if isinstance(second, Result) else second,
            **options,
        )
        notes = []
        if other and operation in ("som", "diff", "chng") and units[0] != units[1]:
            notes.append(Note("note.units_differ"))
        if other and other.plan and other.plan.block != plan.block:
            notes.append(Note("note.supports_differ"))
        result = Result(
            name,
            unit,
            found,
            "operation",
            derived_from(session, *operands),
            plan,
            diverging=operation in ("diff", "chng") and other is not None,
        )
        return result_outcome(session, result, Report().notes(notes))

    return apply


def _last(session: Session) -> Result:
    if (result := session.latest("operation")) is None:
        raise GeopaqError("need.operation")
    return result


@command("operation-show", _last, live=True)
def show_operation(form: Form, session: Session) -> Action:
    return show_result(form, session, _last(session))


@command("operation-save", lambda session: check_current(session, _last(session)))
def save_operation(form: Form, session: Session) -> Action:
    return export_result(form, session, _last(session), ".OPE")
