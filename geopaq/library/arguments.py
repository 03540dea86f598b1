"""From the arguments of a public function to a survey and its targets."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geopaq.geostat.arrays import Floats, as_column, as_columns, as_floats, as_points
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, Volume
from geopaq.messages import require, require_choice
from geopaq.options.reading import PlaceOptions
from geopaq.survey.groups import Groups, groups_of
from geopaq.survey.locating import in_frame, locate
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets

# One external drift or several: each a grid of it, or its values at the targets.
DriftsAtTargets = ArrayLike | Estimate | Sequence[ArrayLike | Estimate]
_GAPS = ("None", "nan", "<NA>", "NaT")


def survey_from(arguments: Mapping[str, Any]) -> Survey:
    """From `points` and `values`, and any of `external`, `error` and `secondary`."""
    options = PlaceOptions.among(arguments)
    points, frame, notes = locate(as_points(arguments["points"], "points", (2, 3)), options)
    count, values = len(points), arguments["values"]
    secondary = None
    if arguments.get("secondary") is not None:
        other_points, other_values = arguments["secondary"]
        other_points = in_frame(as_points(other_points, "secondary", (2, 3)), frame)
        secondary = Survey(
            points=other_points,
            values=as_column(other_values, len(other_points), "secondary"),
            frame=frame,
            name=_name_of(other_values),
            duplicates=options.duplicates,
        )
    error, external = arguments.get("error"), arguments.get("external")
    if error is not None:
        error = as_column(np.full(count, error) if np.ndim(error) == 0 else error, count, "error")
    if external is not None and _lists_arrays(external):
        external = np.column_stack([as_column(part, count, "external") for part in external])
    return Survey(
        points=points,
        values=as_column(values, count, "values"),
        frame=frame,
        name=_name_of(values),
        covariates=None if external is None else as_columns(external, count, "external"),
        error=error,
        secondary=secondary,
        duplicates=options.duplicates,
        notes=tuple(notes),
    )


def groups_from(arguments: Mapping[str, Any], survey: Survey) -> Groups | None:
    """From `by`: a label for each datum, or the name of such a column of `points`."""
    by = arguments["by"]
    if by is None:
        return None
    if isinstance(by, str):
        require_choice(by, list(map(str, getattr(arguments["points"], "columns", ()))), "by")
        by = arguments["points"][by]
    keys = np.asarray(by)
    require(keys.shape == survey.values.shape, "error.by_length", count=len(survey.values))
    if keys.dtype.kind == "O":
        # Where a column of texts has a gap, pandas gives None, NaN or NA.
        keys = np.array(["" if str(key) in _GAPS else str(key) for key in keys])
    return groups_of(_name_of(by) or "by", keys)


def targets_from(arguments: Mapping[str, Any], survey: Survey) -> Targets:
    """From `at`, and any of `cell`, `mask` and `external_at`."""
    at = arguments["at"]
    if at is not None and not isinstance(at, Grid | Volume):
        at = in_frame(as_points(at, "at", (2, 3)), survey.frame)
    cell = arguments.get("cell")
    given = _one_for_each_drift(arguments.get("external_at"), survey.covariate_count)
    places = Targets(at, cell=cell).places(survey) if given else at
    covariates = tuple(_shaped_like(places, drift) for drift in given)
    return Targets(at, arguments.get("mask"), covariates, cell)


def _name_of(values: object) -> str:
    name = getattr(values, "name", None)
    return name if isinstance(name, str) else ""


def _lists_arrays(given: Any) -> bool:
    """Whether this is a list with an array or a grid for each drift, and not a list of numbers."""
    return isinstance(given, list | tuple) and any(
        isinstance(part, Estimate) or len(getattr(part, "shape", ())) > 0 for part in given
    )


def _one_for_each_drift(given: Any, count: int) -> list[Floats | Estimate]:
    require((given is None) == (count == 0), "error.external_targets")
    if given is None:
        return []
    if _lists_arrays(given) and len(given) == count:
        parts = list(given)
    elif count == 1 or isinstance(given, Estimate):
        parts = [given]
    else:
        parts = list(np.moveaxis(np.atleast_1d(as_floats(given, "external_at")), -1, 0))
    return [
        part if isinstance(part, Estimate) else as_floats(part, "external_at") for part in parts
    ]


def _shaped_like(at: Grid | Volume | Floats, drift: Floats | Estimate) -> Floats | Estimate:
    """A single row or column of values follows the order of the targets, x fastest on a grid."""
    shape = at.shape if isinstance(at, Grid | Volume) else (len(at),)
    if isinstance(drift, Estimate) or drift.squeeze().ndim > 1 or drift.size != np.prod(shape):
        return drift
    return drift.reshape(shape)
