"""The classes of distance and direction of an experimental variogram."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from geopaq.geostat.arrays import LARGEST, Floats, as_floats, is_whole, sides_of
from geopaq.geostat.geometry import Region, diagonal_of
from geopaq.geostat.holes import spans_of_holes
from geopaq.geostat.sample import Sample
from geopaq.messages import Note, require

MAX_CLASSES = 100_000
# The share of a survey's size that the classes cover by default.
_COVERED = 0.4
_USUAL_COUNT = 15


@dataclass(frozen=True)
class Lags:
    """Class k of each direction holds the distances above k·lag - t and up to k·lag + t.

    In three dimensions, each direction also has one of the `plunges`, in degrees below the
    horizontal. Depths are then multiplied by `stretch` before pairs are sorted, so that a vertical
    lag is `lag / stretch`. A pair belongs to a direction if its plunge is within 22.5 degrees of
    it, and it strays no more than `bandwidth` from it, both after that stretch.
    """

    lag: float
    count: int
    lag_tolerance: float
    azimuths: tuple[float, ...] = (0.0,)
    tolerances: tuple[float, ...] = (90.0,)
    plunges: tuple[float, ...] = ()
    stretch: float = 1.0
    bandwidth: float | None = None

    def __post_init__(self) -> None:
        for name in ("lag", "lag_tolerance"):
            label = Note(f"field.{name}")
            require(0 < getattr(self, name) < LARGEST, "error.positive", name, name=label)
        require(is_whole(self.count, 1), "error.count", "lags", name=Note("field.lags"), least=1)
        count = len(self.azimuths)
        paired = len(self.plunges) in (0, count)
        require(paired and all(abs(plunge) <= 90 for plunge in self.plunges), "error.plunges")
        directions = {
            (azimuth % 360, plunge) if plunge else azimuth % 180
            for azimuth, plunge in zip(self.azimuths, self.plunges or (0,) * count, strict=True)
            if math.isfinite(azimuth)
        }
        require(0 < len(directions) == count, "error.azimuths", "azimuths")
        require(self.count * count**2 <= MAX_CLASSES, "error.classes", "lags", limit=MAX_CLASSES)
        valid = len(self.tolerances) == count and all(0 < angle <= 90 for angle in self.tolerances)
        require(valid, "error.tolerances", "tolerance")

    @property
    def steps(self) -> Floats:
        """The lag along each direction, in the data's own units."""
        plunges = np.radians(self.plunges or np.zeros(len(self.azimuths)))
        steps: Floats = self.lag / np.hypot(np.cos(plunges), self.stretch * np.sin(plunges))
        return steps

    def stretched(self, points: Floats) -> Floats:
        return points * (1.0, 1.0, self.stretch) if self.plunges else points

    def only(self, directions: Sequence[int]) -> Self:
        def picked(numbers: tuple[float, ...]) -> tuple[float, ...]:
            return tuple(numbers[direction] for direction in directions) if numbers else ()

        return replace(
            self,
            azimuths=picked(self.azimuths),
            tolerances=picked(self.tolerances),
            plunges=picked(self.plunges),
        )


def _numbers(given: float | Sequence[float], name: str) -> tuple[float, ...]:
    return tuple(as_floats(given, name).ravel().tolist())


def choose_lags(
    points: Floats,
    lag: float | None = None,
    count: int | None = None,
    azimuths: Sequence[float] | None = None,
    tolerance: float | Sequence[float] | None = None,
    lag_tolerance: float | None = None,
) -> Lags:
    """Fill in what is not given: 15 lags to 40% of the diagonal, and directions that tile."""
    longest = _COVERED * diagonal_of(points)
    if count is None:
        count = min(max(round(longest / lag), 3), 100) if lag and lag > 0 else _USUAL_COUNT
    if lag is None:
        lag = float(f"{longest / max(count, 1):.2g}")
    directions = _numbers(0 if azimuths is None else azimuths, "azimuths")
    if tolerance is None:
        tolerance = 90 / max(len(directions), 1)
    tolerances = _numbers(tolerance, "tolerance")
    if len(tolerances) == 1:
        tolerances *= len(directions)
    half_width = lag / 2 if lag_tolerance is None else lag_tolerance
    return Lags(lag, count, half_width, directions, tolerances)


def lags_for(
    sample: Sample,
    lag: float | None = None,
    count: int | None = None,
    azimuths: Sequence[float] | None = None,
    tolerance: float | Sequence[float] | None = None,
    lag_tolerance: float | None = None,
    *,
    plunges: Sequence[float] | None = None,
    vertical_lag: float | None = None,
) -> Lags:
    """The classes for any sample: in a plane, on the sphere, or in three dimensions.

    In three dimensions, each azimuth is taken at each of the `plunges`, which are by default 0 and
    90. The vertical is one direction, whatever the azimuths. The `vertical_lag` follows the height
    of the holes, or else of the survey.
    """
    if not sample.has_depth:
        require(plunges is None and vertical_lag is None, "error.needs_depth", name="plunges")
        lags = choose_lags(sample.points, lag, count, azimuths, tolerance, lag_tolerance)
        require(not sample.metric.sphere or lags.tolerances == (90,), "error.sphere_azimuths")
        return lags
    points = sample.points
    level = choose_lags(points[:, :2], lag, count, azimuths, tolerance, lag_tolerance)
    holes = spans_of_holes(points)
    if vertical_lag is None:
        height, step = holes or (float(sides_of(points)[2]), 0.0)
        rough = _COVERED * (height or Region.around(points).diagonal) / level.count
        vertical_lag = float(f"{max(rough, step):.2g}")
    require(0 < vertical_lag < LARGEST, "error.positive", "vertical_lag", name="vertical_lag")
    directions = []
    for plunge in _numbers((0, 90) if plunges is None else plunges, "plunges"):
        if abs(plunge) == 90:
            directions.append((0.0, 90.0, 90.0))
        else:
            sectors = zip(level.azimuths, level.tolerances, strict=True)
            # A plunge is towards one azimuth, so by default it does not gather them all.
            widest = 22.5 if plunge and tolerance is None else 90.0
            directions += [(azimuth, min(width, widest), plunge) for azimuth, width in sectors]
    require(directions, "error.plunges")
    bearings, widths, dips = zip(*directions, strict=True)
    return replace(
        level,
        azimuths=bearings,
        tolerances=widths,
        plunges=dips,
        stretch=level.lag / vertical_lag,
        # Along holes, pairs are many enough to keep to one hole, or to one level.
        bandwidth=level.lag / 2 if holes else None,
    )
