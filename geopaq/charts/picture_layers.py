"""Each kind of layer, drawn on matplotlib axes."""

import math
from functools import partial
from typing import Any

import numpy as np

from geopaq.charts.chart import (
    ALERT,
    FAINT,
    INK,
    OVERLAY,
    Bars,
    Chart,
    Contours,
    Lines,
    Points,
    Raster,
    Scale,
    Surface,
)
from geopaq.charts.colours import (
    PAPER_SERIES,
    bar_values,
    colours_of,
    contrast,
    palette_stops,
    shares,
)
from geopaq.geostat.arrays import Floats
from geopaq.geostat.geometry import Region
from geopaq.messages import show

_PALE_OUTLINE, _DARK_OUTLINE = (0.87, 0.87, 0.87), (0.2, 0.2, 0.2)
_MARKERS = {
    "●": "o",
    "×": "x",
    "▲": "^",
    "■": "s",
    "◆": "D",
    "+": "+",
    "○": "o",
    "*": "*",
    "·": ".",
    "•": ".",
    "◉": "o",
}
_SPECIAL = {INK: "#1b1f24", FAINT: "#7a828c", ALERT: "#d7263d", OVERLAY: "#b3541e"}
_MOST_LABELS = 600


def paper_colour(number: int) -> str:
    return _SPECIAL.get(number) or f"#{PAPER_SERIES[number % len(PAPER_SERIES)]:06x}"


def _halo(width: float = 2.2, colour: str = "white") -> list[Any]:
    """An outline, which sets a mark apart from any colour under it."""
    from matplotlib.patheffects import withStroke

    return [withStroke(linewidth=width, foreground=colour, alpha=0.85)]


def colour_options(scale: Scale) -> dict[str, Any]:
    from matplotlib import colors

    if not scale.levels:
        norm = colors.Normalize(scale.low, scale.high)
        if scale.knee:
            both_ways = partial(shares, scale), partial(bar_values, scale)
            norm = colors.FuncNorm(both_ways, scale.low, scale.high)
        stops = [f"#{stop}" for stop in palette_stops(scale)]
        return {
            "cmap": colors.LinearSegmentedColormap.from_list(scale.palette, stops),
            "norm": norm,
        }
    edges = np.array([scale.low, *scale.levels, scale.high])
    bands = [f"#{code:06x}" for code in colours_of(scale, (edges[1:] + edges[:-1]) / 2)]
    return {"cmap": colors.ListedColormap(bands), "norm": colors.BoundaryNorm(edges, len(bands))}


def draw_bars(axes: Any, bars: Bars) -> None:
    style = {"align": "edge", "color": paper_colour(0), "edgecolor": "white", "zorder": 2}
    axes.bar(bars.edges[:-1], bars.heights, np.diff(bars.edges), **style)


def _shows_numbers(raster: Raster, inches: float) -> bool:
    """Whether the values fit in the cells, in a frame so many inches wide."""
    return raster.numbers and raster.grid.nx <= 2.3 * inches and raster.grid.ny <= 24


def draw_raster(axes: Any, raster: Raster, scale: Scale, inches: float) -> None:
    grid, region, values = raster.grid, raster.grid.region, np.ma.masked_invalid(raster.values)
    if raster.smooth and scale.levels:
        margin = (scale.high - scale.low) * 1e-9
        axes.contourf(
            grid.x,
            grid.y,
            values,
            [scale.low - margin, *scale.levels, scale.high + margin],
            corner_mask=False,
            **colour_options(scale),
        )
    else:
        extent = region.x_min, region.x_max, region.y_min, region.y_max
        axes.imshow(
            values,
            origin="lower",
            extent=extent,
            aspect="auto",
            interpolation="bilinear" if raster.smooth else "nearest",
            interpolation_stage="rgba" if scale.knee else "data",
            **colour_options(scale),
        )
    marks = np.zeros(grid.shape, bool) if raster.marks is None else raster.marks
    if _shows_numbers(raster, inches):
        inks = contrast(colours_of(scale, raster.values))
        for row, column in np.argwhere(~np.isnan(raster.values)):
            text = f"{raster.values[row, column]:.4g}" + ("*" if marks[row, column] else "")
            axes.text(
                grid.x[column],
                grid.y[row],
                text,
                ha="center",
                va="center",
                size=8,
                color=f"#{inks[row, column]:06x}",
                clip_on=True,
            )
    elif marks.any():
        axes.scatter(
            *grid.points()[marks.ravel()].T,
            s=min(2500 / max(grid.shape) ** 1.5, 20),
            marker="*",
            c=_SPECIAL[INK],
            linewidths=0,
            rasterized=True,
        )


def _is_coloured(chart: Chart) -> bool:
    return any(isinstance(layer, Raster) for layer in chart.layers)


