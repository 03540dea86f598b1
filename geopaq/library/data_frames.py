"""Data frames and GeoDataFrames as arrays. They are told by their attributes, and not imported."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from geopaq.formats.frame import (
    WGS84,
    Frame,
    is_geographic,
    parse_crs,
    reproject,
    same_crs,
    too_wide_for_a_plane,
)
from geopaq.formats.tables.names import named_pairs
from geopaq.formats.tables.table import split_unit
from geopaq.geostat.arrays import Floats, as_floats
from geopaq.messages import optional, require


def is_table(given: object) -> bool:
    return hasattr(given, "columns") and hasattr(given, "dtypes")


def has_geometry(given: Any) -> bool:
    """A GeoDataFrame or a GeoSeries."""
    return hasattr(type(given), "geometry") and hasattr(type(given), "crs")


def crs_text(crs: Any) -> str | None:
    """From a text, an EPSG number, or the CRS object of pyproj or rasterio."""
    if crs is None or isinstance(crs, str):
        return crs
    return f"EPSG:{crs}" if isinstance(crs, int) else parse_crs(crs.to_wkt()).to_string()


def column_of(table: Any, name: str, argument: str) -> Any:
    require(is_table(table), "error.needs_table", argument, name=argument, text=name)
    names = [str(column) for column in table.columns]
    listed = ", ".join(names[:40])
    require(name in names, "error.column", argument, file=argument, name=name, columns=listed)
    return table[table.columns[names.index(name)]]


def places_of(table: Any, argument: str, degrees: bool = False) -> tuple[Floats, str | None]:
    """The `(n, 2)` places of a table and their CRS: from its geometry, or from named columns.

    With `degrees`, longitudes and latitudes are preferred to an x and a y beside them.
    """
    if has_geometry(table):
        shapely = optional("shapely", "gis")
        shapes = np.array(table.geometry, dtype=object)
        shapes[shapely.is_empty(shapes)] = None
        require((shapely.get_type_id(shapes) <= 0).all(), "error.not_points", file=argument)
        return np.column_stack([shapely.get_x(shapes), shapely.get_y(shapes)]), crs_text(table.crs)
    names = [str(column) for column in table.columns]
    pairs = named_pairs(names)
    require(pairs, "error.no_place_columns", argument, name=argument, columns=", ".join(names[:40]))
    pair = next((pair for pair in pairs if pair.degrees and degrees), pairs[0])
    axes = [as_floats(column_of(table, names[at], argument), argument) for at in (pair.x, pair.y)]
    points = np.column_stack(axes)
    in_degrees = pair.degrees and not (np.abs(points) > (360, 90)).any()
    return points, WGS84 if in_degrees else None


def with_days(given: Any) -> Any:
    """Bare coordinates, with a third column of dates counted in days as a file's are."""
    if not _has_third_column(given) or given.dtypes.iloc[2].kind != "M":
        return given
    dates = given.iloc[:, 2].to_numpy("datetime64[s]")
    days = (dates - np.datetime64("1899-12-30")) / np.timedelta64(1, "D")
    return np.column_stack([as_floats(given.iloc[:, :2], "points"), days])


def with_third_axis(frame: Frame, given: Any) -> Frame:
    """Named after the third column of bare coordinates, so that a depth is drawn downwards."""
    if not _has_third_column(given) or not isinstance(given.columns[2], str):
        return frame
    name, unit = split_unit(given.columns[2])
    return replace(frame, z_name=name or "Z", z_unit=unit, z_dates=given.dtypes.iloc[2].kind == "M")


def _has_third_column(given: Any) -> bool:
    return is_table(given) and hasattr(given, "iloc") and len(given.columns) == 3


def names_columns(arguments: Mapping[str, Any]) -> bool:
    """Whether `points` is a whole table, and not just the coordinates in their order."""
    return has_geometry(arguments["points"]) or isinstance(arguments["values"], str)


def with_columns(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments with the columns that they name, and with the table's own CRS."""
    found, table = dict(arguments), arguments["points"]
    found["crs"] = crs_text(found.get("crs"))
    if not names_columns(arguments):
        return found
    for argument in ("values", "error", "external"):
        given = arguments.get(argument)
        if isinstance(given, str):
            found[argument] = column_of(table, given, argument)
        elif isinstance(given, list | tuple) and any(isinstance(part, str) for part in given):
            found[argument] = [
                column_of(table, part, argument) if isinstance(part, str) else part
                for part in given
            ]
    in_degrees = bool(arguments.get("lonlat") or arguments.get("sphere"))
    points, own = places_of(table, "points", in_degrees)
    wanted = found["crs"]
    if is_geographic(own):
        found["lonlat"] = not arguments.get("sphere")
        if not has_geometry(table):
            own = None
        elif wanted and own:
            points = reproject(points, own, wanted if is_geographic(wanted) else WGS84)
    elif own and in_degrees:
        points, own = reproject(points, own, wanted if is_geographic(wanted) else WGS84), None
    elif own and wanted and not same_crs(own, wanted):
        points = reproject(points, own, wanted)
    found |= {"points": points, "crs": wanted or own}
    if isinstance(second := arguments.get("secondary"), str):
        found["secondary"] = points, column_of(table, second, "secondary")
    return found


def plain_degrees(arguments: Mapping[str, Any]) -> dict[str, bool]:
    """The argument, `lonlat` or `sphere`, that a table in degrees implies for the automatic map."""
    table = arguments["points"]
    if arguments["lonlat"] or arguments["sphere"] or arguments["x_scale"] != 1:
        return {}
    flat = True
    if not names_columns(arguments):
        # Bare coordinates keep their order, so the longitude must come first.
        pairs = named_pairs([str(heading) for heading in getattr(table, "columns", ())])
        if not pairs or (pairs[0].x, pairs[0].y) != (0, 1):
            return {}
        flat = len(table.columns) == 2
    elif not is_table(table) and not has_geometry(table):
        return {}
    degrees, crs = places_of(table, "points")
    degrees = degrees[~np.isnan(degrees).any(axis=1)]
    if not is_geographic(crs) or not len(degrees):
        return {}
    on_globe = flat and arguments["crs"] is None and too_wide_for_a_plane(degrees)
    return {"sphere" if on_globe else "lonlat": True}
