"""Finding neighbourhoods for many targets at once.

A tree query for each target would cost more than its kriging. Nearby targets have almost the same
neighbours, so they go in groups, and each target picks its own from its group's candidates.

1. The candidates are the data nearest the group's centre, from one tree query. This serves most
   groups, and the pool can prove when it has. A group that it does not serve is halved.
2. The groups still left, such as those whose outward sectors find their data far away, get a list
   that is sure to suffice from the tree of boxes. If that list is too long, their targets go alone.

The result is exactly that of a search from each target. Of two data at the same distance, the
earlier row wins. Array axes are g for a group, t for a target in it and k for a candidate.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from geopaq.geostat.arrays import Flags, Floats, Indices, squared_distances
from geopaq.geostat.geometry import compact_groups, halve
from geopaq.geostat.search.pool import Pool, Shortlist
from geopaq.geostat.search.rules import Search, on_search_axes, sector_of

# Targets times candidates in one batch: large enough to hide Python, small enough to cache.
_BATCH = 400_000
_LARGEST_GROUP = 64
_PROBES = 8
# By number of dimensions, in units of the spacing of the data: the radius of a group, and how far
# beyond a neighbourhood its candidates go. They affect speed alone, and come from timings.
_GROUP_RADIUS = {2: 0.8, 3: 0.6}
_MARGIN = {2: 1.2, 3: 1.1}
# The radius of the disc or the ball that holds one datum on average, in the same units.
_UNIT_RADIUS = {2: 0.564, 3: 0.620}


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """Target `targets[g, t]` uses datum `candidates[g, k]` where `chosen[g, t, k]` is set.

    A target may appear twice, with the same neighbours.
    """

    targets: Indices
    candidates: Indices
    chosen: Flags


class Finder:
    """Searches each of several sets of data, whose rows it numbers one set after the other.

    The minimum count and the limit on empty sectors apply to the first set.
    """

    def __init__(self, search: Search, *sets: Floats) -> None:
        self.search, self.dimensions = search, sets[0].shape[1]
        self.pools = [Pool(points, search) for points in sets]
        self.starts = np.cumsum([0, *map(len, sets)])

    def find(self, targets: Floats, skip: Indices | None = None) -> Iterator[Neighbourhoods]:
        """Cover every target. `skip` gives each a row of the first set that it must not use."""
        targets = on_search_axes(targets, self.search)
        counts = [pool.usual_count(targets) for pool in self.pools]
        widths = [self._width(pool, count) for pool, count in zip(self.pools, counts, strict=True)]
        size = min(self._group_size(targets, counts[0]), max(8 * _BATCH // sum(widths), 1))
        groups = yield from self._by_centres(targets, skip, compact_groups(targets, size), widths)
        # At the edge of a survey, outward sectors find their data far away: halving is no help.
        while len(groups) and groups.shape[1] > 2 and self.search.sectors == 1:
            groups = yield from self._by_centres(targets, skip, halve(targets, groups), widths)
        while len(groups):
            crowded = yield from self._by_boxes(targets, skip, groups, widths)
            groups = np.unique(crowded)[:, None]

    def _width(self, pool: Pool, count: int) -> int:
        """How many candidates a group needs, if one target needs `count`."""
        dimensions = self.dimensions
        radius = count ** (1 / dimensions) + _MARGIN[dimensions] / _UNIT_RADIUS[dimensions]
        return min(int(radius**dimensions), len(pool.points))

    def _group_size(self, targets: Floats, count: int) -> int:
        """As many targets as usually stand within the radius of a group."""
        dimensions = self.dimensions
        picks = np.random.default_rng(0).integers(len(targets), size=_PROBES)
        neighbourhood = self.pools[0].tree.query(targets[picks], [count])[0]
        spacing = np.median(neighbourhood) / count ** (1 / dimensions) / _UNIT_RADIUS[dimensions]
        within = (
            squared_distances(targets[picks], targets) <= (_GROUP_RADIUS[dimensions] * spacing) ** 2
        )
        # Sectors need more candidates, which larger groups share.
        size = np.median(np.count_nonzero(within, axis=1)) * (
            1 if self.search.sectors == 1 else 1.5
        )
        return int(min(size, _LARGEST_GROUP))

    def _by_centres(
        self, targets: Floats, skip: Indices | None, groups: Indices, widths: list[int]
    ) -> Generator[Neighbourhoods, None, Indices]:
        """Serve the groups whose choices can be proved, and return the others."""
        doubtful = []
        step = max(_BATCH // (groups.shape[1] * sum(widths)), 1)
        for start in range(0, len(groups), step):
            rows = groups[start : start + step]
            members = targets.take(rows, axis=0)
            found = [
                pool.around_centres(members, self._skipped(pool, skip, rows), width)
                for pool, width in zip(self.pools, widths, strict=True)
            ]
            sure = np.all([proved for _, _, proved in found], axis=0)
            doubtful.append(rows[~sure])
            if sure.any():
                choices = [(candidates[sure], chosen[sure]) for candidates, chosen, _ in found]
                yield self._join(targets, rows[sure], choices)
        return np.vstack(doubtful)

    def _by_boxes(
        self, targets: Floats, skip: Indices | None, groups: Indices, widths: list[int]
    ) -> Generator[Neighbourhoods, None, Indices]:
        """Serve the groups that get a short list, and return the others."""
        crowded = []
        step = max(_BATCH // (4 * sum(widths)), 1)
        for start in range(0, len(groups), step):
            rows = groups[start : start + step]
            lists = [pool.shortlist(targets.take(rows, axis=0)) for pool in self.pools]
            unlisted = np.any([shortlist.crowded for shortlist in lists], axis=0)
            crowded.append(rows[unlisted])
            for batch in _of_like_length(lists, np.flatnonzero(~unlisted), groups.shape[1]):
                served, choices = rows[batch], []
                members = targets.take(served, axis=0)
                for pool, shortlist in zip(self.pools, lists, strict=True):
                    candidates, padding = shortlist.rows(batch)
                    skipped = self._skipped(pool, skip, served)
                    choices.append(
                        (candidates, pool.choose(members, candidates, skipped, padding)[0])
                    )
                yield self._join(targets, served, choices)
        return np.vstack(crowded)

    def _skipped(self, pool: Pool, skip: Indices | None, rows: Indices) -> Indices | None:
        return skip[rows] if skip is not None and pool is self.pools[0] else None

    def _join(
        self, targets: Floats, rows: Indices, choices: list[tuple[Indices, Flags]]
    ) -> Neighbourhoods:
        """Join the sets' candidates and choices, and empty the neighbourhoods that break a rule."""
        search, (candidates, chosen) = self.search, choices[0]
        if search.min_points == 1:
            allowed = chosen.any(axis=2)
        else:
            allowed = chosen.sum(axis=2) >= search.min_points
        if search.max_empty_sectors is not None:
            sector = sector_of(self.pools[0].offsets(targets[rows], candidates), search.sectors)
            # Each chosen datum sets the bit of its sector, and the bits set are counted.
            bits = np.left_shift(np.uint8(1), sector) * chosen
            filled = np.bitwise_count(np.bitwise_or.reduce(bits, axis=2))
            allowed &= search.sectors - filled <= search.max_empty_sectors
        if len(choices) > 1:
            numbered = zip(choices, self.starts, strict=False)
            candidates = np.hstack([own + start for (own, _), start in numbered])
            chosen = np.concatenate([flags for _, flags in choices], axis=2)
        chosen[~allowed] = False
        return Neighbourhoods(rows, candidates, chosen)


def _of_like_length(lists: list[Shortlist], groups: Indices, members: int) -> Iterator[Indices]:
    """These groups in batches, in none of which a list is three times as long as another."""
    lengths = np.sum([shortlist.counts for shortlist in lists], axis=0).clip(1)
    waiting = groups[np.argsort(-lengths[groups], kind="stable")]
    while len(waiting):
        longest = lengths[waiting[0]]
        alike = np.count_nonzero(3 * lengths[waiting] > longest)
        step = min(max(_BATCH // (members * longest), 1), alike)
        yield waiting[:step]
        waiting = waiting[step:]
