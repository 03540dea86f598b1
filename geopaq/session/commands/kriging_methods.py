"""KRIGEAGE › PARAMETRES › METHODE and SORTIES: the kind of kriging, and what it reports."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from geopaq.geostat.kriging.estimator import BACK_TRANSFORMS
from geopaq.geostat.models.notation import as_model
from geopaq.geostat.operations import normal_quantile
from geopaq.messages import require
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.state.session import KrigingRecord, Session

_KINDS = ("ordinary", "simple", "universal", "external", "cokriging")


def _kind(approach: KrigingRecord) -> str:
    flags = (
        approach.secondary,
        approach.external_grid,
        approach.drift,
        approach.mean is not None,
        True,
    )
    return next(kind for kind, flag in zip(reversed(_KINDS), flags, strict=True) if flag)


def with_approach(session: Session, **changes: Any) -> Session:
    return session.with_variable(
        replace(session.variable, approach=replace(session.variable.approach, **changes))
    )


def _ask_kind(form: Form, session: Session, others: list[str]) -> dict[str, Any]:
    old = session.variable.approach
    kind = form.choice("kind", _KINDS, _kind(old))
    changes: dict[str, Any] = {
        "mean": None,
        "drift": 0,
        "external_grid": None,
        "external": None,
        "secondary": None,
    }
    if kind == "simple":
        changes["mean"] = form.number(
            "known_mean",
            np.nan_to_num(session.variable.summary.mean) if old.mean is None else old.mean,
        )
    elif kind == "universal":
        changes["drift"] = form.integer("drift", old.drift or 1, 1, 2)
    elif kind == "external":
        grids = [name for name in session.results if name != session.variable.name]
        require(grids, "need.external_grid", "kind")
        changes["external_grid"] = form.choice(
            "external_grid", grids, old.external_grid, labels=None
        )
        changes["external"] = (
            form.choice("external", ["", *others], old.external, labels="external") or None
        )
    elif kind == "cokriging":
        require(others, "need.pair", "kind")
        changes["secondary"] = form.choice("secondary", others, old.secondary, labels=None)
        for name, model in (
            ("secondary_model", old.secondary_model),
            ("cross_model", old.cross_model),
        ):
            changes[name] = form.parsed(
                name, model, str(model or ""), partial(as_model, cross=name == "cross_model")
            )
    return changes


@command("method")
def set_method(form: Form, session: Session) -> Action:
    old, others = (
        session.variable.approach,
        [name for name in session.names if name != session.variable.name],
    )
    changes = _ask_kind(form, session, others)
    changes["error_variable"] = (
        form.choice("error_variable", ["", *others], old.error_variable, labels="error_source")
        or None
    )
    changes["error"] = 0.0 if changes["error_variable"] else form.number("error", old.error, 0)
    changes["local_variance"] = form.flag("local_variance", old.local_variance)
    return partial(_echo, form, with_approach(session, **changes))


@command("outputs")
def set_outputs(form: Form, session: Session) -> Action:
    old = session.variable.approach
    back = (
        form.choice("back", (*BACK_TRANSFORMS, "no"), old.back, labels="back")
        if session.variable.transform
        else old.back
    )
    exceed, confidence = (
        form.optional("exceed", old.exceed),
        form.optional("confidence", old.confidence),
    )
    form.attempt(lambda: confidence is None or normal_quantile(confidence), None)
    return partial(
        _echo,
        form,
        with_approach(
            session,
            back=back,
            exceed=exceed,
            confidence=confidence,
            with_drift=form.flag("with_drift", old.with_drift),
        ),
    )


def _echo(form: Form, session: Session) -> Outcome:
    report = Report()
    for row in form.rows:
        report.add("fact", row.label, row.shown or "-")
    return Outcome(report, session)
