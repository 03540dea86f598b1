"""One chart on a matplotlib figure: its axes, title, colour bar and legend.

Everything is placed in inches from the chart's frame, so the frame has exactly the size asked for.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from geopaq.charts.chart import Bars, Chart, Contours, Lines, Points, Raster, Scale, Surface
from geopaq.charts.paper import numeric_scale
from geopaq.charts.picture_layers import (
    colour_options,
    draw_bars,
    draw_contours,
    draw_lines,
    draw_points,
    draw_raster,
    draw_surface,
)
from geopaq.charts.ticks import scale_ticks, ticks, ticks_along
from geopaq.charts.wrapping import wrap
from geopaq.geostat.arrays import Floats
from geopaq.geostat.geometry import round_step
from geopaq.messages import printable, show

# In inches, for the type sizes of the style: a letter's width, a line's height, and the room under
# a frame for its tick labels and the name of its axis.
LETTER, LINE, AXIS_ROOM = 0.075, 0.19, 0.5
_TITLE_LETTER = 0.092
_BAR_ROOM = 1.05
CAPTION_STYLE = {"size": 9, "color": "#3d434b", "va": "top", "linespacing": 1.4}


def wrapped(text: str, inches: float, letter: float = LETTER) -> list[str]:
    width = max(int(inches / letter), 24)
    return [line for part in text.split("\n") for line in wrap(printable(part), width)]


@dataclass(frozen=True, eq=False)
class Panel:
    """A chart whose frame is `width` by `height` inches, and the room that it needs around that."""

    chart: Chart
    width: float
    height: float
    with_bar: bool = True
    # False where a neighbour with the same axes shows them.
    with_x_labels: bool = True
    with_y_labels: bool = True

    @property
    def _text_width(self) -> float:
        return self.width + self.right - 0.2

    @property
    def title(self) -> list[str]:
        return wrapped(self.chart.title, self._text_width, _TITLE_LETTER)

    @property
    def caption(self) -> list[str]:
        parts = numeric_scale(self.chart), self.chart.caption, self.chart.footnote
        return wrapped("\n".join(parts), self._text_width, LETTER * 0.9)

    @property
    def legend_shape(self) -> tuple[int, int]:
        """Rows and columns."""
        labels = [
            layer.label
            for layer in self.chart.layers
            if isinstance(layer, Points | Lines | Contours) and layer.label
        ]
        sizes = np.array([len(label) * LETTER * 0.9 + 0.4 for label in labels])
        for columns in range(len(labels), 1, -1):
            if sum(part.max() for part in np.array_split(sizes, columns)) <= self._text_width:
                return math.ceil(len(labels) / columns), columns
        return len(labels), 1

    @property
    def left(self) -> float:
        if not self.with_y_labels:
            return 0.0
        labels = ticks(self.chart.y, 7)[1]
        return max(map(len, labels), default=0) * LETTER + 0.45

    @property
    def right(self) -> float:
        return _BAR_ROOM if self.chart.scale and self.with_bar else 0.3

    @property
    def above(self) -> float:
        return len(self.title) * LINE + 0.15

    @property
    def axis_room(self) -> float:
        return AXIS_ROOM if self.with_x_labels else 0.08

    @property
    def below(self) -> float:
        return self.axis_room + (self.legend_shape[0] + len(self.caption)) * LINE + 0.15


def add_axes(figure: Any, left: float, top: float, width: float, height: float, **kind: Any) -> Any:
    """Axes at a place in inches from the figure's upper left corner."""
    across, up = figure.get_size_inches()
    return figure.add_axes(
        (left / across, 1 - (top + height) / up, width / across, height / up), **kind
    )


def add_text(figure: Any, left: float, top: float, lines: list[str], **style: Any) -> None:
    across, up = figure.get_size_inches()
    if lines:
        figure.text(left / across, 1 - top / up, "\n".join(lines), **style)


def draw_colour_bar(figure: Any, scale: Scale, left: float, top: float, height: float) -> None:
    from matplotlib.cm import ScalarMappable

    axes = add_axes(figure, left, top, 0.15, height)
    bar = figure.colorbar(ScalarMappable(**colour_options(scale)), cax=axes)
    bar.set_label("\n".join(wrapped(scale.label, height + 0.6)))
    values, labels = scale_ticks(scale, min(int(height * 4), 16 if scale.levels else 7))
    bar.set_ticks(values, labels=labels)
    bar.minorticks_off()


