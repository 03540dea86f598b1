"""Lines, polygons and points in a table with headings: a vertex to a row, or WKT in a column."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from geopaq.formats.drawings.figures import (
    LEVEL_FIELDS,
    NAME_FIELDS,
    Drawing,
    Figure,
    field_named,
    level_changes,
    split_paths,
    steady_level,
)
from geopaq.formats.drawings.geometries import drawing_of
from geopaq.formats.tables.table import Table
from geopaq.geostat.arrays import Floats
from geopaq.messages import GeopaqError, optional

# Columns whose change starts a new path, when they hold one value over several rows.
_PART_FIELDS = (
    *NAME_FIELDS,
    *("id", "fid", "polygon", "polygone", "poly", "group", "groupe", "part", "piece", "ring"),
    *("line", "ligne", "pid", "sid", "l1", "l2", "l3", "region", "vertexpart", "vertexpartring"),
)
_WKT = re.compile(r"(MULTI)?(POLYGON|LINESTRING)\b", re.IGNORECASE)


def _column_numbers(table: Table) -> dict[str, int]:
    return {table.name(column): column for column in range(len(table.columns))}


def read_wkt(path: Path, records: list[list[str]], field: str | None) -> Drawing | None:
    """The features of rows under a header, if one column is well-known text as QGIS exports it."""
    if len(records) < 2 or any(len(cells) != len(records[0]) for cells in records):
        return None
    columns = {name: list(cells) for name, *cells in zip(*records, strict=True)}
    shaped = next((name for name, cells in columns.items() if _WKT.match(cells[0])), None)
    if shaped is None:
        return None
    shapely = optional("shapely", "gis")
    try:
        geometries = shapely.from_wkt([text or None for text in columns.pop(shaped)])
    except shapely.errors.ShapelyError as error:
        raise GeopaqError("error.unreadable", "file", file=path, reason=error) from error
    return drawing_of(list(geometries), columns, None, field)


def table_points(table: Table, places: Floats, coordinates: tuple[int, int]) -> Drawing:
    """Each row is a point, with its name or else its first other column as a text."""
    others = {
        name: column for name, column in _column_numbers(table).items() if column not in coordinates
    }
    named = field_named(others, NAME_FIELDS) or next(iter(others), None)
    rows = np.flatnonzero(~np.isnan(places).any(axis=1))
    texts = tuple(
        "" if named is None else table.columns[others[named]][row] for row in rows.tolist()
    )
    return Drawing(points=places[rows], texts=texts)


def table_paths(table: Table, places: Floats, field: str | None) -> Drawing:
    """A new name or number, a new level, an empty row or a closed ring ends a path."""
    columns = _column_numbers(table)
    rows = np.flatnonzero(~np.isnan(places).any(axis=1))
    level_field = field_named(columns, LEVEL_FIELDS)
    levels = np.full(len(rows), math.nan)
    if level_field and table.is_numeric(columns[level_field]):
        levels = table.numbers(columns[level_field])[0][rows]
    breaks = [*level_changes(levels), *(np.flatnonzero(np.diff(rows) > 1) + 1).tolist()]
    found = (field_named(columns, [name]) for name in _PART_FIELDS)
    candidates = [columns[name] for name in found if name]
    if field:
        candidates.insert(0, table.find(field, "field"))
    names = [""] * len(rows)
    for column in reversed(candidates):
        cells = np.array(table.columns[column], dtype=object)[rows]
        changes = np.flatnonzero(cells[1:] != cells[:-1]) + 1
        if 2 * (len(changes) + 1) <= len(rows):
            breaks += changes.tolist()
            names = cells.tolist()
    gaps = np.flatnonzero(np.diff(np.asarray(table.lines)[rows]) > 1) + 1
    vertices = places[rows]
    figures = [
        Figure((vertices[part],), 0, names[part.start], steady_level(levels[part]))
        for part in split_paths(vertices, breaks, gaps.tolist())
    ]
    numbered = (replace(figure, feature=number) for number, figure in enumerate(figures))
    return Drawing(tuple(numbered))
