"""Sums over pairs of points by lag class and direction, with no n × n array."""

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from geopaq.geostat.arrays import LARGEST, Floats, Indices, differences, is_whole
from geopaq.geostat.geometry import Region, compact_chunks
from geopaq.geostat.work import parallel
from geopaq.messages import Note, require

_BLOCK = 96
_PAIRS = 200_000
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

    def wedges_from(self, box: Region, x: Floats, y: Floats) -> Indices:
        """The wedge in which each point lies from everywhere in a box, or -1 if that varies."""
        if not len(self.cotangents):
            return np.zeros(len(x), np.intp)
        east = x - np.array([[box.x_min], [box.x_max]] * 2)
        north = y - np.array([[box.y_min]] * 2 + [[box.y_max]] * 2)
        with np.errstate(divide="ignore", invalid="ignore"):
            corners = np.searchsorted(-self.cotangents, -east / north)
        level = (y >= box.y_min) & (y <= box.y_max)
        return np.where((corners == corners[0]).all(axis=0) & ~level, corners[0], -1)

    def classify(
        self, east: Floats, north: Floats, wedge: NDArray[Any] | None
    ) -> tuple[NDArray[np.int32], Floats]:
        """Each pair's bin and distance. The last ring of each wedge is for pairs too far apart."""
        rings = len(self.edges)
        if wedge is None:
            with np.errstate(divide="ignore", invalid="ignore"):
                slope = east / north
            wedge = (slope < self.cotangents[:, None, None]).sum(axis=0, dtype=np.uint16)
        distance = np.add(np.square(east, out=east), np.square(north, out=north), out=east)
        np.sqrt(distance, out=distance)
        if self.regular:
            steps = np.multiply(distance, 1 / self.lag, out=north)
            steps += 0.5 - _NUDGE
            bins = steps.clip(0, rings, out=steps).astype(np.int32)
        else:
            bins = np.searchsorted(self.edges, distance).astype(np.int32)
        bins += wedge.astype(np.int32) * (rings + 1)
        return bins, distance


def _sums_by_bin(bins: NDArray[np.int32], size: int, quantities: Iterable[Floats]) -> Floats:
    """A one-row sparse matrix adds up its repeats as `bincount` does, but frees other threads."""
    row = csr_array(
        (np.ones(bins.size), bins.ravel(), np.array([0, bins.size], np.int32)), (1, size)
    )
    sums = [row.toarray()]
    for quantity in quantities:
        row.data = quantity.ravel()
        sums.append(row.toarray())
    return np.vstack(sums)


def sum_pairs(points: Floats, lags: Lags, measure: Measure) -> Floats:
    """Pair counts, summed distances, then each measure's sums, as `(sums, direction, lag)`."""
    classes = PairClasses(lags)
    rings, reach = len(classes.edges) + 1, classes.edges[-1]
    size = rings * classes.wedges.shape[1]
    blocks = compact_chunks(points, _BLOCK)
    x, y = points.T.copy()
    low = np.array([points[block].min(axis=0) for block in blocks])
    high = np.array([points[block].max(axis=0) for block in blocks])

    def tally(rows: Indices, columns: Indices, wedge: Indices | None) -> Floats:
        bins, distance = classes.classify(
            differences(x[rows], x[columns]), differences(y[rows], y[columns]), wedge
        )
        if columns is rows:
            bins[np.tri(len(bins), dtype=bool)] = rings - 1
        return _sums_by_bin(bins, size, (distance, *measure(rows, columns)))

    def from_block(i: int) -> Floats:
        """The pairs within block i, and between it and the later blocks."""
        rows, step = blocks[i], _PAIRS // len(blocks[i])
        gaps = np.maximum(low[i + 1 :] - high[i], low[i] - high[i + 1 :]).clip(0)
        near = np.concatenate(
            [
                rows[:0],
                *(blocks[i + 1 + j] for j in np.flatnonzero(np.hypot(*gaps.T) <= reach).tolist()),
            ]
        )
        wedge = classes.wedges_from(Region(*low[i], *high[i]), x[near], y[near])
        sure, unsure, wedge = near[wedge >= 0], near[wedge < 0], wedge[wedge >= 0]
        total = tally(rows, rows, None)
        for start in range(0, len(sure), step):
            total += tally(rows, sure[start : start + step], wedge[start : start + step])
        for start in range(0, len(unsure), step):
            total += tally(rows, unsure[start : start + step], None)
        return total

    totals = functools.reduce(np.add, parallel(from_block, range(len(blocks))))
    sums: Floats = (
        classes.wedges @ totals.reshape(len(totals), -1, rings)[..., :-1] @ classes.rings.T
    )
    return sums
