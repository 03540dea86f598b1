"""Writing an estimate to the format that a file's extension names."""

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from geopaq.charts.maps import layer_names, layer_values
from geopaq.formats.grids.common import GridFile
from geopaq.formats.grids.registry import GRID_WRITERS, ONE_LAYER_SUFFIXES, POINT_SUFFIXES
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate, grid_of
from geopaq.geostat.geometry import Grid
from geopaq.messages import Note, optional, require


def check_format(path: Path, known: Iterable[str]) -> str:
    suffix = path.suffix.lower()
    require(suffix in known, "error.format", "file", file=path, known=" ".join(known))
    return suffix


def check_estimate_format(path: Path, at: Grid | Floats) -> str:
    """Refuse before the work is done, not after."""
    suffix = check_format(path, list(GRID_WRITERS))
    require(
        isinstance(at, Grid) or suffix in POINT_SUFFIXES,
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
    require(
        layer in layer_names(result),
        "error.choice",
        "layer",
        text=layer,
        choices=", ".join(layer_names(result)),
    )
    return replace(result, layers={"value": layer_values(result, layer)})


def save_estimate(path: Path, content: GridFile, layer: str | None = None, unit: str = "") -> None:
    """With a `layer`, the file holds that one alone."""
    suffix = check_estimate_format(path, content.estimate.at)
    GRID_WRITERS[suffix](
        path, replace(content, estimate=only_layer(content.estimate, layer)) if layer else content
    )
