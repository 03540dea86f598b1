"""Recognising points that stand on evenly spaced nodes, where sums have faster forms."""

import math
from dataclasses import dataclass

import numpy as np

from geopaq.geostat.arrays import Floats, Indices

# A node costs about a thirtieth of a scattered point, so a sparse lattice still pays.
_NODES_PER_POINT = 30
_SMALL_SIDE = 128


@dataclass(frozen=True, eq=False)
class Lattice:
    """Evenly spaced nodes, x fastest, among which some points stand at the positions `nodes`."""

    start: Floats
    steps: Floats
    counts: tuple[int, ...]
    nodes: Indices


def lattice_of(points: Floats) -> Lattice | None:
    """The lattice on which `(m, d)` points stand, as a tile of a grid does, if there is one."""
    start, most = points.min(axis=0), max(_NODES_PER_POINT * len(points), _SMALL_SIDE**2)
    steps, positions = [], []
    for coordinate, first in zip(points.T, start, strict=True):
        offsets = coordinate - first
        gap, length = np.diff(np.unique(offsets)).min(initial=np.inf), offsets.max()
        if length > most * gap:
            return None
        step = length / round(length / gap) if length else 1.0
        position = np.rint(offsets / step)
        rounding = max(8 * np.spacing(np.abs(coordinate).max()), 1e-12 * length)
        if np.abs(position * step - offsets).max() > rounding:
            return None
        steps.append(step)
        positions.append(position.astype(np.intp))
    counts = tuple(int(position.max()) + 1 for position in positions)
    if math.prod(counts) > most or sum(counts) > 2 * len(points) + _SMALL_SIDE * len(counts):
        return None
    nodes = np.ravel_multi_index(tuple(positions[::-1]), counts[::-1])
    return Lattice(start, np.array(steps), counts, nodes)
