"""GeoTIFF through rasterio: tiled, compressed, in double precision, one band for each layer."""

import math
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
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
from geopaq.geostat.estimation import Estimate, Window, grid_of
from geopaq.geostat.geometry import Grid, check_fits_memory
from geopaq.messages import GeopaqError, Note, catalogue, optional, require

TILE_SIDE = 256
Tile = tuple[Window, Mapping[str, Floats]]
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
                for (rows, columns), layers in tiles:
                    from_top = grid.ny - rows.stop, grid.ny - rows.start
                    bands = np.array([layers[name][::-1] for name in names])
                    raster.write(bands, window=(from_top, (columns.start, columns.stop)))
            # GDAL can close a file on a full disk without raising, so the blocks are read back.
            with rasterio.open(temporary, driver="GTiff") as raster:
                for _, window in raster.block_windows(1):
                    raster.read(window=window)
        except rasterio.errors.RasterioError as error:
            raise write_failure(temporary, error) from error
    remove_sidecars(path)


def write_geotiff(path: Path, content: GridFile) -> None:
    grid, result = grid_of(content.estimate), content.estimate
    whole = slice(0, grid.ny), slice(0, grid.nx)
    write_geotiff_tiles(
        path, grid, list(result.layers), content.frame.crs, [(whole, result.layers)], result.method
    )


def read_raster(path: Path, driver: str, request: GridRequest) -> GridFile:
    """The driver is named, so that a file cannot pose as one that fetches others."""
    with _gdal() as rasterio:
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
