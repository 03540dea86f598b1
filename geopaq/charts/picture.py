"""The renderer for files: any chart as PNG, SVG or PDF, through matplotlib."""

import io
import math
import threading
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from geopaq.charts.chart import (
    ALERT,
    FAINT,
    INK,
    Bars,
    Chart,
    Contours,
    Lines,
    Points,
    Raster,
    Scale,
    Surface,
)
from geopaq.charts.colours import PAPER_SERIES, colours_of, contrast
from geopaq.charts.ticks import ticks
from geopaq.formats.files import replacing
from geopaq.geostat.arrays import Floats
from geopaq.geostat.geometry import Region, round_step
from geopaq.messages import optional, printable, show

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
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
_STYLE = {
    "text.parse_math": False,  # A dollar in a name is a dollar.
    "svg.fonttype": "none",
    "svg.hashsalt": "geopaq",
    "font.size": 9.5,
    "axes.titlesize": 12,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.edgecolor": "#555b63",
    "legend.frameon": False,
}
# matplotlib's settings are global, so pictures are made one at a time.
_TURN = threading.Lock()


def _colour(number: int) -> str:
    return _SPECIAL.get(number) or f"#{PAPER_SERIES[number % len(PAPER_SERIES)]:06x}"


def _halo(width: float = 2.2) -> list[Any]:
    from matplotlib.patheffects import withStroke

    return [withStroke(linewidth=width, foreground="white", alpha=0.85)]


def _shading(scale: Scale) -> dict[str, Any]:
    from matplotlib import colormaps, colors

    if not scale.levels:
        return {
            "cmap": colormaps["RdBu_r" if scale.diverging else "viridis"],
            "norm": colors.Normalize(scale.low, scale.high),
        }
    edges = np.array([scale.low, *scale.levels, scale.high])
    bands = [f"#{code:06x}" for code in colours_of(scale, (edges[1:] + edges[:-1]) / 2)]
    return {"cmap": colors.ListedColormap(bands), "norm": colors.BoundaryNorm(edges, len(bands))}


def _raster(axes: Any, raster: Raster, scale: Scale) -> None:
    grid, region, values = raster.grid, raster.grid.region, np.ma.masked_invalid(raster.values)
    if raster.smooth and scale.levels:
        margin = (scale.high - scale.low) * 1e-9
        axes.contourf(
            grid.x,
            grid.y,
            values,
            [scale.low - margin, *scale.levels, scale.high + margin],
            corner_mask=False,
            **_shading(scale),
        )
    else:
        extent = region.x_min, region.x_max, region.y_min, region.y_max
        axes.imshow(
            values,
            origin="lower",
            extent=extent,
            aspect="auto",
            interpolation="bilinear" if raster.smooth else "nearest",
            **_shading(scale),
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


def _points(axes: Any, layer: Points, scale: Scale | None) -> None:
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
            **_shading(scale),
        )
        axes.scatter([], [], c=_SPECIAL[FAINT], label=layer.label, s=25)
    elif layer.marker == "○":
        axes.scatter(
            *layer.points.T,
            facecolors="white",
            edgecolors=_colour(layer.colour),
            label=layer.label,
            **style,
        )
    else:
        axes.scatter(*layer.points.T, c=_colour(layer.colour), label=layer.label, **style)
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


