"""A place written in one cell, as `POINT (2.35 48.85)` or `(48.85, 2.35)`, as two columns."""

import re
from dataclasses import replace

from geopaq.formats.tables.columns import TextColumn
from geopaq.formats.tables.names import heading_words, named_pairs
from geopaq.formats.tables.table import Table
from geopaq.messages import Note

_NUMBER = r"([-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?)"
_WELL_KNOWN_TEXT = re.compile(
    rf"(?:SRID=\d+;)?(?:MULTI)?POINT ?Z?M? ?\(\(? ?{_NUMBER} {_NUMBER}[-+\d.eE ]*\)?\)", re.I
)
_PAIR = re.compile(rf"\(? ?{_NUMBER}, ?{_NUMBER} ?\)?")
# Open-data portals write the latitude first, under these names.
_LATITUDE_FIRST = re.compile(r"lat(itude)?(lon|long|lng|longitude)|geopoint(2d)?|geolocation")
_LONGITUDE_FIRST = re.compile(r"(lon|long|lng|longitude)lat(itude)?")


def _form(table: Table, column: int) -> tuple[re.Pattern[str], tuple[str, str]] | None:
    """How a column's points are written, and the names of their two numbers."""
    cells = [cell for cell in table.columns[column][:20] if cell]
    name = "".join(heading_words(table.headings[column]))
    if cells and all(map(_WELL_KNOWN_TEXT.fullmatch, cells)):
        return _WELL_KNOWN_TEXT, ("point x", "point y")
    if cells and all(map(_PAIR.fullmatch, cells)):
        if _LATITUDE_FIRST.fullmatch(name):
            return _PAIR, ("latitude", "longitude")
        if _LONGITUDE_FIRST.fullmatch(name):
            return _PAIR, ("longitude", "latitude")
    return None


def with_written_points(table: Table) -> Table:
    """The table with two more columns, if it has such cells and no other coordinates."""
    if named_pairs(table.headings):
        return table
    for column, cells in enumerate(table.columns):
        if form := _form(table, column):
            pattern, names = form
            found = [(pattern.fullmatch(cell), cell) for cell in cells]
            # A cell that is no point stays as it is, to be refused by its line.
            added = [
                TextColumn([point[axis] if point else cell for point, cell in found])
                for axis in (1, 2)
            ]
            return replace(
                table,
                headings=[*table.headings, *names],
                units=[*table.units, "", ""],
                columns=[*table.columns, *added],
            ).noting(Note("note.written_points", column=table.name(column)))
    return table
