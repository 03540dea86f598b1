"""Maps for a report: isolines and bands, overlays, and surfaces in perspective."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from geopaq.charts.chart import (
    ALERT,
    OVERLAY,
    Chart,
    Contours,
    Layer,
    Lines,
    Points,
    Raster,
    Surface,
    scale_for,
)
from geopaq.formats.shapes import Shapes
from geopaq.geostat.estimation import Estimate, grid_of, interpolate_grid
from geopaq.messages import Note, require, say, show
from geopaq.survey.places import Site, read_overlay_shapes

OVERLAY_KINDS = ("lines", "points", "values", "isolines")


@dataclass(frozen=True, eq=False)
class Overlay:
    kind: str
    shapes: Shapes
    dashed: bool = False


def read_overlay(
    path: Path, kind: str, site: Site, dashed: bool = False
) -> tuple[Overlay, tuple[Note, ...]]:
    shapes, notes = read_overlay_shapes(path, site, as_points=kind in ("points", "values"))
    return Overlay(kind, shapes, dashed), notes


def overlay_layers(overlays: Iterable[Overlay]) -> Iterator[Layer]:
    for overlay in overlays:
        shapes = overlay.shapes
        if overlay.kind == "isolines" and not np.isnan(shapes.levels).any():
            for number, level in enumerate(np.unique(shapes.levels).tolist()):
                paths = [
                    path
                    for path, own in zip(shapes.paths, shapes.levels, strict=True)
                    if own == level
                ]
                yield Lines(
                    paths,
                    say("chart.other_isolines") if number == 0 else "",
                    ALERT,
                    overlay.dashed,
                    text=show(level),
                )
        elif shapes.paths:
            yield Lines(shapes.paths, colour=OVERLAY, dashed=overlay.dashed, thick=True)
        if len(shapes.points):
            yield Points(
                shapes.points,
                marker="+" if overlay.kind == "values" else "○",
                colour=OVERLAY,
                texts=shapes.texts,
            )


def alternate_levels(
    levels: Sequence[float], base: float | None = None, interval: float | None = None
) -> tuple[float, ...]:
    """The first, third and so on. With a `base`, they are counted from it, drawn or not."""
    if base is None or not levels:
        return tuple(levels[::2])
    step = interval or (levels[1] - levels[0] if len(levels) > 1 else math.inf)
    return tuple(level for level in levels if round((level - base) / step) % 2 == 0)


def levels_drawn(contours: Contours) -> list[float]:
    """The levels that the grid's values reach. A node on a level counts as below it."""
    low = np.nanmin(contours.values, initial=np.inf)
    high = np.nanmax(contours.values, initial=-np.inf)
    return [level for level in contours.levels if low <= level < high]


def even_interval(levels: Sequence[float]) -> float | None:
    gaps = np.diff(levels)
    return float(gaps[0]) if len(gaps) and np.allclose(gaps, gaps[0], atol=0) else None


def contour_map(base: Chart, contours: Contours, filled: bool = True) -> Chart:
    """The isolines of a grid in place of its cells, over bands of colour if `filled`."""
    require(min(contours.grid.shape) >= 2, "error.thin_grid")
    require(
        not contours.gravitational or not (contours.values <= 0).any(),
        "error.needs_positive",
        "gravitational",
    )
    if not filled or base.scale is None:
        return replace(base, layers=(contours,), scale=None)
    # Bands are interpolated linearly, and would not follow gravitational lines.
    inside = tuple(
        level
        for level in contours.levels
        if base.scale.low < level < base.scale.high and not contours.gravitational
    )
    return replace(
        base,
        layers=(Raster(contours.grid, contours.values, numbers=False, smooth=True), contours),
        scale=replace(base.scale, levels=inside, knee=None if inside else base.scale.knee),
    )


def surface_chart(
    base: Chart,
    result: Estimate,
    drape: Estimate | None = None,
    drape_label: str = "",
    azimuth: float = 30.0,
    elevation: float = 35.0,
) -> Chart:
    grid = grid_of(result)
    require(min(grid.shape) >= 2, "error.thin_grid")
    label = base.scale.label if base.scale else ""
    colours = (
        result.value
        if drape is None
        else interpolate_grid(drape, grid.points(), to_edge=True).reshape(grid.shape)
    )
    require(np.isfinite(colours + result.value).any(), "error.no_overlap", "drape")
    scale = base.scale if drape is None else scale_for(drape_label, colours)
    caption = say(
        "chart.surface",
        name=label,
        low=float(f"{np.nanmin(result.value):.4g}"),
        high=float(f"{np.nanmax(result.value):.4g}"),
        bearing=(180 - azimuth) % 360,
    )
    return replace(
        base,
        layers=(Surface(grid, result.value, colours, azimuth, elevation, label),),
        title=say("chart.perspective", name=label),
        scale=scale,
        caption=caption,
        distance_unit=None,
    )
