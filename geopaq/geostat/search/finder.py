"""Finding neighbourhoods for many targets at once.

Nearby targets go in groups. One tree query gives a group its candidates, and each target picks
among them. Where they cannot be proved to hold every right answer, the group is halved, or given
a sure list by the tree of boxes.
Of two data at the same distance, the earlier row wins.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from geopaq.geostat.arrays import LARGEST, Flags, Floats, Indices, differences, turn
from geopaq.geostat.geometry import compact_groups, halve
from geopaq.geostat.search.boxes import BoxTree
from geopaq.geostat.search.rules import Search, sector_of

_FAR = np.finfo(float).max
# Group members times candidates in one batch: large enough to hide Python, small enough to cache.
_BATCH = 160_000
# The largest key of a sector that still stands for a finite distance.
_LAST_KEY = np.float32(1e31).view(np.uint32) >> 2


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """Target `targets[g, t]` uses datum `candidates[g, k]` where `chosen[g, t, k]` is set."""

    targets: Indices
    candidates: Indices
    chosen: Flags


@dataclass(frozen=True, eq=False)
class _Shortlist:
    """Candidates that are sure to suffice: `counts[g]` for each group, one group after another."""

    data: Indices
    counts: Indices
    crowded: Flags

    def rows(self, groups: Indices) -> tuple[Indices, Flags]:
        """A row for each of these groups, and flags on the padding."""
        counts, starts = (
            self.counts[groups, None],
            (self.counts.cumsum() - self.counts)[groups, None],
        )
        steps = np.arange(max(counts.max(), 1))
        return self.data[starts + np.minimum(steps, counts - 1).clip(0)], steps >= counts


def _nearest(squares: Floats, count: int, limit: float) -> tuple[Flags, Floats]:
    """Flags of each row's `count` smallest up to `limit`, and the squared distance that took."""
    if count >= squares.shape[-1]:
        return squares <= limit, np.full(squares.shape[:-1], limit)
    ranked = np.sort(squares, axis=-1)
    last = np.minimum(ranked[..., count - 1], limit)
    chosen = squares <= last[..., None]
    if (tied := ranked[..., count] <= last).any():
        rows, edge = squares[tied], last[tied][:, None]
        room = count - (rows < edge).sum(axis=1, keepdims=True)
        chosen[tied] = (rows < edge) | ((rows == edge) & ((rows == edge).cumsum(axis=1) <= room))
    return chosen, last


