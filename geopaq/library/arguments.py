"""From the arguments of a public function to a survey and its targets.

Every public function passes through here, and so takes the same things: arrays, data frames,
GeoDataFrames, shapely geometries and xarray arrays.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geopaq.formats.frame import Frame, reproject
from geopaq.formats.tables.table import split_unit
from geopaq.geostat.arrays import Floats, as_column, as_columns, as_floats, as_points
from geopaq.geostat.estimation import Estimate, Surface
from geopaq.geostat.geometry import Grid, Volume
from geopaq.library import data_frames
from geopaq.library.grids import Template, as_surface, is_gridded, template_of
from geopaq.library.warning import warn
from geopaq.messages import require
from geopaq.options.reading import PlaceOptions
from geopaq.survey.groups import Groups, groups_of
from geopaq.survey.locating import in_frame, locate
from geopaq.survey.site import Site, bring_points
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets

# One external drift or several: each a grid of it, or its values at the targets.
DriftsAtTargets = ArrayLike | Estimate | Sequence[ArrayLike | Estimate]
# A `Mask`, a file, shapely polygons, a GeoDataFrame or an xarray array. None of the libraries that
# define these need be installed, so they cannot be named here.
MaskLike = Any
_GAPS = ("None", "nan", "<NA>", "NaT")


def survey_from(arguments: Mapping[str, Any]) -> Survey:
    """From `points` and `values`, and any of `external`, `error` and `secondary`."""
    arguments = data_frames.with_columns(arguments)
    options = PlaceOptions.among(arguments)
    places = as_points(data_frames.with_days(arguments["points"]), "points", (2, 3))
    points, frame, notes = locate(places, options)
    frame = data_frames.with_third_axis(frame, arguments["points"])
    count, values, error = len(points), arguments["values"], arguments.get("error")
    if error is not None:
        error = as_column(np.full(count, error) if np.ndim(error) == 0 else error, count, "error")
    name, unit = _name_and_unit(values)
    site = Site(frame, points)
    covariates, covariate_names = _covariates(arguments.get("external"), site)
    return Survey(
        points=points,
        values=as_column(values, count, "values"),
        frame=frame,
        name=name,
        unit=unit,
        covariates=covariates,
        covariate_names=covariate_names,
        error=error,
        secondary=_secondary(arguments.get("secondary"), frame, options.duplicates),
        duplicates=options.duplicates,
        station_name=str,
        notes=tuple(notes),
    )


def targets_from(arguments: Mapping[str, Any], survey: Survey) -> Targets:
    """From `at`, and any of `cell`, `mask` and `external_at`."""
    site, cell = Site.of(survey), arguments.get("cell")
    template = template_of(arguments["at"], site)
    at = template.places(site) if template else _places(arguments, survey)
    drifts = arguments.get("external_at")
    if drifts is None and survey.covariate_count:
        drifts = _implied_drifts(arguments, survey)
    given = _one_for_each_drift(drifts, survey.covariate_count)
    covariates = tuple(
        as_surface(drift, site, "external_at")
        or _shaped_like(Targets(at, cell=cell).places(survey), template, drift)
        for drift in given
    )
    mask = arguments.get("mask")
    if mask is not None:
        from geopaq.library.geometries import as_mask  # With every reader, so only when needed.

        mask = as_mask(mask, site if at is None else site.including(at))
    return Targets(at, mask, covariates, cell)


def groups_from(arguments: Mapping[str, Any], survey: Survey) -> Groups | None:
    """From `by`: a label for each datum, or the name of such a column of `points`."""
    by = arguments["by"]
    if by is None:
        return None
    if isinstance(by, str):
        by = data_frames.column_of(arguments["points"], by, "by")
    keys = np.asarray(by)
    require(keys.shape == survey.values.shape, "error.by_length", count=len(survey.values))
    if keys.dtype.kind == "O":
        # Where a column of texts has a gap, pandas gives None, NaN or NA.
        keys = np.array(["" if str(key) in _GAPS else str(key) for key in keys])
    return groups_of(_name_and_unit(by)[0] or "by", keys)


def _name_and_unit(values: object) -> tuple[str, str]:
    """Of a column such as "zinc (ppm)", or of an xarray array."""
    heading = getattr(values, "name", None)
    name, unit = split_unit(heading) if isinstance(heading, str) else ("", "")
    return name, unit or str(getattr(values, "attrs", {}).get("units", ""))


def _secondary(given: Any, frame: Frame, duplicates: str) -> Survey | None:
    if given is None:
        return None
    points, values = given
    if isinstance(values, str):
        values = data_frames.column_of(points, values, "secondary")
    crs = None
    if data_frames.has_geometry(points) or values is not given[1]:
        points, crs = data_frames.places_of(points, "secondary", bool(frame.geographic))
    points = as_points(points, "secondary", (2, 3))
    points = reproject(points, crs, frame.crs) if crs and frame.crs else in_frame(points, frame)
    return Survey(
        points=points,
        values=as_column(values, len(points), "secondary"),
        frame=frame,
        name=_name_and_unit(values)[0],
        duplicates=duplicates,
    )


def _is_grid(given: object) -> bool:
    return isinstance(given, Estimate) or is_gridded(given)


def _lists_arrays(given: Any) -> bool:
    """Whether this is a list with an array or a grid for each drift, and not a list of numbers."""
    return isinstance(given, list | tuple) and any(
        _is_grid(part) or isinstance(part, str) or len(getattr(part, "shape", ())) > 0
        for part in given
    )


def _covariates(given: Any, site: Site) -> tuple[Floats | None, tuple[str, ...]]:
    """The `(n, q)` drifts at the data, where grids are sampled, and their names if all have one."""
    if given is None:
        return None, ()
    count = len(site.points)
    if not _lists_arrays(given) and not _is_grid(given) and np.ndim(given) != 1:
        return as_columns(given, count, "external"), ()
    parts, columns = list(given) if _lists_arrays(given) else [given], []
    for part in parts:
        surface = as_surface(part, site, "external")
        values = surface.values_at(site.points) if surface else part
        columns.append(as_column(values, count, "external"))
    names = tuple(_name_and_unit(part)[0] for part in parts)
    return np.column_stack(columns), names if all(names) else ()


def _places(arguments: Mapping[str, Any], survey: Survey) -> Grid | Volume | Floats | None:
    at = arguments["at"]
    if at is None or isinstance(at, Grid | Volume):
        return at
    # Beside bare coordinates, a table of just as many columns is read in the same order.
    by_name = data_frames.is_table(at) and (
        len(at.columns) > survey.points.shape[1]
        or ("points" in arguments and data_frames.names_columns(arguments))
    )
    if not by_name and not data_frames.has_geometry(at):
        return in_frame(as_points(data_frames.with_days(at), "at", (2, 3)), survey.frame)
    frame = survey.frame
    points, crs = data_frames.places_of(at, "at", bool(frame.geographic or frame.sphere))
    require(len(points) and np.isfinite(points).all(), "error.finite", "at", name="at")
    if crs and frame.geographic and not data_frames.has_geometry(at):
        crs = frame.geographic
    points, notes = bring_points(points, crs, Site.of(survey), "at")
    warn(notes)
    return points


def _implied_drifts(arguments: Mapping[str, Any], survey: Survey) -> list[Any] | None:
    """A drift given as a grid is known everywhere. One given by name is looked for in `at`."""
    given, at = arguments.get("external"), arguments["at"]
    parts = list(given) if _lists_arrays(given) else [given]  # type: ignore[arg-type]
    found = []
    for part in parts:
        if isinstance(part, str) and data_frames.is_table(at):
            found.append(data_frames.column_of(at, part, "at"))
        elif isinstance(part, str) and part in getattr(at, "data_vars", ()):
            found.append(at[part])
        elif _is_grid(part):
            found.append(part)
    return found if len(found) == survey.covariate_count else None


def _one_for_each_drift(given: Any, count: int) -> list[Any]:
    require((given is None) == (count == 0), "error.external_targets")
    if given is None:
        return []
    if _lists_arrays(given) and len(given) == count:
        return list(given)
    if count == 1 or _is_grid(given):
        return [given]
    return list(np.moveaxis(np.atleast_1d(as_floats(given, "external_at")), -1, 0))


def _shaped_like(
    at: Grid | Volume | Floats, template: Template | None, given: ArrayLike
) -> Floats | Surface:
    """A single row or column of values follows the order of the targets, x fastest on a grid."""
    drift = as_floats(given, "external_at")
    shape = at.shape if isinstance(at, Grid | Volume) else (len(at),)
    if template and drift.shape in (template.grid.shape, (template.grid.size,)):
        return template.ascending(drift.reshape(template.grid.shape)).reshape(shape)
    if drift.squeeze().ndim > 1 or drift.size != np.prod(shape):
        return drift
    return drift.reshape(shape)
