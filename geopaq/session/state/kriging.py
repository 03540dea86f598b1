"""A variable's settings, turned into what the kernels take."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from geopaq.geostat.arrays import Flags
from geopaq.geostat.estimation import Estimate, Job, interpolate_grid
from geopaq.geostat.kriging.estimator import BACK_TRANSFORMS, Estimator
from geopaq.geostat.kriging.predictor import Kriging
from geopaq.geostat.kriging.recipe import with_blocks
from geopaq.geostat.kriging.system import Secondary
from geopaq.geostat.models.model import Model
from geopaq.geostat.models.notation import as_model
from geopaq.geostat.sample import Sample
from geopaq.geostat.variography.likelihood import Choice, choose_by_likelihood
from geopaq.messages import require
from geopaq.session.forms.form import Form
from geopaq.session.reports.report import Report
from geopaq.session.state.session import (
    Basis,
    KrigingRecord,
    Result,
    Session,
    Variable,
    check_current,
    derived_from,
)


def _external_grid(session: Session, approach: KrigingRecord) -> Estimate | None:
    if approach.external_grid is None:
        return None
    require(approach.external_grid in session.results, "need.result")
    check_current(session, session.results[approach.external_grid])
    return session.results[approach.external_grid].estimate


def kriging_sample(session: Session, rows: Flags | None = None) -> Sample:
    """The current variable with its external variable and its error; by default, all usable."""
    variable, approach = session.variable, session.variable.approach
    external = error = None
    if surface := _external_grid(session, approach):
        external = (
            session.named(approach.external).values
            if approach.external
            else interpolate_grid(surface, session.points, to_edge=True)
        )
    if approach.error_variable or approach.error:
        error = (
            session.named(approach.error_variable).values
            if approach.error_variable
            else np.full(len(session.ids), approach.error)
        )
    return session.sample(variable, variable.usable if rows is None else rows, external, error)


def estimator_of(session: Session, model: Model) -> Estimator:
    variable, approach = session.variable, session.variable.approach
    plan, secondary = session.plan_of(variable), None
    if approach.secondary and approach.secondary_model and approach.cross_model:
        other = session.named(approach.secondary)
        secondary = Secondary(
            session.sample(other, other.usable), approach.secondary_model, approach.cross_model
        )
    estimator = Estimator(
        kriging=Kriging(
            model=model,
            search=plan.search,
            drift=max(approach.drift, model.order),
            mean=approach.mean,
            secondary=secondary,
        ),
        transform=variable.transform if approach.back in BACK_TRANSFORMS else None,
        back=approach.back if approach.back in BACK_TRANSFORMS else "mean",
        exceed=approach.exceed,
        confidence=approach.confidence,
        local_variance=approach.local_variance,
        with_drift=approach.with_drift,
        variance_factor=plan.variance_factor,
    )
    return with_blocks(estimator, (plan.grid.dx, plan.grid.dy), plan.block, session.frame.x_scale)


def kriging_job(session: Session, model: Model) -> Job:
    predictor = estimator_of(session, model).prepare(kriging_sample(session))
    surface = _external_grid(session, session.variable.approach)
    return Job(
        predictor,
        session.plan_of(session.variable).grid,
        session.mask,
        (surface,) if surface else (),
    )


def kriging_basis(session: Session) -> Basis:
    name, approach = session.variable.name, session.variable.approach
    others = filter(None, (approach.external, approach.secondary, approach.error_variable))
    basis = session.basis(
        "mask",
        *(f"{kind}:{name}" for kind in ("data", "model", "plan", "approach")),
        *(f"data:{other}" for other in others),
    )
    return basis | (
        derived_from(session, session.results[approach.external_grid])
        if approach.external_grid
        else {}
    )


def told_unit(variable: Variable) -> str:
    return (
        variable.original_unit
        if variable.transform and variable.approach.back in BACK_TRANSFORMS
        else variable.unit
    )


@lru_cache(maxsize=2)
def automatic_choice(session: Session) -> Choice:
    return choose_by_likelihood(
        kriging_sample(session, session.variable.active), session.variable.approach.drift
    )


def ask_model_if_none(form: Form, session: Session) -> tuple[Model, Report]:
    """The variable's model; or else one is chosen and offered, with what was learnt of it."""
    if session.variable.model is not None and "model" not in form.typed:
        return session.variable.model, Report()
    choice = None if "model" in form.typed else automatic_choice(session)
    offered = choice.model if choice else Model()
    model = form.parsed("model", offered, str(offered), as_model)
    return model, Report().heading("model").text(model).notes(choice.notes if choice else ())


def job_behind(session: Session, result: Result) -> Job | None:
    """The kriging that made a result, if it was kriged and is still current."""
    if result.origin != "kriged" or session.is_stale(result.basis) or result.estimate.model is None:
        return None
    return kriging_job(
        replace(session, current=session.names.index(result.name)), result.estimate.model
    )