class _Pool:
    """The data of one variable, in the search's own axes."""

    def __init__(self, points: Floats, search: Search) -> None:
        self.search = search
        self.points = turn(points, search.angle, search.ratio)
        self.x, self.y = self.points.T.copy()
        self.tree = KDTree(self.points, balanced_tree=False)
        self.typical = float(np.ptp(self.x) ** 2 + np.ptp(self.y) ** 2) or 1.0
        self.quota = min(
            (search.max_points or len(points) * search.sectors) // search.sectors, len(points)
        )
        self.limit = _FAR if search.radius is None else float(min(search.radius, LARGEST**2)) ** 2

    @cached_property
    def boxes(self) -> BoxTree:
        return BoxTree(self.points, self.search.sectors)

    def usual_count(self, targets: Floats) -> int:
        """How many of the nearest data a target will usually have to look through."""
        sectors, radius = self.search.sectors, self.search.radius
        count = self.quota if sectors == 1 else sectors * (self.quota + 3.5 * math.sqrt(self.quota))
        if radius is not None and count > 128:
            count = min(
                count, self.tree.query_ball_point(targets, radius, return_length=True).max()
            )
        return max(min(int(count), len(self.points)), 1)

    def select(
        self, targets: Floats, skip: Indices | None, width: int
    ) -> tuple[Indices, Flags, Flags]:
        """Candidates, choices, and for each group whether its choices are certain."""
        x, y = targets[..., 0], targets[..., 1]
        centres = np.column_stack([x.mean(axis=1), y.mean(axis=1)])
        distances, candidates = (
            found.reshape(len(x), width) for found in self.tree.query(centres, width)
        )
        candidates.sort(axis=1)
        chosen, needed = self.choose(targets, candidates, skip)
        if width == len(self.points):
            return candidates, chosen, np.ones(len(x), bool)
        offsets = np.sqrt((x - centres[:, :1]) ** 2 + (y - centres[:, 1:]) ** 2)
        return (
            candidates,
            chosen,
            (np.sqrt(needed) + offsets).max(axis=1) < distances[:, -1] * (1 - 1e-9),
        )

    def choose(
        self, targets: Floats, candidates: Indices, skip: Indices | None, spare: Flags | None = None
    ) -> tuple[Flags, Floats]:
        """Each target's choices among sorted candidates, and the squared distance they took."""
        east = differences(targets[..., 0], self.x[candidates])
        north = differences(targets[..., 1], self.y[candidates])
        sector = sector_of(east, north, self.search.sectors) if self.search.sectors > 1 else None
        squares = np.add(np.square(east, out=east), np.square(north, out=north), out=east)
        if skip is not None:
            squares[candidates[:, None, :] == skip[..., None]] = np.inf
        if spare is not None:
            np.copyto(squares, np.inf, where=spare[:, None, :])
        if sector is None:
            return _nearest(squares, self.quota, self.limit)
        return self._by_sector(squares, sector)

    def _by_sector(self, squares: Floats, sector: NDArray[np.uint8]) -> tuple[Flags, Floats]:
        """Rank on 32-bit keys, the sector above a rounded distance. Near-ties are then redone."""
        if self.quota >= squares.shape[-1]:
            return _nearest(squares, self.quota, self.limit)
        rounded = (
            np.multiply(squares, 1 / self.typical, dtype=float).clip(0, 1e30).astype(np.float32)
        )
        keys = rounded.view(np.uint32) >> 2 | sector.astype(np.uint32) << 29
        chosen, tied = np.zeros(squares.shape, bool), np.zeros(squares.shape[:-1], bool)
        farthest = np.zeros(squares.shape[:-1], np.uint32)
        for _ in range(self.search.sectors):
            ranked = np.sort(keys, axis=-1)
            last = np.minimum(ranked[..., self.quota - 1], _LAST_KEY)
            chosen |= keys <= last[..., None]
            tied |= ranked[..., self.quota] <= last
            np.maximum(farthest, last, out=farthest)
            keys -= 1 << 29  # Wraps round, which brings the next sector to the front.
        chosen &= squares <= self.limit
        needed = ((farthest + 1) << 2).view(np.float32).astype(float) * self.typical
        if tied.any():
            rows, sides = squares[tied], sector[tied]
            chosen[tied] = np.any(
                [
                    _nearest(np.where(sides == number, rows, np.inf), self.quota, self.limit)[0]
                    for number in range(self.search.sectors)
                ],
                axis=0,
            )
        return chosen, np.minimum(needed, self.limit)

    def shortlist(self, targets: Floats) -> _Shortlist:
        # One more than the quota, in case a target must skip one.
        group, data, crowded = self.boxes.possible(targets, self.quota + 1, self.limit)
        return _Shortlist(np.append(data, 0), np.bincount(group, minlength=len(targets)), crowded)


