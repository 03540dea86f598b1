"""Two views for finding structure: the variogram map and the variogram cloud."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Floats, Indices, quotient
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, cell_of
from geopaq.geostat.sample import Sample, require_flat
from geopaq.geostat.work import progress
from geopaq.messages import Note, require

_MAP_POINTS = 4000
_CLOUD_POINTS = 1000


def _thinned(sample: Sample, count: int) -> tuple[Sample, tuple[Note, ...]]:
    require(len(sample) >= 2, "error.too_few", count=len(sample), least=2)
    if len(sample) <= count:
        return sample.ordered(), ()
    return sample.at_most(count), (Note("note.thinned", count=count, total=len(sample)),)


def variogram_map(sample: Sample, lag: float, count: int) -> Estimate:
    """Gamma by separation, in square cells of side `lag`, `count` of them each way from zero."""
    require_flat(sample, Note("flat.variogram_map"))
    sample, notes = _thinned(sample, _MAP_POINTS)
    side = 2 * count + 1
    cells = Grid(-count * lag, -count * lag, lag, lag, side, side)
    pairs, total = np.zeros(cells.size), np.zeros(cells.size)
    for row in range(len(sample) - 1):
        progress(row, len(sample))
        cell = cell_of(cells, sample.points[row + 1 :] - sample.points[row])
        seen = cell >= 0
        pairs += np.bincount(cell[seen], minlength=cells.size)
        total += np.bincount(
            cell[seen], (sample.values[row + 1 :][seen] - sample.values[row]) ** 2, cells.size
        )
    pairs, total = (
        (pairs + pairs[::-1]).reshape(cells.shape),
        (total + total[::-1]).reshape(cells.shape),
    )
    return Estimate(cells, {"value": quotient(total, 2 * pairs), "count": pairs}, notes)


@dataclass(frozen=True, eq=False)
class Cloud:
    """Pairs by falling gamma. `rows` holds the input rows of each pair's two stations."""

    distance: Floats
    gamma: Floats
    rows: Indices
    notes: tuple[Note, ...]


def variogram_cloud(sample: Sample, max_distance: float) -> Cloud:
    sample, notes = _thinned(sample, _CLOUD_POINTS)
    pairs = KDTree(sample.points).query_pairs(max_distance, output_type="ndarray")
    gamma = np.diff(sample.values[pairs])[:, 0] ** 2 / 2
    order = np.argsort(-gamma, kind="stable")
    distance = np.hypot.reduce((sample.points[pairs[:, 0]] - sample.points[pairs[:, 1]]).T)
    return Cloud(distance[order], gamma[order], sample.rows[pairs[order]], notes)
