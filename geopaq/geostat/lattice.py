"""Recognising a regular grid in a list of points."""

import math
from collections.abc import Mapping

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, cell_of
from geopaq.messages import GeopaqError, require


def _regular_axis(coordinates: Floats, rounding: float = 1e-3) -> tuple[float, float, int] | None:
    """The first value, step and count of evenly spaced coordinates, which may have gaps."""
    distinct = np.unique(coordinates)
    span = distinct[-1] - distinct[0]
    gaps = np.diff(distinct)
    gaps = gaps[gaps > 1e-9 * span]
    if not len(gaps):
        return float(distinct[0]), math.nan, 1
    count = int(np.round(gaps / np.median(gaps[gaps < 1.5 * gaps.min()])).sum())
    steps = (distinct - distinct[0]) / span * count
    regular = np.abs(steps - steps.round()).max() <= rounding and count <= 3 * len(gaps)
    return (float(distinct[0]), float(span / count), count + 1) if regular else None


def on_grid(points: Floats, layers: Mapping[str, Floats], rounding: float = 1e-3) -> Estimate:
    """Values at the nodes of a regular grid, as that grid."""
    x, y = _regular_axis(points[:, 0], rounding), _regular_axis(points[:, 1], rounding)
    if x is None or y is None:
        raise GeopaqError("error.not_regular")
    dx, dy = (
        next(step for step in (*steps, 1.0) if not math.isnan(step))
        for steps in ((x[1], y[1]), (y[1], x[1]))
    )
    grid = Grid(x[0], y[0], dx, dy, x[2], y[2])
    cell = cell_of(grid, points)
    require(len(np.unique(cell)) == len(cell) and grid.size <= 20 * len(cell), "error.not_regular")
    filled = {name: np.full(grid.size, np.nan) for name in layers}
    for name, layer in layers.items():
        filled[name][cell] = layer
    return Estimate(grid, {name: layer.reshape(grid.shape) for name, layer in filled.items()})
