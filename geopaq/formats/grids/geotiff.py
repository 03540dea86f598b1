"""GeoTIFF through rasterio: tiled, compressed, in double precision, one band for each layer."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from geopaq.formats.files import replacing
from geopaq.formats.frame import parse_crs
from geopaq.formats.grids.common import GridFile, frame_for
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate, Window, grid_of
from geopaq.geostat.geometry import Grid, check_fits_memory
from geopaq.messages import GeopaqError, catalogue, optional, require

TILE_SIDE = 256
Tile = tuple[Window, Mapping[str, Floats]]


def write_geotiff_tiles(
    path: Path, grid: Grid, names: Sequence[str], crs: str | None, tiles: Iterable[Tile]
) -> None:
    """Memory stays bounded if the tiles are aligned with the file's, which count from the top."""
    rasterio = optional("rasterio", "gis")
    region = grid.region
    profile = {
        "driver": "GTiff",
        "width": grid.nx,
        "height": grid.ny,
        "count": len(names),
        "dtype": "float64",
        "nodata": math.nan,
    }
    profile |= {
        "tiled": True,
        "blockxsize": TILE_SIDE,
        "blockysize": TILE_SIDE,
        "compress": "deflate",
        "predictor": 3,
        "zlevel": 1,
        "bigtiff": "if_safer",
    }
    profile |= {
        "transform": rasterio.Affine(grid.dx, 0, region.x_min, 0, -grid.dy, region.y_max),
        "crs": crs and parse_crs(crs).to_wkt(),
    }
    with (
        replacing(path) as temporary,
        rasterio.Env(GDAL_CACHEMAX=32 * 2**20, GDAL_PAM_ENABLED="NO"),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(temporary, "w", **profile) as raster:
            raster.descriptions = tuple(names)
            for (rows, columns), layers in tiles:
                window = (grid.ny - rows.stop, grid.ny - rows.start), (columns.start, columns.stop)
                raster.write(np.array([layers[name][::-1] for name in names]), window=window)
        # GDAL can close a file on a full disk without raising, so the blocks are read back.
        with rasterio.open(temporary, driver="GTiff") as raster:
            for _, window in raster.block_windows(1):
                raster.read(window=window)


def write_geotiff(path: Path, content: GridFile) -> None:
    grid, layers = grid_of(content.estimate), content.estimate.layers
    write_geotiff_tiles(
        path,
        grid,
        list(layers),
        content.frame.crs,
        [((slice(0, grid.ny), slice(0, grid.nx)), layers)],
    )


def read_raster(path: Path, driver: str) -> GridFile:
    """The driver is named, so that a file cannot pose as one that fetches others."""
    rasterio = optional("rasterio", "gis")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with rasterio.open(path.resolve(), driver=driver) as raster:
                check_fits_memory(raster.width * raster.height)
                dx, skew, left, shear, dy, top = raster.transform[:6]
                require(skew == shear == 0 and dx > 0, "error.not_regular")
                bands = {"value": 0} | {
                    name: band
                    for band, name in enumerate(raster.descriptions)
                    if band and name and f"layer.{name}" in catalogue()
                }
                layers = {
                    name: (
                        raster.read(band + 1, masked=True).astype(float).filled(np.nan)
                        * raster.scales[band]
                        + raster.offsets[band]
                    )[:: -1 if dy < 0 else 1]
                    for name, band in bands.items()
                }
                grid = Grid(
                    left + dx / 2,
                    min(top, top + dy * raster.height) + abs(dy) / 2,
                    dx,
                    abs(dy),
                    raster.width,
                    raster.height,
                )
                return GridFile(
                    Estimate(grid, layers), frame_for(raster.crs.to_wkt() if raster.crs else None)
                )
    except rasterio.errors.RasterioError as error:
        raise GeopaqError("error.unreadable", "file", file=path, reason=error) from error
