"""Sums over pairs of points by lag class and direction, with no n × n array.

The points go in compact blocks. A block's points are the rows of a table, whose columns are its
own points and those of later blocks that are within reach. Each entry of the table gets a bin, and
the quantities to sum are added up by bin. Coordinates and distances are in lags throughout.
"""

import functools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array

from geopaq.geostat.arrays import Flags, Floats, Indices, differences
from geopaq.geostat.geometry import compact_chunks
from geopaq.geostat.variography.classes import NUDGE, Bins, Rings, Wedges
from geopaq.geostat.variography.lags import Lags as Lags
from geopaq.geostat.work import parallel

_BLOCK = 96
_PAIRS = 150_000
_PLUNGE_TOLERANCE = 22.5

# Given the rows of two blocks of points, each quantity to sum, as an array of pairs.
Measure = Callable[[Indices, Indices], Sequence[Floats]]
# Some columns of a block's table, with the bin and the distance of each entry.
Piece = tuple[Indices, Bins, Floats]


class _Block:
    """`offsets` is `(d, n)`, from the block's centre to the later points within reach."""

    def __init__(self, coordinates: Floats, start: int, end: int, lag: float, reach: float) -> None:
        own = coordinates[:, start:end]
        low, high = own.min(axis=1, keepdims=True), own.max(axis=1, keepdims=True)
        centre = (low + high) / 2
        self.rows = np.arange(start, end)
        self.own, self.half_sides = (own - centre) / lag, (high - low).ravel() / (2 * lag)
        offsets = (coordinates[:, end:] - centre) / lag
        gaps = (np.abs(offsets) - self.half_sides[:, None]).clip(0)
        near = np.flatnonzero(np.einsum("dn,dn->n", gaps, gaps) <= (reach + NUDGE) ** 2)
        self.later, self.offsets = end + near, offsets.take(near, axis=1)
        self.step = _PAIRS // len(self.rows)

    def separations(self, wanted: Flags) -> Iterator[tuple[Indices, list[Floats]]]:
        """Columns, and a table of separations for each axis: the block's own, then the wanted."""
        yield self.rows, [differences(axis, axis) for axis in self.own]
        picked = np.flatnonzero(wanted)
        for start in range(0, len(picked), self.step):
            some = picked[start : start + self.step]
            axes = zip(self.own, self.offsets.take(some, axis=1), strict=True)
            yield self.later[some], [differences(own, other) for own, other in axes]


class _ByAzimuth:
    """Bins for directions in plan. A bin is `ring * slots + slot`, and a slot names a wedge.

    Most columns are well outside the block. Seen from any of its rows, such a column lies in one
    wedge or in a few, so only the edges between those need a test.
    """

    def __init__(self, lags: Lags, rings: Rings) -> None:
        self.rings, self.wedges = rings, Wedges(lags.azimuths, lags.tolerances)
        # Neighbouring columns share their bin, and a processor adds to one number slowly. So each
        # wedge has several slots, in lanes two half turns wide, which the columns take in turn.
        self.lanes = 4 if rings.count * self.wedges.count < 1000 else 1
        self.slots = self.lanes * 2 * self.wedges.count

    def pieces(self, block: _Block) -> Iterator[Piece]:
        squares = np.einsum("dn,dn->n", block.offsets, block.offsets)
        in_plan = squares if len(block.offsets) == 2 else (block.offsets[:2] ** 2).sum(axis=0)
        far = in_plan > 1.2 * (block.half_sides**2).sum()
        for columns, offsets in block.separations(~far):
            distance = np.sqrt(sum(offset * offset for offset in offsets))
            yield (
                columns,
                self.rings.of(distance) * self.slots + self.wedges.of(*offsets[:2]),
                distance,
            )
        yield from self._far_pieces(block, np.flatnonzero(far), squares)

    def _far_pieces(self, block: _Block, far: Indices, squares: Floats) -> Iterator[Piece]:
        wedges = self.wedges
        first, doubts = wedges.seen_from_box(block.offsets[:2, far], block.half_sides[:2])
        order = np.argsort(-doubts.astype(np.int16), kind="stable")
        far, first, doubts = far[order], first[order], doubts[order]
        offsets = block.offsets.take(far, axis=1)
        lane = np.arange(len(far)) % self.lanes
        slot = (first % wedges.count + lane * 2 * wedges.count).astype(np.int32)
        # |a - b|² = |a|² + |b|² - 2 a·b as one product, which loses no digits so far apart.
        left = np.vstack([-2 * block.own, (block.own**2).sum(axis=0), np.ones(len(block.rows))]).T
        right = np.vstack([offsets, np.ones(len(far)), squares[far]])
        for start in range(0, len(far), block.step):
            some = slice(start, start + block.step)
            distance = left @ right[:, some]
            bins = self.rings.of(np.sqrt(distance, out=distance))
            bins *= self.slots
            bins += slot[some]
            for edge in range(doubts[start]):
                count = np.count_nonzero(doubts[some] > edge)
                normals = wedges.normals.take(first[some][:count] + edge, axis=1)
                leftward = np.einsum("dn,dn->n", normals, offsets[:2, some][:, :count])
                bins[:, :count] += block.own[:2].T @ normals < leftward
            yield block.later[far[some]], bins, distance

    def by_direction(self, sums: Floats) -> Floats:
        """From `(..., slots)` to `(..., directions)`."""
        by_wedge = sums.reshape(*sums.shape[:-1], -1, self.wedges.count).sum(axis=-2)
        found: Floats = by_wedge @ self.wedges.membership.T
        return found


