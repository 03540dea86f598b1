"""The stations of a table: which columns place and name them, and in what frame."""

import re
from dataclasses import dataclass, replace

import numpy as np

from geopaq.formats.frame import (
    LAMBERT_1990,
    WGS84,
    Frame,
    centred_crs,
    crs_unit,
    distortion_notes,
    parse_crs,
    reproject,
    sphere_frame,
)
from geopaq.formats.tables.axes import holds_angles, part_columns, probe, read_axis
from geopaq.formats.tables.coordinates import find_coordinates, id_column
from geopaq.formats.tables.names import (
    DEPTHS,
    LATITUDES,
    LAYERS,
    LONGITUDES,
    axis_name,
    column_named,
    speaks_of,
)
from geopaq.formats.tables.table import Table, plain_name
from geopaq.geostat.arrays import LARGEST, Floats, Indices
from geopaq.geostat.geometry import Region
from geopaq.messages import Note, require

COORDINATE_KINDS = ("cart", "lonlat", "degrees")
_UTM_ZONES = {"zone", "zona", "huso", "fuso", "fuseau", "utmzone", "zoneutm", "zonautm", "husoutm"}


@dataclass(frozen=True)
class Placement:
    """Columns by number from 0. `kind` is Cartesian, 1990 degree-minutes or decimal degrees.

    Degrees are projected, unless they are to stay on the `sphere`. `z` is never guessed.
    """

    x: int
    y: int
    id: int | None = None
    kind: str = "cart"
    crs: str | None = None
    dates: bool = False
    x_scale: float | None = None
    west_positive: bool = True
    z: int | None = None
    sphere: bool = False


@dataclass(frozen=True, eq=False)
class Stations:
    """`rows` are the rows of the table that have all their coordinates."""

    points: Floats
    rows: Indices
    frame: Frame
    notes: tuple[Note, ...]


def guess_placement(
    table: Table,
    x: str | None = None,
    y: str | None = None,
    *,
    value: int | None = None,
    z: int | None = None,
    degrees: bool = False,
) -> Placement:
    """The columns given, or those that the evidence points to. See `find_coordinates`."""
    found = find_coordinates(table, x, y, others={id_column(table), value, z}, degrees=degrees)
    return _placement_at(table, *found)


def _placement_at(table: Table, x: int, y: int) -> Placement:
    """What two columns seem to hold: degrees only if the file or the cells say so."""
    declared = bool(table.crs and (x, y) == table.places and parse_crs(table.crs).is_geographic)
    written = all(holds_angles(table, each) or part_columns(table, each) for each in (x, y))
    ids = id_column(table)
    return Placement(
        x,
        y,
        None if ids in (x, y) else ids,
        "degrees" if declared or written else "cart",
        dates=holds_dates(table, x),
    )


def holds_dates(table: Table, column: int) -> bool:
    """Written dates, or the serial numbers of a spreadsheet under the heading "date"."""
    return table.is_dates(column) or plain_name(table.name(column)) == "date"


def value_columns(table: Table, placement: Placement | None) -> list[int]:
    """The columns of numbers that are neither a place, a name nor a date."""
    taken = {id_column(table)}
    if placement is not None:
        taken = {placement.x, placement.y, placement.z, placement.id}
    taken |= {column_named(table.headings, names) for names in (LONGITUDES, LATITUDES)}
    return [
        column
        for column in range(len(table.columns))
        if column not in taken and table.is_numeric(column) and not table.is_dates(column)
    ]


def named_degrees(table: Table, placement: Placement) -> bool:
    """Whether x is called a longitude, and y a latitude."""
    names = [axis_name(table.headings[column]) for column in (placement.x, placement.y)]
    return all(name and name.degrees and name.axis == axis for axis, name in enumerate(names))


def fits_degrees(table: Table, placement: Placement) -> bool:
    """Whether the columns are named as degrees, and hold numbers that could be."""
    if not named_degrees(table, placement) or (table.crs and parse_crs(table.crs).is_projected):
        return False
    sizes = np.abs([probe(table, placement.x), probe(table, placement.y)]).T
    return bool(2 * np.count_nonzero((sizes > (360, 90)).any(axis=1)) < len(sizes))


def _degrees(table: Table, placement: Placement, raw: Floats) -> Floats:
    if placement.kind == "lonlat":
        whole, minutes = np.divmod(np.abs(raw), 100)
        if (wrong := np.argwhere(minutes >= 60)).size:
            raise table.refusal(
                "error.minutes", "coordinates", (placement.x, placement.y)[wrong[0, 1]], wrong[0, 0]
            )
        require(np.nanmax(whole) >= 2, "error.not_minutes", "coordinates", file=table.path)
        raw = np.sign(raw) * (whole + minutes / 60) * (-1 if placement.west_positive else 1, 1)
    if (wrong := np.argwhere(np.abs(raw) > (360, 90))).size:
        raise table.refusal(
            "error.degrees", "coordinates", (placement.x, placement.y)[wrong[0, 1]], wrong[0, 0]
        )
    return raw


def _coordinate(table: Table, column: int, axis: str, degrees: bool) -> tuple[Floats, list[Note]]:
    if axis != "y" and table.is_dates(column):
        return table.days(column, axis), table.month_first(column)[1]
    return read_axis(table, column, axis, degrees)


