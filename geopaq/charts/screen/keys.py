"""The key to a chart: its colour bar, its legend and its caption, under the plot or beside it."""

import re
from dataclasses import dataclass

import numpy as np
from rich.cells import cell_len

from geopaq.charts.chart import INK, Chart, Contours, Lines, Points, Scale
from geopaq.charts.colours import bar_places, bar_values
from geopaq.charts.screen.canvas import Canvas, screen_colour
from geopaq.charts.screen.layers import paint
from geopaq.charts.ticks import scale_ticks, tick_labels
from geopaq.charts.wrapping import wrap

_SHORTEST_BAR = 4


@dataclass(frozen=True)
class Entry:
    text: str
    mark: str = ""
    colour: int = INK

    @property
    def width(self) -> int:
        return cell_len(self.mark + self.text)

    def write(self, canvas: Canvas, row: int, column: int) -> int:
        mark, colour = self.mark, self.colour
        if mark and self.text in canvas.markers_over_colours:
            mark, colour = f"{canvas.markers_over_colours[self.text]} ", INK
        column = canvas.write(row, column, mark, screen_colour(colour))
        return canvas.write(row, column, self.text)


def _entries(chart: Chart, width: int) -> list[Entry]:
    entries = []
    for layer in chart.layers:
        if isinstance(layer, Points) and layer.label:
            entries.append(Entry(layer.label, f"{layer.marker} ", layer.colour))
        elif isinstance(layer, Lines | Contours) and layer.label:
            entries.append(Entry(layer.label, "╌ " if layer.dashed else "─ ", layer.colour))
    return entries + [Entry(part) for part in wrap(chart.caption, width)]


def legend_rows(chart: Chart, width: int) -> list[list[Entry]]:
    rows: list[list[Entry]] = []
    used = width
    for entry in _entries(chart, width):
        if used + entry.width > width:
            rows.append([])
            used = 0
        rows[-1].append(entry)
        used += entry.width + 2
    return rows


def draw_legend(canvas: Canvas, top: int, rows: list[list[Entry]]) -> None:
    width = canvas.letters.shape[1]
    for row, entries in enumerate(rows, top):
        column = max((width - sum(entry.width + 2 for entry in entries) + 2) // 2, 0)
        for entry in entries:
            column = entry.write(canvas, row, column) + 2


def _limits(scale: Scale) -> list[str]:
    if scale.knee:
        steps = np.diff(bar_values(scale, np.array([0, 0.05, 0.95, 1])))[::2]
        ends = zip((scale.low, scale.high), steps, strict=True)
        labels = [tick_labels(np.array([end, end + step]))[0] for end, step in ends]
    else:
        labels = tick_labels(np.linspace(scale.low, scale.high, 12))[::11]
    return [re.sub(r"\.0+$", "", label) for label in labels]


def draw_level_bar(canvas: Canvas, row: int, scale: Scale, mono: bool) -> None:
    """The colours on one row, between their limits. An uneven scale has values on it too."""
    width = canvas.letters.shape[1]
    low, high = _limits(scale)
    room = width - len(low) - len(high) - 2
    if room < 3:
        return
    label = f"  {scale.label}" if room - cell_len(scale.label) >= 10 else ""
    length = min(room - cell_len(label), 40)
    start = canvas.write(row, (room - length - cell_len(label)) // 2, f"{low} ")
    values = bar_values(scale, (np.arange(length) + 0.5) / length)
    cells = slice(row, row + 1), slice(start, start + length)
    paint(canvas, cells, scale, np.tile(values, (2, 1)), mono)
    canvas.write(row, start + length, f" {high}{label}")
    if scale.knee or scale.levels:
        marked, texts = scale_ticks(scale, max(length // 8, 1))
        first_free = 1
        for place, text in zip(bar_places(scale, marked), texts, strict=True):
            column = round(place * length) - len(text) // 2
            if first_free <= column < length - len(text):
                first_free = canvas.write(row, start + column, text) - start + 1


def fits_beside(chart: Chart, width: int, height: int) -> bool:
    """Whether the whole key can stand in a column of this size."""
    entries = _entries(chart, width)
    widest = max((entry.width for entry in entries), default=0)
    needed = len(entries)
    if chart.scale:
        needed += len(wrap(chart.scale.label, width)) + _SHORTEST_BAR
        widest = max(widest, *(len(limit) + 4 for limit in _limits(chart.scale)))
    return widest <= width and needed <= height


def side_width(chart: Chart, room: int) -> int:
    """The columns that the key takes, of the `room` that it may."""
    texts = [f"→ {chart.x.label}", f"↑ {chart.y.label}", chart.scale.label if chart.scale else ""]
    return min(max(12, *map(cell_len, texts), *(e.width for e in _entries(chart, room))), room)


def draw_side_key(
    canvas: Canvas, chart: Chart, top: int, left: int, height: int, mono: bool
) -> None:
    width = canvas.letters.shape[1] - left
    entries, row = _entries(chart, width), top
    if scale := chart.scale:
        for line in wrap(scale.label, width):
            canvas.write(row, left, line)
            row += 1
        length = min(top + height - row - len(entries), 16)
        values = bar_values(scale, 1 - (np.arange(2 * length) + 0.5) / (2 * length))
        cells = slice(row, row + length), slice(left, left + 2)
        paint(canvas, cells, scale, np.tile(values[:, None], 2), mono)
        marked, texts = scale_ticks(scale, length // 2)
        drops = ((1 - bar_places(scale, marked)) * length).astype(int).clip(0, length - 1)
        low, high = _limits(scale)
        labels = dict(zip(drops.tolist(), texts, strict=True)) | {0: high, length - 1: low}
        for drop, text in labels.items():
            if len(text) + 3 <= width:
                canvas.write(row + drop, left + 3, text)
        row = min(row + length + 1, top + height - len(entries))
    for offset, entry in enumerate(entries):
        entry.write(canvas, row + offset, left)
