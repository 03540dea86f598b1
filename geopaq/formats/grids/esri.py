"""ESRI ASCII grids, with the CRS in a .prj file beside them."""

import itertools
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from geopaq.formats.files import any_case, read_lines, write_lines
from geopaq.formats.frame import parse_crs
from geopaq.formats.grids.common import (
    GridFile,
    frame_for,
    grid_numbers,
    header_number,
    value_lines,
)
from geopaq.formats.listings import safe_code
from geopaq.geostat.estimation import Estimate, grid_of
from geopaq.geostat.geometry import Grid
from geopaq.messages import GeopaqError, exact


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
    # A .prj of this name may belong to a shapefile, perhaps the very one that was read.
    if content.frame.crs and not any_case(path.with_suffix(".shp")).exists():
        write_lines(path.with_suffix(".prj"), [parse_crs(content.frame.crs).to_wkt("WKT1_ESRI")])


def read_esri(path: Path, lines: list[str]) -> GridFile:
    head: dict[str, Any] = {}
    for number, line in enumerate(lines, 1):
        key, *rest = line.lower().split() or [""]
        if not re.fullmatch(r"n(cols|rows)|[xy]ll(corner|center)|cellsize|d[xy]|nodata_value", key):
            break
        text = "".join(rest)
        head[key] = (
            math.nan
            if (key, text) == ("nodata_value", "nan")
            else header_number(path, number, text, key in ("ncols", "nrows"))
        )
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
        raise GeopaqError("error.grid_line", "file", file=path, line=len(head) + 1) from error
    values = grid_numbers(path, lines, len(head), grid)[::-1]
    projection = any_case(path.with_suffix(".prj"))
    crs = (
        " ".join(read_lines(projection))
        if projection.is_file() and projection.stat().st_size
        else None
    )
    return GridFile(
        Estimate(grid, {"value": np.where(values == head.get("nodata_value"), np.nan, values)}),
        frame_for(crs),
    )
