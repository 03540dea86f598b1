"""The variables that help to estimate the main one: external drifts, errors, a second variable."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from geopaq.messages import Note
from geopaq.options.reading import VariableOptions
from geopaq.survey.places.rasters import Raster, drift_at_stations, read_raster
from geopaq.survey.reading import LocatedTable
from geopaq.survey.site import Site
from geopaq.survey.survey import Survey


@dataclass(frozen=True, eq=False)
class ExternalDrift:
    """With no `raster`, the targets must have a column called `name`."""

    name: str
    raster: Raster | None = None


def with_variables(
    survey: Survey, located: LocatedTable, options: VariableOptions
) -> tuple[Survey, list[ExternalDrift]]:
    """The survey with the other variables named in the options, and where its drifts are known."""
    notes, drifts, columns = list(survey.notes), [], []
    for column, path in itertools.zip_longest(options.external, options.external_grid):
        raster = read_raster(path, Site.of(survey), located.options.missing) if path else None
        notes += raster.notes if raster else ()
        if column:
            variable = located.survey(column)
            name, values = variable.name, variable.values
            notes += variable.notes
        elif raster:
            name, (values, more) = path.stem, drift_at_stations(raster, survey.points, path)
            notes += more
        if column and path:
            notes.append(Note("note.paired_drift", column=name, file=path))
        drifts.append(ExternalDrift(name, raster))
        columns.append(values)
    error = None
    if options.error_column:
        error, more = located.column(options.error_column)
        notes += more
    elif options.error is not None:
        error = np.full(len(survey.points), options.error)
    secondary = located.survey(options.secondary) if options.secondary else None
    if secondary:
        notes += secondary.notes
    survey = replace(
        survey,
        covariates=np.column_stack(columns) if columns else None,
        covariate_names=tuple(drift.name for drift in drifts),
        error=error,
        secondary=secondary,
        notes=tuple(notes),
    )
    return survey, drifts
