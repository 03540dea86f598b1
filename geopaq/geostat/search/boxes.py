"""The data that a group of targets may need, however far they lie: the search of last resort.

Everything is judged on spans: the ranges of the east and north offsets from a group's bounding
box to a box of data, or to one datum.
"""

import numpy as np

from geopaq.geostat.arrays import Flags, Floats, Indices
from geopaq.geostat.geometry import compact_groups

_LEAF = 16
_MOST_BOXES = 40


def _judge(spans: Floats, sector: Indices, sectors: int) -> tuple[Floats, Floats]:
    """The least squared distance if a span may be in the sector, and the greatest if it must be.

    Each is infinite otherwise.
    """
    left, bottom, right, top = spans
    # Mirrored, so that the sector lies in the first quadrant, next to the x axis.
    if sectors > 1:
        left, right = np.where(sector & 1, (-right, -left), (left, right))
        bottom, top = np.where(sector & 2, (-top, -bottom), (bottom, top))
    if sectors == 8:
        left, right, bottom, top = np.where(
            sector & 4, (bottom, top, left, right), (left, right, bottom, top)
        )
    near = np.maximum(left, -right).clip(0) ** 2 + np.maximum(bottom, -top).clip(0) ** 2
    far = np.maximum(-left, right) ** 2 + np.maximum(-bottom, top) ** 2
    if sectors > 1:
        near[(right < 0) | (top < 0)] = np.inf
        far[(left <= 0) | (bottom <= 0)] = np.inf
    if sectors == 8:
        near[right < bottom] = np.inf
        far[left <= top] = np.inf
    return near, far


class BoxTree:
    """A balanced tree of bounding boxes, descended for many groups and sectors at once."""

    def __init__(self, points: Floats, sectors: int) -> None:
        self.points, self.sectors = points, sectors
        self.leaves = compact_groups(points, _LEAF)
        # A leaf may repeat a datum, which must not be counted twice.
        self.first: Flags = np.zeros(self.leaves.shape, bool)
        self.first.flat[np.unique(self.leaves, return_index=True)[1]] = True
        low, high = points[self.leaves].min(axis=1), points[self.leaves].max(axis=1)
        counts = self.first.sum(axis=1)
        self.levels = [(np.vstack([low.T, high.T]), counts)]
        while len(low) > 1:
            low, high = np.minimum(low[::2], low[1::2]), np.maximum(high[::2], high[1::2])
            counts = counts[::2] + counts[1::2]
            self.levels.insert(0, (np.vstack([low.T, high.T]), counts))

    def possible(self, targets: Floats, count: int, limit: float) -> tuple[Indices, Indices, Flags]:
        """Sorted pairs of a group and a datum, and flags on the groups too crowded to list.

        The pairs include each target's `count` nearest in each sector, within the squared `limit`.
        A group of one target is always listed.
        """
        crowded = np.zeros(len(targets), bool)
        most = self.sectors * (_MOST_BOXES + count) if targets.shape[1] > 1 else np.inf
        sectors = self.sectors
        corners = np.hstack([targets.max(axis=1), targets.min(axis=1)]).T.repeat(sectors, axis=1)
        bound = np.full(corners.shape[1], limit)
        query: Indices = np.arange(len(bound))
        node: Indices = np.zeros(len(bound), np.intp)
        for depth, (boxes, counts) in enumerate(self.levels):
            if depth:
                query, node = np.repeat(query, 2), (2 * node[:, None] + (0, 1)).ravel()
            near, far = _judge(boxes[:, node] - corners[:, query], query % sectors, sectors)
            np.minimum.at(bound, query, np.where(counts[node] >= count, far, np.inf))
            kept = near <= bound[query]
            crowded |= np.bincount(query[kept] // sectors, minlength=len(targets)) > most
            kept &= ~crowded[query // sectors]
            query, node = query[kept], node[kept]
        query = query[np.nonzero(self.first[node])[0]]
        data = self.leaves[node][self.first[node]]
        spans = self.points[data].T[[0, 1, 0, 1]] - corners[:, query]
        near, far = _judge(spans, query % sectors, sectors)
        sure = far <= bound[query]
        owner, far = query[sure], far[sure]
        ranked = far[np.lexsort((far, owner))]
        enough = np.flatnonzero(np.bincount(owner, minlength=len(bound)) >= count)
        bound[enough] = ranked[np.searchsorted(owner, enough) + count - 1]
        kept = near <= bound[query]
        pairs = np.sort(query[kept] // sectors * len(self.points) + data[kept])
        return *np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], len(self.points)), crowded
