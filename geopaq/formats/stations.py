"""The stations of a table: which columns place and name them, and in what frame."""

from dataclasses import dataclass

import numpy as np

from geopaq.formats.frame import (
    LAMBERT_1990,
    WGS84,
    Frame,
    centred_crs,
    crs_unit,
    distortion,
    parse_crs,
    reproject,
)
from geopaq.formats.tables.names import IDS, LATITUDES, LONGITUDES, column_named, coordinate_columns
from geopaq.formats.tables.table import Table, plain_name
from geopaq.geostat.arrays import LARGEST, Floats, Indices
from geopaq.geostat.geometry import Region
from geopaq.messages import GeopaqError, Note, require

COORDINATE_KINDS = ("cart", "lonlat", "degrees")
_TOLERABLE_DISTORTION = 0.01


@dataclass(frozen=True)
class Placement:
    """Columns by number from 0. `kind` is Cartesian, 1990 degree-minutes or decimal degrees."""

    x: int
    y: int
    id: int | None = None
    kind: str = "cart"
    crs: str | None = None
    dates: bool = False
    x_scale: float | None = None
    west_positive: bool = True


@dataclass(frozen=True, eq=False)
class Stations:
    """`rows` are the rows of the table that have both coordinates."""

    points: Floats
    rows: Indices
    frame: Frame
    notes: tuple[Note, ...]


def _starts_with_ids(table: Table) -> bool:
    if len(table.columns) < 3 or not table.is_numeric(0):
        return not table.is_numeric(0)
    first = table.columns[0][:500]
    if len(table.columns) < 4 or not all(cell.isdecimal() and len(cell) < 16 for cell in first):
        return False
    counted = 2 * np.count_nonzero(np.diff([int(cell) for cell in first]) == 1) >= len(first) - 1
    whole = [
        all(cell.lstrip("-").isdecimal() for cell in cells[:500]) for cells in table.columns[1:3]
    ]
    # Whole x and y are common too, but then y is whole as well as x, and they repeat or jump.
    return bool(
        (counted or not whole[0] or whole[1])
        and 10 * len(set(first)) >= 9 * len(first)
        and (counted or not whole[0] or _alike(table, 1, 2) > _alike(table, 0, 1))
    )


def _alike(table: Table, first: int, second: int) -> float:
    """From 0 to 1, how nearly two columns of whole numbers span the same width."""
    spans = [
        np.ptp([float(cell) for cell in table.columns[column][:500]]) + 1
        for column in (first, second)
    ]
    return float(min(spans) / max(spans))


def guess_placement(table: Table, x: str | None = None, y: str | None = None) -> Placement:
    """By the usual names; without them, as in 1990: an id if there is one, then x and y."""
    id_column = column_named(table.headings, IDS)
    if id_column is None and _starts_with_ids(table) and not coordinate_columns(table.headings[:2]):
        id_column = 0
    numeric = [
        column
        for column in range(len(table.columns))
        if column != id_column and table.is_numeric(column)
    ]
    given = [
        None if name is None else table.find(name, axis) for name, axis in ((x, "x"), (y, "y"))
    ]
    usual = coordinate_columns(table.headings) or [
        column for column in numeric if column not in given
    ]
    if coordinate_columns(table.headings):
        found = [usual[axis] if column is None else column for axis, column in enumerate(given)]
    else:
        spare = iter(usual)
        found = [next(spare, -1) if column is None else column for column in given]
    require(min(found) >= 0 and found[0] != found[1], "error.coordinates", "x", file=table.path)

    geographic = parse_crs(table.crs).is_geographic if table.crs and found == [0, 1] else False
    dates = holds_dates(table, found[0])
    return Placement(
        found[0],
        found[1],
        None if id_column in found else id_column,
        "degrees" if geographic else "cart",
        dates=dates,
    )


def holds_dates(table: Table, column: int) -> bool:
    """Written dates, or the serial numbers of a spreadsheet under the heading "date"."""
    return table.is_dates(column) or plain_name(table.name(column)) == "date"