class _ByPlunge:
    """Bins for one direction in three dimensions. A bin is a ring; the last takes other pairs."""

    slots = 1

    def __init__(self, lags: Lags, rings: Rings) -> None:
        self.rings = rings
        azimuth, plunge = math.radians(lags.azimuths[0]), math.radians(lags.plunges[0])
        self.is_vertical = abs(lags.plunges[0]) == 90
        self.heading = np.array([math.cos(azimuth), math.sin(azimuth)])
        self.least_cosine = math.cos(math.radians(lags.tolerances[0])) - NUDGE
        plunge = math.atan2(lags.stretch * math.sin(plunge), math.cos(plunge))
        self.cosine, self.sine = math.cos(plunge), math.sin(plunge)
        self.bandwidth = math.inf if lags.bandwidth is None else lags.bandwidth / lags.lag + NUDGE

    def _ahead(self, east: Floats, north: Floats) -> Floats:
        ahead: Floats = east * self.heading[0] + north * self.heading[1]
        return ahead

    def _astray(self, east: Floats, north: Floats, up: Floats) -> Floats:
        """How far a separation is from the vertical line, or else from the plunging plane."""
        if self.is_vertical:
            return np.sqrt(east * east + north * north)
        return np.abs(self._ahead(east, north) * self.sine + up * self.cosine)

    def pieces(self, block: _Block) -> Iterator[Piece]:
        possible = self._astray(*block.offsets) <= self.bandwidth + self._astray(*block.own).max()
        cone = math.sin(math.radians(_PLUNGE_TOLERANCE)) + NUDGE
        for columns, (east, north, up) in block.separations(possible):
            level = east * east + north * north
            distance = np.sqrt(level + up * up)
            belongs = self._astray(east, north, up) <= np.minimum(cone * distance, self.bandwidth)
            if not self.is_vertical and self.least_cosine > 0:
                belongs &= np.abs(self._ahead(east, north)) >= self.least_cosine * np.sqrt(level)
            bins = self.rings.of(distance)
            bins[~belongs] = self.rings.count - 1
            yield columns, bins, distance

    def by_direction(self, sums: Floats) -> Floats:
        return sums


class _Tally:
    """Running sums by bin: first the count, then each quantity.

    A one-row sparse matrix adds up its repeats as `bincount` does, but twice as fast.
    """

    def __init__(self, size: int, ones: Floats) -> None:
        self.row, self.ones = csr_array((1, size)), ones
        self.sums = np.zeros((1, size))

    def add(self, bins: Bins, quantities: Sequence[Floats]) -> None:
        self.row.indices, self.row.indptr = bins.ravel(), np.array([0, bins.size], np.int32)
        sums = np.empty((1 + len(quantities), 1, self.row.shape[1]))
        for quantity, total in zip((self.ones[: bins.size], *quantities), sums, strict=True):
            self.row.data = quantity.ravel()
            self.row.toarray(out=total)
        self.sums = self.sums + sums[:, 0]


def sum_pairs(points: Floats, lags: Lags, measure: Measure) -> Floats:
    """Pair counts, summed distances, then each measure's sums, as `(sums, direction, lag)`."""
    rings, points = Rings(lags.count, lags.lag_tolerance / lags.lag), lags.stretched(points)
    sorters: list[_ByAzimuth | _ByPlunge] = [_ByAzimuth(lags, rings)]
    if lags.plunges:
        sorters = [_ByPlunge(lags.only([number]), rings) for number in range(len(lags.plunges))]
    blocks = compact_chunks(points, _BLOCK)
    order, starts = np.concatenate(blocks), np.cumsum([0, *map(len, blocks)])
    coordinates, ones = points[order].T.copy(), np.ones(min(_PAIRS, len(points) ** 2))

    def from_block(number: int) -> Floats:
        """As `(sums, ring, direction)`."""
        block = _Block(coordinates, starts[number], starts[number + 1], lags.lag, rings.edges[-1])
        found = []
        for sorter in sorters:
            tally = _Tally(rings.count * sorter.slots, ones)
            for columns, bins, distance in sorter.pieces(block):
                if columns is block.rows:  # Each pair of the block's own is to count once.
                    bins[np.tri(len(bins), dtype=bool)] = (rings.count - 1) * sorter.slots
                measures = measure(order[block.rows], order[columns])
                tally.add(bins, (distance, *measures))
            total = tally.sums.reshape(-1, rings.count, sorter.slots)
            found.append(sorter.by_direction(total))
        return np.concatenate(found, axis=2)

    by_ring = functools.reduce(np.add, parallel(from_block, range(len(blocks))))
    sums: Floats = by_ring[:, :-1].transpose(0, 2, 1) @ rings.membership[:, :-1].T
    sums[1] *= lags.steps[:, None]
    return sums
