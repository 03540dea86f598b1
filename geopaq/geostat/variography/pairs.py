"""Sums over pairs of points by lag class and direction, with no n × n array."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from geopaq.geostat.arrays import LARGEST, Floats, Indices, differences, is_whole
from geopaq.geostat.geometry import compact_chunks
from geopaq.geostat.work import parallel
from geopaq.messages import Note, require

_BLOCK = 192
# Pairs exactly on a boundary, common on regular grids, must not fall either way by rounding.
_NUDGE = 1e-9
MAX_CLASSES = 100_000

# Given the rows of two blocks of points, each quantity to sum, as an array of pairs.
Measure = Callable[[Indices, Indices], Sequence[Floats]]


@dataclass(frozen=True)
class Lags:
    """Class k of each direction holds the distances above k·lag - t and up to k·lag + t."""

    lag: float
    count: int
    lag_tolerance: float
    azimuths: tuple[float, ...] = (0.0,)
    tolerances: tuple[float, ...] = (90.0,)

    def __post_init__(self) -> None:
        for name in ("lag", "lag_tolerance"):
            require(
                0 < getattr(self, name) < LARGEST,
                "error.positive",
                name,
                name=Note(f"field.{name}"),
            )
        require(is_whole(self.count, 1), "error.count", "lags", name=Note("field.lags"), least=1)
        directions = {azimuth % 180 for azimuth in self.azimuths if math.isfinite(azimuth)}
        require(0 < len(directions) == len(self.azimuths), "error.azimuths", "azimuths")
        require(
            self.count * len(directions) ** 2 <= MAX_CLASSES,
            "error.classes",
            "lags",
            limit=MAX_CLASSES,
        )
        valid = len(self.tolerances) == len(directions) and all(
            0 < angle <= 90 for angle in self.tolerances
        )
        require(valid, "error.tolerances", "tolerance")


class PairClasses:
    """Pairs fall in elementary wedges and rings, which then add up to classes that may overlap."""

    def __init__(self, lags: Lags) -> None:
        azimuths, widths = np.array(lags.azimuths)[:, None], np.array(lags.tolerances)[:, None]
        edges = np.hstack([azimuths - widths - _NUDGE, azimuths + widths + _NUDGE]) % 180
        edges = np.unique(edges[(widths < 90).ravel()])
        middles = (np.append(0, edges) + np.append(edges, 180)) / 2
        self.cotangents = 1 / np.tan(np.radians(np.maximum(edges, 1e-14)))
        self.wedges = np.abs((middles - azimuths + 90) % 180 - 90) <= widths + _NUDGE

        centres = np.arange(lags.count)[:, None] * lags.lag
        self.lag, self.regular = lags.lag, lags.lag_tolerance == lags.lag / 2
        bounds = centres + np.array([-1, 1]) * lags.lag_tolerance + _NUDGE * lags.lag
        self.edges = bounds[:, 1] if self.regular else np.unique(bounds[bounds > 0])
        inner = (np.append(0, self.edges[:-1]) + self.edges) / 2
        self.rings = (inner > bounds[:, :1]) & (inner < bounds[:, 1:])

    def classify(self, east: Floats, north: Floats) -> tuple[Indices, Floats]:
        """Each pair's bin and distance. The last ring of each wedge is for pairs too far apart."""
        rings = len(self.edges)
        distance = east * east
        distance += north * north
        np.sqrt(distance, out=distance)
        if self.regular:
            steps = distance * (1 / self.lag)
            steps += 0.5 - _NUDGE
            bins = steps.clip(0, rings, out=steps).astype(np.intp)
        else:
            bins = np.searchsorted(self.edges, distance)
        if len(self.cotangents):
            with np.errstate(divide="ignore", invalid="ignore"):
                slope = east / north
            low, high = np.fmin.reduce(slope, axis=None), np.fmax.reduce(slope, axis=None)
            # Most blocks lie within one wedge, and so need no comparison.
            passed = int((self.cotangents > high).sum())
            crossed = self.cotangents[(self.cotangents > low) & (self.cotangents <= high)]
            wedge = np.full(slope.shape if len(crossed) else (), passed, np.uint16)
            for cotangent in crossed:
                wedge += slope < cotangent
            bins += wedge * np.int32(rings + 1)
        return bins, distance


def sum_pairs(points: Floats, lags: Lags, measure: Measure) -> Floats:
    """Pair counts, summed distances, then each measure's sums, as `(sums, direction, lag)`."""
    classes = PairClasses(lags)
    rings = len(classes.edges) + 1
    size = rings * classes.wedges.shape[1]
    blocks = compact_chunks(points, _BLOCK)
    x, y = ([axis[block] for block in blocks] for axis in points.T)
    low = np.array([points[block].min(axis=0) for block in blocks])
    high = np.array([points[block].max(axis=0) for block in blocks])

    def tally(i: int, j: int) -> Floats:
        bins, distance = classes.classify(differences(x[i], x[j]), differences(y[i], y[j]))
        if i == j:
            bins[np.tri(len(bins), dtype=bool)] = rings - 1
        flat = bins.ravel()
        sums = [
            np.bincount(flat, part.ravel(), size)
            for part in (distance, *measure(blocks[i], blocks[j]))
        ]
        return np.array([np.bincount(flat, minlength=size), *sums], dtype=float)

    def row(i: int) -> Floats:
        gaps = np.maximum(low[i + 1 :] - high[i], low[i] - high[i + 1 :]).clip(0)
        total = tally(i, i)
        for j in np.flatnonzero(np.hypot(*gaps.T) <= classes.edges[-1]):
            total += tally(i, i + 1 + int(j))
        return total

    totals = functools.reduce(np.add, parallel(row, range(len(blocks))))
    sums: Floats = (
        classes.wedges @ totals.reshape(len(totals), -1, rings)[..., :-1] @ classes.rings.T
    )
    return sums
