"""Dividing a polygon into cells, each with the area of it that lies inside."""

import math
from dataclasses import dataclass

import numpy as np

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.geometry import Grid, Region
from geopaq.geostat.polygons import Mask

_STRIPS_PER_ROW = 4
_STRIPS = 512
_MOST_CORNERS = 20_000
# A river or a chain of islands fills little of its box, whose cells are limited to this many.
_MOST_CELLS_AROUND = 4_000_000


@dataclass(frozen=True, eq=False)
class Cells:
    """The `(m, 2)` centres of the cells that a zone touches, and its area in each."""

    places: Floats
    areas: Floats

    @property
    def area(self) -> float:
        return float(self.areas.sum())


def area_of(zone: Mask) -> float:
    """Where two edges cross, the width bends with no corner there. Thin strips bound that error."""
    y = np.vstack(zone.rings)[:, 1]
    _, heights, left, right = _stretches(zone, np.linspace(y.min(), y.max(), _STRIPS + 1))
    return float(heights @ (right - left))


def cells_of(zone: Mask, width: float, height: float) -> Cells:
    """Cells of about this size, which divide the zone's box evenly."""
    box = Region.around(np.vstack(zone.rings))
    columns, rows = box.width / width, box.height / height
    coarser = max(math.sqrt(columns * rows / _MOST_CELLS_AROUND), 1.0)
    counts = (min(max(round(count / coarser), 1), _MOST_CELLS_AROUND) for count in (columns, rows))
    grid = box.divided(*counts)
    areas = _areas(zone, grid).ravel()
    inside = np.flatnonzero(areas > 1e-9 * areas.max())
    row, column = np.divmod(inside, grid.nx)
    return Cells(np.column_stack([grid.x[column], grid.y[row]]), areas[inside])


def _areas(zone: Mask, grid: Grid) -> Floats:
    """The `(ny, nx)` areas inside. A stretch steps its row up at one end and down at the other."""
    box = grid.region
    levels = np.linspace(box.y_min, box.y_max, grid.ny * _STRIPS_PER_ROW + 1)
    middles, heights, left, right = _stretches(zone, levels)
    row = ((middles - box.y_min) / grid.dy).astype(np.intp).clip(0, grid.ny - 1)
    steps = np.zeros((grid.ny, grid.nx + 2))
    for x, sign in ((left, 1), (right, -1)):
        share, column = np.modf(((x - box.x_min) / grid.dx).clip(0, grid.nx))
        np.add.at(steps, (row, column.astype(np.intp)), sign * heights * (1 - share))
        np.add.at(steps, (row, column.astype(np.intp) + 1), sign * heights * share)
    areas: Floats = steps.cumsum(axis=1)[:, : grid.nx] * grid.dx
    return areas


def _stretches(zone: Mask, levels: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The zone cut into strips at these levels and at its corners: middle, height, left, right.

    Between two corners the width changes linearly, so the middle of a strip gives its exact area.
    """
    start = np.vstack(zone.rings)
    end = np.vstack([np.roll(ring, -1, axis=0) for ring in zone.rings])
    corners = np.unique(start[:, 1])
    corners = np.append(corners[:: len(corners) // _MOST_CORNERS + 1], corners[-1])
    levels = np.union1d(levels, corners)
    middles = (levels[1:] + levels[:-1]) / 2
    first, last = middles.searchsorted(np.sort([start[:, 1], end[:, 1]], axis=0))
    edge = np.repeat(np.arange(len(start)), last - first)
    strip: Indices = np.arange(len(edge)) + (last - (last - first).cumsum())[edge]
    (x1, y1), (x2, y2) = start[edge].T, end[edge].T
    x = x1 + (middles[strip] - y1) * (x2 - x1) / (y2 - y1)
    order = np.lexsort((x, strip))
    x, strip = x[order], strip[order]
    pairs = np.flatnonzero(strip[1:] == strip[:-1])
    left, right, strip = x[pairs], x[pairs + 1], strip[pairs]
    inside = zone.keeps(np.column_stack([(left + right) / 2, middles[strip]]))
    strip = strip[inside]
    return middles[strip], np.diff(levels)[strip], left[inside], right[inside]