def _draw_scale_bar(axes: Any, panel: Panel) -> None:
    """Under the frame, where it hides no datum, if the name of the axis leaves it room."""
    from matplotlib.offsetbox import AnchoredOffsetbox, AuxTransformBox, HPacker, TextArea
    from matplotlib.patches import Rectangle
    from matplotlib.transforms import Bbox, offset_copy

    chart = panel.chart
    length = round_step(chart.region.width / 6)
    text = f"{show(length)} {chart.distance_unit}".strip()
    if chart.distance_unit == "m" and length >= 1000:
        text = f"{show(length / 1000)} km"
    inches = panel.width * length / chart.region.width + (len(text) + 1) * LETTER
    if inches > (panel.width - len(chart.x.label) * LETTER) / 2:
        return
    bar = AuxTransformBox(axes.transData)
    thickness = chart.region.height * 0.04 / panel.height
    bar.add_artist(Rectangle((0, 0), length, thickness, color="black", linewidth=0))
    row = HPacker(children=[TextArea(text, textprops={"size": 8}), bar], sep=4, align="center")
    box = AnchoredOffsetbox("lower right", child=row, pad=0, borderpad=0, frameon=False)
    box.set_bbox_to_anchor(Bbox.unit(), offset_copy(axes.transAxes, axes.figure, y=-0.41))
    axes.add_artist(box)


def _draw_layers(axes: Any, panel: Panel) -> None:
    chart = panel.chart
    labelled_spots: list[Floats] = []
    for layer in chart.layers:
        if isinstance(layer, Raster) and chart.scale:
            draw_raster(axes, layer, chart.scale, panel.width)
        elif isinstance(layer, Surface) and chart.scale:
            draw_surface(axes, chart, layer, chart.scale)
        elif isinstance(layer, Points):
            draw_points(axes, layer, chart, np.sqrt(panel.width * panel.height))
        elif isinstance(layer, Bars):
            draw_bars(axes, layer)
        elif isinstance(layer, Contours):
            draw_contours(axes, layer, chart, labelled_spots)
        elif isinstance(layer, Lines):
            draw_lines(axes, layer, chart, labelled_spots)


def draw_frame(axes: Any, panel: Panel) -> None:
    """The layers, the ticks and the names of the axes."""
    chart, in_relief = panel.chart, panel.chart.in_relief
    _draw_layers(axes, panel)
    letters = panel.width / LETTER * (0.4 if in_relief else 0.9)
    axes.xaxis.set_ticks(*ticks_along(chart.x, letters))
    axes.yaxis.set_ticks(*ticks(chart.y, 4 if in_relief else min(int(panel.height * 2.2), 7)))
    y_limits = (chart.y.high, chart.y.low) if chart.y.downward else (chart.y.low, chart.y.high)
    axes.set(xlim=(chart.x.low, chart.x.high), ylim=y_limits)
    axes.set_xlabel(printable(chart.x.label) if panel.with_x_labels else "")
    axes.set_ylabel(printable(chart.y.label) if panel.with_y_labels else "")
    if not in_relief:
        axes.tick_params(labelbottom=panel.with_x_labels, labelleft=panel.with_y_labels)
    if not chart.is_map:
        axes.grid(color="#e4e7eb", linewidth=0.7)
        axes.set_axisbelow(True)
    stretch = panel.height / panel.width * chart.region.width / chart.region.height
    is_corner = panel.with_x_labels and panel.with_y_labels
    if chart.distance_unit is not None and abs(stretch - 1) < 0.01 and is_corner:
        _draw_scale_bar(axes, panel)


def draw_panel(figure: Any, panel: Panel, left: float, top: float) -> None:
    """`left` and `top` are those of the frame."""
    chart, in_relief = panel.chart, panel.chart.in_relief
    kind = {"projection": "3d"} if in_relief else {}
    axes = add_axes(figure, left, top, panel.width, panel.height, **kind)
    draw_frame(axes, panel)
    if chart.scale and panel.with_bar:
        inset = panel.height / 5 if in_relief else 0.0
        draw_colour_bar(
            figure, chart.scale, left + panel.width + 0.12, top + inset, panel.height - 2 * inset
        )
    add_text(figure, left, top - 0.08, panel.title, size=10.5, weight="bold", va="bottom")
    under, (rows, columns) = top + panel.height + panel.axis_room, panel.legend_shape
    if rows:
        figure.legend(
            *axes.get_legend_handles_labels(),
            loc="upper left",
            bbox_to_anchor=(left / figure.get_figwidth(), 1 - under / figure.get_figheight()),
            ncols=columns,
        )
    add_text(figure, left, under + rows * LINE + 0.03, panel.caption, **CAPTION_STYLE)
