"""The description of a chart, from which the terminal and the picture files both draw."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from geopaq.geostat.arrays import Flags, Floats
from geopaq.geostat.geometry import Grid, Region
from geopaq.geostat.isolines import trace_isolines
from geopaq.messages import show

# A layer's `colour` is its place in the renderer's palette, or one of these.
INK, FAINT, ALERT, OVERLAY = -1, -2, -3, -4
MARKERS = "●×▲■◆+○*"
CURSOR = "╋"


@dataclass(frozen=True)
class Axis:
    """With `steps`, ticks divide the axis equally; without, they fall on round numbers.

    A `downward` y axis has `low` at the top, as depths do. One that only sets things apart is not
    `ticked`.
    """

    label: str
    low: float
    high: float
    steps: int | None = None
    dates: bool = False
    downward: bool = False
    ticked: bool = True


@dataclass(frozen=True)
class Scale:
    """How values become colours: smoothly, or in the bands between `levels`.

    With a `knee`, colours follow log(1 + (value - low) / knee), which spreads the low values.
    The `palette` is "value" or "uncertainty", so that one is never taken for the other.
    """

    label: str
    low: float
    high: float
    diverging: bool = False
    levels: tuple[float, ...] = ()
    knee: float | None = None
    palette: str = "value"


@dataclass(frozen=True)
class Paper:
    """The size of a chart's frame in a picture file, in centimetres. A map's height may follow."""

    width: float
    height: float | None = None


@dataclass(frozen=True, eq=False)
class Points:
    """Coloured by `values` if given. `texts` stand beside the points where there is room."""

    points: Floats
    label: str = ""
    marker: str = "●"
    colour: int = 0
    texts: Sequence[str] | Floats | None = None
    values: Floats | None = None


@dataclass(frozen=True, eq=False)
class Lines:
    """`text` is written on the lines themselves, and `label` in the legend."""

    paths: Sequence[Floats]
    label: str = ""
    colour: int = 0
    dashed: bool = False
    thick: bool = False
    text: str = ""


@dataclass(frozen=True, eq=False)
class Bars:
    edges: Floats
    heights: Floats


@dataclass(frozen=True, eq=False)
class Raster:
    """With `numbers`, cells show their value where it fits. `marks` flags cells with a star."""

    grid: Grid
    values: Floats
    numbers: bool = True
    marks: Flags | None = None
    smooth: bool = False


@dataclass(frozen=True, eq=False)
class Surface:
    """Heights seen in perspective, and coloured by `drape`. Angles are in degrees."""

    grid: Grid
    heights: Floats
    drape: Floats
    azimuth: float
    elevation: float
    label: str


@dataclass(frozen=True, eq=False)
class Contours:
    """Isolines of a grid, which each renderer traces as finely as it can show them.

    `thick` lists the levels that are drawn with a heavier line.
    """

    grid: Grid
    values: Floats
    levels: tuple[float, ...]
    labelled: bool = True
    thick: tuple[float, ...] = ()
    dashed: bool = False
    gravitational: bool = False
    colour: int = INK
    label: str = ""

    def lines(self) -> dict[float, Lines]:
        """One layer for each level that has lines."""
        found = trace_isolines(self.grid, self.values, self.levels, self.gravitational)
        paths = {
            level: [line.points for line in lines]
            for level, lines in itertools.groupby(found, lambda line: line.level)
        }
        return {
            level: Lines(
                paths[level],
                "",
                self.colour,
                self.dashed,
                level in self.thick,
                show(level) if self.labelled else "",
            )
            for level in self.levels
            if level in paths
        }


Layer = Points | Lines | Bars | Raster | Surface | Contours


@dataclass(frozen=True, eq=False)
class Chart:
    """A map has an `aspect`: how many x units look as long as one y unit.

    The `footnote`, such as the method behind a map, is printed in pictures and not on the screen.
    """

    title: str
    x: Axis
    y: Axis
    layers: tuple[Layer, ...]
    scale: Scale | None = None
    aspect: float | None = None
    caption: str = ""
    distance_unit: str | None = None
    paper: Paper | None = None
    footnote: str = ""

    @property
    def region(self) -> Region:
        return Region(self.x.low, self.y.low, self.x.high, self.y.high)

    @property
    def is_map(self) -> bool:
        return bool(self.aspect or self.scale) or any(
            isinstance(layer, Contours) for layer in self.layers
        )

    @property
    def in_relief(self) -> bool:
        return any(isinstance(layer, Surface) for layer in self.layers)

    def over(self, region: Region) -> Self:
        x = replace(self.x, low=region.x_min, high=region.x_max, steps=None)
        return replace(
            self, x=x, y=replace(self.y, low=region.y_min, high=region.y_max, steps=None)
        )

    def plus(self, *layers: Layer) -> Self:
        return replace(self, layers=(*self.layers, *layers))


@dataclass(frozen=True, eq=False)
class Sheet:
    """Several charts in one picture, row by row, under one title and over one caption.

    With `shared_scale`, the charts that have colours all take one scale, and one bar shows it.
    """

    title: str
    charts: tuple[Chart, ...]
    caption: str = ""
    shared_scale: bool = False
    columns: int | None = None


@dataclass(frozen=True, eq=False)
class Series:
    """Charts to step through, such as realisations, slices or dates. None is made until it is seen.

    `draw(step)`, for a step from 0 to `count` - 1, gives the chart and then its companions.
    Series that are `in_step` are views of the same things, and move together.
    """

    name: str
    count: int
    draw: Callable[[int], tuple[Chart, ...]]
    start: int = 0
    in_step: bool = False


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def finite_range(values: ArrayLike) -> tuple[float, float]:
    """The least and greatest finite values, moved apart if they are equal."""
    numbers = np.asarray(values, dtype=float)
    numbers = numbers[np.isfinite(numbers)]
    low, high = (float(numbers.min()), float(numbers.max())) if numbers.size else (0.0, 1.0)
    pad = (abs(high) * 0.05 or 0.5) if high - low <= 1e-12 * abs(high) else 0.0
    return low - pad, high + pad


def axis_for(label: str, values: ArrayLike, *, from_zero: bool = False) -> Axis:
    low, high = finite_range(np.append(values, 0.0) if from_zero else values)
    pad = (high - low) * 0.05
    return Axis(label, low if from_zero and low == 0 else low - pad, high + pad)


def scale_for(label: str, values: Floats, diverging: bool = False) -> Scale:
    low, high = finite_range(values)
    return (
        Scale(label, -max(-low, high), max(-low, high), True)
        if diverging
        else Scale(label, low, high)
    )


def skewed_scale(label: str, values: Floats) -> Scale:
    """Linear, unless half of the values would share the lowest fifth of the colours."""
    low, high = finite_range(values)
    known = values.ravel()[:: values.size // 20_000 + 1]
    known = known[known > low]
    middle = float(np.median(known) - low) / (high - low) if len(known) else 1.0
    if middle >= 0.2:
        return Scale(label, low, high)
    # This knee solves log(1 + middle / knee) = log(1 + 1 / knee) / 2: the median is half-way.
    # Its floor keeps four decades at most, so that rounding noise takes none of the colours.
    knee = max(middle**2 / (1 - 2 * middle), 1e-4)
    return Scale(label, low, high, knee=knee * (high - low))


def tempered(scale: Scale) -> Scale:
    """Two decades at most, or a plain of near zeros would take half of the colours."""
    if scale.knee is None:
        return scale
    return replace(scale, knee=max(scale.knee, (scale.high - scale.low) / 100))


def common_scale(scales: Sequence[Scale]) -> Scale:
    """The first scale, widened to hold them all."""
    low, high = min(scale.low for scale in scales), max(scale.high for scale in scales)
    return replace(scales[0], low=low, high=high)
