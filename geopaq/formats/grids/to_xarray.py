"""A result as an xarray dataset, described by the CF conventions."""

from dataclasses import replace
from typing import Any

import numpy as np

from geopaq.formats.frame import Frame, is_geographic, parse_crs
from geopaq.formats.grids.common import Axis, GridFile, as_dates
from geopaq.geostat.geometry import Grid, Volume
from geopaq.messages import optional
from geopaq.version import VERSION

# The name that rioxarray and the tools built on it look for.
CRS_VARIABLE = "spatial_ref"
_WITHOUT_UNIT = ("probability", "count", "significant", "standardised")


def dataset_of(content: GridFile) -> Any:
    """A variable for each layer, on `(*axes, y, x)`, or on `(*axes, point)` off a grid.

    The levels of a volume are the last of the axes.
    """
    xarray = optional("xarray", "netcdf")
    content = _with_realisations_stacked(content).stacked()
    result, frame = content.estimate, content.frame
    at = result.at
    assert not isinstance(at, Volume)
    plane: tuple[str, ...] = ("y", "x") if isinstance(at, Grid) else ("point",)
    x, y = (at.x, at.y) if isinstance(at, Grid) else at.T[:2]
    coordinates: dict[str, Any] = {
        axis.name: (axis.name, axis.values, _axis_attributes(axis, frame)) for axis in content.axes
    }
    coordinates["y"] = (plane[0], y, _plane_attributes(frame, "y"))
    coordinates["x"] = (plane[-1], as_dates(x) if frame.dates else x, _plane_attributes(frame, "x"))
    if not isinstance(at, Grid) and at.shape[1] == 3:
        heights = Axis("z", as_dates(at[:, 2]) if frame.z_dates else at[:, 2], frame.z_unit)
        coordinates["z"] = ("point", heights.values, _axis_attributes(heights, frame))
    if frame.geographic:
        lon, lat = frame.degrees(at.points() if isinstance(at, Grid) else at[:, :2]).T
        shape = at.shape if isinstance(at, Grid) else (-1,)
        coordinates["lon"] = (plane, lon.reshape(shape), _DEGREES["x"])
        coordinates["lat"] = (plane, lat.reshape(shape), _DEGREES["y"])
    if frame.crs:
        mapping = parse_crs(frame.crs).to_cf()
        coordinates[CRS_VARIABLE] = ((), np.int32(0), mapping | _for_gdal(mapping, at))
    dimensions = (*(axis.name for axis in content.axes), *plane)
    variables = {
        name: (dimensions[-layer.ndim :], layer, _layer_attributes(name, content))
        for name, layer in result.layers.items()
    }
    about = {
        "Conventions": "CF-1.8",
        "title": content.name,
        "source": f"GEOPAQ {VERSION}",
        "method": result.method,
        "model": str(result.model or ""),
        "crs": frame.crs,
    }
    return xarray.Dataset(variables, coordinates, _filled(about))


_DEGREES = {
    "x": {"standard_name": "longitude", "units": "degrees_east"},
    "y": {"standard_name": "latitude", "units": "degrees_north"},
}


def _with_realisations_stacked(content: GridFile) -> GridFile:
    """The layers r1, r2 and so on of a simulation, as one variable along an axis."""
    result = content.estimate
    numbers = np.arange(1, len(result.layers) + 1)
    if list(result.layers) != [f"r{number}" for number in numbers]:
        return content
    stacked = replace(result, layers={"value": np.array(list(result.layers.values()))})
    return replace(content, estimate=stacked, axes=(Axis("realisation", numbers), *content.axes))


def _filled(attributes: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in attributes.items() if value}


def _for_gdal(mapping: dict[str, Any], at: object) -> dict[str, str]:
    """With the transform written out, a grid of one row or one column is placed too."""
    if not isinstance(at, Grid):
        return {}
    corner = at.region.x_min, at.dx, 0.0, at.region.y_max, 0.0, -at.dy
    transform = " ".join(repr(float(number)) for number in corner)
    return {"spatial_ref": mapping["crs_wkt"], "GeoTransform": transform}


def _plane_attributes(frame: Frame, axis: str) -> dict[str, str]:
    if is_geographic(frame.crs):
        return {"axis": axis.upper()} | _DEGREES[axis]
    name = frame.x_name if axis == "x" else frame.y_name
    if axis == "x" and frame.dates:
        return {"axis": "X", "long_name": name}
    unit = frame.unit
    if frame.crs and parse_crs(frame.crs).axis_info[0].unit_name == "US survey foot":
        unit = "US_survey_foot"
    standard = f"projection_{axis}_coordinate"
    return _filled(
        {"axis": axis.upper(), "standard_name": standard, "long_name": name, "units": unit}
    )


def _axis_attributes(axis: Axis, frame: Frame) -> dict[str, str]:
    if axis.values.dtype.kind == "M":
        return {"axis": "T", "standard_name": "time"}
    if axis.name == "realisation":
        return {"standard_name": "realization"}
    if axis.name in ("z", "level", "depth"):
        direction = "down" if axis.name == "depth" or frame.z_down else "up"
        return _filled(
            {"axis": "Z", "long_name": frame.z_name, "positive": direction, "units": axis.unit}
        )
    return _filled({"long_name": axis.name, "units": axis.unit})


def layer_unit(layer: str, unit: str) -> str:
    """As UDUNITS writes it, from the unit of the values."""
    if layer in _WITHOUT_UNIT:
        return "1"
    if layer == "variance" and unit:
        return f"{unit}^2" if unit.isalpha() else f"({unit})^2"
    return unit


def _layer_attributes(layer: str, content: GridFile) -> dict[str, str]:
    unit = layer_unit(layer, content.unit)
    name = content.name if layer == "value" else f"{content.name} {layer}".strip()
    mapping = CRS_VARIABLE if content.frame.crs else ""
    return _filled({"long_name": name, "units": unit, "grid_mapping": mapping})
