"""A variable's saved settings, as the options and targets of kriging."""

from dataclasses import replace
from functools import lru_cache

from geopaq.geostat.geometry import Grid, Volume
from geopaq.geostat.models.model import Model
from geopaq.geostat.variography.likelihood import Choice
from geopaq.messages import require
from geopaq.methods.kriging import FittedKriging, fit_kriging
from geopaq.methods.structure import model_of
from geopaq.options.declaration import declared
from geopaq.options.kriging import LAYERS, KrigingOptions
from geopaq.options.structure import FitOptions
from geopaq.session.state.session import Basis, Result, Session, Variable, derived_from
from geopaq.session.state.surveys import drift_grid, kriging_survey, transform_options
from geopaq.survey.targets import Targets


def kriging_options(
    session: Session, model: Model | None, layers: bool = True, blocks: bool = True
) -> KrigingOptions:
    """Of the current variable. Without `layers`, they give points and their variance alone."""
    variable = session.variable
    record, plan = variable.approach, session.plan_of(variable)
    levels = session.levels_of(variable)
    given = record.options() | vars(transform_options(variable))
    given |= {
        "model": model,
        "drift": max(record.drift, model.order if model else 0),
        "variance_factor": plan.variance_factor,
        "block": (*plan.block, levels.block) if levels else plan.block,
    }
    if not blocks:
        given["block"] = None
    if not record.secondary:
        given |= {"secondary_model": None, "cross_model": None}
    if not layers:
        declarations = declared(KrigingOptions)
        given = {name: given[name] for name in given if declarations[name].group != LAYERS}
    return KrigingOptions(search=plan.search, **given)


def grid_targets(session: Session, grid: Grid | Volume, streamed: bool = False) -> Targets:
    """The cells of a grid, with the session's mask and the current variable's external drifts."""
    names = [name for name, _ in session.variable.approach.external_drifts]
    require(all(names), "need.drift_grid")
    covariates = tuple(drift_grid(session, name) for name in names)
    return Targets(grid, session.mask, covariates, streamed=streamed)


def fitted_kriging(session: Session, model: Model, targets: Targets | None = None) -> FittedKriging:
    """The current variable's kriging, by default on the grid of its plan."""
    targets = targets or grid_targets(session, session.cells_of(session.variable))
    return fit_kriging(kriging_survey(session), kriging_options(session, model), targets)


def point_kriging(session: Session, model: Model) -> FittedKriging:
    """The current variable's kriging with no targets and no added layers, as it is validated."""
    return fit_kriging(kriging_survey(session), kriging_options(session, model, layers=False))


def kriging_basis(session: Session, settings: tuple[str, ...] = ("model", "plan")) -> Basis:
    """What a kriged result depends on: the data, the kind of kriging, and these settings."""
    name, record = session.variable.name, session.variable.approach
    variables = [name, record.secondary, record.error_variable]
    variables += [variable for _, variable in record.external_drifts]
    grids = [session.results[grid] for grid, _ in record.external_drifts if grid]
    return derived_from(session, *grids) | session.basis(
        "mask",
        *(f"{kind}:{name}" for kind in ("approach", *settings)),
        *(f"data:{variable}" for variable in variables if variable),
    )


def result_unit(variable: Variable) -> str:
    back_transformed = variable.transform and variable.approach.back != "no"
    return variable.original_unit if back_transformed else variable.unit


@lru_cache(maxsize=2)
def automatic_choice(session: Session) -> Choice:
    variable = session.variable
    options = FitOptions(drift=variable.approach.drift, **vars(transform_options(variable)))
    return model_of(kriging_survey(session), options)


def kriging_behind(session: Session, result: Result) -> FittedKriging | None:
    """The kriging that made a result, if it was kriged and is still current."""
    if result.origin != "kriged" or session.is_stale(result.basis) or result.estimate.model is None:
        return None
    session = replace(session, current=session.names.index(result.name))
    return fitted_kriging(session, result.estimate.model)
