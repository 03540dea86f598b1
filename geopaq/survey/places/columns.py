"""The places in a table that goes with the data: targets, vertices or labels."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from geopaq.formats.frame import WGS84
from geopaq.formats.stations import Placement, guess_placement, named_degrees
from geopaq.formats.tables.axes import read_axis
from geopaq.formats.tables.names import coordinate_columns
from geopaq.formats.tables.table import Table
from geopaq.geostat.arrays import Floats
from geopaq.messages import GeopaqError, Note
from geopaq.survey.site import Site


@dataclass(frozen=True, eq=False)
class TablePlaces:
    """`points` are as the table has them, with NaN for empty cells, and `crs` is its own."""

    placement: Placement
    points: Floats
    crs: str | None
    notes: tuple[Note, ...]


def table_places(
    table: Table, site: Site, headings: tuple[str, str] | None = None, z: int | None = None
) -> TablePlaces:
    """`headings` are those of the data's own x and y, which are looked for first.

    If the likeliest columns miss the data, others that could be meant are tried.
    """
    first = _places_at(table, site, replace(_placement(table, site, headings, z), z=z))
    if table.crs or site.meets(first.points, first.crs):
        return first
    for placement in _other_placements(table, site, z):
        with suppress(GeopaqError):
            found = _places_at(table, site, replace(placement, z=z))
            if site.meets(found.points, found.crs):
                return found
    return first


def _other_placements(table: Table, site: Site, z: int | None) -> Iterator[Placement]:
    """Degrees beside the x and y of another plane, and what follows the rows' own numbers."""
    with suppress(GeopaqError):
        if site.frame.crs and named_degrees(table, found := guess_placement(table, degrees=True)):
            yield found
    if z is None and starts_with_labels(table):
        yield Placement(1, 2, id=0)


def starts_with_labels(table: Table) -> bool:
    """Whether a table that names no coordinates may have a name or a number before x and y."""
    if len(table.columns) < 3 or coordinate_columns(table.headings):
        return False
    cells = table.filled(0)
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 16]
    labelled = not table.is_numeric(0) or (
        len(numbers) == len(cells) and numbers == sorted(numbers)
    )
    return labelled and table.is_numeric(1) and table.is_numeric(2)


def _places_at(table: Table, site: Site, placement: Placement) -> TablePlaces:
    z = placement.z
    degrees = placement.kind == "degrees" or named_degrees(table, placement)
    axes, notes = [], list(table.notes)
    for axis, column in zip("xyz", (placement.x, placement.y, z), strict=True):
        if column is None:
            continue
        if table.is_dates(column):
            numbers, more = table.days(column), table.month_first(column)[1]
        else:
            numbers, more = read_axis(table, column, axis, degrees)
        axes.append(numbers)
        notes += more
    crs = table.crs if (placement.x, placement.y) == (0, 1) else None
    if degrees and not crs:
        crs = site.frame.geographic or (site.frame.crs if site.frame.sphere else WGS84)
    return TablePlaces(placement, np.column_stack(axes), crs, tuple(notes))


def _placement(
    table: Table, site: Site, headings: tuple[str, str] | None, z: int | None
) -> Placement:
    if table.crs:
        return guess_placement(table)
    shared = None
    with suppress(GeopaqError):
        shared = guess_placement(table, *headings) if headings else None
    # Beside degrees, x and y may be in the plane of some other survey.
    in_degrees = site.frame.geographic or site.frame.sphere
    if in_degrees and not (shared and named_degrees(table, shared)):
        with suppress(GeopaqError):
            if named_degrees(table, found := guess_placement(table, degrees=True)):
                return found
    return shared or guess_placement(table, value=z)
