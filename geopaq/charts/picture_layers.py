"""Each kind of layer, drawn on matplotlib axes."""

import math
from typing import Any

import numpy as np

from geopaq.charts.chart import ALERT, FAINT, INK, Chart, Lines, Points, Raster, Scale, Surface
from geopaq.charts.colours import PAPER_SERIES, colours_of, contrast
from geopaq.geostat.arrays import Floats
from geopaq.geostat.geometry import Region
from geopaq.messages import show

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
_SPECIAL = {INK: "#1b1f24", FAINT: "#7a828c", ALERT: "#d7263d"}
_MOST_LABELS = 600


def paper_colour(number: int) -> str:
    return _SPECIAL.get(number) or f"#{PAPER_SERIES[number % len(PAPER_SERIES)]:06x}"


def _halo(width: float = 2.2) -> list[Any]:
    from matplotlib.patheffects import withStroke

    return [withStroke(linewidth=width, foreground="white", alpha=0.85)]


def colour_options(scale: Scale) -> dict[str, Any]:
    from matplotlib import colormaps, colors

    if not scale.levels:
        return {
            "cmap": colormaps["RdBu_r" if scale.diverging else "viridis"],
            "norm": colors.Normalize(scale.low, scale.high),
        }
    edges = np.array([scale.low, *scale.levels, scale.high])
    bands = [f"#{code:06x}" for code in colours_of(scale, (edges[1:] + edges[:-1]) / 2)]
    return {"cmap": colors.ListedColormap(bands), "norm": colors.BoundaryNorm(edges, len(bands))}


def draw_raster(axes: Any, raster: Raster, scale: Scale) -> None:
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
            **colour_options(scale),
        )
    marks = np.zeros(grid.shape, bool) if raster.marks is None else raster.marks
    if raster.numbers and grid.nx <= 14 and grid.ny <= 24:
        inks = contrast(colours_of(scale, raster.values))
        for row, column in np.argwhere(~np.isnan(raster.values)):
            text = f"{raster.values[row, column]:.4g}" + "*" * int(marks[row, column])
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


def draw_points(axes: Any, layer: Points, scale: Scale | None) -> None:
    count, marker = len(layer.points), _MARKERS[layer.marker]
    style: dict[str, Any] = {
        "s": min(max(1500 / math.sqrt(count + 1) / 3, 1), 30),
        "marker": marker,
        "rasterized": count > 5000,
        "zorder": 4,
        "linewidths": 0.9,
    }
    if layer.values is not None and scale:
        axes.scatter(
            *layer.points.T,
            c=layer.values,
            **style | {"edgecolors": "#333", "linewidths": 0.3 * (count < 3000), "marker": "o"},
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


def draw_lines(
    axes: Any, layer: Lines, region: Region, on_map: bool, written: list[Floats]
) -> None:
    from matplotlib.collections import LineCollection

    width = (1.3 if layer.thick else 0.6) if on_map else 1.4
    axes.add_collection(
        LineCollection(
            list(layer.paths),
            colors=paper_colour(layer.colour),
            linewidths=width,
            linestyles="--" if layer.dashed else "-",
            label=layer.label,
            zorder=3,
        )
    )
    corner, sides = np.array([region.x_min, region.y_min]), np.array([region.width, region.height])
    for path in sorted(layer.paths, key=len, reverse=True)[: 12 * bool(layer.text)]:
        scaled = (path - corner) / sides
        if np.hypot(*np.diff(scaled, axis=0).T).sum() < 0.15:
            continue
        # The first spot along the line that is clear of the frame and of the other labels.
        for at in ((np.arange(10) * 0.618 + 0.5) % 1 * (len(path) - 1)).astype(int):
            spot = (scaled[at] + scaled[at + 1]) / 2
            if (np.abs(spot - 0.5) < 0.47).all() and all(
                np.hypot(*(spot - other)) > 0.06 for other in written
            ):
                east, north = path[min(at + 2, len(path) - 1)] - path[max(at - 1, 0)]
                turning = {
                    "rotation": (math.degrees(math.atan2(north, east)) + 90) % 180 - 90,
                    "transform_rotates_text": True,
                    "rotation_mode": "anchor",
                }
                axes.text(
                    *spot * sides + corner,
                    layer.text,
                    size=7,
                    ha="center",
                    va="center",
                    color=paper_colour(layer.colour),
                    path_effects=_halo(),
                    zorder=5,
                    **turning,
                )
                written.append(spot)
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
