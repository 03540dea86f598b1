"""Weights, and global, class and cell statistics. Variances divide by n, as in the manual."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from geopaq.geostat.arrays import Floats, Indices, quotient
from geopaq.geostat.geometry import Grid, cell_of, check_fits_memory
from geopaq.messages import require


@dataclass(frozen=True)
class Summary:
    count: int
    mean: float
    variance: float
    minimum: float
    median: float
    maximum: float

    @property
    def deviation(self) -> float:
        return math.sqrt(self.variance)

    @property
    def variation(self) -> float:
        return self.deviation / self.mean if self.mean else math.nan


def summarise(values: Floats, weights: Floats | None = None) -> Summary:
    """The median is the upper middle value, and ignores the weights."""
    if len(values) == 0 or (weights is not None and weights.sum() == 0):
        return Summary(len(values), *[math.nan] * 5)
    mean = float(values[0] + np.average(values - values[0], weights=weights))
    variance = float(np.average((values - mean) ** 2, weights=weights))
    middle = np.partition(values, len(values) // 2)[len(values) // 2]
    return Summary(
        len(values), mean, variance, float(values.min()), float(middle), float(values.max())
    )


def correlation(first: Floats, second: Floats) -> float:
    if len(first) < 2 or np.ptp(first) == 0 or np.ptp(second) == 0:
        return math.nan
    return float(np.corrcoef(first, second)[0, 1])


def cell_weights(points: Floats, cells: Grid) -> Floats:
    """Each occupied cell gets an equal share, split among its points. Points outside get none."""
    cell = cell_of(cells, points)
    _, which, counts = np.unique(cell[cell >= 0], return_inverse=True, return_counts=True)
    weights = np.zeros(len(points))
    weights[cell >= 0] = 1 / (counts[which] * len(counts))
    return weights


@dataclass(frozen=True, eq=False)
class Histogram:
    edges: Floats
    counts: Indices
    relative: Floats

    def frequencies(self) -> dict[str, Floats]:
        """Absolute and relative, by class and cumulated, under the manual's names."""
        absolute = self.relative * self.counts.sum()
        return {
            "fa": absolute,
            "fac": absolute.cumsum(),
            "fr": self.relative,
            "frc": self.relative.cumsum(),
        }


def histogram(values: Floats, weights: Floats, low: float, high: float, classes: int) -> Histogram:
    """A class holds its lower bound; the last holds its upper bound too."""
    edges = np.linspace(low, high, classes + 1)
    shares = np.histogram(values, edges, weights=weights)[0]
    return Histogram(edges, np.histogram(values, edges)[0], shares / (shares.sum() or 1.0))


@dataclass(frozen=True, eq=False)
class CellStatistics:
    """Arrays of the grid's shape, with NaN in the empty cells."""

    count: Indices
    mean: Floats
    variance: Floats

    @property
    def deviation(self) -> Floats:
        return np.sqrt(self.variance)

    @property
    def variation(self) -> Floats:
        return quotient(self.deviation, self.mean)


def cell_statistics(points: Floats, values: Floats, cells: Grid) -> CellStatistics:
    check_fits_memory(cells.size)
    cell = cell_of(cells, points)
    cell, values = cell[cell >= 0], values[cell >= 0]
    count = np.bincount(cell, minlength=cells.size)
    mean = quotient(np.bincount(cell, values, cells.size), count)
    variance = quotient(np.bincount(cell, (values - mean[cell]) ** 2, cells.size), count)
    return CellStatistics(
        count.reshape(cells.shape), mean.reshape(cells.shape), variance.reshape(cells.shape)
    )


@dataclass(frozen=True)
class Pattern:
    """`mean_distance` to the centroid is Donnay's standard distance; Bachi's is the quadratic."""

    centroid: tuple[float, float]
    mean_distance: float
    standard_distance: float
    neighbour_distance: float
    expected_distance: float

    @property
    def index(self) -> float:
        """1 for random points, 0 for one cluster, and 2.15 for a triangular lattice."""
        return self.neighbour_distance / self.expected_distance


def point_pattern(points: Floats, area: float) -> Pattern:
    require(len(points) >= 2, "error.too_few", count=len(points), least=2)
    centre = points.mean(axis=0)
    distance = np.hypot(*(points - centre).T)
    nearest = float(scipy.spatial.KDTree(points).query(points, [2])[0].mean())
    return Pattern(
        tuple(centre),
        float(distance.mean()),
        math.sqrt(np.mean(distance**2)),
        nearest,
        1 / (2 * math.sqrt(len(points) / area)),
    )
