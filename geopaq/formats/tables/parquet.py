"""Parquet tables, through pyarrow. The points of a GeoParquet file become x and y."""

import json
import struct
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geopaq.formats.files import check_size, replacing
from geopaq.formats.tables.cells import cell_text
from geopaq.formats.tables.columns import Column, NumberColumn, TextColumn
from geopaq.formats.tables.rows import table_of
from geopaq.formats.tables.table import MAX_COLUMNS, Layout, Table
from geopaq.messages import GeopaqError, optional, require

PARQUET_SUFFIXES = (".parquet", ".geoparquet", ".pq")
_WKB_POINT = np.dtype([("order", "u1"), ("kind", "<u4"), ("x", "<f8"), ("y", "<f8")])


def is_parquet(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return stream.read(4) == b"PAR1"


def require_parquet() -> Any:
    return optional("pyarrow.parquet", "parquet")


def _column(cells: Any) -> Column:
    types = optional("pyarrow", "parquet").types
    if types.is_boolean(cells.type) or types.is_decimal(cells.type):
        cells = cells.cast("float64")
    if types.is_floating(cells.type) or types.is_integer(cells.type):
        return NumberColumn(cells.to_numpy())
    if types.is_timestamp(cells.type):
        cells = cells.cast("timestamp[us]", safe=False)
    return TextColumn([cell_text(value) for value in cells.to_pylist()])


def _point(path: Path, shape: bytes | dict[str, float] | None) -> tuple[float, float]:
    """From well-known binary, or from GeoArrow's own record of x and y."""
    if shape is None:
        return np.nan, np.nan
    if isinstance(shape, dict):
        return shape["x"], shape["y"]
    require(isinstance(shape, bytes), "error.not_points", "file", file=path)
    kind, x, y = struct.unpack_from("<Idd" if shape[0] else ">Idd", shape, 1)
    require((kind & 0xFFFF) % 1000 == 1, "error.not_points", "file", file=path)
    return x, y


def _crs(description: Mapping[str, Any]) -> str | None:
    """By the GeoParquet specification, no entry means degrees, and a null one means unknown."""
    crs = description.get("crs", "EPSG:4326")
    if not isinstance(crs, dict):
        return crs and str(crs)
    known = crs.get("id")
    return f"{known['authority']}:{known['code']}" if known else json.dumps(crs)


def read_parquet(path: Path, layout: Layout) -> Table:
    columns, crs = _columns(path)
    return table_of(path, columns, layout, crs)


def _columns(path: Path) -> tuple[dict[str, Column], str | None]:
    """The columns, and the CRS of the first two if the file has a geometry."""
    parquet, arrow = require_parquet(), optional("pyarrow", "parquet")
    check_size(path)
    try:
        with path.open("rb") as stream:
            source = parquet.ParquetFile(stream)
            rows, width = source.metadata.num_rows, source.metadata.num_columns
            require(width <= MAX_COLUMNS, "error.columns", "file", file=path, limit=MAX_COLUMNS)
            require(rows and width, "error.no_rows", "file", file=path)
            check_size(path, 2 * rows * width)
            table = source.read()
        geo = json.loads((table.schema.metadata or {}).get(b"geo", b"{}"))
        shapes = geo.get("columns", {})
        columns = {
            name: _column(cells)
            for name, cells in zip(table.column_names, table.columns, strict=True)
            if name not in shapes and not name.startswith("__index_level_")
        }
        if not shapes:
            return columns, None
        main = geo["primary_column"]
        x, y = np.array([_point(path, shape) for shape in table[main].to_pylist()], float).T
        others = {name: cells for name, cells in columns.items() if name not in ("x", "y")}
        return {"x": NumberColumn(x), "y": NumberColumn(y)} | others, _crs(shapes[main])
    except GeopaqError:
        raise
    except (
        arrow.ArrowException,
        OSError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        OverflowError,
        struct.error,
    ) as error:
        raise GeopaqError("error.unreadable", "file", file=path, reason=error) from error


def _geometry(x: NDArray[Any], y: NDArray[Any]) -> Any:
    arrow = optional("pyarrow", "parquet")
    points = np.empty(len(x), _WKB_POINT)
    points["order"], points["kind"], points["x"], points["y"] = 1, 1, x, y
    packed = arrow.FixedSizeBinaryArray.from_buffers(
        arrow.binary(_WKB_POINT.itemsize), len(x), [None, arrow.py_buffer(points.tobytes())]
    )
    return packed.cast(arrow.binary())


def write_parquet(
    path: Path,
    columns: Mapping[str, NDArray[Any] | Sequence[str]],
    crs: Mapping[str, Any] | None = None,
) -> None:
    """NaN is written as null. With a `crs` in PROJJSON, x and y also make a GeoParquet geometry."""
    parquet, arrow = require_parquet(), optional("pyarrow", "parquet")
    arrays = {name: arrow.array(cells, from_pandas=True) for name, cells in columns.items()}
    metadata = {}
    if crs is not None:
        arrays["geometry"] = _geometry(np.asarray(columns["x"]), np.asarray(columns["y"]))
        shape = {"encoding": "WKB", "geometry_types": ["Point"], "crs": crs}
        geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": shape}}
        metadata["geo"] = json.dumps(geo)
    with replacing(path) as temporary, temporary.open("wb") as stream:
        parquet.write_table(arrow.table(arrays, metadata=metadata), stream)
