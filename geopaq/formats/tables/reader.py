"""The one way in for every table."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geopaq.formats.files import any_case, read_bytes
from geopaq.formats.frame import WGS84
from geopaq.formats.grids.registry import is_grid_file, read_stack
from geopaq.formats.layers import LAYER_SUFFIXES, read_layer
from geopaq.formats.shapes import shapes_as_stored
from geopaq.formats.tables.archives import unpacked
from geopaq.formats.tables.columns import column_of
from geopaq.formats.tables.delimited import SEPARATORS
from geopaq.formats.tables.parquet import is_parquet, read_parquet
from geopaq.formats.tables.placemarks import is_placemarks, read_placemarks
from geopaq.formats.tables.rows import table_of
from geopaq.formats.tables.summaries import without_summaries
from geopaq.formats.tables.table import DECIMAL_MARKS, Layout, Table
from geopaq.formats.tables.text import read_text
from geopaq.formats.tables.workbook import is_workbook, read_workbook
from geopaq.formats.tables.written_points import with_written_points
from geopaq.messages import optional, require, require_choice


def read_table(
    path: Path, layout: Layout | None = None, suits: Callable[[Table], bool] | None = None
) -> Table:
    """A table in any format. Of a workbook's sheets, the first that `suits` is preferred."""
    layout = layout or Layout()
    for option, known in (("separator", SEPARATORS), ("decimal", DECIMAL_MARKS)):
        if (given := getattr(layout, option)) is not None:
            require_choice(given, known, option)
    path = any_case(path)
    if layout.contours:
        return _contour_points(path, layout)
    if is_grid_file(path):
        content = read_stack(path)
        return _located(path, content.columns(), layout, content.frame.crs)
    if is_parquet(path):
        return with_written_points(read_parquet(path, layout))
    if path.suffix.lower() in set(LAYER_SUFFIXES) - {".kml", ".kmz"}:
        return _point_layer(path, layout)
    data, notes = unpacked(path, read_bytes(path, text=True), layout.sheet)
    if is_placemarks(data):
        columns, more = read_placemarks(path, data)
        return table_of(path, columns, replace(layout, decimal=None), WGS84).noting(*notes, *more)
    if is_workbook(data):
        table = read_workbook(path, data, layout, suits)
    else:
        table = read_text(path, data, layout)
    return with_written_points(without_summaries(table.noting(*notes)))


def _point_layer(path: Path, layout: Layout) -> Table:
    layer, shapely = read_layer(path, layout.sheet, ["Point"]), optional("shapely", "gis")
    require(len(layer.geometries), "error.no_rows", "file", file=path)
    shapes = layer.geometries
    lone = (shapely.get_type_id(shapes) == 4) & (shapely.get_num_geometries(shapes) == 1)
    shapes = np.where(lone, shapely.get_geometry(shapes, 0), shapes)
    require((shapely.get_type_id(shapes) <= 0).all(), "error.not_points", "file", file=path)
    shapes[shapely.is_empty(shapes)] = None
    columns = {"x": shapely.get_x(shapes), "y": shapely.get_y(shapes)}
    if shapely.has_z(shapes).any() and "z" not in map(str.lower, layer.fields):
        columns["z"] = shapely.get_z(shapes)
    columns |= {
        f"{name} 2" if name.lower() in ("x", "y") else name: cells
        for name, cells in layer.fields.items()
    }
    return _located(path, columns, layout, layer.crs).noting(*layer.notes)


def _contour_points(path: Path, layout: Layout) -> Table:
    """Each vertex of a digitised contour becomes a datum with its level, as CODISOVAL did."""
    shapes, crs = shapes_as_stored(path)
    require(
        shapes.paths and not np.isnan(shapes.levels).any(),
        "error.contour_levels",
        "file",
        file=path,
    )
    paths = [
        line[:-1] if len(line) > 1 and (line[0] == line[-1]).all() else line
        for line in shapes.paths
    ]
    x, y = np.vstack(paths).T
    return _located(
        path,
        {"x": x, "y": y, "value": np.repeat(shapes.levels, list(map(len, paths)))},
        layout,
        crs,
    )


def _located(
    path: Path, arrays: Mapping[str, NDArray[Any]], layout: Layout, crs: str | None
) -> Table:
    return table_of(path, {name: column_of(cells) for name, cells in arrays.items()}, layout, crs)
