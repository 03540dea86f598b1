"""Which data to withhold together, so that validation faces gaps like those of the map."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Flags, Floats, Indices
from geopaq.geostat.automap.footprint import Footprint
from geopaq.geostat.automap.ordering import other_neighbours
from geopaq.geostat.geometry import compact_chunks
from geopaq.geostat.holes import holes_of

_FOLDS = 8
_PROBES = 4000
# A survey has gaps when more than this share of its area is remote from the data.
_GAP_SHARE = 0.1
_ENOUGH_SCORED = 2000
_CHUNK = 16
_LEAST_GROUPS = 4


@dataclass(frozen=True, eq=False)
class Fold:
    """The data that are `hidden`, the rows among them that are `scored`, and in how many groups."""

    hidden: Flags
    scored: Indices
    groups: int


def holes_to_withhold(points: Floats) -> Indices | None:
    """The drill hole, cast or station of each datum, if the data come in enough such strings.

    The last axis is a depth or a time.
    """
    if points.shape[1] == 3:
        holes = holes_of(points)
    else:
        holes = np.unique(points[:, 0], return_inverse=True)[1]
    sizes = np.bincount(holes)
    enough = _LEAST_GROUPS <= len(sizes) <= len(holes) / 2 and sizes.max() <= len(holes) / 2
    return holes if enough else None


def folds_by_group(points: Floats, groups: Indices, every_fold: bool = False) -> list[Fold]:
    """Seeded folds that each hide an eighth of the groups, and only as many as are needed.

    A large set is scored in scattered patches, which cost less to krige than scattered points.
    Holes need `every_fold`: their samples repeat one another, and a few rich ones set the error.
    """
    generator = np.random.default_rng(0)
    count = min(_FOLDS, groups.max() + 1)
    fold_of = (generator.permutation(groups.max() + 1) % count)[groups]
    folds: list[Fold] = []
    for number in range(count):
        hidden = fold_of == number
        scored = np.flatnonzero(hidden)
        if len(scored) > _ENOUGH_SCORED:
            chunks = compact_chunks(points[scored], _CHUNK)
            kept = generator.permutation(len(chunks))[: _ENOUGH_SCORED // len(chunks[0]) + 1]
            scored = scored[np.concatenate([chunks[chunk] for chunk in kept])]
        folds.append(Fold(hidden, scored, len(np.unique(groups[scored]))))
        if not every_fold and sum(len(fold.scored) for fold in folds) >= 0.9 * _ENOUGH_SCORED:
            break
    return folds


def gap_folds(points: Floats, distance: float) -> list[Fold] | None:
    """Folds of the smallest blocks whose data, once hidden, are about this far from any other."""
    for side in distance * 1.5 ** np.arange(1, 6):
        cells = np.floor((points - points.min(axis=0)) / side).astype(np.intp)
        codes = np.ravel_multi_index(tuple(cells.T), tuple(cells.max(axis=0) + 1))
        blocks = np.unique(codes, return_inverse=True)[1]
        if blocks.max() + 1 < _LEAST_GROUPS or np.bincount(blocks).max() > len(points) / 2:
            return None
        folds = folds_by_group(points, blocks)
        reached = [
            KDTree(points[~fold.hidden], balanced_tree=False).query(points[fold.scored])[0]
            for fold in folds
        ]
        if np.concatenate(reached).mean() > 0.75 * distance:
            return folds
    return None


def gap_distances(points: Floats, stretch: Floats, footprint: Footprint) -> tuple[float, float]:
    """The mean distance to the nearest datum: from a datum, and from the gaps of a flat map."""
    tree = KDTree(points * stretch)
    rows = np.arange(0, len(points), len(points) // _PROBES + 1)
    spacing = float(other_neighbours(tree, rows, 1)[0].mean())
    shares = np.random.default_rng(0).random((_PROBES, points.shape[1]))
    probes = points.min(axis=0) + shares * np.ptp(points, axis=0)
    distances = tree.query(probes[footprint.covers(probes)] * stretch)[0]
    # Among stations placed at random, a place is this far from them once in a thousand times.
    remote = distances > 3 * spacing
    if remote.sum() <= _GAP_SHARE * len(distances):
        return spacing, 0.0
    return spacing, float(distances[distances > spacing].mean())
