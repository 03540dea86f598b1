"""Writing an estimate to the format that a file's extension names."""

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from geopaq.charts.chart import Chart, Contours
from geopaq.charts.maps import estimate_map, layer_names, layer_values
from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.charts.text_maps import text_map
from geopaq.formats.files import write_lines
from geopaq.formats.grids.common import GridFile
from geopaq.formats.grids.registry import GRID_WRITERS, ONE_LAYER_SUFFIXES, POINT_SUFFIXES
from geopaq.formats.isoline_files import ISOLINE_SUFFIXES, band_lines, isoline_lines
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate, grid_of
from geopaq.geostat.geometry import Grid
from geopaq.geostat.isolines import trace_bands, trace_isolines
from geopaq.messages import Note, optional, require, require_choice

ESTIMATE_SUFFIXES = (*GRID_WRITERS, *PICTURE_SUFFIXES, ".txt")


def check_format(path: Path, known: Iterable[str]) -> str:
    suffix = path.suffix.lower()
    require(suffix in known, "error.format", "file", file=path, known=" ".join(known))
    if suffix in PICTURE_SUFFIXES:
        optional("matplotlib", "figures")
    return suffix


def check_estimate_format(path: Path, at: Grid | Floats) -> str:
    """Refuse before the work is done, not after."""
    suffix = check_format(path, ESTIMATE_SUFFIXES)
    require(
        isinstance(at, Grid) or suffix in (*POINT_SUFFIXES, *PICTURE_SUFFIXES),
        "error.format_needs_grid",
        "file",
        file=path,
    )
    if suffix in (".tif", ".tiff"):
        optional("rasterio", "gis")
    return suffix


def format_notes(path: Path, result: Estimate) -> list[Note]:
    suffix = path.suffix.lower()
    notes = [Note("note.one_layer")] * (suffix in ONE_LAYER_SUFFIXES and len(result.layers) > 1)
    return notes + [Note("note.oblong_cells")] * (
        suffix == ".asc" and not math.isclose(grid_of(result).dx, grid_of(result).dy)
    )


def only_layer(result: Estimate, layer: str) -> Estimate:
    require_choice(layer, layer_names(result), "layer")
    return replace(result, layers={"value": layer_values(result, layer)})


def save_estimate(
    path: Path, content: GridFile, layer: str | None = None, unit: str = "", diverging: bool = False
) -> None:
    """With a `layer`, the file holds that one alone."""
    suffix = check_estimate_format(path, content.estimate.at)
    chosen = replace(content, estimate=only_layer(content.estimate, layer)) if layer else content
    if suffix in PICTURE_SUFFIXES:
        save_picture(
            path,
            estimate_map(
                content.estimate, content.name, unit, content.frame, layer or "value", diverging
            ),
        )
    elif suffix == ".txt":
        write_lines(path, text_map(chosen))
    else:
        GRID_WRITERS[suffix](path, chosen)


CONTOUR_SUFFIXES = (*ISOLINE_SUFFIXES, *PICTURE_SUFFIXES, ".txt")


def save_contours(path: Path, chart: Chart, content: GridFile, bands: bool = False) -> None:
    """A contour map as a picture or as text, or its lines or bands as vectors."""
    suffix = check_format(path, (".geojson", ".json") if bands else CONTOUR_SUFFIXES)
    own = next(layer for layer in chart.layers if isinstance(layer, Contours))
    if suffix in PICTURE_SUFFIXES:
        save_picture(path, chart)
    elif suffix == ".txt":
        write_lines(path, text_map(content, "isolines", own.levels))
    elif bands:
        require(not own.gravitational, "error.exclusive", first="bands", second="gravitational")
        write_lines(path, band_lines(trace_bands(own.grid, own.values, own.levels), content.frame))
    else:
        write_lines(
            path,
            isoline_lines(
                suffix,
                trace_isolines(own.grid, own.values, own.levels, own.gravitational),
                content.frame,
            ),
        )
