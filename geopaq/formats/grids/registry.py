"""Grid formats: by extension to write, and by content to read."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from geopaq.formats.files import any_case, read_lines, write_lines
from geopaq.formats.grids.common import GridFile
from geopaq.formats.grids.esri import read_esri, write_esri
from geopaq.formats.grids.geotiff import read_raster, write_geotiff
from geopaq.formats.grids.semis import is_semis, read_semis, write_semis
from geopaq.formats.grids.surfer import read_surfer, write_surfer
from geopaq.formats.grids.tabular import read_listing, read_tabular, write_csv, write_gslib
from geopaq.formats.listings import estimate_lines
from geopaq.formats.tables.table import code_value, is_coded
from geopaq.geostat.arrays import as_floats
from geopaq.geostat.estimation import grid_of
from geopaq.geostat.kriging.plan import Plan
from geopaq.geostat.search.rules import Search


def _write_listing(path: Path, content: GridFile) -> None:
    plan = Plan(grid_of(content.estimate), (1, 1), Search())
    write_lines(
        path,
        estimate_lines(content.name, "", content.frame.unit, content.estimate, plan, kriged=False),
    )


GRID_WRITERS: dict[str, Callable[[Path, GridFile], None]] = {
    ".csv": write_csv,
    ".tif": write_geotiff,
    ".tiff": write_geotiff,
    ".asc": write_esri,
    ".grd": write_surfer,
    ".gslib": write_gslib,
    ".sem": write_semis,
    ".semis": write_semis,
    ".ope": _write_listing,
}
# These hold scattered targets too, and those hold one layer only.
POINT_SUFFIXES = (".csv", ".gslib")
ONE_LAYER_SUFFIXES = (".asc", ".grd", ".sem", ".semis")
_BINARY = {
    b"II*\0": "GTiff",
    b"MM\0*": "GTiff",
    b"II+\0": "GTiff",
    b"MM\0+": "GTiff",
    b"DSBB": "GSBG",
    b"DSRB": "GS7BG",
}


def is_grid_file(path: Path) -> bool:
    """Whether a file is in a format that holds nothing but grids."""
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        start = stream.read(40)
    return start[:4] in _BINARY or bool(
        re.match(rb"(?:\xef\xbb\xbf)?\s*(dsaa\s|n(cols|rows)\s+\d|panneau no)", start.lower())
    )


def read_grid(path: Path, missing: str | None = None) -> GridFile:
    path = any_case(path)
    driver = None
    if path.is_file():
        with path.open("rb") as stream:
            driver = _BINARY.get(stream.read(4))
    if driver:
        content = read_raster(path, driver)
    else:
        lines = read_lines(path)
        first = lines[0].lstrip().lower()
        if first.startswith("dsaa"):
            content = read_surfer(path, lines)
        elif first.startswith(("ncols", "nrows")):
            content = read_esri(path, lines)
        elif is_semis(first):
            content = read_semis(path, lines, missing)
        elif first.startswith("nom:"):
            content = read_listing(path, lines)
        else:
            content = read_tabular(path, lines, missing)
    code = code_value(missing or "")
    layers = {
        name: as_floats(np.where(is_coded(layer, code), np.nan, layer), path.name)
        for name, layer in content.estimate.layers.items()
    }
    if "variance" in layers:
        layers["variance"] = np.where(layers["variance"] < 0, np.nan, layers["variance"])
    return replace(
        content, estimate=replace(content.estimate, layers=layers), name=content.name or path.stem
    )
