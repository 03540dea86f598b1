"""The nearest data in one sector, however far they lie: the exact search of last resort."""

import numpy as np

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.geometry import compact_groups
from geopaq.geostat.search.rules import sector_of

_LEAF = 16


class BoxTree:
    """A balanced tree of bounding boxes, descended for many queries at once."""

    def __init__(self, points: Floats) -> None:
        self.points = points
        groups = compact_groups(points, _LEAF)
        # A repeated member becomes a point at infinity, so that it is never counted twice.
        self.leaves: Indices = np.full(groups.size, len(points))
        members, first = np.unique(groups, return_index=True)
        self.leaves[first] = members
        self.leaves = self.leaves.reshape(groups.shape)
        self.x, self.y = (np.append(axis, np.inf)[self.leaves] for axis in points.T)
        low, high = points[groups].min(axis=1), points[groups].max(axis=1)
        counts = (self.leaves < len(points)).sum(axis=1)
        self.levels = [(np.vstack([low.T, high.T]), counts)]
        while len(low) > 1:
            low, high = np.minimum(low[::2], low[1::2]), np.maximum(high[::2], high[1::2])
            counts = counts[::2] + counts[1::2]
            self.levels.insert(0, (np.vstack([low.T, high.T]), counts))

    def nearest(
        self, targets: Floats, skip: Indices, sector: int, sectors: int, count: int, limit: float
    ) -> Indices:
        """Up to `count` data a target, within the squared distance `limit`, padded with -1."""
        query, leaf, bound = self._descend(targets, sector, sectors, count + 1, limit)
        east = self.x[leaf] - targets[query, :1]
        north = self.y[leaf] - targets[query, 1:]
        squares = east * east + north * north
        members = self.leaves[leaf]
        good = (sector_of(east, north, sectors) == sector) & (squares <= bound[query, None])
        good &= members != skip[query, None]
        owner, found = query[np.nonzero(good)[0]], members[good]
        squares = squares[good]
        # One fast sort on a rounded key leaves few entries for the slow, exact one.
        rough = owner + squares / (2 * squares.max(initial=0) or 1.0)
        cut = np.append(np.sort(rough), np.full(count, np.inf))
        close = rough <= cut[np.searchsorted(owner, np.arange(len(targets))) + count - 1][owner]
        owner, found = owner[close], found[close]
        order = np.lexsort((found, squares[close], owner))
        owner, found = owner[order], found[order]
        rank = np.arange(len(owner)) - np.searchsorted(owner, np.arange(len(targets)))[owner]
        result = np.full((len(targets), count), -1)
        kept = rank < count
        result[owner[kept], rank[kept]] = found[kept]
        return result

    def _descend(
        self, targets: Floats, sector: int, sectors: int, enough: int, limit: float
    ) -> tuple[Indices, Indices, Floats]:
        """The (query, leaf) pairs that may hold an answer, and each query's farthest need."""
        x, y = targets.T.copy()
        bound = np.full(len(targets), limit)
        query: Indices = np.arange(len(targets))
        node: Indices = np.zeros(len(targets), np.intp)
        for depth, (boxes, counts) in enumerate(self.levels):
            if depth:
                query, node = np.repeat(query, 2), (2 * node[:, None] + (0, 1)).ravel()
            left, bottom, right, top = boxes[:, node]
            left, right, bottom, top = (
                left - x[query],
                right - x[query],
                bottom - y[query],
                top - y[query],
            )
            # Mirrored, so that the sector lies in the first quadrant, next to the x axis.
            if sector & 1:
                left, right = -right, -left
            if sector & 2:
                bottom, top = -top, -bottom
            if sector & 4:
                left, right, bottom, top = bottom, top, left, right
            touches = np.ones(len(node), bool)
            inside = counts[node] >= enough
            if sectors > 1:
                touches = (right >= 0) & (top >= 0)
                inside &= (left > 0) & (bottom > 0)
            if sectors == 8:
                touches &= right >= bottom
                inside &= left > top
            far = np.maximum(-left, right) ** 2 + np.maximum(-bottom, top) ** 2
            np.minimum.at(bound, query[inside], far[inside])
            near = np.maximum(left, -right).clip(0) ** 2 + np.maximum(bottom, -top).clip(0) ** 2
            kept = touches & (near <= bound[query])
            query, node = query[kept], node[kept]
        return query, node, bound
