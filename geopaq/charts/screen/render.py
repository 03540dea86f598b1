"""A whole chart in terminal cells: layout, legend and colour bar."""

import textwrap
from dataclasses import replace

import numpy as np
from rich.cells import cell_len

from geopaq.charts.chart import (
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
from geopaq.charts.screen.axes import draw_axes
from geopaq.charts.screen.canvas import Canvas, Viewport, screen_colour
from geopaq.charts.screen.layers import (
    draw_bars,
    draw_lines,
    draw_points,
    draw_raster,
    draw_surface,
    paint,
    visible_contours,
)
from geopaq.charts.ticks import tick_labels, ticks
from geopaq.messages import say

_SMALLEST = (22, 8)


def render(chart: Chart, width: int, height: int, mono: bool = False) -> Canvas:
    """Everything but the title, which belongs to the frame around the canvas."""
    canvas = Canvas(width, height)
    if width < _SMALLEST[0] or height < _SMALLEST[1]:
        canvas.write(0, 0, say("screen.too_small"), screen_colour(FAINT))
        return canvas
    if mono and any(isinstance(layer, Contours) for layer in chart.layers):
        # Without colour, shading is made of dots too, and would hide the isolines.
        unshaded = tuple(layer for layer in chart.layers if not isinstance(layer, Raster))
        chart = replace(chart, layers=unshaded, scale=None)
    surface = next((layer for layer in chart.layers if isinstance(layer, Surface)), None)
    legend = _legend(chart, width)[: max((height - 7) // 3, 1)]
    footer = len(legend) + (2 if chart.scale and height > 24 else 1 if chart.scale else 0)
    if surface and chart.scale:
        canvas.viewport = Viewport(chart.region, 0, 0, width, height - footer)
        draw_surface(canvas, canvas.viewport, surface, chart.scale, mono)
        canvas.viewport, below = None, height - footer
    else:
        below = _plot(canvas, chart, width, height - footer, mono)
    if chart.scale:
        below += height > 24
        _colour_bar(canvas, below, chart.scale, mono)
        below += 1
    for row, entries in enumerate(legend, below):
        column = max(
            (width - sum(cell_len(mark + text) + 2 for mark, text, _ in entries) + 2) // 2, 0
        )
        for mark, text, colour in entries:
            column = (
                canvas.write(row, canvas.write(row, column, mark, screen_colour(colour)), text) + 2
            )
    return canvas


def _plot(canvas: Canvas, chart: Chart, width: int, height: int, mono: bool) -> int:
    """Draw the framed plot in the top `height` rows, and return the first row under it."""
    rows = max(height - 4, 2)
    y_ticks = ticks(chart.y, rows // 3)
    margin = min(max(map(len, y_ticks[1]), default=1) + 1, width // 2)
    columns = width - margin - 1
    if chart.aspect:
        # A terminal cell is about twice as tall as it is wide.
        shape = 2 * chart.region.width / chart.aspect / chart.region.height
        columns, rows = (
            max(min(columns, round(rows * shape)), 8),
            max(min(rows, round(columns / shape)), 2),
        )
        y_ticks = ticks(chart.y, rows // 2 if chart.y.steps else rows // 3)
    elif rows > columns // 2:
        rows = columns // 2
        y_ticks = ticks(chart.y, rows // 3)
    left, top = margin + (width - margin - 1 - columns) // 2, 1 + (height - 4 - rows) // 2
    view = canvas.viewport = Viewport(chart.region, max(left, 2), max(top, 1), columns, rows)
    label_width = max(map(len, ticks(chart.x, 4)[1]), default=1)
    x_ticks = ticks(chart.x, min(columns // (label_width + 3), 10))

    for layer in chart.layers:
        if isinstance(layer, Raster) and chart.scale:
            draw_raster(canvas, view, layer, chart.scale, mono)
        elif isinstance(layer, Bars):
            draw_bars(canvas, view, layer)
    lines = [
        line
        for layer in chart.layers
        if isinstance(layer, Contours)
        for line in visible_contours(view, layer)
    ]
    lines += [layer for layer in chart.layers if isinstance(layer, Lines)]
    # plotext is too slow for the thousands of vertices of a map's lines, and has no dashes.
    curves = [layer for layer in lines if not chart.is_map and not layer.dashed]
    draw_axes(canvas, x_ticks, y_ticks, curves)
    labels = [draw_lines(canvas, layer) for layer in lines if layer not in curves]
    labels += [
        draw_points(canvas, view, layer, chart.scale)
        for layer in chart.layers
        if isinstance(layer, Points)
    ]
    for write in reversed(labels):
        write()

    if cell_len(chart.y.label) + 4 <= columns:
        canvas.write(view.top - 1, view.left + 1, f" {chart.y.label} ")
    below = view.top + rows + 2
    canvas.write(below, max(view.left + (columns - cell_len(chart.x.label)) // 2, 0), chart.x.label)
    return below + 1


def _legend(chart: Chart, width: int) -> list[list[tuple[str, str, int]]]:
    entries = [
        (
            f"{layer.marker} " if isinstance(layer, Points) else "╌ " if layer.dashed else "─ ",
            layer.label,
            layer.colour,
        )
        for layer in chart.layers
        if isinstance(layer, Points | Lines | Contours) and layer.label
    ]
    entries += [("", part, INK) for part in textwrap.wrap(chart.caption, width)]
    rows: list[list[tuple[str, str, int]]] = []
    used = width
    for entry in entries:
        size = cell_len(entry[0] + entry[1])
        if used + size > width:
            rows.append([])
            used = 0
        rows[-1].append(entry)
        used += size + 2
    return rows


def _colour_bar(canvas: Canvas, row: int, scale: Scale, mono: bool) -> None:
    width = canvas.letters.shape[1]
    low, high = tick_labels(np.linspace(scale.low, scale.high, 12))[::11]
    room = width - len(low) - len(high) - 2
    label = f"  {scale.label}" if room - cell_len(scale.label) >= 10 else ""
    length = max(min(room - cell_len(label), 40), 1)
    start = canvas.write(row, max((room - length - cell_len(label)) // 2, 0), f"{low} ")
    if start + length <= width:
        paint(
            canvas,
            (slice(row, row + 1), slice(start, start + length)),
            scale,
            np.tile(np.linspace(scale.low, scale.high, length), (2, 1)),
            mono,
        )
    canvas.write(row, start + length, f" {high}{label}")