class Finder:
    """Searches each of several sets of data, whose rows it numbers one set after the other.

    The minimum count and the limit on empty sectors apply to the first set.
    """

    def __init__(self, search: Search, *sets: Floats) -> None:
        self.search = search
        self.pools = [_Pool(points, search) for points in sets]
        self.starts = np.cumsum([0, *map(len, sets)])

    def find(self, targets: Floats, skip: Indices | None = None) -> Iterator[Neighbourhoods]:
        """Cover every target. `skip` gives each a row of the first set that it must not use."""
        targets = turn(targets, self.search.angle, self.search.ratio)
        counts = [pool.usual_count(targets) for pool in self.pools]
        widths = [
            min(int((math.sqrt(count) + 2.3) ** 2), len(pool.points))
            for pool, count in zip(self.pools, counts, strict=True)
        ]
        size = min(self._group_size(targets, counts[0]), max(8 * _BATCH // sum(widths), 1))
        groups = compact_groups(targets, size)
        while len(groups):
            doubtful = []
            step = max(_BATCH // (groups.shape[1] * sum(widths)), 1)
            for start in range(0, len(groups), step):
                rows = groups[start : start + step]
                skips = self._skips(skip, rows)
                found = [
                    pool.select(targets[rows], skipped, width)
                    for pool, skipped, width in zip(self.pools, skips, widths, strict=True)
                ]
                sure = np.all([certain for _, _, certain in found], axis=0)
                doubtful.append(rows[~sure])
                if sure.any():
                    yield self._join(
                        targets,
                        rows[sure],
                        [(near[sure], chosen[sure]) for near, chosen, _ in found],
                    )
            groups = np.vstack(doubtful)
            # At the edge of a survey, outward sectors find their data far away: halving is no help.
            if groups.shape[1] <= 2 or self.search.sectors > 1 or not len(groups):
                break
            groups = halve(targets, groups)
        while len(groups):
            crowded, step = [], max(_BATCH // (4 * sum(widths)), 1)
            for start in range(0, len(groups), step):
                rows = groups[start : start + step]
                lists = [pool.shortlist(targets[rows]) for pool in self.pools]
                left = np.any([found.crowded for found in lists], axis=0)
                crowded.append(rows[left])
                yield from self._from_shortlists(targets, skip, rows, lists, np.flatnonzero(~left))
            groups = np.unique(np.vstack(crowded))[:, None]

    def _from_shortlists(
        self,
        targets: Floats,
        skip: Indices | None,
        groups: Indices,
        lists: list[_Shortlist],
        listed: Indices,
    ) -> Iterator[Neighbourhoods]:
        """Serve the `listed` groups, in batches whose lists are of like length."""
        counts = np.sum([found.counts for found in lists], axis=0).clip(1)
        order = listed[np.argsort(-counts[listed], kind="stable")]
        while len(order):
            widest = counts[order[0]]
            step = min(
                max(_BATCH // (groups.shape[1] * widest), 1), (3 * counts[order] > widest).sum()
            )
            some, order = order[:step], order[step:]
            rows, found = groups[some], []
            for pool, shortlist, skipped in zip(
                self.pools, lists, self._skips(skip, rows), strict=True
            ):
                candidates, spare = shortlist.rows(some)
                found.append(
                    (candidates, pool.choose(targets[rows], candidates, skipped, spare)[0])
                )
            yield self._join(targets, rows, found)

    def _skips(self, skip: Indices | None, rows: Indices) -> list[Indices | None]:
        return [None if skip is None else skip[rows], *[None] * (len(self.pools) - 1)]

    def _group_size(self, targets: Floats, count: int) -> int:
        """As many targets as stand within a small part of a neighbourhood's radius."""
        probes = targets[:: max(len(targets) // 8, 1)]
        radius = np.median(self.pools[0].tree.query(probes, [count])[0])
        sides = np.ptp(targets[:, 0]), np.ptp(targets[:, 1])
        spacing = max(math.sqrt(sides[0] * sides[1] / len(targets)), max(sides) / len(targets))
        across = 2.5 * radius / math.sqrt(count) / spacing if spacing else 8
        # Sectors need more candidates, which larger groups share.
        return int(min(max(across, 1) ** 2 * (1 if self.search.sectors == 1 else 1.5), 64))

    def _join(
        self, targets: Floats, rows: Indices, found: list[tuple[Indices, Flags]]
    ) -> Neighbourhoods:
        """Join the sets, and empty the neighbourhoods that break a rule."""
        search, (candidates, chosen) = self.search, found[0]
        allowed = (
            chosen.any(axis=2)
            if search.min_points == 1
            else chosen.sum(axis=2) >= search.min_points
        )
        if search.max_empty_sectors is not None:
            east = differences(targets[rows, 0], self.pools[0].x[candidates])
            north = differences(targets[rows, 1], self.pools[0].y[candidates])
            bits = np.left_shift(np.uint8(1), sector_of(east, north, search.sectors)) * chosen
            filled = np.bitwise_count(np.bitwise_or.reduce(bits, axis=2))
            allowed &= search.sectors - filled <= search.max_empty_sectors
        if len(found) > 1:
            candidates = np.hstack(
                [near + start for (near, _), start in zip(found, self.starts, strict=False)]
            )
            chosen = np.concatenate([flags for _, flags in found], axis=2)
        chosen[~allowed] = False
        return Neighbourhoods(rows, candidates, chosen)
