"""The renderer for files: any chart as PNG, SVG or PDF, through matplotlib."""

import io
import threading
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from geopaq.charts.chart import Bars, Chart, Contours, Lines, Points, Raster, Surface
from geopaq.charts.picture_layers import (
    colour_options,
    draw_lines,
    draw_points,
    draw_raster,
    draw_surface,
    paper_colour,
)
from geopaq.charts.ticks import ticks
from geopaq.formats.files import replacing
from geopaq.geostat.arrays import Floats
from geopaq.geostat.geometry import round_step
from geopaq.messages import optional, printable, show

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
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
            draw_raster(axes, layer, chart.scale)
        elif isinstance(layer, Surface) and chart.scale:
            draw_surface(axes, chart, layer, chart.scale)
        elif isinstance(layer, Points):
            draw_points(axes, layer, chart.scale)
        elif isinstance(layer, Bars):
            axes.bar(
                layer.edges[:-1],
                layer.heights,
                np.diff(layer.edges),
                align="edge",
                color=paper_colour(0),
                edgecolor="white",
                zorder=2,
            )
        elif isinstance(layer, Contours):
            for lines in (*layer.lines(), Lines([], layer.label, layer.colour, layer.dashed)):
                draw_lines(axes, lines, chart.region, True, written)
        elif isinstance(layer, Lines):
            draw_lines(axes, layer, chart.region, on_map, written)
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
            ScalarMappable(**colour_options(chart.scale)),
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
