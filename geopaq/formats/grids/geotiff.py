"""GeoTIFF through rasterio: tiled, compressed, in double precision, one band for each layer.

A volume or any other stack of grids has one layer, with a band for each of its levels.
"""

import math
import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from geopaq.formats.files import replacing
from geopaq.formats.frame import parse_crs
from geopaq.formats.grids.common import (
    Axis,
    GridFile,
    GridRequest,
    frame_for,
    without_code,
    write_failure,
)
from geopaq.formats.grids.sidecars import remove_sidecars
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate, grid_of
from geopaq.geostat.geometry import Grid, check_fits_memory
from geopaq.messages import GeopaqError, Note, catalogue, optional, require

TILE_SIDE = 256
_MOST_BANDS = 65_535
# The bands, rows and columns that a tile fills, and its values in that shape.
Tile = tuple[tuple[slice, ...], Floats]
_STORAGE: dict[str, Any] = {
    "driver": "GTiff",
    "dtype": "float64",
    "nodata": math.nan,
    "tiled": True,
    "blockxsize": TILE_SIDE,
    "blockysize": TILE_SIDE,
    "compress": "deflate",
    "predictor": 3,
    "zlevel": 1,
    "interleave": "band",
    "bigtiff": "if_safer",
}


@contextmanager
def _gdal(**settings: object) -> Iterator[Any]:
    """rasterio, without its warnings, and with PROJ's database where libgeotiff looks for it."""
    rasterio = optional("rasterio", "gis")
    # libgeotiff opens PROJ afresh to name a unit such as km, and complains on standard error.
    folder = rasterio.env.PROJDataFinder().search_wheel()
    lend = bool(folder) and "PROJ_DATA" not in os.environ and "PROJ_LIB" not in os.environ
    if lend:
        os.environ["PROJ_DATA"] = folder
    try:
        with rasterio.Env(**settings), warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            yield rasterio
    finally:
        if lend:
            os.environ.pop("PROJ_DATA", None)


def write_geotiff_tiles(
    path: Path,
    grid: Grid,
    names: Sequence[str],
    crs: str | None,
    tiles: Iterable[Tile],
    method: str = "",
) -> None:
    """Memory stays bounded if the tiles are aligned with the file's, which count from the top."""
    region = grid.region
    require(len(names) <= _MOST_BANDS, "error.bands", "file", count=len(names), limit=_MOST_BANDS)
    with (
        replacing(path) as temporary,
        _gdal(GDAL_CACHEMAX=32 * 2**20, GDAL_PAM_ENABLED="NO") as rasterio,
    ):
        profile = _STORAGE | {
            "width": grid.nx,
            "height": grid.ny,
            "count": len(names),
            "transform": rasterio.Affine(grid.dx, 0, region.x_min, 0, -grid.dy, region.y_max),
            "crs": crs and parse_crs(crs).to_wkt(),
        }
        try:
            with rasterio.open(temporary, "w", **profile) as raster:
                raster.descriptions = tuple(names)
                if method:
                    raster.update_tags(TIFFTAG_IMAGEDESCRIPTION=method)
                for (bands, rows, columns), values in tiles:
                    from_top = grid.ny - rows.stop, grid.ny - rows.start
                    numbers = list(range(bands.start + 1, bands.stop + 1))
                    raster.write(
                        values[:, ::-1], numbers, (from_top, (columns.start, columns.stop))
                    )
            # GDAL can close a file on a full disk without raising, so the blocks are read back.
            with rasterio.open(temporary, driver="GTiff") as raster:
                for band in raster.indexes:
                    for _, window in raster.block_windows(band):
                        raster.read(band, window=window)
        except rasterio.errors.RasterioError as error:
            raise write_failure(temporary, error) from error
    remove_sidecars(path)


def write_geotiff(path: Path, content: GridFile) -> None:
    content = content.stacked()
    grid, result = grid_of(content.estimate), content.estimate
    if content.axes:
        deepest = max(result.layers, key=lambda name: result.layers[name].ndim)
        result = replace(result, layers={deepest: result.layers[deepest]})
    bands = replace(content, estimate=result).unstacked()
    tiles = (
        ((slice(band, band + 1), slice(0, grid.ny), slice(0, grid.nx)), values[None])
        for band, values in enumerate(bands.values())
    )
    write_geotiff_tiles(path, grid, list(bands), content.frame.crs, tiles, result.method)


@contextmanager
def _without_stray_tracebacks() -> Iterator[None]:
    """rasterio's logger prints one whenever GDAL quotes a damaged byte, and then carries on."""
    hooks = sys.excepthook, sys.unraisablehook
    sys.excepthook, sys.unraisablehook = (lambda *_: None), (lambda _: None)
    try:
        yield
    finally:
        sys.excepthook, sys.unraisablehook = hooks


def read_raster(path: Path, driver: str, request: GridRequest) -> GridFile:
    """The driver is named, so that a file cannot pose as one that fetches others."""
    with _gdal() as rasterio, _without_stray_tracebacks():
        try:
            with rasterio.open(path.resolve(), driver=driver) as raster:
                return _content(path, raster, request)
        except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
            reason = error.__cause__ or error
            raise GeopaqError("error.unreadable", "file", file=path, reason=reason) from error


def _content(path: Path, raster: Any, request: GridRequest) -> GridFile:
    check_fits_memory(raster.width * raster.height)
    dx, skew, left, shear, dy, top = raster.transform[:6]
    require(skew == shear == 0 and dx > 0, "error.not_regular")
    bottom = min(top, top + dy * raster.height)
    grid = Grid(left + dx / 2, bottom + abs(dy) / 2, dx, abs(dy), raster.width, raster.height)
    bands = {"value": 0} | {
        name: band
        for band, name in enumerate(raster.descriptions)
        if band and name and f"layer.{name}" in catalogue()
    }
    notes: list[Note] = []
    if len(bands) == 1:
        numbers = Axis("band", np.arange(1, raster.count + 1))
        (bands["value"],), notes = request.positions(path, [numbers])
    else:
        request.positions(path, [])
    layers = {}
    for name, band in bands.items():
        with np.errstate(invalid="ignore", over="ignore"):
            stored = raster.read(band + 1, masked=True).real.astype(float).filled(np.nan)
            values = without_code(stored, raster.nodata) * raster.scales[band]
        layers[name] = (values + raster.offsets[band])[:: -1 if dy < 0 else 1]
    crs = raster.crs.to_wkt() if raster.crs else None
    return GridFile(Estimate(grid, layers, tuple(notes)), frame_for(crs))
