"""A session's variables as surveys, in the units in which they were measured."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from geopaq.formats.gpq import PASSIVE
from geopaq.geostat.estimation import Estimate, interpolate_grid
from geopaq.geostat.sample import Sample
from geopaq.messages import require
from geopaq.methods.preparation import prepare_data
from geopaq.options.structure import TransformOptions
from geopaq.session.state.session import Session, Variable, check_current
from geopaq.survey.survey import Survey


def survey_of(session: Session, variable: Variable) -> Survey:
    """A transformed variable is taken back, so that its transform comes in its proper turn."""
    transform = variable.transform
    return Survey(
        points=session.places,
        values=transform.back(variable.values) if transform else variable.values,
        frame=session.frame,
        name=variable.name,
        unit=variable.original_unit if transform else variable.unit,
        duplicates=session.duplicates,
        excluded=~variable.usable,
        passive=np.equal(variable.status, PASSIVE),
        station_name=session.ids.__getitem__,
    )


def transform_options(variable: Variable) -> TransformOptions:
    if variable.transform is None:
        return TransformOptions()
    return TransformOptions(transform=variable.transform.kind, shift=variable.transform.shift)


def active_sample(session: Session, variable: Variable) -> Sample:
    """The data that the variable's variograms and models describe, in the model's units."""
    return prepare_data(survey_of(session, variable), transform_options(variable)).active


def drift_grid(session: Session, name: str) -> Estimate:
    require(name in session.results, "need.result")
    check_current(session, session.results[name])
    return session.results[name].estimate


@lru_cache(maxsize=2)
def kriging_survey(session: Session) -> Survey:
    """The current variable, with the other variables that its kind of kriging uses."""
    record = session.variable.approach
    columns = [
        session.named(variable).values
        if variable
        else interpolate_grid(drift_grid(session, grid), session.places, to_edge=True)
        for grid, variable in record.external_drifts
    ]
    error = np.full(len(session.ids), record.error) if record.error else None
    if record.error_variable:
        error = session.named(record.error_variable).values
    return replace(
        survey_of(session, session.variable),
        covariates=np.column_stack(columns) if columns else None,
        covariate_names=tuple(variable or grid for grid, variable in record.external_drifts),
        error=error,
        secondary=_second(session, session.named(record.secondary)) if record.secondary else None,
    )


def _second(session: Session, variable: Variable) -> Survey:
    """A second variable stays in its own model's units, since it is never taken back."""
    sample = prepare_data(survey_of(session, variable), transform_options(variable)).sample
    values = np.full(len(session.ids), np.nan)
    values[sample.rows] = sample.values
    return replace(survey_of(session, variable), values=values, excluded=np.isnan(values))


def kriging_sample(session: Session) -> Sample:
    """The active data of the current variable, with its external drifts and its error."""
    return prepare_data(kriging_survey(session), transform_options(session.variable)).active
