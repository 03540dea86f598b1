"""The data of one variable, and the two ways to list candidates among them for groups of targets.

Array axes are g for a group, t for a target in it, k for a candidate and d for a coordinate.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from geopaq.geostat.arrays import LARGEST, Flags, Floats, Indices, differences, sides_of
from geopaq.geostat.search.boxes import BoxTree
from geopaq.geostat.search.ranking import nearest, nearest_by_sector
from geopaq.geostat.search.rules import Search, on_search_axes, sector_of


@dataclass(frozen=True, eq=False)
class Shortlist:
    """Candidates that are sure to suffice: `counts[g]` for each group, one group after another."""

    data: Indices
    counts: Indices
    crowded: Flags

    def rows(self, groups: Indices) -> tuple[Indices, Flags]:
        """`(g, k)` candidates for these groups, and flags on the padding of the shorter lists."""
        counts = self.counts[groups, None]
        starts = (self.counts.cumsum() - self.counts)[groups, None]
        steps = np.arange(max(counts.max(), 1))
        return self.data[starts + np.minimum(steps, counts - 1).clip(0)], steps >= counts


class Pool:
    """Points and targets are on the search's own axes, where its ellipse is a circle."""

    def __init__(self, points: Floats, search: Search) -> None:
        self.search = search
        self.points = on_search_axes(points, search)
        self.coordinates = self.points.T.copy()
        self.tree = KDTree(self.points, balanced_tree=False)
        self.squared_extent = float((sides_of(self.points) ** 2).sum()) or 1.0
        # How many data a sector may give.
        self.quota = len(points)
        if search.max_points is not None:
            self.quota = min(search.max_points // search.sectors, len(points))
        self.squared_radius = float(np.finfo(float).max)
        if search.radius is not None:
            self.squared_radius = float(min(search.radius, LARGEST**2)) ** 2

    @cached_property
    def boxes(self) -> BoxTree:
        return BoxTree(self.points, self.search.sectors)

    def usual_count(self, targets: Floats) -> int:
        """How many of the nearest data a target will usually have to look through."""
        sectors, radius = self.search.sectors, self.search.radius
        # By chance, some sector holds fewer than its share of the nearest data.
        count = self.quota if sectors == 1 else sectors * (self.quota + 3.5 * math.sqrt(self.quota))
        if radius is not None and count > 128:
            within = self.tree.query_ball_point(targets, radius, return_length=True)
            count = min(count, within.max())
        return max(min(int(count), len(self.points)), 1)

    def offsets(self, targets: Floats, candidates: Indices) -> list[Floats]:
        """From each target to each candidate: a `(g, t, k)` array for each axis."""
        return [
            differences(targets[..., axis], coordinate.take(candidates))
            for axis, coordinate in enumerate(self.coordinates)
        ]

    def around_centres(
        self, targets: Floats, skip: Indices | None, width: int
    ) -> tuple[Indices, Flags, Flags]:
        """The `width` data nearest each group's centre, the choices, and whether they are proved.

        If a target is at distance s from the centre and looked as far as r, all that it could have
        chosen lies within r + s of the centre. So it is right if the last candidate is farther.
        """
        centres = np.einsum("gtd->gd", targets) / targets.shape[1]
        distances, candidates = (
            found.reshape(len(targets), width) for found in self.tree.query(centres, width)
        )
        candidates.sort(axis=1)
        chosen, needed = self.choose(targets, candidates, skip)
        if width == len(self.points):
            return candidates, chosen, np.ones(len(targets), bool)
        aside = sum(
            (targets[..., axis] - centre[:, None]) ** 2 for axis, centre in enumerate(centres.T)
        )
        looked = (np.sqrt(needed) + np.sqrt(aside)).max(axis=1)
        return candidates, chosen, looked < distances[:, -1] * (1 - 1e-9)

    def shortlist(self, targets: Floats) -> Shortlist:
        """Candidates from the tree of boxes: slower, but sure to suffice."""
        # One more than the quota, in case a target must skip one.
        group, data, crowded = self.boxes.possible(targets, self.quota + 1, self.squared_radius)
        return Shortlist(np.append(data, 0), np.bincount(group, minlength=len(targets)), crowded)

    def choose(
        self,
        targets: Floats,
        candidates: Indices,
        skip: Indices | None,
        padding: Flags | None = None,
    ) -> tuple[Flags, Floats]:
        """Each target's choices among sorted candidates, and the squared distance they took."""
        sectors, offsets = self.search.sectors, self.offsets(targets, candidates)
        sector = sector_of(offsets, sectors) if sectors > 1 else None
        squares = np.square(offsets[0], out=offsets[0])
        for offset in offsets[1:]:
            squares += np.square(offset, out=offset)
        if skip is not None:
            squares[candidates[:, None, :] == skip[..., None]] = np.inf
        if padding is not None:
            np.copyto(squares, np.inf, where=padding[:, None, :])
        if sector is None:
            return nearest(squares, self.quota, self.squared_radius)
        return nearest_by_sector(
            squares, sector, sectors, self.quota, self.squared_radius, self.squared_extent
        )