def read_stations(table: Table, placement: Placement, like: Frame | None = None) -> Stations:
    """Working coordinates. With `like`, the table holds more places in that survey's frame."""
    columns = {"x": placement.x, "y": placement.y}
    if placement.z is not None:
        require(not placement.sphere, "error.sphere_depth", "z")
        require(placement.z not in columns.values(), "error.z_taken", "z", file=table.path)
        columns["z"] = placement.z
    notes, axes = list(table.notes), []
    for axis, column in columns.items():
        numbers, more = _coordinate(table, column, axis, placement.kind == "degrees")
        axes.append(numbers)
        notes += more
    raw = np.column_stack(axes)
    rows = np.flatnonzero(~np.isnan(raw).any(axis=1))
    names = ", ".join(table.name(column) for column in columns.values())
    require(len(rows), "error.empty_coordinates", "x", file=table.path, columns=names)
    if len(rows) < len(raw):
        line = table.lines[int(np.isnan(raw).any(axis=1).argmax())]
        notes.append(Note("note.no_place", count=len(raw) - len(rows), line=line))
    if placement.kind == "cart":
        points, frame, more = _in_plane(table, placement, raw[rows, :2], like)
    else:
        degrees = _degrees(table, placement, raw[:, :2])[rows]
        points, frame, more = _from_degrees(table, placement, degrees, like)
    if placement.z is not None:
        points = np.column_stack([points, raw[rows, 2]])
        frame = replace(
            frame,
            z_name=table.name(placement.z) if table.layout.header else "Z",
            z_unit=table.unit(placement.z),
            z_dates=holds_dates(table, placement.z),
        )
    return Stations(points, rows, like or frame, (*notes, *more))


def _in_plane(
    table: Table, placement: Placement, points: Floats, like: Frame | None
) -> tuple[Floats, Frame, list[Note]]:
    frame = _cartesian(table, placement, points)
    if like and like.crs and frame.crs:
        return reproject(points, frame.crs, like.crs), frame, []
    unknown = not (like or frame.crs or frame.dates)
    if unknown and _look_like_degrees(table, placement, points):
        return points, frame, [Note("note.look_like_degrees")]
    return points, frame, _zone_notes(table, points)


def _zone_notes(table: Table, points: Floats) -> list[Note]:
    """Eastings start again in each UTM zone, so those of several zones are not in one plane."""
    column = column_named(table.headings, _UTM_ZONES)
    if column is None or not 1e5 < np.median(points[:, 0]) < 9e5:
        return []
    cells = [re.fullmatch(r"(\d\d) ?[C-X]?", cell) for cell in table.filled(column)]
    zones = sorted({int(cell[1]) for cell in cells if cell})
    if not all(cells) or len(zones) < 2 or zones[-1] > 60 or np.ptp(zones) >= len(zones):
        return []
    return [Note("note.utm_zones", column=table.name(column), zones=", ".join(map(str, zones)))]


def _from_degrees(
    table: Table, placement: Placement, degrees: Floats, like: Frame | None
) -> tuple[Floats, Frame, list[Note]]:
    if like.sphere if like else placement.sphere:
        return degrees, like or sphere_frame(placement.crs or table.crs, placement.x_scale), []
    source = table.crs or (like.geographic if like else None)
    crs = (like.crs if like else None) or placement.crs
    usual = LAMBERT_1990 if placement.kind == "lonlat" else None
    frame = plane_for(degrees, crs, source, usual)
    points = reproject(degrees, frame.geographic or WGS84, frame.crs or WGS84)
    require(np.isfinite(points).all(), "error.projection", "crs", text=frame.crs)
    return points, frame, [] if like else projection_notes(degrees, frame, placement.z is not None)


def plane_for(
    degrees: Floats, crs: str | None, source: str | None = None, usual: str | None = None
) -> Frame:
    """The frame in which degrees are measured: `crs`, or `usual`, or a plane about their centre.

    A `crs` that is itself in degrees gives their datum, in place of `source`.
    """
    if crs and parse_crs(crs).is_geographic:
        source, crs = crs, None
    crs = crs or usual or centred_crs(degrees)
    require(parse_crs(crs).is_projected, "error.crs", "crs", text=crs)
    return Frame(crs_unit(crs), crs, source or WGS84)


def projection_notes(degrees: Floats, frame: Frame, in_depth: bool = False) -> list[Note]:
    crs = frame.crs or WGS84
    return [
        Note("note.projected", crs=crs[:100], unit=frame.unit),
        *distortion_notes(degrees, crs, in_depth),
    ]


def _cartesian(table: Table, placement: Placement, points: Floats) -> Frame:
    crs = placement.crs or table.crs
    require(not crs or not parse_crs(crs).is_geographic, "error.crs_geographic", "crs", text=crs)
    unit = crs_unit(crs) if crs else table.unit(placement.y)
    x_name, y_name = (
        table.name(column) if table.layout.header else axis
        for column, axis in ((placement.x, "X"), (placement.y, "Y"))
    )
    if not placement.dates and placement.x_scale in (None, 1):
        is_section = not crs and speaks_of(y_name, DEPTHS | LAYERS)
        return Frame(unit, x_name=x_name, y_name=y_name) if is_section else Frame(unit, crs)
    region = Region.around(points)
    # With nothing else to go by, the section is taken to vary as much across as down.
    x_scale = placement.x_scale or float(f"{region.width / region.height:.2g}")
    require(0 < x_scale < LARGEST, "error.positive", "x_scale", name="x_scale")
    return Frame(unit, crs, None, placement.dates, x_scale, x_name, y_name)


def _look_like_degrees(table: Table, placement: Placement, points: Floats) -> bool:
    """Named so, or a small patch of valid degrees that lies far from the origin."""
    if (np.abs(points) > (360, 90)).any():
        return False
    sides, centre = np.ptp(points, axis=0), np.abs(points.mean(axis=0))
    return named_degrees(table, placement) or bool(
        sides.max() < 25
        and centre[1] > sides[1]
        and centre.max() > 2 * sides.max()
        and (points % 1).any()
    )
