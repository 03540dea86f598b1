"""Each kind of layer in terminal cells. The work follows the screen's size, not the data's."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from rich.cells import cell_len

from geopaq.charts.chart import (
    ALERT,
    CURSOR,
    OVERLAY,
    Bars,
    Contours,
    Lines,
    Points,
    Raster,
    Scale,
    Surface,
    finite_range,
)
from geopaq.charts.colours import colours_of, shares
from geopaq.charts.screen.canvas import Canvas, Viewport, screen_colour
from geopaq.geostat.arrays import Floats, turn
from geopaq.geostat.estimation import Estimate, Window, interpolate_grid
from geopaq.geostat.geometry import Grid, cell_of
from geopaq.messages import show

_SHADES = np.array(list("·:░▒▓█"), dtype=object)
_EIGHTHS = np.array(list(" ▁▂▃▄▅▆▇█"), dtype=object)
_MOST_LABELS = 3000
_CURSOR_PAPER = 0xD7263D
# The share of a map's cells that isolines may cross before only some levels are drawn.
_MOST_INK = 0.35
_MOST_MARKED = 0.15


def paint(
    canvas: Canvas,
    cells: Window,
    scale: Scale,
    pixels: Floats,
    mono: bool,
    light: Floats | None = None,
) -> None:
    """Fill cells from an image that has two rows for each of theirs."""
    if mono:
        values = np.where(np.isnan(pixels[::2]), pixels[1::2], pixels[::2])
        steps = (
            (np.nan_to_num(shares(scale, values)) * len(_SHADES))
            .astype(np.intp)
            .clip(0, len(_SHADES) - 1)
        )
        canvas.letters[cells] = np.where(np.isnan(values), " ", _SHADES[steps])
        return
    colours = colours_of(scale, pixels)
    if light is not None:
        lit = sum(
            ((colours >> shift & 255) * light).astype(np.intp) << shift for shift in (16, 8, 0)
        )
        colours = np.where(colours < 0, -1, lit)
    upper, lower = colours[::2], colours[1::2]
    whole, only_lower = upper == lower, (upper < 0) & (lower >= 0)
    canvas.letters[cells] = np.where(whole, " ", np.where(only_lower, "▄", "▀"))
    canvas.ink[cells] = np.where(whole, -1, np.where(only_lower, lower, upper))
    canvas.paper[cells] = np.where(only_lower, -1, lower)


def draw_raster(canvas: Canvas, view: Viewport, raster: Raster, scale: Scale, mono: bool) -> None:
    grid, region = raster.grid, view.region
    cell_width, cell_height = (
        grid.dx / region.width * view.width,
        grid.dy / region.height * view.height,
    )
    digits = _digits(raster, scale, cell_width) if raster.numbers and cell_height >= 1 else None
    # Under numbers, edges keep to whole cells, so that no half block is written over.
    split = 1 if digits else 2
    places = region.divided(view.width, split * view.height).points()
    if raster.smooth:
        values = interpolate_grid(Estimate(grid, {"value": raster.values}), places, to_edge=True)
    else:
        cell = cell_of(grid, places)
        values = np.where(cell < 0, np.nan, raster.values[np.divmod(cell, grid.nx)])
    image = values.reshape(-1, view.width)[:: 1 if view.downward else -1]
    paint(canvas, view.cells, scale, np.repeat(image, 2 // split, axis=0), mono)
    if digits is None and raster.marks is None:
        return
    cell = np.unique(cell_of(grid, region.divided(view.width, view.height).points()))
    row, column = np.divmod(cell[cell >= 0], grid.nx)
    seen, rows, columns = view.locate(np.column_stack([grid.x[column], grid.y[row]]))
    for at, screen_row, screen_column in zip(seen, rows, columns, strict=True):
        value = raster.values[row[at], column[at]]
        star = "*" if raster.marks is not None and raster.marks[row[at], column[at]] else ""
        text = format(value, digits) + star if digits and not np.isnan(value) else star
        if text:
            canvas.write(
                screen_row,
                min(
                    max(screen_column - len(text) // 2, view.left),
                    view.left + view.width - len(text),
                ),
                text,
            )
            canvas.taken[screen_row, screen_column] = True


def _digits(raster: Raster, scale: Scale, room: float) -> str | None:
    """A format that fits the cells and still tells the values apart, if there is one."""
    room -= 1 + (raster.marks is not None)
    largest = max(abs(scale.low), abs(scale.high))
    needed = 1 - math.floor(math.log10(scale.high - scale.low))
    extra = needed + math.floor(math.log10(largest))
    formats = [f".{max(needed + more, 0)}f" for more in (2, 1, 0)] + [f".{max(extra, 1)}e"]
    return next(
        (
            form
            for form in formats
            if max(len(format(limit, form)) for limit in (scale.low, scale.high)) <= room
        ),
        None,
    )


def draw_bars(canvas: Canvas, view: Viewport, bars: Bars) -> None:
    x = view.region.divided(view.width, 1).x
    bar = (np.searchsorted(bars.edges, x) - 1).clip(0, len(bars.heights) - 1)
    eighths = np.ceil(bars.heights[bar] / view.region.y_max * view.height * 8 - 1e-9)
    if view.width >= 4 * len(bars.heights):
        eighths[:-1][np.diff(bar) > 0] = 0
    filled = (eighths - 8 * np.arange(view.height)[::-1, None]).clip(0, 8).astype(np.intp)
    canvas.stamp(*view.cells, _EIGHTHS[filled], screen_colour(0), take=False)
    # Full cells are coloured under their letter too, so that a curve over them leaves no hole.
    canvas.paper[view.cells][filled == 8] = screen_colour(0)


def visible_contours(view: Viewport, contours: Contours) -> list[Lines]:
    """Traced on the part of the grid in view, thinned to about one node to a cell of the screen."""
    grid, region = contours.grid, view.region

    def part(low: float, high: float, origin: float, step: float, count: int, cells: int) -> slice:
        first = min(max(math.floor((low - origin) / step), 0), count - 2)
        last = max(min(math.ceil((high - origin) / step) + 1, count), first + 2)
        return slice(first, last, max((last - first) // cells, 1))

    columns = part(region.x_min, region.x_max, grid.x0, grid.dx, grid.nx, view.width)
    rows = part(region.y_min, region.y_max, grid.y0, grid.dy, grid.ny, 2 * view.height)
    values = contours.values[rows, columns]
    seen = Grid(
        grid.x0 + columns.start * grid.dx,
        grid.y0 + rows.start * grid.dy,
        grid.dx * columns.step,
        grid.dy * rows.step,
        *values.shape[::-1],
    )
    lines = list(replace(contours, grid=seen, values=values).lines().values())
    length = sum(
        np.abs(np.diff(view.position(path), axis=0)).max(axis=1).sum()
        for line in lines
        for path in line.paths
    )
    stride = max(math.ceil(length / (_MOST_INK * view.width * view.height)), 1)
    return lines[min(stride, len(lines)) // 2 :: stride]


def draw_lines(canvas: Canvas, lines: Lines) -> Callable[[], None]:
    """Draw the lines. Their labels are left to the caller, to write once everything stands."""
    rows, columns = canvas.trace(lines.paths, screen_colour(lines.colour), lines.dashed)

    def write_labels() -> None:
        if not lines.text or len(rows) <= 2 * len(lines.text):
            return
        wanted = len(rows) // 70 + 1
        for at in (np.arange(12 * wanted) * 0.618 % 1 * len(rows) + len(rows) // 2).astype(
            np.intp
        ) % len(rows):
            wanted -= canvas.label(
                rows[at],
                columns[at] - len(lines.text) // 2,
                lines.text,
                screen_colour(lines.colour),
            )
            if not wanted:
                break

    return write_labels


def draw_points(
    canvas: Canvas, view: Viewport, points: Points, scale: Scale | None
) -> Callable[[], None]:
    """Draw the markers. Their labels are left to the caller, to write once all markers stand."""
    seen, rows, columns = view.locate(points.points)
    holder = np.full(canvas.letters.shape, -1)
    holder[rows, columns] = seen
    rows, columns = np.nonzero(holder >= 0)
    shown = holder[rows, columns]
    inks = np.full(len(shown), screen_colour(points.colour))
    if points.values is not None and scale:
        # The darkest colours of the scale would vanish on a dark screen.
        inks = colours_of(scale, points.values[shown])
        if not scale.diverging:
            red, green, blue = inks >> 16, inks >> 8 & 255, inks & 255
            inks = (
                np.maximum(red, 0x68) << 16 | np.maximum(green, 0x58) << 8 | np.maximum(blue, 0x20)
            )
    if points.marker == CURSOR:
        canvas.paper[rows, columns], inks[:] = _CURSOR_PAPER, 0
    # So many full markers would hide the colours under them.
    coloured = int((canvas.paper[view.cells] >= 0).sum())
    crowded = coloured > 0 and len(shown) > max(_MOST_MARKED * coloured, 12)
    marker = "·" if crowded else points.marker
    canvas.stamp(rows, columns, marker, inks)
    if coloured and points.colour not in (ALERT, OVERLAY):
        canvas.markers_over_colours[points.label] = marker

    def write_labels() -> None:
        if points.texts is not None and len(shown) <= _MOST_LABELS:
            for at, row, column, ink in np.column_stack([shown, rows, columns, inks]).tolist():
                text = show(points.texts[at])
                spots = ((row, column + 1), (row, column - cell_len(text)), (row - 1, column))
                any(canvas.label(*spot, text, ink) for spot in spots)

    return write_labels


def draw_surface(
    canvas: Canvas, view: Viewport, surface: Surface, scale: Scale, mono: bool
) -> None:
    """Sample the surface densely, and keep the nearest sample of each pixel."""
    side = min(int(2.5 * max(view.width, 2 * view.height)), 420)
    region = surface.grid.region
    places = region.divided(side, side).points()
    heights, drape = (
        interpolate_grid(Estimate(surface.grid, {"value": layer}), places, to_edge=True)
        for layer in (surface.heights, surface.drape)
    )
    low, high = finite_range(heights)
    flat = (places - places.mean(axis=0)) / max(region.width, region.height)
    if max(region.width, region.height) > 5 * min(region.width, region.height):
        flat = (places - places.mean(axis=0)) / (region.width, region.height)
    across, away = turn(flat, surface.azimuth).T
    rise = 0.3 * (heights - low) / (high - low)
    tilt = math.radians(surface.elevation)
    up = away * math.sin(tilt) + rise * math.cos(tilt)
    north, east = np.gradient(rise.reshape(side, side) * side)
    light = (0.85 + 0.15 * np.tanh(np.nan_to_num(east - north))).ravel()
    order = np.argsort(-away)
    order = order[np.isfinite(up + drape)[order]]
    pixels, lights = (
        np.full((2 * view.height, view.width), np.nan),
        np.ones((2 * view.height, view.width)),
    )
    if len(order):
        across, up = across[order], up[order]
        zoom = min(
            (view.width - 1) / (np.ptp(across) or 1), (2 * view.height - 1) / (np.ptp(up) or 1)
        )
        column = ((across - (across.min() + across.max()) / 2) * zoom + view.width / 2).astype(
            np.intp
        )
        row = (((up.min() + up.max()) / 2 - up) * zoom + view.height).astype(np.intp)
        # Each sample also covers the pixel below it, which closes the gaps on steep slopes.
        for drop in (1, 0):
            spot = (row + drop).clip(0, 2 * view.height - 1), column
            pixels[spot], lights[spot] = drape[order], light[order].round(2)
    paint(canvas, view.cells, scale, pixels, mono, lights)
