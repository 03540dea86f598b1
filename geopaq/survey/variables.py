"""The variables that help to estimate the main one: external drifts, errors, a second variable."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from geopaq.formats.grids.registry import read_grid
from geopaq.geostat.estimation import Estimate, interpolate_grid
from geopaq.messages import Note
from geopaq.options.reading import VariableOptions
from geopaq.survey.reading import LocatedTable
from geopaq.survey.survey import Survey


@dataclass(frozen=True, eq=False)
class ExternalDrift:
    """With no `grid`, the targets must have a column called `name`."""

    name: str
    grid: Estimate | None = None


def with_variables(
    survey: Survey, located: LocatedTable, options: VariableOptions
) -> tuple[Survey, list[ExternalDrift]]:
    """The survey with the other variables named in the options, and where its drifts are known."""
    notes, drifts, columns = list(survey.notes), [], []
    for column, path in itertools.zip_longest(options.external, options.external_grid):
        grid = read_grid(path).estimate if path else None
        if column:
            variable = located.survey(column)
            name, values = variable.name, variable.values
            notes += variable.notes
        elif grid:
            name, values = path.stem, interpolate_grid(grid, survey.points, to_edge=True)
        if column and path:
            notes.append(Note("note.paired_drift", column=name, file=path))
        drifts.append(ExternalDrift(name, grid))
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
