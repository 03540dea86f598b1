"""Recognising drill holes, soil profiles and ocean casts from the places of their samples."""

import math

import numpy as np
import scipy

from geopaq.geostat.arrays import Floats, Indices, sides_of
from geopaq.geostat.sample import distinct_points, linked_sets

# Three samples are in line if their two steps turn by less than about 10 degrees.
_STRAIGHT = 0.985
# Pieces closer in plan than this share of the usual spacing of holes are one hole.
_SAME_HOLE = 0.12
_ROUNDS = 3
_PIECES_AROUND = 16


def holes_of(points: Floats) -> Indices:
    """Number the hole of each `(n, 3)` point. Scattered points are mostly a hole each.

    Samples are in one hole if they share their x and y, or follow one another along a straight
    line, as in an inclined hole. Pieces that almost touch in plan are then joined, which bridges
    the stretches that were not sampled, and also joins holes drilled from one collar.
    """
    plan, column = distinct_points(points[:, :2])
    if len(plan) == 1:
        return column
    leaning = np.flatnonzero(np.bincount(column)[column] == 1)
    links = column[leaning[_in_line(points[leaning])]]
    hole, sides = linked_sets(links, len(plan)), sides_of(plan)
    # Among holes placed at random, the nearest is half a spacing away.
    widest = 2 * _side_by_side(points, hole[column])
    # The spacing of the holes depends on their number, which each round knows better.
    for _ in range(_ROUNDS):
        count = hole.max() + 1
        spacing = min(max(math.sqrt(sides.prod() / count), sides.max() / count), widest)
        hole = linked_sets(np.vstack([links, _touching(plan, _SAME_HOLE * spacing)]), len(plan))
    return hole[column]


def _side_by_side(points: Floats, piece: Indices) -> float:
    """The usual distance in plan from a piece to the nearest other that is level with it.

    Holes along a track, or on sites far apart, are much closer than their bounding box suggests.
    """
    counts = np.bincount(piece)
    long = np.flatnonzero(counts >= 3)
    if len(long) < 2:
        return math.inf
    z, last = points[np.lexsort((points[:, 2], piece)), 2], counts.cumsum()[long] - 1
    low, high = z[last - counts[long] + 1], z[last]
    sums = np.column_stack([np.bincount(piece, axis) for axis in points.T[:2]])
    middles = sums[long] / counts[long, None]
    ranks = np.arange(2, min(len(long), _PIECES_AROUND) + 1)
    distance, near = scipy.spatial.KDTree(middles).query(middles, ranks)
    level = (low[near] < high[:, None]) & (high[near] > low[:, None]) & (distance > 0)
    return float(np.median(np.repeat(np.where(level, distance, np.inf).min(axis=1), counts[long])))


def _touching(plan: Floats, gap: float) -> Indices:
    """`(m, 2)` links that join the places about `gap` apart or less.

    They go through one place in each small square, so that a dense hole makes few of them.
    """
    square = distinct_points(np.floor((plan - plan.min(axis=0)) / (gap / 4)))[1]
    leaders = np.unique(square, return_index=True)[1]
    pairs = scipy.spatial.KDTree(plan[leaders]).query_pairs(gap, output_type="ndarray")
    return np.vstack([np.column_stack([np.arange(len(plan)), leaders[square]]), leaders[pairs]])


def _in_line(points: Floats) -> Indices:
    """`(m, 2)` links from each point to its two nearest, where the three are in line."""
    if len(points) < 3:
        return np.zeros((0, 2), np.intp)
    distance, near = scipy.spatial.KDTree(points).query(points, [2, 3])
    steps = (points[near] - points[:, None]) / distance[..., None]
    straight = np.flatnonzero(np.abs((steps[:, 0] * steps[:, 1]).sum(axis=1)) > _STRAIGHT)
    return np.column_stack([np.repeat(straight, 2), near[straight].ravel()])


def spans_of_holes(points: Floats) -> tuple[float, float] | None:
    """The usual height of a hole, and the step between its samples. None if there are no holes."""
    hole = holes_of(points)
    counts = np.bincount(hole)
    if np.median(counts[hole]) < 3:
        return None
    order = np.lexsort((points[:, 2], hole))
    z, last = points[order, 2], counts.cumsum() - 1
    heights = z[last] - z[last - counts + 1]
    steps = np.diff(z)[np.diff(hole[order]) == 0]
    height = float(np.median(heights[hole]))
    return (height, float(np.median(steps))) if height > 0 else None
