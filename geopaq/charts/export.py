"""Writing an estimate to the format that a file's extension names."""

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from geopaq.charts.chart import Chart, Contours, Sheet
from geopaq.charts.maps import estimate_map, layer_names, layer_scale, layer_title, layer_values
from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.charts.slices import VolumeView, point_views
from geopaq.charts.text_maps import text_map
from geopaq.formats.files import check_writable, write_lines
from geopaq.formats.grids.common import GridFile
from geopaq.formats.grids.netcdf import require_netcdf
from geopaq.formats.grids.registry import (
    GRID_WRITERS,
    ONE_LAYER_SUFFIXES,
    POINT_SUFFIXES,
    VOLUME_SUFFIXES,
)
from geopaq.formats.grids.to_xarray import layer_unit
from geopaq.formats.isoline_files import ISOLINE_SUFFIXES, band_lines, isoline_lines
from geopaq.formats.tables.parquet import require_parquet
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate, grid_of
from geopaq.geostat.geometry import Grid, Volume
from geopaq.geostat.isolines import trace_bands, trace_isolines
from geopaq.messages import Note, optional, require, require_choice

ESTIMATE_SUFFIXES = (*GRID_WRITERS, *PICTURE_SUFFIXES, ".txt")


def check_format(path: Path, known: Iterable[str]) -> str:
    suffix = path.suffix.lower()
    require(suffix in known, "error.format", "file", file=path, known=" ".join(known))
    if suffix in PICTURE_SUFFIXES:
        optional("matplotlib", "figures")
    if suffix == ".parquet":
        require_parquet()
    return suffix


def check_estimate_format(path: Path, at: Grid | Volume | Floats) -> str:
    """Refuse before the work is done, not after."""
    suffix = check_format(path, ESTIMATE_SUFFIXES)
    if isinstance(at, Volume):
        known = (*VOLUME_SUFFIXES, *PICTURE_SUFFIXES)
        require(
            suffix in known, "error.format_needs_level", "file", file=path, known=" ".join(known)
        )
    require(
        isinstance(at, Grid | Volume) or suffix in (*POINT_SUFFIXES, *PICTURE_SUFFIXES),
        "error.format_needs_grid",
        "file",
        file=path,
    )
    if suffix in (".tif", ".tiff"):
        optional("rasterio", "gis")
    if suffix == ".nc":
        require_netcdf()
    check_writable(path)
    return suffix


def format_notes(path: Path, result: Estimate) -> list[Note]:
    suffix = path.suffix.lower()
    several, notes = len(result.layers) > 1, []
    if several and suffix in ONE_LAYER_SUFFIXES:
        notes.append(Note("note.one_layer"))
    if several and suffix in (".tif", ".tiff") and isinstance(result.at, Volume):
        notes.append(Note("note.one_stack"))
    if suffix == ".asc" and not math.isclose(grid_of(result).dx, grid_of(result).dy):
        notes.append(Note("note.oblong_cells"))
    return notes


def only_layer(result: Estimate, layer: str) -> Estimate:
    require_choice(layer, layer_names(result), "layer")
    return replace(result, layers={"value": layer_values(result, layer)})


def estimate_picture(
    content: GridFile, layer: str = "value", diverging: bool = False, stations: Floats | None = None
) -> Chart | Sheet:
    """A map; or in three dimensions, a panel of cuts with the `stations` on them, or of views."""
    result, name, unit, frame = content.estimate, content.name, content.unit, content.frame
    if isinstance(result.at, Volume):
        return VolumeView(result, name, unit, frame, layer, stations, diverging).sheet()
    if isinstance(result.at, Grid) or result.at.shape[1] == 2:
        return estimate_map(result, name, unit, frame, layer, diverging)
    values = layer_values(result, layer)
    scale = layer_scale(values, name, unit, layer, diverging)
    views = point_views(layer_title(result, name, layer), frame, result.at, values, scale)
    return replace(views, caption=result.method)


def save_estimate(
    path: Path,
    content: GridFile,
    layer: str | None = None,
    unit: str = "",
    diverging: bool = False,
    stations: Floats | None = None,
) -> None:
    """With a `layer`, the file holds that one alone."""
    suffix = check_estimate_format(path, content.estimate.at)
    chosen = content = replace(content, unit=unit or content.unit)
    if layer:
        own_unit = layer_unit(layer, content.unit)
        chosen = replace(content, estimate=only_layer(content.estimate, layer), unit=own_unit)
    if suffix in PICTURE_SUFFIXES:
        save_picture(path, estimate_picture(content, layer or "value", diverging, stations))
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
