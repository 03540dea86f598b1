"""The one place that calls plotext, for axes and curves. No user's text goes through it."""

from collections.abc import Sequence

import numpy as np
from rich.ansi import AnsiDecoder
from rich.style import Style

from geopaq.charts.chart import FAINT, Lines
from geopaq.charts.screen.canvas import Canvas, screen_colour
from geopaq.geostat.arrays import Floats


def draw_axes(
    canvas: Canvas,
    x_ticks: tuple[Floats, list[str]],
    y_ticks: tuple[Floats, list[str]],
    curves: Sequence[Lines],
) -> None:
    """Frame the canvas's viewport."""
    import plotext

    view = canvas.viewport
    assert view is not None
    region, figure = view.region, plotext.figure
    plotext.terminal.limit(False, False)
    figure.clear()
    figure.theme("colorless")
    figure.plot_size(view.width + 3, view.height + 3)
    # In shares of each axis, so that plotext never meets coordinates in the millions.
    origin, sides = np.array([region.x_min, region.y_min]), np.array([region.width, region.height])
    for axis, name in enumerate("xy"):
        ruler = figure.ruler(name)
        ruler.lim(0, 1)
        ruler.alignment(lim="edge")
        places = ((x_ticks, y_ticks)[axis][0] - origin[axis]) / sides[axis]
        # One placeholder on y fixes where the frame stands. Its labels are written below.
        marks = (places.clip(1e-6, 1 - 1e-6).tolist(), x_ticks[1]) if axis == 0 else ([0.5], ["."])
        ruler.ticks(*marks)
    figure.draw(figure.signal([0.0, 1.0], [-9.0, -9.0]))
    for lines in curves:
        colour = screen_colour(lines.colour)
        marker = plotext.marker(
            "braille", plotext.pixel(foreground=(colour >> 16, colour >> 8 & 255, colour & 255))
        )
        for path in (path for path in lines.paths if len(path)):
            x, y = ((path - origin) / sides).clip(-5, 5).T.tolist()
            figure.draw(figure.signal(x, y, marker=marker).lines())
    faint = screen_colour(FAINT)
    for row, line in enumerate(AnsiDecoder().decode(figure.build().string()), view.top - 1):
        inks = np.full(len(line.plain), faint)
        for span in line.spans:
            if isinstance(span.style, Style) and span.style.color:
                inks[span.start : span.end] = int(span.style.color.get_truecolor().hex[1:], 16)
        letters = np.array(list(line.plain[: view.width + 3]), dtype=object)
        letters[: int(row < view.top + view.height)] = " "
        drawn = np.flatnonzero(letters != " ")
        if row < len(canvas.letters):
            canvas.stamp(row, drawn + view.left - 2, letters[drawn], inks[drawn], take=False)
    _, rows, _ = view.locate(
        np.column_stack(
            [np.full(len(y_ticks[0]), region.x_min), y_ticks[0].clip(region.y_min, region.y_max)]
        )
    )
    frame = canvas.letters[view.cells[0], view.left - 1]
    frame[:] = "│"
    for row, label in zip(rows, y_ticks[1], strict=True):
        canvas.write(row, view.left - 1 - len(label), label + "┤", faint)