def value_columns(table: Table, placement: Placement) -> list[int]:
    taken = (
        placement.x,
        placement.y,
        placement.id,
        *(column_named(table.headings, names) for names in (LONGITUDES, LATITUDES)),
    )
    return [
        column
        for column in range(len(table.columns))
        if column not in taken and table.is_numeric(column) and not table.is_dates(column)
    ]


def named_degrees(table: Table, placement: Placement) -> bool:
    return (
        plain_name(table.name(placement.x)) in LONGITUDES
        and plain_name(table.name(placement.y)) in LATITUDES
    )


def _coordinate(table: Table, column: int, axis: str) -> tuple[Floats, list[Note]]:
    try:
        values, notes = table.numbers(column)
    except GeopaqError as error:
        if error.field == "decimal":
            raise
        raise GeopaqError("error.coordinate", axis, **error.values) from None
    return values, [Note("note.coordinate_code", **note.values) for note in notes]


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


def read_stations(table: Table, placement: Placement, like: Frame | None = None) -> Stations:
    """Working coordinates. With `like`, the table holds more places in that survey's frame."""
    as_dates = table.is_dates(placement.x)
    x, notes = (table.days(placement.x), []) if as_dates else _coordinate(table, placement.x, "x")
    y, more = _coordinate(table, placement.y, "y")
    raw, notes = np.column_stack([x, y]), [*table.notes, *notes, *more]
    rows = np.flatnonzero(~np.isnan(raw).any(axis=1))
    require(len(rows), "error.no_rows", "file", file=table.path)
    if len(rows) < len(raw):
        line = table.lines[int(np.isnan(raw).any(axis=1).argmax())]
        notes.append(Note("note.no_place", count=len(raw) - len(rows), line=line))
    if placement.kind == "cart":
        points, frame = raw[rows], _cartesian(table, placement, raw[rows])
        if like and like.crs and frame.crs:
            points = reproject(points, frame.crs, like.crs)
        elif (
            not like
            and not frame.crs
            and not frame.dates
            and _look_like_degrees(table, placement, points)
        ):
            notes.append(Note("note.look_like_degrees"))
    else:
        degrees = _degrees(table, placement, raw)[rows]
        source = table.crs or (like and like.geographic) or WGS84
        crs = (like and like.crs) or placement.crs
        if crs and parse_crs(crs).is_geographic:
            source, crs = crs, None
        crs = crs or (LAMBERT_1990 if placement.kind == "lonlat" else centred_crs(degrees))
        require(parse_crs(crs).is_projected, "error.crs", "crs", text=crs)
        points, frame = reproject(degrees, source, crs), Frame(crs_unit(crs), crs, source)
        require(np.isfinite(points).all(), "error.projection", "crs", text=crs)
        if not like:
            notes.append(Note("note.projected", crs=crs[:100], unit=frame.unit))
            if (error := distortion(degrees, crs)) > _TOLERABLE_DISTORTION:
                notes.append(Note("note.distortion", percent=round(100 * min(error, 1e6), 1)))
    return Stations(points, rows, like or frame, tuple(notes))


def _cartesian(table: Table, placement: Placement, points: Floats) -> Frame:
    crs = placement.crs or table.crs
    require(not crs or not parse_crs(crs).is_geographic, "error.crs_geographic", "crs", text=crs)
    unit = crs_unit(crs) if crs else table.unit(placement.y)
    if not placement.dates and placement.x_scale in (None, 1):
        return Frame(unit, crs)
    region = Region.around(points)
    # With nothing else to go by, the section is taken to vary as much across as down.
    x_scale = placement.x_scale or float(f"{region.width / region.height:.2g}")
    require(0 < x_scale < LARGEST, "error.positive", "x_scale", name="x_scale")
    names = [
        table.name(column) if table.layout.header else axis
        for column, axis in ((placement.x, "X"), (placement.y, "Y"))
    ]
    return Frame(unit, crs, None, placement.dates, x_scale, *names)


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
