"""Data in an order that runs from coarse to fine, so that any first part covers the survey."""

import numpy as np
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Floats, Indices

_MOST_HALVINGS = 20


def coarse_to_fine(points: Floats) -> Indices:
    """An order in which each datum is about as far as can be from those before it.

    Cells shrink step by step. At each step, a cell with no datum yet gives its most central one.
    This is close to the maximin order of Guinness (2018), at the cost of a few sorts.
    """
    unit = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1.0)
    generator = np.random.default_rng(0)
    placed = np.zeros(len(points), bool)
    steps = []
    for halvings in range(_MOST_HALVINGS):
        side = 2**halvings
        corner, within = np.divmod(unit * (side - 1e-9), 1.0)
        cell = np.ravel_multi_index(tuple(corner.astype(np.intp).T), (side,) * points.shape[1])
        waiting = np.flatnonzero(~np.isin(cell, cell[placed]))
        waiting = waiting[np.argsort(((within[waiting] - 0.5) ** 2).sum(axis=1), kind="stable")]
        central = waiting[np.unique(cell[waiting], return_index=True)[1]]
        steps.append(generator.permutation(central))
        placed[central] = True
        if placed.all():
            break
    return np.concatenate([*steps, np.flatnonzero(~placed)])


def earlier_neighbours(points: Floats, rows: Indices, count: int) -> Indices:
    """For each of the sorted `rows`, none below `count`, its nearest among the rows before it."""
    found = np.empty((len(rows), count), np.intp)
    start = int(rows[0])
    while start <= rows[-1]:
        stop = min(2 * start, len(points))
        part = slice(*np.searchsorted(rows, (start, stop)))
        here = rows[part]
        # The rows before `start` are sure to give enough. Those from it on may give nearer ones.
        sure_gap, sure = KDTree(points[:start]).query(points[here], np.arange(1, count + 1))
        gap, near = KDTree(points[start:stop]).query(points[here], np.arange(1, count + 2))
        near += start
        gap[near >= here[:, None]] = np.inf
        nearest = np.argsort(np.hstack([sure_gap, gap]), axis=1, kind="stable")[:, :count]
        found[part] = np.take_along_axis(np.hstack([sure, near]), nearest, axis=1)
        start = stop
    return found


def other_neighbours(tree: KDTree, rows: Indices, count: int) -> tuple[Floats, Indices]:
    """The distances and rows of the data nearest to each of `rows`, without itself."""
    found: tuple[Floats, Indices] = tree.query(tree.data[rows], np.arange(2, count + 2))
    return found
