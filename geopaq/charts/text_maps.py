"""Maps in plain characters, as INGRID and Donnay's program printed them."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geopaq.charts.chart import finite_range
from geopaq.formats.grids.common import GridFile
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import grid_of, interpolate_grid
from geopaq.geostat.geometry import cell_of
from geopaq.geostat.isolines import choose_levels
from geopaq.messages import printable, require, show

TEXT_STYLES = ("greys", "isolines", "symbols", "values")
CUTS = ("equal", "doubling", "given")
_GREYS = ".:-+*#@"
_SYMBOLS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ$%&@"
_PANEL = 20


def grey_limits(
    low: float, high: float, cut: str = "equal", given: Sequence[float] = ()
) -> tuple[float, ...]:
    """The six limits between seven classes: of equal widths, of doubling widths, or as given."""
    if cut == "given":
        require(len(given) == 6 and (np.diff(given) > 0).all(), "error.six_cuts", "cuts")
        return tuple(given)
    steps = np.arange(1, 7)
    return tuple(
        (low + (high - low) * (steps / 7 if cut == "equal" else (2.0**steps - 1) / 127)).tolist()
    )


def _framed(
    content: GridFile, width: int, paint: Callable[[Floats], NDArray[Any]], smooth: bool = False
) -> list[str]:
    """The map resampled to characters, which are twice as tall as wide, with a scale."""
    grid, frame = grid_of(content.estimate), content.frame
    region = grid.region
    shape = region.height * frame.x_scale / region.width
    columns = max(min(width - 2, round(160 / shape)), 10)
    cells = region.divided(columns, max(round(columns * shape / 2), 2))
    if smooth:
        values = interpolate_grid(content.estimate, cells.points(), to_edge=True)
    else:
        values = content.estimate.value.take(cell_of(grid, cells.points()))
    values = values.reshape(cells.shape)[::-1]
    rows = ("|" + "".join(row) + "|" for row in np.where(np.isnan(values), " ", paint(values)))
    edge = "+" + "-" * columns + "+"
    extent = f"X {frame.x_text(region.x_min)} .. {frame.x_text(region.x_max)}"
    extent += f", Y {show(region.y_min)} .. {show(region.y_max)}"
    return [
        printable(content.name),
        edge,
        *rows,
        edge,
        extent,
        f"|--------| {10 * cells.dx:.4g} {frame.unit * (frame.x_scale == 1)}".rstrip(),
        "",
    ]


def _classed(content: GridFile, width: int, limits: Sequence[float], signs: str) -> list[str]:
    letters = np.array(list(signs))
    bounds = [show(float(limit)) for limit in limits]
    spans = (
        [
            f"<= {bounds[0]}",
            *(f"{low} .. {high}" for low, high in itertools.pairwise(bounds)),
            f"> {bounds[-1]}",
        ]
        if bounds
        else [""]
    )
    picture = _framed(
        content, width, lambda values: letters[np.searchsorted(limits, np.nan_to_num(values))]
    )
    return [*picture, *(f"{sign * 3}  {span}" for sign, span in zip(signs, spans, strict=False))]


def grey_map(
    content: GridFile, limits: Sequence[float], dark_maximum: bool = True, width: int = 78
) -> list[str]:
    return _classed(content, width, limits, _GREYS if dark_maximum else _GREYS[::-1])


def _check_signs(levels: Sequence[float]) -> None:
    require(len(levels) < len(_SYMBOLS), "error.level_count", "interval", limit=len(_SYMBOLS) - 1)


def symbol_map(content: GridFile, levels: Sequence[float], width: int = 78) -> list[str]:
    _check_signs(levels)
    return _classed(content, width, levels, _SYMBOLS)


def printed_isolines(content: GridFile, levels: Sequence[float], width: int = 78) -> list[str]:
    """Each line is drawn with the sign of its level, just on its higher side."""
    _check_signs(levels)

    def paint(values: Floats) -> NDArray[Any]:
        band = np.where(
            np.isnan(values), len(_SYMBOLS), np.searchsorted(levels, np.nan_to_num(values))
        )
        around = np.pad(band, 1, "edge")
        lowest = np.min(
            [around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:]], axis=0
        )
        return np.where(lowest < band, np.array(list(_SYMBOLS))[band - 1], " ")

    return [
        *_framed(content, width, paint, smooth=True),
        *(f"{sign}  {show(level)}" for sign, level in zip(_SYMBOLS, levels, strict=False)),
    ]


def value_listing(content: GridFile, columns: int = _PANEL) -> Iterator[str]:
    """Every cell, from the top row down, in panels of columns. Stars stand for no value."""
    values = content.estimate.value[::-1]
    yield printable(content.name)
    for start in range(0, values.shape[1], columns):
        panel = [
            ["*****" if math.isnan(value) else f"{value:.5g}" for value in row]
            for row in values[:, start : start + columns].tolist()
        ]
        size = max(max(len(cell) for row in panel for cell in row), 5) + 1
        yield ""
        yield " " * 5 + "".join(f"{start + column + 1:>{size}}" for column in range(len(panel[0])))
        yield from (
            f"{number:>5}" + "".join(cell.rjust(size) for cell in row)
            for number, row in enumerate(panel, 1)
        )


def text_map(
    content: GridFile,
    style: str = "greys",
    levels: Sequence[float] | None = None,
    limits: Sequence[float] | None = None,
    dark_maximum: bool = True,
    width: int = 78,
) -> list[str]:
    values = content.estimate.value
    if style == "values":
        return list(value_listing(content, _PANEL if width > 120 else max((width - 5) // 9, 1)))
    if style == "greys":
        return grey_map(content, limits or grey_limits(*finite_range(values)), dark_maximum, width)
    return (symbol_map if style == "symbols" else printed_isolines)(
        content, choose_levels(values) if levels is None else levels, width
    )
