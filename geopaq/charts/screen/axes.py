"""A plot's frame, curves and ticks. This alone calls plotext, and gives it no text."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from rich.ansi import AnsiDecoder
from rich.style import Style

from geopaq.charts.chart import FAINT, Lines
from geopaq.charts.screen.canvas import Canvas, Viewport, screen_colour
from geopaq.charts.ticks import Ticks
from geopaq.geostat.arrays import Floats, Indices

_Cells = tuple[NDArray[np.object_], Indices]


def _framed(width: int, height: int, curves: Sequence[tuple[Floats, int]]) -> _Cells:
    """The letters and inks of a frame around coloured curves, given in shares of each axis."""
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
    letters = np.full((height + 2, width + 2), " ", dtype=object)
    inks = np.full(letters.shape, screen_colour(FAINT))
    lines = AnsiDecoder().decode(figure.build().string())
    for row, line in zip(range(height + 2), lines, strict=False):
        letters[row] = list(line.plain.ljust(width + 2)[: width + 2])
        for span in line.spans:
            if isinstance(span.style, Style) and span.style.color:
                inks[row, span.start : span.end] = int(span.style.color.get_truecolor().hex[1:], 16)
    return letters, inks


@lru_cache(maxsize=8)
def _empty_frame(width: int, height: int) -> _Cells:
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
    letters, inks = _framed(*size, paths) if paths else _empty_frame(*size)
    rows, columns = np.nonzero(letters != " ")
    rows, columns = (each[rows + view.top >= 1] for each in (rows, columns))
    cells = rows + view.top - 1, columns + view.left - 1
    canvas.stamp(*cells, letters[rows, columns], inks[rows, columns], take=False)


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
