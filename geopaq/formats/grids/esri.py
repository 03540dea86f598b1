"""ESRI ASCII grids, with the CRS in a .prj file beside them."""

import itertools
import math
import re
from pathlib import Path
from typing import Any

from geopaq.formats.files import write_lines
from geopaq.formats.grids.common import (
    GridFile,
    frame_for,
    grid_numbers,
    header_number,
    value_lines,
    without_code,
)
from geopaq.formats.grids.sidecars import read_crs_beside, write_crs_beside
from geopaq.formats.listings import safe_code
from geopaq.geostat.estimation import Estimate, grid_of
from geopaq.geostat.geometry import Grid
from geopaq.messages import GeopaqError, exact

_KEY = re.compile(r"n(cols|rows)|[xy]ll(corner|center|centre)|cellsize|d[xy]|nodata(_value)?")


def write_esri(path: Path, content: GridFile) -> None:
    grid, values = grid_of(content.estimate), content.estimate.value
    code = safe_code(-9999.0, values)
    sizes = (
        [f"cellsize {exact(grid.dx)}"]
        if math.isclose(grid.dx, grid.dy, rel_tol=1e-12)
        else [f"dx {exact(grid.dx)}", f"dy {exact(grid.dy)}"]
    )
    head = [
        f"ncols {grid.nx}",
        f"nrows {grid.ny}",
        f"xllcorner {exact(grid.region.x_min)}",
        f"yllcorner {exact(grid.region.y_min)}",
        *sizes,
        f"NODATA_value {exact(code)}",
    ]
    write_lines(path, itertools.chain(head, value_lines(values[::-1], code)))
    write_crs_beside(path, content.frame.crs, as_prj=True)


def read_esri(path: Path, lines: list[str]) -> GridFile:
    head: dict[str, Any] = {}
    start = 0
    for line in lines:
        key, *rest = line.lower().split() or [""]
        if key and not _KEY.fullmatch(key):
            break
        start += 1
        text = "".join(rest).replace(",", ".")
        if key.startswith("nodata"):
            head["nodata"] = math.nan if "nan" in text else header_number(path, start, text)
        elif key:
            name = key.replace("centre", "center")
            head[name] = header_number(path, start, text, key in ("ncols", "nrows"))
    try:
        sides = [head.get("cellsize") or head[name] for name in ("dx", "dy")]
        x0, y0 = (
            head[f"{axis}llcenter"]
            if f"{axis}llcenter" in head
            else head[f"{axis}llcorner"] + side / 2
            for axis, side in zip("xy", sides, strict=True)
        )
        grid = Grid(x0, y0, sides[0], sides[1], head["ncols"], head["nrows"])
    except KeyError as error:
        raise GeopaqError("error.grid_line", "file", file=path, line=start + 1) from error
    values = without_code(grid_numbers(path, lines, start, grid)[::-1], head.get("nodata"))
    crs, notes = read_crs_beside(path, from_prj=True)
    return GridFile(Estimate(grid, {"value": values}, notes), frame_for(crs))
