"""DONNEES › TRANSFORMATION: replacing a variable by a function of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from geopaq.formats.gpq import MISSING
from geopaq.formats.tables.table import is_coded
from geopaq.geostat.arrays import Floats, as_floats
from geopaq.geostat.transforms import Transform, within
from geopaq.messages import Note, require, say
from geopaq.options.structure import TRANSFORMS
from geopaq.session.commands.statistics import default_histogram
from geopaq.session.dispatch.command import command, forgetting
from geopaq.session.forms.form import Form
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.reports.summaries import counts_report
from geopaq.session.state.kriging_record import KrigingRecord
from geopaq.session.state.session import Session
from geopaq.session.state.surveys import survey_of


@dataclass(frozen=True, eq=False)
class _Change:
    apply: Callable[[Floats], Floats]
    unit: str = ""
    back: Transform | None = None


def _standardise(form: Form, session: Session) -> _Change:
    variable = session.variable
    shift = form.number("subtract", np.nan_to_num(variable.summary.mean))
    divisor = form.number("divide", np.nan_to_num(variable.summary.deviation) or 1.0)
    form.check(divisor != 0, "divide", "error.zero")
    return _Change(lambda values: (values - shift) / divisor, variable.unit if divisor == 1 else "")


def _indicator(form: Form, session: Session) -> _Change:
    variable = session.variable
    threshold = form.number("threshold", np.nan_to_num(variable.summary.mean))
    return _Change(lambda values: np.where(np.isnan(values), np.nan, values > threshold))


def _fitted(kind: str, shift: float, session: Session) -> Transform:
    """As a method would fit it. Excluded and repeated readings keep their way back."""
    variable = session.variable
    survey = survey_of(session, replace(variable, transform=None))
    # Each reading keeps a value of its own, so each needs a logarithm.
    sample = survey.sample(merge=kind == "nscore")
    return Transform.fitted(kind, sample.values, shift).including(variable.values)


def _reversible(kind: str, form: Form, session: Session) -> _Change:
    variable = session.variable
    shift = 0.0 if kind == "nscore" else form.number("shift", 0)
    transform = form.attempt(lambda: _fitted(kind, shift, session), None)
    unit = "" if kind == "nscore" else f"{kind} {variable.unit}".strip()
    if transform is None:
        return _Change(np.copy)

    def scores(values: Floats) -> Floats:
        found = transform.forward(values)
        return np.where(np.isinf(found), np.nan, found)

    return _Change(scores, unit, transform)


def _rescale(form: Form, session: Session) -> _Change:
    variable = session.variable
    coefficient, constant = form.number("coefficient", 1), form.number("constant", 0)
    return _Change(lambda values: values * coefficient + constant, form.text("unit", variable.unit))


def _restrict(form: Form, session: Session) -> _Change:
    variable = session.variable
    low, high = form.optional("valid_low"), form.optional("valid_high")
    form.check(
        low is None or high is None or low <= high,
        "valid_high",
        "error.min_above_max",
        low=low,
        high=high,
    )
    return _Change(lambda values: within(values, low, high), variable.unit, variable.transform)


_FUNCTIONS: dict[str, Callable[[Form, Session], _Change]] = {
    "std": _standardise,
    "ind": _indicator,
    **{kind: partial(_reversible, kind) for kind in TRANSFORMS},
    "rescale": _rescale,
    "restrict": _restrict,
}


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
    change = _FUNCTIONS[function](form, session)

    def apply() -> Outcome:
        values = as_floats(change.apply(variable.values), name)
        caught = int(is_coded(values, missing).sum())
        require(not caught, "error.code_catches", "missing", count=caught)
        # The model and its settings described the old values, and must not serve the new ones.
        new = replace(
            variable,
            name=name,
            unit=change.unit,
            values=values,
            missing=missing,
            model=None,
            approach=KrigingRecord(),
            transform=change.back,
        )
        if change.back is not variable.transform:
            new = replace(new, original_unit=variable.unit)
        lost = np.isnan(values) & (variable.status != MISSING)
        if lost.any():
            new = new.with_status(np.where(lost, MISSING, variable.status).astype(np.int8))
        report = Report().heading("transformed").extend(counts_report(variable, new, missing=True))
        for key in ("mean", "variance", "deviation"):
            report.fact(key, getattr(variable.summary, key), getattr(new.summary, key))
        report.fact("weighting", *(say(f"choice.{each.weighting}") for each in (variable, new)))
        if variable.model is not None:
            report.notes([Note("note.model_cleared")])
        if lost.any() and function in TRANSFORMS:
            report.notes([Note("note.no_logarithm", count=int(lost.sum()))])
        changed = forgetting(session.with_variable(new), variable.name)
        for at, other in enumerate(changed.variables):
            record = other.approach.after_renaming(variable.name, name)
            if record.secondary == variable.name:
                record = replace(record, secondary=None)
                report.notes([Note("note.cokriging_cleared", name=other.name)])
            if record != other.approach:
                changed = changed.with_variable(replace(other, approach=record), at)
        return Outcome(report, changed, (default_histogram(new),))

    return apply
