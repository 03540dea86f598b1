"""DONNEES › TRANSFORMATION: replacing a variable by a function of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from geopaq.formats.gpq import MISSING
from geopaq.formats.tables.table import is_coded
from geopaq.geostat.arrays import Floats, as_floats
from geopaq.messages import Note, require, say
from geopaq.session.command import Action, Outcome, command, forgetting
from geopaq.session.commands.statistics import default_histogram
from geopaq.session.form import Form
from geopaq.session.report import Report
from geopaq.session.state import Session, Variable
from geopaq.session.summaries import counts_report


@dataclass(frozen=True, eq=False)
class _Change:
    apply: Callable[[Floats], Floats]
    unit: str = ""


def _standardise(form: Form, variable: Variable) -> _Change:
    shift = form.number("subtract", np.nan_to_num(variable.summary.mean))
    divisor = form.number("divide", np.nan_to_num(variable.summary.deviation) or 1.0)
    form.check(divisor != 0, "divide", "error.zero")
    return _Change(lambda values: (values - shift) / divisor, variable.unit if divisor == 1 else "")


def _indicator(form: Form, variable: Variable) -> _Change:
    threshold = form.number("threshold", np.nan_to_num(variable.summary.mean))
    return _Change(lambda values: np.where(np.isnan(values), np.nan, values > threshold))


_FUNCTIONS = {"std": _standardise, "ind": _indicator}


@command("transform", live=True)
def transform_variable(form: Form, session: Session) -> Action:
    variable = session.variable
    function = form.choice("function", list(_FUNCTIONS))
    name = form.text("name", variable.name, required=True)
    form.check(
        name == variable.name or name not in [*session.names, *session.results],
        "name",
        "error.name_taken",
        name=name,
    )
    missing = form.optional("missing", variable.missing)
    change = _FUNCTIONS[function](form, variable)

    def apply() -> Outcome:
        values = as_floats(change.apply(variable.values), name)
        caught = int(is_coded(values, missing).sum())
        require(not caught, "error.code_catches", "missing", count=caught)
        # The model described the old values, and must not be used on the new ones.
        new = replace(
            variable, name=name, unit=change.unit, values=values, missing=missing, model=None
        )
        lost = np.isnan(values) & (variable.status != MISSING)
        if lost.any():
            new = new.with_status(np.where(lost, MISSING, variable.status).astype(np.int8))
        report = Report().heading("transformed").extend(counts_report(variable, new, missing=True))
        for key in ("mean", "variance", "deviation"):
            report.fact(key, getattr(variable.summary, key), getattr(new.summary, key))
        report.fact("weighting", *(say(f"choice.{each.weighting}") for each in (variable, new)))
        report.notes([Note("note.model_cleared")] * (variable.model is not None))
        return Outcome(
            report, forgetting(session.with_variable(new), variable.name), (default_histogram(new),)
        )

    return apply
