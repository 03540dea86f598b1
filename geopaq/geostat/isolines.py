"""Isolines and filled bands of a grid, through contourpy, and the choice of their levels."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geopaq.geostat.arrays import Floats, as_floats
from geopaq.geostat.estimation import Estimate, grid_of
from geopaq.geostat.geometry import Grid, Volume, round_step
from geopaq.geostat.polygons import Mask, ring_area
from geopaq.geostat.work import progress
from geopaq.messages import Note, require

MAX_LEVELS = 1000


@dataclass(frozen=True, eq=False)
class Isoline:
    """One line at one level. It is closed if its last vertex is its first."""

    level: float
    points: Floats

    def __repr__(self) -> str:
        shape = "closed" if self.closed else "open"
        return f"<Isoline at {self.level:g}: {len(self.points)} points, {shape}>"

    @property
    def closed(self) -> bool:
        return bool((self.points[0] == self.points[-1]).all())


def choose_levels(
    values: Floats,
    levels: Sequence[float] | None = None,
    base: float | None = None,
    interval: float | None = None,
    logarithmic: bool = False,
) -> tuple[float, ...]:
    """The levels given; or every `interval` from `base` up; or 1-2-5; or about ten round ones."""
    require(
        sum(map(bool, (levels is not None, base is not None or interval is not None, logarithmic)))
        < 2,
        "error.levels",
    )
    if levels is not None:
        given = np.unique(as_floats(levels, "levels"))
        require(
            0 < len(given) <= MAX_LEVELS and np.isfinite(given).all(),
            "error.level_count",
            "levels",
            limit=MAX_LEVELS,
        )
        return tuple(given.tolist())
    known = values[np.isfinite(values)]
    require(
        interval is None or interval > 0, "error.positive", "interval", name=Note("field.interval")
    )
    if not len(known) or np.ptp(known) <= 1e-12 * np.abs(known).max():
        return ()
    low, high = float(known.min()), float(known.max())
    if logarithmic:
        require(high > 0, "error.needs_positive", "spacing")
        low = max(float(known[known > 0].min()), high * 1e-12)
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        series = (
            [
                level
                for power in powers
                for digit in digits
                if low < (level := float(f"{digit}e{power}")) < high
            ]
            for digits in ((1, 2, 5), (1, 2, 3, 4, 5, 6, 8))
        )
        few, more = series
        return tuple(few if len(few) >= 4 else more)
    step, start = interval or round_step((high - low) / 10), base or 0.0
    require(
        (high - max(low, low if base is None else base)) / step <= MAX_LEVELS,
        "error.level_count",
        "interval",
        limit=MAX_LEVELS,
    )
    first = math.ceil((low - start) / step)
    steps = range(first if base is None else max(first, 0), math.floor((high - start) / step) + 1)
    return tuple(float(f"{start + number * step:.14g}") for number in steps)


def _generator(values: Floats) -> Any:
    """In cell units. Saddles follow the mean of their cell, as they do in contourpy."""
    import contourpy

    require(min(values.shape) >= 2, "error.thin_grid")
    return contourpy.contour_generator(
        z=np.ma.masked_invalid(values),
        corner_mask=False,
        line_type="Separate",
        fill_type="OuterOffset",
    )


def _placed(grid: Grid, steps: Floats) -> Floats:
    return steps * (grid.dx, grid.dy) + (grid.x0, grid.y0)


def _by_gravity(values: Floats, steps: Floats, level: float) -> Floats:
    """Donnay's rule: a crossing lies sqrt(lower / level) of the way from the higher node."""
    low, high = np.floor(steps + 1e-9).astype(np.intp), np.ceil(steps - 1e-9).astype(np.intp)
    first, second = values[low[:, 1], low[:, 0]], values[high[:, 1], high[:, 0]]
    share = np.sqrt(np.minimum(first, second) / level)
    return np.asarray(low + (high - low) * np.where(first > second, share, 1 - share)[:, None])


def trace_isolines(
    grid: Grid, values: Floats, levels: Sequence[float], gravitational: bool = False
) -> list[Isoline]:
    """A node exactly on a level counts as below it, so that no line breaks there."""
    require(not gravitational or not (values <= 0).any(), "error.needs_positive", "gravitational")
    generator, found = _generator(values), []
    for done, level in enumerate(levels):
        progress(done, len(levels))
        for steps in generator.lines(level):
            steps = _by_gravity(values, steps, level) if gravitational else steps
            moved = np.append(True, np.abs(np.diff(steps, axis=0)).max(axis=1) > 1e-12)
            if moved.sum() > 1:
                kept = steps[moved]
                kept[-1] = steps[-1]
                found.append(Isoline(level, _placed(grid, kept)))
    return found


def trace_bands(
    grid: Grid, values: Floats, levels: Sequence[float]
) -> Iterator[tuple[float, float, list[Floats]]]:
    """Polygons with their lower and upper level. Each is an outer ring, then its holes."""
    generator = _generator(values)
    for lower, upper in itertools.pairwise([-math.inf, *levels, math.inf]):
        for steps, offsets in zip(*generator.filled(lower, upper), strict=True):
            outer, *holes = np.split(steps, offsets[1:-1])
            # Nodes that lie exactly on a level are ringed by lines with nothing inside.
            if _has_area(outer):
                rings = [outer, *filter(_has_area, holes)]
                yield lower, upper, [_placed(grid, ring) for ring in rings]


def _has_area(steps: Floats) -> bool:
    return abs(ring_area(steps)) > 1e-12


def masked(result: Estimate, mask: Mask | None) -> Estimate:
    if mask is None:
        return result
    plan = result.at.plan if isinstance(result.at, Volume) else grid_of(result)
    kept = mask.keeps(plan.points()).reshape(plan.shape)
    return replace(
        result,
        layers={name: np.where(kept, layer, np.nan) for name, layer in result.layers.items()},
    )
