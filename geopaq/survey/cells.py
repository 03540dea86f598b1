"""The cells that cover a survey when none are given: a grid, a volume, or part of the globe."""

import math
from dataclasses import replace

import numpy as np

from geopaq.formats.frame import Frame
from geopaq.geostat.arrays import LARGEST, Floats
from geopaq.geostat.geometry import MAX_CELLS, Grid, Volume, round_step
from geopaq.messages import require

# Data that leave no wider gap between their longitudes go all round the globe.
_WIDEST_GAP = 60.0
_USUAL_CELLS = 150_000
_MOST_OWN_LEVELS = 40
# So many stations around the globe stand about two degrees apart.
_DENSE = 10_000


def cells_over(places: Floats, frame: Frame, cell: float | None = None) -> Grid | Volume:
    """`cell` is the size in plan, in degrees on the sphere."""
    if frame.sphere:
        return _on_globe(places, cell)
    if places.shape[1] == 2:
        return Grid.over(places, cell, x_scale=frame.x_scale)
    usual_plan = Grid.over(places[:, :2], x_scale=frame.x_scale)
    # A narrow survey has few cells in plan, and so room for more levels.
    levels = min(max(_USUAL_CELLS // usual_plan.size, 20), 60)
    span = float(np.ptp(places[:, 2]))
    height = round_step(span / levels) if span else None
    volume = Volume.over(places, cell, height, x_scale=frame.x_scale)
    return _levelled(volume, places[:, 2], frame)


def _levelled(volume: Volume, heights: Floats, frame: Frame) -> Volume:
    """Data on a few even levels keep those, and dates are not cut into parts of a day."""
    levels = np.unique(heights)
    steps = np.diff(levels)
    if len(levels) == 1:
        return replace(volume, z0=float(levels[0]), nz=1)
    if len(levels) <= _MOST_OWN_LEVELS and np.ptp(steps) <= 1e-6 * steps[0]:
        dz = float(f"{steps.mean():.12g}")
    elif frame.z_dates and not (levels % 1).any():
        dz = float(math.ceil(volume.dz))
    else:
        return volume
    count = math.ceil((levels[-1] - levels[0]) / dz - 0.5) + 1
    return replace(volume, z0=float(levels[0]), dz=dz, nz=count)


def west_edge(longitudes: Floats) -> float | None:
    """The longitude that follows the widest gap, or None if the data go all round."""
    ranked = longitudes[np.argsort(longitudes % 360)]
    gaps = np.diff(ranked % 360, prepend=ranked[-1] % 360 - 360)
    return float(ranked[gaps.argmax()]) if gaps.max() > _WIDEST_GAP else None


def east_of(west: float, places: Floats) -> Floats:
    """The places with their longitudes counted in the 360 degrees from `west`."""
    turns = np.floor((places[:, 0] - west) / 360)
    return np.column_stack([places[:, 0] - 360 * turns, places[:, 1:]])


def as_drawn(places: Floats, at: Grid | Volume | Floats, frame: Frame) -> Floats:
    """The places as a map of these targets shows them, on either side of the dateline."""
    return east_of(at.region.x_min, places) if frame.sphere and isinstance(at, Grid) else places


def _on_globe(degrees: Floats, cell: float | None) -> Grid:
    """Longitudes run on across the dateline, and no cell is centred beyond a pole."""
    west, latitudes = west_edge(degrees[:, 0]), degrees[:, 1]
    if west is None:
        if cell is None:
            cell = 1.0 if len(degrees) > _DENSE else 2.0
        west = 0.0 if degrees[:, 0].max() > 180 else -180.0
        require(360 / MAX_CELLS < cell < LARGEST, "error.cell", "cell", cell=cell)
        grid = Grid.over(np.column_stack([np.zeros(len(latitudes)), latitudes]), cell)
        grid = replace(grid, x0=west + cell / 2, nx=math.ceil(360 / cell - 1e-9))
    else:
        grid = Grid.over(east_of(west, degrees), cell)
    kept = grid.y[np.abs(grid.y) <= 90]
    require(len(kept), "error.cell", "cell", cell=cell)
    return replace(grid, y0=float(kept[0]), ny=len(kept))