def _lines(axes: Any, layer: Lines, region: Region, on_map: bool, written: list[Floats]) -> None:
    from matplotlib.collections import LineCollection

    width = (1.3 if layer.thick else 0.6) if on_map else 1.4
    axes.add_collection(
        LineCollection(
            list(layer.paths),
            colors=_colour(layer.colour),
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
                    color=_colour(layer.colour),
                    path_effects=_halo(),
                    zorder=5,
                    **turning,
                )
                written.append(spot)
                break


def _surface(axes: Any, chart: Chart, layer: Surface, scale: Scale) -> None:
    shading = _shading(scale)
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


def _scale_bar(axes: Any, chart: Chart) -> None:
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    length = round_step(chart.region.width / 6)
    bar = AnchoredSizeBar(
        axes.transData,
        length,
        f"{show(length)} {chart.distance_unit}".strip(),
        "lower right",
        pad=0.4,
        borderpad=0.5,
        sep=3,
        size_vertical=chart.region.height / 150,
        fontproperties={"size": 8},
    )
    bar.patch.set(alpha=0.8, linewidth=0)
    axes.add_artist(bar).set_zorder(7)


def _figure(chart: Chart) -> Any:
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import Figure

    surface = next((layer for layer in chart.layers if isinstance(layer, Surface)), None)
    shape = chart.region.height / chart.region.width if chart.aspect and not surface else 0.65
    figure = Figure(
        (min(8.0, 2.5 + 8 / shape), min(max(6.4 * shape + 1.1, 3), 9.0)),
        layout="constrained" if surface else "compressed",
    )
    axes: Any = figure.add_subplot(projection="3d" if surface else None)
    on_map = chart.is_map
    written: list[Floats] = []
    for layer in chart.layers:
        if isinstance(layer, Raster) and chart.scale:
            _raster(axes, layer, chart.scale)
        elif isinstance(layer, Surface) and chart.scale:
            _surface(axes, chart, layer, chart.scale)
        elif isinstance(layer, Points):
            _points(axes, layer, chart.scale)
        elif isinstance(layer, Bars):
            axes.bar(
                layer.edges[:-1],
                layer.heights,
                np.diff(layer.edges),
                align="edge",
                color=_colour(0),
                edgecolor="white",
                zorder=2,
            )
        elif isinstance(layer, Contours):
            for lines in (*layer.lines(), Lines([], layer.label, layer.colour, layer.dashed)):
                _lines(axes, lines, chart.region, True, written)
        elif isinstance(layer, Lines):
            _lines(axes, layer, chart.region, on_map, written)
    for axis, own, most in (
        (chart.x, axes.xaxis, 5 if chart.x.dates or surface or shape > 1.2 else 8),
        (chart.y, axes.yaxis, 5 if surface else 7),
    ):
        own.set_ticks(*ticks(axis, most))
        own.set_label_text(axis.label)
    axes.set(
        xlim=(chart.x.low, chart.x.high),
        ylim=(chart.y.low, chart.y.high),
        title=printable(chart.title),
    )
    if not on_map:
        axes.grid(color="#e4e7eb", linewidth=0.7)
        axes.set_axisbelow(True)
    elif chart.aspect and not surface:
        axes.set_aspect(chart.aspect)
    if chart.distance_unit is not None:
        _scale_bar(axes, chart)
    if chart.scale:
        bar = figure.colorbar(
            ScalarMappable(**_shading(chart.scale)),
            ax=axes,
            label=chart.scale.label,
            shrink=0.6 if surface else 1.0,
            aspect=28,
            pad=0.08 if surface else 0.02,
        )
        if levels := chart.scale.levels[:: len(chart.scale.levels) // 16 + 1]:
            bar.set_ticks(levels, labels=list(map(show, levels)))
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        figure.legend(
            handles,
            labels,
            loc="outside lower center",
            ncols=min(len(handles), 5),
            title=chart.caption or None,
        )
    elif chart.caption:
        figure.supxlabel(chart.caption, size=9.5)
    return figure


def picture_bytes(chart: Chart, suffix: str, dpi: int = 160) -> bytes:
    matplotlib, buffer = optional("matplotlib", "figures"), io.BytesIO()
    with _TURN, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A glyph that the font lacks is drawn as a box.
        _figure(chart).savefig(
            buffer, format=suffix[1:], dpi=dpi, bbox_inches="tight", pad_inches=0.15
        )
    return buffer.getvalue()


def save_picture(path: Path, chart: Chart) -> None:
    data = picture_bytes(chart, path.suffix.lower())
    with replacing(path) as temporary:
        temporary.write_bytes(data)
