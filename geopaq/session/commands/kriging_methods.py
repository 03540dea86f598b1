"""KRIGEAGE › PARAMETRES › METHODE and SORTIES: the kind of kriging, and what it reports."""

import itertools
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from geopaq.geostat.models.notation import as_model
from geopaq.messages import require
from geopaq.options.declaration import declared
from geopaq.options.kriging import KrigingOptions
from geopaq.session.dispatch.command import command
from geopaq.session.forms.declared import ask_option
from geopaq.session.forms.form import Form
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.state.kriging_record import KrigingRecord
from geopaq.session.state.session import Session

_KINDS = ("ordinary", "simple", "universal", "external", "cokriging")


def _kind(record: KrigingRecord) -> str:
    if record.secondary:
        return "cokriging"
    if record.external_drifts:
        return "external"
    if record.drift:
        return "universal"
    return "ordinary" if record.mean is None else "simple"


def _with_record(session: Session, record: KrigingRecord) -> Session:
    return session.with_variable(replace(session.variable, approach=record))


def with_approach(session: Session, **changes: Any) -> Session:
    return _with_record(session, replace(session.variable.approach, **changes))


def _ask_external_drifts(form: Form, session: Session, others: list[str]) -> list[tuple[str, str]]:
    """Each answered drift brings the rows of one more, while there is something left to use."""
    grids = [name for name in session.results if name != session.variable.name]
    require(grids or others, "need.external_grid", "kind")
    old, drifts = session.variable.approach.external_drifts, list[tuple[str, str]]()
    for number in itertools.count(1):
        suffix = str(number) if drifts else ""
        old_grid, old_variable = old[number - 1] if number <= len(old) else (None, None)
        # The first drift starts on a grid, and the others on nothing.
        offered = ["", *grids] if drifts else [*grids, ""]
        grid = form.choice(f"external_grid{suffix}", offered, old_grid, labels="drift_grid")
        labels = "external" if grid else "drift_variable"
        variable = form.choice(f"external{suffix}", ["", *others], old_variable, labels=labels)
        if not (grid or variable):
            form.check(drifts, "external", "need.external_grid")
            break
        drifts.append((grid, variable))
        grids = [name for name in grids if name != grid]
        others = [name for name in others if name != variable]
        if not (grids or others):
            break
    return drifts


def _ask_kind(form: Form, session: Session, others: list[str]) -> KrigingRecord:
    old = session.variable.approach
    kind = form.choice("kind", _KINDS, _kind(old))
    plain = replace(old, mean=None, drift=0, secondary=None).with_external_drifts([])
    if kind == "simple":
        usual = np.nan_to_num(session.variable.summary.mean) if old.mean is None else old.mean
        return replace(plain, mean=form.number("known_mean", usual))
    if kind == "universal":
        return replace(plain, drift=form.integer("drift", old.drift or 1, 1, 2))
    if kind == "ordinary":
        return plain
    if kind == "external":
        record = plain.with_external_drifts(_ask_external_drifts(form, session, others))
    else:
        require(others, "need.pair", "kind")
        secondary = form.choice("secondary", others, old.secondary, labels=None)
        second, cross = old.secondary_model, old.cross_model
        second = form.parsed("secondary_model", second, str(second or ""), as_model)
        cross = form.parsed("cross_model", cross, str(cross or ""), partial(as_model, cross=True))
        record = replace(plain, secondary=secondary, secondary_model=second, cross_model=cross)
    return replace(
        record, drift=form.integer("drift", old.drift if _kind(old) == kind else 0, 0, 2)
    )


def _ask_declared(form: Form, record: KrigingRecord) -> KrigingRecord:
    """Every option of kriging that is declared for this form."""
    saved = record.options()
    answers = {
        name: ask_option(form, option, saved.get(name, option.default))
        for name, option in declared(KrigingOptions).items()
        if option.form == form.command
    }
    return record.with_options(**answers)


@command("method")
def set_method(form: Form, session: Session) -> Action:
    old = session.variable.approach
    others = [name for name in session.names if name != session.variable.name]
    record = _ask_kind(form, session, others)
    source = form.choice("error_variable", ["", *others], old.error_variable, labels="error_source")
    error = 0.0 if source else form.number("error", old.error, 0)
    record = _ask_declared(form, replace(record, error_variable=source or None, error=error))
    return partial(_echo, form, _with_record(session, record))


@command("outputs")
def set_outputs(form: Form, session: Session) -> Action:
    record = session.variable.approach
    if session.variable.transform:
        back = ask_option(form, declared(KrigingOptions)["back"], record.back)
        record = replace(record, back=back)
    return partial(_echo, form, _with_record(session, _ask_declared(form, record)))


def _echo(form: Form, session: Session) -> Outcome:
    report = Report()
    for row in form.rows:
        report.add("fact", row.label, row.shown or "-")
    return Outcome(report, session)
