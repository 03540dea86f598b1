"""Maps of stations and of grids."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from geopaq.charts.chart import (
    ALERT,
    FAINT,
    Axis,
    Chart,
    Layer,
    Lines,
    Points,
    Raster,
    Scale,
    scale_for,
    skewed_scale,
    with_unit,
)
from geopaq.charts.plots import squared
from geopaq.formats.frame import Frame
from geopaq.formats.gpq import ACTIVE, EXCLUDED, PASSIVE
from geopaq.geostat.arrays import Floats, turn
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, Region, Volume
from geopaq.geostat.polygons import Mask
from geopaq.messages import GeopaqError, say

Steps = tuple[int | None, int | None]


def base_map(
    title: str,
    frame: Frame,
    region: Region,
    layers: Sequence[Layer],
    scale: Scale | None = None,
    steps: Steps = (None, None),
) -> Chart:
    """A map keeps its aspect ratio; a section, whose axes differ, fills the space."""
    if frame.sphere:
        return _globe_map(title, frame, region, layers, scale, steps)
    section = frame.dates or frame.x_scale != 1
    x = Axis(
        frame.x_name if section else with_unit(frame.x_name, frame.unit),
        region.x_min,
        region.x_max,
        steps[0],
        frame.dates,
    )
    # Depths that are written as negative numbers already run downwards.
    downward = frame.y_is_depth and region.y_max > -region.y_min
    y = Axis(
        with_unit(frame.y_name, frame.unit), region.y_min, region.y_max, steps[1], downward=downward
    )
    return Chart(
        title,
        x,
        y,
        tuple(layers),
        scale,
        None if section else 1.0,
        distance_unit=None if section else frame.unit,
    )


def _globe_map(
    title: str,
    frame: Frame,
    region: Region,
    layers: Sequence[Layer],
    scale: Scale | None,
    steps: Steps,
) -> Chart:
    """Longitude against latitude, true to shape at the middle latitude. It has no one scale."""
    x = Axis(with_unit(frame.x_name, "°"), region.x_min, region.x_max, steps[0])
    y = Axis(with_unit(frame.y_name, "°"), region.y_min, region.y_max, steps[1])
    middle = 0.0 if region.width > 180 else (region.y_min + region.y_max) / 2
    aspect = 1 / max(math.cos(math.radians(middle)), 0.2)
    return Chart(title, x, y, tuple(layers), scale, aspect)


def station_layers(
    points: Floats,
    status: NDArray[np.int8],
    values: Floats | None = None,
    texts: Sequence[str] | Floats | None = None,
) -> list[Layer]:
    layers: list[Layer] = []
    for flag, key, marker, colour in (
        (PASSIVE, "passive", "○", FAINT),
        (EXCLUDED, "excluded", "×", ALERT),
        (ACTIVE, "active", "●", 0),
    ):
        rows = np.flatnonzero(status == flag)
        if len(rows):
            own: Sequence[str] | Floats | None = None
            if isinstance(texts, np.ndarray):
                own = texts[rows]
            elif texts is not None:
                own = [texts[row] for row in rows.tolist()]
            shades = values[rows] if values is not None and flag == ACTIVE else None
            label = say(f"chart.{key}", count=len(rows))
            layers.append(Points(points[rows], label, marker, colour, own, shades))
    return layers


def layer_names(result: Estimate) -> list[str]:
    """What can be mapped: the value first, and the standard deviation after the variance."""
    names = [name for name in result.layers if name != "significant"]
    return [*names[:2], "deviation", *names[2:]] if "variance" in names else names


def layer_label(layer: str) -> str:
    """Those of a simulation carry a number: r3 is a realisation, and q95 a quantile."""
    if re.fullmatch(r"r\d+", layer):
        return say("layer.realisation", number=layer[1:])
    if re.fullmatch(r"q[\d.]+", layer):
        return say("layer.quantile", percent=layer[1:])
    return say(f"layer.{layer}")


def layer_values(result: Estimate, layer: str) -> Floats:
    if layer == "deviation" and layer not in result.layers:
        return np.sqrt(result.variance)
    return result.value if layer == "value" else result.layers[layer]


def layer_scale(values: Floats, name: str, unit: str, layer: str, diverging: bool = False) -> Scale:
    units = {"variance": squared(unit), "count": "", "probability": ""}.get(layer, unit)
    label = with_unit(name if layer == "value" else layer_label(layer), units)
    if (diverging and layer == "value") or layer == "residual":
        return scale_for(label, values, diverging=True)
    if layer in ("probability", "count"):
        return scale_for(label, values)
    if layer in ("variance", "deviation", "spread"):
        return replace(skewed_scale(label, values), palette="uncertainty")
    return skewed_scale(label, values)


def layer_title(result: Estimate, name: str, layer: str) -> str:
    if layer == "value":
        return say("chart.kriged" if "variance" in result.layers else "chart.map", name=name)
    return say("chart.layer", name=name, layer=layer_label(layer))


def estimate_map(
    result: Estimate,
    name: str,
    unit: str,
    frame: Frame,
    layer: str = "value",
    diverging: bool = False,
) -> Chart:
    values = layer_values(result, layer)
    scale, title = (
        layer_scale(values, name, unit, layer, diverging),
        layer_title(result, name, layer),
    )
    if isinstance(result.at, Volume):
        raise GeopaqError("error.needs_level")
    if isinstance(result.at, Grid):
        marks = result.layers["significant"] == 1 if "significant" in result.layers else None
        cells = Raster(result.at, values, marks=marks)
        chart = base_map(title, frame, result.at.region, [cells], scale)
        if marks is not None:
            chart = replace(chart, caption=say("chart.significant"))
    else:
        region = Region.around(result.at, 0.05)
        chart = base_map(title, frame, region, [Points(result.at[:, :2], values=values)], scale)
    return replace(chart, footnote=result.method)


def outline(region: Region) -> Floats:
    corners = [
        (region.x_min, region.y_min),
        (region.x_max, region.y_min),
        (region.x_max, region.y_max),
        (region.x_min, region.y_max),
    ]
    return np.array([*corners, corners[0]])


def grid_lines(grid: Grid) -> Lines:
    """The cells' edges, or only the outline of a grid too fine to draw."""
    region = grid.region
    paths = [outline(region)]
    if max(grid.shape) <= 16:
        paths += [
            np.array([(x, region.y_min), (x, region.y_max)]) for x in grid.x[1:] - grid.dx / 2
        ]
        paths += [
            np.array([(region.x_min, y), (region.x_max, y)]) for y in grid.y[1:] - grid.dy / 2
        ]
    return Lines(paths, colour=FAINT)


def mask_lines(mask: Mask) -> Lines:
    return Lines([np.vstack([ring, ring[:1]]) for ring in mask.rings], colour=FAINT)


def ellipse(radius: float, angle: float = 0.0, ratio: float = 1.0) -> Floats:
    """A closed line about the origin, `ratio` times as long along the angle as across it."""
    around = np.linspace(0, 2 * math.pi, 73)
    return turn(radius * np.column_stack([np.cos(around), np.sin(around) / ratio]), -angle)
