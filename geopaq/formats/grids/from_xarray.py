"""The grids in an xarray dataset, placed by its CF attributes or by the usual names."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from geopaq.formats.frame import WGS84, Frame, parse_crs
from geopaq.formats.grids.common import (
    DAY_ZERO,
    KNOWN_LAYERS,
    Axis,
    GridFile,
    GridRequest,
    frame_for,
)
from geopaq.formats.grids.to_xarray import CRS_VARIABLE
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, check_fits_memory
from geopaq.messages import GeopaqError, Note, printable, require, require_choice

_DEGREE_WORDS = {
    "x": {"lon", "long", "longitude", "degrees_east", "degree_east"},
    "y": {"lat", "latitude", "degrees_north", "degree_north"},
}
_PLANE_WORDS = {
    "x": {"x", "easting", "projection_x_coordinate", "grid_longitude"},
    "y": {"y", "northing", "projection_y_coordinate", "grid_latitude"},
}
_METRES = {"m": 1.0, "metre": 1.0, "meter": 1.0, "meters": 1.0, "metres": 1.0, "km": 1000.0}
# Coordinates in single precision, and Gaussian latitudes, are regular to this share of a cell.
_ROUNDING = 0.02


def _words(coordinate: Any) -> set[str]:
    said = (coordinate.attrs.get(key, "") for key in ("axis", "standard_name", "units"))
    return {str(word).lower() for word in (coordinate.name, *said)}


def plane_dimensions(data: Any, source: object) -> tuple[str, str]:
    """The names of the dimensions along y and along x."""
    found = []
    for axis in "yx":
        words = _DEGREE_WORDS[axis] | _PLANE_WORDS[axis]
        names = [name for name in data.dims if name in data.coords and _words(data[name]) & words]
        require(names, "error.no_plane", "file", file=source)
        found.append(names[0])
    return found[0], found[1]


def crs_of(data: Any, source: object) -> str | None:
    """From a grid mapping, from an attribute, or else degrees if the axes say that they are."""
    import pyproj

    holders = list(data.data_vars.values()) if hasattr(data, "data_vars") else [data]
    variables = data.variables if hasattr(data, "data_vars") else data.coords
    named = [(each.attrs | each.encoding).get("grid_mapping") for each in holders]
    for name in (*filter(None, named), CRS_VARIABLE, "crs"):
        if name in variables:
            with suppress(pyproj.exceptions.CRSError, KeyError):
                return pyproj.CRS.from_cf(variables[name].attrs).to_wkt()
    for holder in (data, *holders):
        if isinstance(text := holder.attrs.get("crs"), str):
            with suppress(GeopaqError):
                parse_crs(text)
                return text
    return WGS84 if _words(data[plane_dimensions(data, source)[1]]) & _DEGREE_WORDS["x"] else None


def _numbers(coordinate: Any, crs: str | None) -> Floats:
    """In the unit of the CRS, or in days."""
    values = coordinate.to_numpy()
    if values.dtype.kind == "M":
        return np.asarray((values - DAY_ZERO) / np.timedelta64(1, "D"))
    metres = _METRES.get(str(coordinate.attrs.get("units", "")).lower())
    numbers = np.asarray(values, float)
    if metres and crs and parse_crs(crs).is_projected:
        numbers = numbers * metres / parse_crs(crs).axis_info[0].unit_conversion_factor
    return numbers


def grid_and_frame(data: Any, source: object) -> tuple[Grid, Frame]:
    """Of a dataset or an array, whichever way its axes run."""
    y_name, x_name = plane_dimensions(data, source)
    crs = crs_of(data, source)
    x, y = np.sort(_numbers(data[x_name], crs)), np.sort(_numbers(data[y_name], crs))
    require(len(x) and len(y) and np.isfinite([*x, *y]).all(), "error.not_regular")
    dx, dy = (float(np.ptp(axis)) / max(len(axis) - 1, 1) for axis in (x, y))
    grid = Grid(float(x[0]), float(y[0]), dx or dy or 1.0, dy or dx or 1.0, len(x), len(y))
    strayed = max(np.abs(grid.x - x).max() / grid.dx, np.abs(grid.y - y).max() / grid.dy)
    require(strayed <= _ROUNDING, "error.not_regular")
    frame = frame_for(crs) if crs else Frame(printable(str(data[y_name].attrs.get("units", ""))))
    return grid, replace(frame, dates=data[x_name].dtype.kind == "M")


def _axis(data: Any, name: str) -> Axis:
    values = data[name].to_numpy()
    if values.dtype.kind not in "Mfiu":
        # Names, or the dates of a calendar that numpy does not have.
        texts = (each.isoformat() if hasattr(each, "isoformat") else str(each) for each in values)
        values = np.array([printable(text).removesuffix("T00:00:00") for text in texts])
    return Axis(printable(str(name)), values, printable(str(data[name].attrs.get("units", ""))))


def content_of(dataset: Any, source: object, request: GridRequest) -> GridFile:
    """The variable and the slice that are asked for, or else the first, with a note."""
    plane = plane_dimensions(dataset, source)
    grid, frame = grid_and_frame(dataset, source)
    gridded = {
        printable(str(name)): variable
        for name, variable in dataset.data_vars.items()
        if set(plane) <= set(variable.dims) and variable.dtype.kind in "fiub"
    }
    require(gridded, "error.no_plane", "file", file=source)
    # Latitudes, longitudes and land masks come first in many files, and have the fewest axes.
    deepest = max(gridded, key=lambda name: (gridded[name].ndim, name not in ("lat", "lon")))
    chosen = "value" if "value" in gridded and not request.whole else deepest
    if request.variable and request.variable not in ("value", "deviation", *KNOWN_LAYERS):
        require_choice(request.variable, gridded, "layer")
        chosen = request.variable
    main = gridded[chosen]
    stacked = [name for name in main.dims if name not in plane]
    axes, notes = [_axis(dataset, name) for name in stacked], list[Note]()
    kept = {
        name: variable
        for name, variable in gridded.items()
        if set(variable.dims) in (set(main.dims), set(plane))
    }
    if not request.whole:
        positions, notes = request.positions(source, axes)
        others = {name: kept[name] for name in KNOWN_LAYERS if name in kept and chosen == "value"}
        if len(gridded) > 1 + len(others) and not request.variable:
            names = ", ".join(gridded)
            notes.append(Note("note.first_variable", file=source, name=chosen, names=names))
        cut = dict(zip(stacked, positions, strict=True))
        kept = {
            name: variable.isel(cut, missing_dims="ignore")
            for name, variable in ({"value": main} | others).items()
        }
        axes = []
    check_fits_memory(max(variable.size for variable in kept.values()))
    layers = {
        name: variable.load()
        .sortby(list(plane))
        .transpose(*stacked, *plane, missing_dims="ignore")
        .to_numpy()
        .astype(float)
        for name, variable in kept.items()
    }
    name = str(main.attrs.get("long_name", "")) if chosen == "value" else chosen
    method = printable(str(dataset.attrs.get("method", "")))
    return GridFile(
        Estimate(grid, layers, tuple(notes), method=method, crs=frame.crs),
        frame,
        printable(name),
        printable(str(main.attrs.get("units", ""))),
        tuple(axes),
    )
