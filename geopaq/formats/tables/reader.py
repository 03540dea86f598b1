"""The one way in for every table."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geopaq.formats.files import any_case, decode_lines, detect_encoding, read_bytes
from geopaq.formats.grids.registry import is_grid_file, read_grid
from geopaq.formats.layers import LAYER_SUFFIXES, read_layer
from geopaq.formats.shapes import shapes_as_stored
from geopaq.formats.tables.cells import cell_text
from geopaq.formats.tables.delimited import SEPARATORS, read_delimited
from geopaq.formats.tables.fixed_width import read_fixed_width
from geopaq.formats.tables.table import DECIMAL_MARKS, Layout, Table
from geopaq.formats.tables.workbook import is_workbook, read_workbook
from geopaq.messages import optional, printable, require


def read_table(path: Path, layout: Layout | None = None) -> Table:
    layout = layout or Layout()
    for option, known in (("separator", SEPARATORS), ("decimal", DECIMAL_MARKS)):
        given = getattr(layout, option)
        require(
            given is None or given in known,
            "error.choice",
            option,
            text=given,
            choices=", ".join(known),
        )
    path = any_case(path)
    if layout.contours:
        return _contour_points(path, layout)
    if is_grid_file(path):
        content = read_grid(path)
        return _table_of(path, content.estimate.columns(), layout, content.frame.crs)
    if path.suffix.lower() in LAYER_SUFFIXES:
        return _point_layer(path, layout)
    data = read_bytes(path)
    if is_workbook(data):
        return read_workbook(path, data, layout)
    layout = replace(layout, encoding=layout.encoding or detect_encoding(data))
    lines = decode_lines(data, path, layout.encoding)
    del data
    return (read_fixed_width if layout.fortran else read_delimited)(path, lines, layout)


def _point_layer(path: Path, layout: Layout) -> Table:
    layer, shapely = read_layer(path, layout.sheet), optional("shapely", "gis")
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
    return replace(_table_of(path, columns, layout, layer.crs), notes=layer.notes)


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
    return _table_of(
        path,
        {"x": x, "y": y, "value": np.repeat(shapes.levels, list(map(len, paths)))},
        layout,
        crs,
    )


def _table_of(
    path: Path, columns: Mapping[str, NDArray[Any]], layout: Layout, crs: str | None
) -> Table:
    return Table(
        path,
        [printable(name) for name in columns],
        [""] * len(columns),
        [[cell_text(value) for value in cells.tolist()] for cells in columns.values()],
        range(1, len(columns["x"]) + 1),
        replace(layout, header=True),
        crs,
    )
