"""The renderer for files: a chart, or a sheet of them, as PNG, SVG or PDF, through matplotlib."""

import io
import math
import threading
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from geopaq.charts.chart import Chart, Sheet, common_scale
from geopaq.charts.paper import frame_inches
from geopaq.charts.picture_layers import colour_options
from geopaq.charts.picture_panel import (
    CAPTION_STYLE,
    Panel,
    add_text,
    draw_colour_bar,
    draw_frame,
    draw_panel,
    wrapped,
)
from geopaq.charts.ticks import scale_ticks
from geopaq.formats.files import replacing
from geopaq.messages import optional

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
_STYLE = {
    "text.parse_math": False,  # A dollar in a name is a dollar.
    "svg.fonttype": "none",
    "svg.hashsalt": "geopaq",
    "font.size": 9,
    "axes.edgecolor": "#555b63",
    "legend.frameon": False,
    "legend.borderpad": 0,
    "legend.borderaxespad": 0,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.4,
    "legend.handlelength": 1.6,
}
# The largest frame in inches, by the number of columns on the sheet.
_FRAMES = {1: (6.2, 6.8), 2: (4.2, 4.6), 3: (3.2, 3.8), 4: (2.5, 3.0)}
# matplotlib's settings are global, so pictures are made one at a time.
_TURN = threading.Lock()


def _panel_rows(sheet: Sheet) -> list[list[Panel]]:
    count = len(sheet.charts)
    columns = min(sheet.columns or (count if count <= 3 else math.ceil(math.sqrt(count))), count)
    widest, tallest = _FRAMES[min(columns, max(_FRAMES))]
    scales = [chart.scale for chart in sheet.charts if chart.scale]
    first = sheet.charts[0]
    alike = all((chart.x, chart.y) == (first.x, first.y) for chart in sheet.charts)
    shared_axes = alike and not any(chart.in_relief for chart in sheet.charts)
    panels = []
    for number, chart in enumerate(sheet.charts):
        if sheet.shared_scale and chart.scale:
            chart = replace(chart, scale=common_scale(scales))
        shaped = replace(chart, aspect=None) if chart.in_relief else chart
        size = frame_inches(shaped, widest, tallest)
        panel = Panel(chart, *size, with_bar=not sheet.shared_scale)
        if shared_axes:
            is_lowest, is_leftmost = number + columns >= count, number % columns == 0
            panel = replace(panel, with_x_labels=is_lowest, with_y_labels=is_leftmost)
        panels.append(panel)
    return [panels[start : start + columns] for start in range(0, count, columns)]


def _figure(sheet: Sheet) -> Any:
    """Frames line up in rows and columns. What spills over the figure is kept when it is saved."""
    from matplotlib.figure import Figure

    rows = _panel_rows(sheet)
    lefts, width = [], 0.0
    for number in range(len(rows[0])):
        column = [row[number] for row in rows if number < len(row)]
        lefts.append(width + max(panel.left for panel in column))
        width = lefts[-1] + max(panel.width + panel.right for panel in column)
    tops, height = [], 0.0
    for row in rows:
        tops.append(height + max(panel.above for panel in row))
        height = tops[-1] + max(panel.height + panel.below for panel in row)

    figure = Figure((width, height))
    for top, row in zip(tops, rows, strict=True):
        for left, panel in zip(lefts, row, strict=False):
            draw_panel(figure, panel, left, top)
    coloured = [panel for row in rows for panel in row if panel.chart.scale]
    if sheet.shared_scale and coloured and (scale := coloured[0].chart.scale):
        draw_colour_bar(figure, scale, width - 0.1, tops[0], max(coloured[0].height, 2))
    title = wrapped(sheet.title, width, 0.125)
    add_text(figure, 0.1, -0.08, title, size=14, weight="bold", va="bottom")
    add_text(figure, 0.1, height, wrapped(sheet.caption, width, 0.068), **CAPTION_STYLE)
    return figure


def picture_bytes(chart: Chart | Sheet, suffix: str, dpi: int = 160) -> bytes:
    matplotlib, buffer = optional("matplotlib", "figures"), io.BytesIO()
    sheet = chart if isinstance(chart, Sheet) else Sheet("", (chart,))
    with _TURN, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A glyph that the font lacks is drawn as a box.
        _figure(sheet).savefig(
            buffer, format=suffix[1:], dpi=dpi, bbox_inches="tight", pad_inches=0.15
        )
    return buffer.getvalue()


def save_picture(path: Path, chart: Chart | Sheet) -> None:
    data = picture_bytes(chart, path.suffix.lower())
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def draw_on(axes: Any, chart: Chart) -> None:
    """Draw a chart on matplotlib axes that the caller owns, in the caller's style."""
    matplotlib, figure = optional("matplotlib", "figures"), axes.figure
    room = axes.get_window_extent()
    size = frame_inches(chart, room.width / figure.dpi, room.height / figure.dpi)
    with _TURN, matplotlib.rc_context({"text.parse_math": False}):
        draw_frame(axes, Panel(chart, *size))
        axes.set_title(chart.title, loc="left")
        if chart.aspect:
            axes.set_aspect(chart.aspect)
        if chart.scale:
            colours = optional("matplotlib.cm", "figures").ScalarMappable(
                **colour_options(chart.scale)
            )
            bar = figure.colorbar(colours, ax=axes, label=chart.scale.label)
            values, labels = scale_ticks(chart.scale, 7)
            bar.set_ticks(values, labels=labels)
        if axes.get_legend_handles_labels()[0]:
            axes.legend()
