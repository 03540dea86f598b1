"""Grid formats: by extension to write, and by content to read."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from geopaq.formats.files import any_case, read_lines, write_lines
from geopaq.formats.grids.common import GridFile, GridRequest, without_code
from geopaq.formats.grids.esri import read_esri, write_esri
from geopaq.formats.grids.geotiff import read_raster, write_geotiff
from geopaq.formats.grids.gslib import lacks_coordinates, read_gslib, write_gslib
from geopaq.formats.grids.netcdf import NETCDF_SIGNATURES, read_netcdf, write_netcdf
from geopaq.formats.grids.semis import is_semis, read_semis, write_semis
from geopaq.formats.grids.surfer import read_surfer, write_surfer
from geopaq.formats.grids.tabular import (
    grid_in_table,
    read_listing,
    read_tabular,
    write_csv,
    write_geoparquet,
)
from geopaq.formats.grids.vtk import write_vtk
from geopaq.formats.listings import estimate_lines
from geopaq.formats.tables.parquet import is_parquet, read_parquet
from geopaq.formats.tables.table import Layout, code_value, is_coded, likely_code
from geopaq.geostat.arrays import as_floats
from geopaq.geostat.estimation import grid_of
from geopaq.geostat.geometry import Grid
from geopaq.geostat.kriging.plan import Plan
from geopaq.geostat.search.rules import Search
from geopaq.messages import Note, exact, require


def _write_listing(path: Path, content: GridFile) -> None:
    plan = Plan(grid_of(content.estimate), (1, 1), Search())
    write_lines(
        path,
        estimate_lines(content.name, "", content.frame.unit, content.estimate, plan, kriged=False),
    )


GRID_WRITERS: dict[str, Callable[[Path, GridFile], None]] = {
    ".csv": write_csv,
    ".parquet": write_geoparquet,
    ".tif": write_geotiff,
    ".tiff": write_geotiff,
    ".nc": write_netcdf,
    ".vti": write_vtk,
    ".vtk": write_vtk,
    ".asc": write_esri,
    ".grd": write_surfer,
    ".gslib": write_gslib,
    ".sem": write_semis,
    ".semis": write_semis,
    ".ope": _write_listing,
}
POINT_SUFFIXES = (".csv", ".parquet", ".gslib", ".nc", ".vtk")
VOLUME_SUFFIXES = (*POINT_SUFFIXES, ".vti", ".tif", ".tiff")
ONE_LAYER_SUFFIXES = (".asc", ".grd", ".sem", ".semis")
_BINARY = {
    b"II*\0": "GTiff",
    b"MM\0*": "GTiff",
    b"II+\0": "GTiff",
    b"MM\0+": "GTiff",
    b"DSBB": "GSBG",
    b"DSRB": "GS7BG",
}
_TEXT_START = re.compile(r"\s*(dsaa\s|n(cols|rows)\s+\d|panneau no)")


def _start(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as stream:
        return stream.read(200)


def is_grid_file(path: Path) -> bool:
    """Whether a file is in a format that holds nothing but grids."""
    start = _start(path)
    # Without its zeros and its mark, the ASCII in UTF-16 reads as any other.
    text = start.replace(b"\0", b"").decode("ascii", "ignore").lower()
    return start[:4] in (*_BINARY, *NETCDF_SIGNATURES) or bool(_TEXT_START.match(text))


def _read(path: Path, request: GridRequest) -> GridFile:
    signature = _start(path)[:4]
    if signature in _BINARY:
        return read_raster(path, _BINARY[signature], request)
    if signature in NETCDF_SIGNATURES:
        return read_netcdf(path, request)
    if is_parquet(path):
        return grid_in_table(read_parquet(path, Layout()), request, {})
    lines = read_lines(path)
    if lacks_coordinates(lines, request):
        return read_gslib(path, lines, request)
    first = next((line.lstrip().lower() for line in lines if line.strip()), "")
    if not (first.startswith(("dsaa", "ncols", "nrows", "nom:")) or is_semis(first)):
        return read_tabular(path, lines, request)
    request.positions(path, [])
    if first.startswith("dsaa"):
        return read_surfer(path, lines)
    if first.startswith(("ncols", "nrows")):
        return read_esri(path, lines)
    if is_semis(first):
        return read_semis(path, lines, request.missing)
    return read_listing(path, lines)


def _cleaned(path: Path, request: GridRequest) -> GridFile:
    """With NaN for the missing code."""
    path = any_case(path)
    content, code = _read(path, request), code_value(request.missing or "")
    layers = {}
    for name, layer in content.estimate.layers.items():
        layer = without_code(layer, code)
        layers[name] = as_floats(np.where(is_coded(layer, code), np.nan, layer), path.name)
    if "variance" in layers:
        layers["variance"] = np.where(layers["variance"] < 0, np.nan, layers["variance"])
    estimate = replace(content.estimate, layers=layers, crs=content.frame.crs)
    return replace(content, estimate=estimate, name=content.name or path.stem)


def read_grid(
    path: Path,
    missing: str | None = None,
    *,
    geometry: Grid | None = None,
    variable: str | None = None,
    slices: Mapping[str, str] | None = None,
) -> GridFile:
    """One grid of a file, whose format is told from its content. See `GridRequest`."""
    content = _cleaned(path, GridRequest(missing, geometry, variable, slices or {}))
    values = content.estimate.value
    if geometry is not None:
        ny, nx = values.shape
        require(values.shape == geometry.shape, "error.other_counts", file=path, nx=nx, ny=ny)
        content = replace(content, estimate=replace(content.estimate, at=geometry))
    if (suspect := likely_code(values.ravel())) is None:
        return content
    count = int((values == suspect).sum())
    return content.noting(
        Note("note.looks_like_code", count=count, column=path.name, code=exact(suspect))
    )


def read_stack(path: Path) -> GridFile:
    """Every grid of a file, with each variable under its own name."""
    return _cleaned(path, GridRequest(whole=True))
