"""A whole chart in terminal cells: where its plot and its key go."""

from dataclasses import replace

from rich.cells import cell_len

from geopaq.charts.chart import FAINT, Bars, Chart, Contours, Lines, Points, Raster, Surface
from geopaq.charts.screen.axes import draw_frame, draw_ticks
from geopaq.charts.screen.canvas import Canvas, Viewport, screen_colour
from geopaq.charts.screen.keys import (
    draw_legend,
    draw_level_bar,
    draw_side_key,
    fits_beside,
    legend_rows,
    side_width,
)
from geopaq.charts.screen.layers import (
    draw_bars,
    draw_lines,
    draw_points,
    draw_raster,
    draw_surface,
    visible_contours,
)
from geopaq.charts.ticks import Ticks, ticks, ticks_along
from geopaq.messages import say

_SMALLEST = (22, 8)
# Under this height, a map gives up the top of its frame and the names of its axes for more rows.
_SHORT = 24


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
    legend = legend_rows(chart, width)[: max((height - 7) // 3, 1)]
    bar_rows = 0 if chart.scale is None else 2 if height > _SHORT else 1
    above_key = height - len(legend) - bar_rows
    surface = next((layer for layer in chart.layers if isinstance(layer, Surface)), None)
    if surface and chart.scale:
        draw_surface(
            canvas, Viewport(chart.region, 0, 0, width, above_key), surface, chart.scale, mono
        )
        below = above_key
    else:
        if chart.aspect and height < _SHORT:
            view = _viewport(chart, width, max(above_key - 2, 2), top=0)
        else:
            view = _viewport(chart, width, max(above_key - 4, 2))
        beside = _beside_its_key(chart, width, height) if chart.aspect else None
        if beside and beside.height > view.height:
            _draw_beside_key(canvas, beside, chart, mono)
            return canvas
        below = _draw_over_key(canvas, view, chart, mono)
    if chart.scale:
        draw_level_bar(canvas, below + bar_rows - 1, chart.scale, mono)
    draw_legend(canvas, below + bar_rows, legend)
    return canvas


def _y_ticks(chart: Chart, rows: int) -> Ticks:
    return ticks(chart.y, rows // 2 if chart.y.steps and chart.aspect else rows // 3)


def _viewport(chart: Chart, width: int, most_rows: int, top: int = 1) -> Viewport:
    """The largest plot that leaves room for its y labels, in the middle of the room given."""
    margin = 2
    while True:
        columns, rows = width - margin - 1, most_rows
        if chart.aspect:
            # A terminal cell is about twice as tall as it is wide.
            shape = 2 * chart.region.width / chart.aspect / chart.region.height
            columns = max(round(min(columns, rows * shape)), min(columns, 8))
            rows = max(round(min(rows, columns / shape)), 2)
        else:
            rows = max(min(rows, columns // 2), 2)
        # The labels depend on the rows, which may depend on the margin that the labels take.
        needed = min(max(map(len, _y_ticks(chart, rows)[1]), default=1) + 1, width // 2)
        if needed <= margin:
            left = margin + (width - margin - 1 - columns) // 2
            top += (most_rows - rows) // 2
            return Viewport(chart.region, left, top, columns, rows, chart.y.downward)
        margin = needed


def _beside_its_key(chart: Chart, width: int, height: int) -> Viewport | None:
    """A map is seldom as wide as a terminal, and is larger with its key at its side."""
    top = 0 if height < _SHORT else 1
    for room in (12, 16, 22, 30):
        key_width = side_width(chart, room)
        if width - key_width - 2 < _SMALLEST[0]:
            break
        view = _viewport(chart, width - key_width - 2, height - top - 2, top)
        if fits_beside(chart, width - view.left - view.width - 3, view.height):
            return view
    return None


def _draw_beside_key(canvas: Canvas, view: Viewport, chart: Chart, mono: bool) -> None:
    _draw_plot(canvas, view, chart, mono)
    left, bottom = view.left + view.width + 3, view.top + view.height
    draw_side_key(canvas, chart, view.top, left, view.height, mono)
    arrow = "↓" if view.downward else "↑"
    canvas.write(bottom, left, f"{arrow} {chart.y.label}", screen_colour(FAINT))
    canvas.write(bottom + 1, left, f"→ {chart.x.label}", screen_colour(FAINT))


def _draw_over_key(canvas: Canvas, view: Viewport, chart: Chart, mono: bool) -> int:
    """Draw the plot with the names of its axes, and return the first row under it."""
    _draw_plot(canvas, view, chart, mono)
    if view.top == 0:
        # There is room only for the unit, in the corner.
        unit, bottom = chart.distance_unit or "", view.top + view.height
        if cell_len(unit) < view.left:
            canvas.write(bottom, view.left - 1 - cell_len(unit), unit, screen_colour(FAINT))
        return bottom + 2
    if cell_len(chart.y.label) + 4 <= view.width:
        canvas.write(view.top - 1, view.left + 1, f" {chart.y.label} ")
    row = view.top + view.height + 2
    canvas.write(
        row, max(view.left + (view.width - cell_len(chart.x.label)) // 2, 0), chart.x.label
    )
    return row + 1


def _draw_plot(canvas: Canvas, view: Viewport, chart: Chart, mono: bool) -> None:
    canvas.viewport = view
    lines: list[Lines] = []
    for layer in chart.layers:
        if isinstance(layer, Raster) and chart.scale:
            draw_raster(canvas, view, layer, chart.scale, mono)
        elif isinstance(layer, Bars):
            draw_bars(canvas, view, layer)
        elif isinstance(layer, Contours):
            lines += visible_contours(view, layer)
        elif isinstance(layer, Lines):
            lines.append(layer)
    # plotext is too slow for the thousands of vertices of a map's lines, and has no dashes.
    curves = [] if chart.is_map else [layer for layer in lines if not layer.dashed]
    draw_frame(canvas, view, curves)
    draw_ticks(canvas, view, ticks_along(chart.x, view.width), _y_ticks(chart, view.height))
    labels = [draw_lines(canvas, layer) for layer in lines if layer not in curves]
    labels += [
        draw_points(canvas, view, layer, chart.scale)
        for layer in chart.layers
        if isinstance(layer, Points)
    ]
    for write in reversed(labels):
        write()
