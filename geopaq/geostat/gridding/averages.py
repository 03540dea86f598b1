"""Plain averages: in each cell (INGRID's type 1), and in a moving circle (Donnay)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Floats, Indices, quotient
from geopaq.geostat.geometry import cell_of, compact_chunks
from geopaq.geostat.gridding.gridder import Fitted, Gridder, Layers
from geopaq.geostat.sample import Sample
from geopaq.geostat.statistics import point_pattern
from geopaq.messages import Note, require
from geopaq.options.gridding import GriddingOptions

_PAIRS_AT_ONCE = 1_500_000


def pairs_within(
    tree: KDTree, targets: Floats, radius: float
) -> Iterator[tuple[Indices, Indices, Indices]]:
    """In bounded chunks: some rows of the targets, then pairs of one of those and a datum."""
    probes = targets[:: max(len(targets) // 32, 1)]
    crowd = max(tree.query_ball_point(probes, radius, return_length=True).max(), 1)
    for rows in compact_chunks(targets, max(_PAIRS_AT_ONCE // crowd, 1)):
        pairs = KDTree(targets[rows], balanced_tree=False).sparse_distance_matrix(
            tree, radius, output_type="ndarray"
        )
        yield rows, pairs["i"].copy(), pairs["j"].copy()


def group_statistics(
    group: Indices, values: Floats, count: int, angles: bool, weights: Floats | None = None
) -> Layers:
    """Each group's mean, count and standard deviation. For angles, the median modulo 180."""
    counts = np.bincount(group, minlength=count)
    weights = np.ones(len(group)) if weights is None else weights
    total = np.bincount(group, weights, count)
    if angles:
        centre = _angle_medians(group, values, counts)
        gaps = (values - centre[group] + 90) % 180 - 90
    else:
        centre = quotient(np.bincount(group, weights * values, count), total)
        gaps = values - centre[group]
    return {
        "value": centre,
        "count": counts.astype(float),
        "spread": np.sqrt(quotient(np.bincount(group, weights * gaps * gaps, count), total)),
    }


def _angle_medians(group: Indices, angles: Floats, counts: Indices) -> Floats:
    """The half circle is cut opposite the mean axis, so that 179° and 1° are neighbours."""
    doubled = np.radians(2 * angles)
    axis = (
        np.degrees(
            np.arctan2(
                *(np.bincount(group, part(doubled), len(counts)) for part in (np.sin, np.cos))
            )
        )
        / 2
    )
    gaps = (angles - axis[group] + 90) % 180 - 90
    ranked, start = np.append(gaps[np.lexsort((gaps, group))], np.nan), counts.cumsum() - counts
    middle = (ranked[start + (counts - 1) // 2] + ranked[start + counts // 2]) / 2
    return np.where(counts > 0, (axis + middle).round(10) % 180, np.nan)


@dataclass(frozen=True, eq=False, kw_only=True)
class CellMean(Gridder):
    angles: bool = False

    name = "cell-mean"
    layers = ("value", "count", "spread")
    searches = ("min_points",)
    merges = False

    def fit(self, sample: Sample) -> Fitted:
        cell = cell_of(self.cells, sample.points)
        occupied, group = np.unique(cell[cell >= 0], return_inverse=True)
        # One spare group stands for all the empty cells.
        found = group_statistics(group, sample.values[cell >= 0], len(occupied) + 1, self.angles)
        found["value"][found["count"] < self.search.min_points] = np.nan
        return Fitted(partial(self._at, np.append(occupied, -2), found))

    def _at(self, occupied: Indices, found: Layers, targets: Floats) -> Layers:
        cell = cell_of(self.cells, targets)
        group = np.searchsorted(occupied[:-1], cell)
        return {
            name: layer[np.where(occupied[group] == cell, group, -1)]
            for name, layer in found.items()
        }


@dataclass(frozen=True, eq=False, kw_only=True)
class MovingAverage(Gridder):
    """The radius is by default half the diagonal of a cell. An empty circle sums to zero."""

    statistic: str = GriddingOptions.statistic

    name = "moving-average"
    layers = ("value", "count")
    searches = ("radius", "min_points")
    merges = False

    def fit(self, sample: Sample) -> Fitted:
        require(
            self.statistic == "mean" or not self.transform,
            "error.exclusive",
            first="sum",
            second="log",
        )
        tree = KDTree(sample.points)
        notes = (*self._listing(sample), *self._radius_advice(tree))
        return Fitted(partial(self._at, tree, sample.values), notes)

    @property
    def radius(self) -> float:
        return self.search.radius or math.hypot(self.cells.dx, self.cells.dy) / 2

    def _listing(self, sample: Sample) -> Iterator[Note]:
        """The figures that Donnay's program printed. The index is over the whole grid."""
        statistic = Note(f"statistic.{self.statistic}")
        yield Note(
            "note.moving_average", statistic=statistic, cell=self.cells.dy, radius=self.radius
        )
        if len(sample) > 1:
            region = self.cells.region
            pattern = point_pattern(sample.points, region.width * region.height)
            x, y = sample.metric.places(np.array([pattern.centroid]))[0]
            index = round(pattern.index, 3)
            yield Note(
                "note.point_pattern",
                count=len(sample),
                x=x,
                y=y,
                distance=pattern.mean_distance,
                index=index,
            )

    def _radius_advice(self, tree: KDTree) -> Iterator[Note]:
        """If the default radius leaves most cells empty, the radius that reaches three in four."""
        if self.search.radius or tree.n < self.search.min_points:
            return
        grid = self.cells
        nodes = grid.region.divided(min(grid.nx, 151), min(grid.ny, 151)).points()
        reach = tree.query(nodes, [self.search.min_points])[0][:, 0]
        empty = float(np.mean(reach > self.radius))
        if empty > 0.5:
            needed = float(np.quantile(reach, 0.75))
            last_digit = 10.0 ** (math.floor(math.log10(needed)) - 1)
            radius = math.ceil(needed / last_digit) * last_digit
            left = round(100 * float(np.mean(reach > radius)))
            yield Note("note.empty_circles", empty=round(100 * empty), radius=radius, left=left)

    def _at(self, tree: KDTree, values: Floats, targets: Floats) -> Layers:
        total, count = np.zeros((2, len(targets)))
        for rows, target, datum in pairs_within(tree, targets, self.radius * (1 + 1e-12)):
            total[rows], count[rows] = (
                np.bincount(target, values[datum], len(rows)),
                np.bincount(target, minlength=len(rows)),
            )
        value = total if self.statistic == "sum" else quotient(total, count)
        return {
            "value": np.where(
                (count < self.search.min_points) & (self.search.min_points > 1), np.nan, value
            ),
            "count": count,
        }
