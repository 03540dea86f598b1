"""A plot's frame, curves and ticks. This alone calls plotext, and gives it no text."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from rich.ansi import AnsiDecoder
from rich.style import Style
from rich.text import Text

from geopaq.charts.chart import FAINT, Lines
from geopaq.charts.screen.canvas import Canvas, Viewport, screen_colour
from geopaq.charts.ticks import Ticks
from geopaq.geostat.arrays import Floats


def _framed(width: int, height: int, curves: Sequence[tuple[Floats, int]]) -> list[Text]:
    """The lines of a frame around coloured curves, whose points are shares of each axis."""
    import plotext

    figure = plotext.figure
    plotext.terminal.limit(False, False)
    figure.clear()
    figure.theme("colorless")
    figure.plot_size(width + 2, height + 2)
    for name in "xy":
        ruler = figure.ruler(name)
        ruler.lim(0, 1)
        ruler.alignment(lim="edge")
        ruler.frequency(0)
    figure.draw(figure.signal([0.0, 1.0], [-9.0, -9.0]))
    for path, colour in curves:
        pixel = plotext.pixel(foreground=(colour >> 16, colour >> 8 & 255, colour & 255))
        marker = plotext.marker("braille", pixel)
        figure.draw(figure.signal(*path.T.tolist(), marker=marker).lines())
    return list(AnsiDecoder().decode(figure.build().string()))[: height + 2]


@lru_cache(maxsize=8)
def _empty_frame(width: int, height: int) -> list[Text]:
    return _framed(width, height, ())


def draw_frame(canvas: Canvas, view: Viewport, curves: Sequence[Lines]) -> None:
    """A viewport that starts on the canvas's first row goes without the top of its frame."""
    size = view.width, view.height
    # As shares of each axis, so that plotext never meets coordinates in the millions.
    paths = [
        ((view.position(path) / size * (1, -1) + (0, 1)).clip(-5, 5), screen_colour(lines.colour))
        for lines in curves
        for path in lines.paths
        if len(path)
    ]
    for row, line in enumerate(
        _framed(*size, paths) if paths else _empty_frame(*size), view.top - 1
    ):
        inks = np.full(len(line.plain), screen_colour(FAINT))
        for span in line.spans:
            if isinstance(span.style, Style) and span.style.color:
                inks[span.start : span.end] = int(span.style.color.get_truecolor().hex[1:], 16)
        letters = np.array(list(line.plain[: view.width + 2]), dtype=object)
        drawn = np.flatnonzero(letters != " ")
        if 0 <= row < len(canvas.letters):
            canvas.stamp(row, drawn + view.left - 1, letters[drawn], inks[drawn], take=False)


def draw_ticks(canvas: Canvas, view: Viewport, x_ticks: Ticks, y_ticks: Ticks) -> None:
    """A label that was cut would be misread, so a tick whose label has no room is left out."""
    region, faint = view.region, screen_colour(FAINT)
    y = y_ticks[0].clip(region.y_min, region.y_max)
    _, rows, _ = view.locate(np.column_stack([np.full(len(y), region.x_min), y]))
    for row, label in dict(zip(rows.tolist(), y_ticks[1], strict=True)).items():
        if len(label) < view.left:
            canvas.write(row, view.left - 1 - len(label), label + "┤", faint)

    x = x_ticks[0].clip(region.x_min, region.x_max)
    _, _, columns = view.locate(np.column_stack([x, np.full(len(x), region.y_min)]))
    bottom, first_free = view.top + view.height, 0
    for column, label in zip(columns.tolist(), x_ticks[1], strict=True):
        last_start = min(canvas.letters.shape[1], view.left + view.width + 2) - len(label)
        start = min(max(column - len(label) // 2, 0), last_start)
        if start >= first_free:
            canvas.write(bottom, column, "┬", faint)
            first_free = canvas.write(bottom + 1, start, label, faint) + 1
