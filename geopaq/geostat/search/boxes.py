"""The data that a group of targets may need, however far they lie: the search of last resort.

The data are held in a tree of bounding boxes. A *span* is the range of offsets, along each axis,
from anywhere in a group's own box to anywhere in a box of data. It tells how near that box may
be, how far it can be, and whether it may or must lie in a given sector. A box that must lie in the
sector and holds enough data bounds the search there, and boxes beyond the bound are dropped.

A *query* is one sector of one group, numbered `group * sectors + sector`. All queries go down the
tree together, as a list of (query, node) pairs.
"""

import numpy as np

from geopaq.geostat.arrays import Flags, Floats, Indices
from geopaq.geostat.geometry import compact_groups

_LEAF = 16
_MOST_BOXES = 40


def _judge(low: Floats, high: Floats, sector: Indices, sectors: int) -> tuple[Floats, Floats]:
    """The least squared distance if a span may be in the sector, and the greatest if it must be.

    Each is infinite otherwise. `low` and `high` are the `(d, m)` ends of m spans.
    """
    near = np.maximum(np.maximum(low, -high), 0)
    far = np.maximum(-low, high)
    nearest, farthest = np.einsum("dm,dm->m", near, near), np.einsum("dm,dm->m", far, far)
    if sectors == 1:
        return nearest, farthest
    # Mirrored, so that the sector is where every offset is positive.
    signed_axes = len(low) if sectors == 8 else 2
    low, high = low[:signed_axes], high[:signed_axes]
    mirrored = sector & np.array([[1], [2], [4]])[:signed_axes] > 0
    low, high = np.where(mirrored, -high, low), np.where(mirrored, -low, high)
    may, must = (high >= 0).all(axis=0), (low > 0).all(axis=0)
    if sectors == 8 and signed_axes == 2:
        # Half a quadrant: where the offset along one axis is the greater of the two.
        steep = sector & 4 > 0
        may &= np.where(steep, high[1] >= low[0], high[0] >= low[1])
        must &= np.where(steep, low[1] > high[0], low[0] > high[1])
    return np.where(may, nearest, np.inf), np.where(must, farthest, np.inf)


class BoxTree:
    """A balanced tree of bounding boxes, descended for many groups and sectors at once."""

    def __init__(self, points: Floats, sectors: int) -> None:
        self.coordinates, self.sectors = points.T.copy(), sectors
        self.leaves = compact_groups(points, _LEAF)
        # A leaf may repeat a datum, which must not be counted twice.
        self.first: Flags = np.zeros(self.leaves.shape, bool)
        self.first.flat[np.unique(self.leaves, return_index=True)[1]] = True
        members = self.coordinates.take(self.leaves, axis=1)
        low, high, counts = members.min(axis=2), members.max(axis=2), self.first.sum(axis=1)
        # From the root down. The children of node i are nodes 2i and 2i + 1 of the next level.
        self.levels = [(low, high, counts)]
        while len(counts) > 1:
            low = np.minimum(low[:, ::2], low[:, 1::2])
            high = np.maximum(high[:, ::2], high[:, 1::2])
            counts = counts[::2] + counts[1::2]
            self.levels.insert(0, (low, high, counts))

    def possible(self, targets: Floats, count: int, limit: float) -> tuple[Indices, Indices, Flags]:
        """Sorted pairs of a group and a datum, and flags on the groups too crowded to list.

        The pairs include, for each of the `(g, t, d)` targets, its `count` nearest in each sector
        within the squared distance `limit`. A group of one target is always listed.
        """
        sectors, total = self.sectors, self.coordinates.shape[1]
        group_low = targets.min(axis=1).T.repeat(sectors, axis=1)
        group_high = targets.max(axis=1).T.repeat(sectors, axis=1)

        def judge(
            low: Floats, high: Floats, node: Indices, query: Indices
        ) -> tuple[Floats, Floats]:
            return _judge(
                low.take(node, axis=1) - group_high.take(query, axis=1),
                high.take(node, axis=1) - group_low.take(query, axis=1),
                query % sectors,
                sectors,
            )

        crowded = np.zeros(len(targets), bool)
        most = sectors * (_MOST_BOXES + count) if targets.shape[1] > 1 else np.inf
        bound = np.full(len(targets) * sectors, limit)
        query: Indices = np.arange(len(bound))
        node: Indices = np.zeros(len(bound), np.intp)
        for depth, (low, high, counts) in enumerate(self.levels):
            if depth:
                query, node = np.repeat(query, 2), np.repeat(2 * node, 2)
                node[1::2] += 1
            nearest, farthest = judge(low, high, node, query)
            np.minimum.at(bound, query, np.where(counts[node] >= count, farthest, np.inf))
            kept = nearest <= bound[query]
            crowded |= np.bincount(query[kept] // sectors, minlength=len(targets)) > most
            kept &= ~crowded[query // sectors]
            query, node = query[kept], node[kept]

        # Then datum by datum. The count-th of those that must be in a sector tightens its bound.
        query = query[np.nonzero(self.first[node])[0]]
        data = self.leaves[node][self.first[node]]
        nearest, farthest = judge(self.coordinates, self.coordinates, data, query)
        sure = farthest <= bound[query]
        owner, farthest = query[sure], farthest[sure]
        ranked = farthest[np.lexsort((farthest, owner))]
        enough = np.flatnonzero(np.bincount(owner, minlength=len(bound)) >= count)
        bound[enough] = ranked[np.searchsorted(owner, enough) + count - 1]
        kept = nearest <= bound[query]
        # One number for each pair, to sort them and drop those that two sectors both found.
        pairs = np.sort(query[kept] // sectors * total + data[kept])
        return *np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], total), crowded