def draw_points(axes: Any, layer: Points, chart: Chart, inches: float) -> None:
    """Markers shrink as they grow in number, and as the frame's mean side, `inches`, falls."""
    count, marker, scale = len(layer.points), _MARKERS[layer.marker], chart.scale
    style: dict[str, Any] = {
        "s": min(max(100 * inches / math.sqrt(count + 1), 1), 30),
        "marker": marker,
        "rasterized": count > 5000,
        "zorder": 4,
        "linewidths": 0.9,
    }
    if layer.values is not None and scale:
        # A station has much the colour of the map under it, so only its outline shows it.
        dark = contrast(colours_of(scale, layer.values)) == 0xFFFFFF
        outlines = np.where(dark[:, None], _PALE_OUTLINE, _DARK_OUTLINE)
        axes.scatter(
            *layer.points.T,
            c=layer.values,
            **style
            | {"edgecolors": outlines, "linewidths": 0.3 if count < 3000 else 0, "marker": "o"},
            **colour_options(scale),
        )
        axes.scatter([], [], c=_SPECIAL[FAINT], label=layer.label, s=25)
    elif layer.marker == "○":
        axes.scatter(
            *layer.points.T,
            facecolors="white",
            edgecolors=paper_colour(layer.colour),
            label=layer.label,
            **style,
        )
    else:
        if _is_coloured(chart):
            # Many marks must not hide the colours, so they thin out with their outline.
            weight = min(math.sqrt(300 / max(count, 1)), 1.0)
            style["s"] *= 0.5 * weight
            style["linewidths"] *= weight
            style["path_effects"] = _halo(1.9 * weight) if count <= 1000 else []
        axes.scatter(*layer.points.T, c=paper_colour(layer.colour), label=layer.label, **style)
    if layer.texts is not None and count <= _MOST_LABELS:
        for place, text in zip(layer.points, layer.texts, strict=True):
            axes.annotate(
                show(text),
                place,
                (4, 3),
                textcoords="offset points",
                size=7.5 if count < 80 else 5,
                path_effects=_halo(),
                zorder=6,
            )


def draw_contours(axes: Any, contours: Contours, chart: Chart, spots: list[Floats]) -> None:
    """The isolines of the colours under them are white where those are dark."""
    rasters = (layer for layer in chart.layers if isinstance(layer, Raster))
    follows_colours = any(raster.values is contours.values for raster in rasters)
    for level, lines in contours.lines().items():
        ink = None
        if follows_colours and chart.scale:
            ink = f"#{contrast(colours_of(chart.scale, np.array([level])))[0]:06x}"
        draw_lines(axes, lines, chart, spots, ink)
    draw_lines(axes, Lines([], contours.label, contours.colour, contours.dashed), chart, spots)


def draw_lines(
    axes: Any, layer: Lines, chart: Chart, spots: list[Floats], ink: str | None = None
) -> None:
    """Over colours, a line has a white outline, unless it is given an `ink` that shows on them."""
    from matplotlib.collections import LineCollection

    width = 1.4 if layer.thick or not chart.is_map else 0.6
    if layer.colour == FAINT and not chart.is_map:
        width = 0.9
    outlined = _is_coloured(chart) and ink is None
    if outlined:
        width = max(width, 0.9)
    ink = ink or paper_colour(layer.colour)
    shared: dict[str, Any] = {"segments": list(layer.paths), "zorder": 3}
    if outlined:
        axes.add_collection(LineCollection(colors="white", linewidths=width + 1.2, **shared))
    dashes = "--" if layer.dashed else "-"
    axes.add_collection(
        LineCollection(colors=ink, linewidths=width, linestyles=dashes, label=layer.label, **shared)
    )
    if layer.text:
        _write_on_lines(axes, layer, chart.region, spots, ink)


def _write_on_lines(axes: Any, layer: Lines, region: Region, spots: list[Floats], ink: str) -> None:
    """`spots` holds the places already written on, as shares of the frame, and gains the new."""
    corner, sides = np.array([region.x_min, region.y_min]), np.array([region.width, region.height])
    for path in sorted(layer.paths, key=len, reverse=True)[:12]:
        scaled = (path - corner) / sides
        if np.hypot(*np.diff(scaled, axis=0).T).sum() < 0.15:
            continue
        # The first spot along the line that is clear of the frame and of the other labels.
        for at in ((np.arange(10) * 0.618 + 0.5) % 1 * (len(path) - 1)).astype(int):
            spot = (scaled[at] + scaled[at + 1]) / 2
            inside = (np.abs(spot - 0.5) < 0.47).all()
            if not inside or any(np.hypot(*(spot - other)) <= 0.06 for other in spots):
                continue
            east, north = path[min(at + 2, len(path) - 1)] - path[max(at - 1, 0)]
            axes.text(
                *spot * sides + corner,
                layer.text,
                size=7,
                ha="center",
                va="center",
                color=ink,
                path_effects=_halo(colour="#23233f" if ink == "#ffffff" else "white"),
                zorder=5,
                rotation=(math.degrees(math.atan2(north, east)) + 90) % 180 - 90,
                transform_rotates_text=True,
                rotation_mode="anchor",
            )
            spots.append(spot)
            break


def draw_surface(axes: Any, chart: Chart, layer: Surface, scale: Scale) -> None:
    shading = colour_options(scale)
    every = slice(None, None, math.ceil(max(layer.grid.shape) / 130))
    heights = np.where(np.isnan(layer.drape), np.nan, layer.heights)[every, every]
    faces = shading["cmap"](shading["norm"](layer.drape[every, every]))
    axes.plot_surface(
        *np.meshgrid(layer.grid.x[every], layer.grid.y[every]),
        heights,
        facecolors=faces,
        rstride=1,
        cstride=1,
        linewidth=0.1,
        antialiased=False,
        shade=False,
        rasterized=True,
    )
    axes.view_init(layer.elevation, layer.azimuth - 90)
    depth = min(max(chart.region.height / chart.region.width, 0.3), 3) if chart.aspect else 0.7
    axes.set_box_aspect((1, depth, 0.35 * max(depth, 1)), zoom=0.95)
    axes.set_zlabel(layer.label)
