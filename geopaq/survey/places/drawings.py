"""Reading a file of lines, polygons or points, through the table reader if it has headings."""

import csv
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from geopaq.formats.drawings.figures import Drawing
from geopaq.formats.drawings.tabular import read_wkt, table_paths, table_points
from geopaq.formats.files import any_case, read_lines
from geopaq.formats.layers import LAYER_SUFFIXES
from geopaq.formats.shapes import Shapes, read_drawing, shapes_of
from geopaq.formats.tables.cells import is_numeric
from geopaq.formats.tables.names import coordinate_columns
from geopaq.formats.tables.reader import read_table
from geopaq.formats.tables.table import Table
from geopaq.messages import GeopaqError, Note
from geopaq.survey.places.columns import starts_with_labels, table_places
from geopaq.survey.places.outlines import bring_drawing
from geopaq.survey.site import Site


def read_overlay_shapes(
    path: Path, site: Site, as_points: bool = False
) -> tuple[Shapes, tuple[Note, ...]]:
    """Lines or named points to draw over a map, in its frame."""
    drawing = bring_drawing(drawing_in(path, site, as_points), site, path, as_areas=False)
    return shapes_of(drawing), drawing.notes


def drawing_in(
    path: Path, site: Site, as_points: bool = False, field: str | None = None
) -> Drawing:
    """What a file holds, in its own coordinates."""
    path = any_case(path)
    if path.suffix.lower() in (*LAYER_SUFFIXES, ".bln"):
        return read_drawing(path, as_points, field)
    try:
        lines = read_lines(path)
    except GeopaqError:
        # Not text, but perhaps a workbook or an archive.
        return _from_table(read_table(path), site, as_points, field)
    if drawing := read_wkt(path, _records(lines), field):
        return drawing
    table = None
    with suppress(GeopaqError):
        table = read_table(path)
    if table is None:
        return read_drawing(path, as_points)
    if coordinate_columns(table.headings) is None:
        return _without_headings(table, site, as_points, field)
    try:
        return _from_table(table, site, as_points, field)
    except GeopaqError:
        # Titles may stand between the paths, which a table cannot hold.
        if coordinate_columns(table.headings) != (0, 1) or _has_spoilt_vertex(table):
            raise
        return read_drawing(path, as_points)


def _without_headings(table: Table, site: Site, as_points: bool, field: str | None) -> Drawing:
    """Each line starts with x and y, unless it takes the next two columns to reach the data."""
    drawing = read_drawing(table.path, as_points)
    if starts_with_labels(table) and not site.meets(drawing.vertices()):
        with suppress(GeopaqError):
            headings = [table.headings[0], "x", "y", *table.headings[3:]]
            labelled = _from_table(replace(table, headings=headings), site, as_points, field)
            if site.meets(labelled.vertices()):
                return labelled
    return drawing


def _has_spoilt_vertex(table: Table) -> bool:
    """A row with a y of which one coordinate is a number, and the other is not."""
    pairs = zip(table.columns[0], table.columns[1], strict=True)
    return any(y and is_numeric(x) != is_numeric(y) for x, y in pairs)


def _records(lines: list[str]) -> list[list[str]]:
    if lines and lines[0].upper().startswith(("POLYGON", "MULTIPOLYGON")) and "((" in lines[0]:
        return [["wkt"], *([line] for line in lines if line.strip())]
    if len(lines) < 2 or ("((" not in lines[1] and "LINESTRING" not in lines[1].upper()):
        return []
    csv.field_size_limit(max(csv.field_size_limit(), *map(len, lines)))
    with suppress(csv.Error):
        separator = max(",;\t|", key=lines[0].count) if set(",;\t|") & set(lines[0]) else "\t"
        return [cells for cells in csv.reader(lines, delimiter=separator) if cells]
    return []


def _from_table(table: Table, site: Site, as_points: bool, field: str | None) -> Drawing:
    found = table_places(table, site)
    if as_points:
        drawing = table_points(table, found.points, (found.placement.x, found.placement.y))
    else:
        if (half := np.flatnonzero(np.isnan(found.points).sum(axis=1) == 1)).size:
            raise GeopaqError("error.vertex", "file", file=table.path, line=table.lines[half[0]])
        drawing = table_paths(table, found.points, field)
    return replace(drawing, crs=found.crs, notes=found.notes)
