"""A neighbourhood for each target, solved in batches of groups that are alike."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.kriging.elimination import Elimination
from geopaq.geostat.kriging.solution import Solution
from geopaq.geostat.kriging.system import System
from geopaq.geostat.search.finder import Finder, Neighbourhoods
from geopaq.geostat.search.rules import MAX_NEIGHBOURS
from geopaq.messages import require

# The numbers held for one batch: enough to hide Python, and few enough to stay in the cache.
_BATCH_ENTRIES = 2_400_000
# How many of the finder's batches are sorted together.
_POOLED = 16
# With more columns of values than this, it is quicker to find the weights first.
_MOST_RIDERS = 2


def solve_locally(
    system: System,
    finder: Finder,
    targets: Floats,
    external: Floats | None,
    *,
    skip: Indices | None = None,
    jitter: float = 0.0,
    with_weights: bool = False,
) -> Solution:
    """`jitter` adds that share of each datum's variance to it, as a measurement error."""
    values = system.values.reshape(len(system.points), -1)
    solution = Solution.unserved(len(targets), values.shape[1])
    gathered = []
    for near, core in _batches(finder.find(targets, skip)):
        terms = system.terms(
            near.candidates,
            targets.take(near.targets, axis=0),
            None if external is None else external.take(near.targets, axis=0),
        )
        if jitter:
            np.einsum("gkk->gk", terms.data_covariance)[...] *= 1 + jitter
        near_values = values.take(near.candidates, axis=0)
        by_weights = with_weights or values.shape[1] > _MOST_RIDERS
        riders = near_values[..., :0] if by_weights else near_values
        solved = Elimination(terms, system.target_variance, near.chosen, core, riders)
        rows = near.targets.ravel()
        if by_weights:
            weights = solved.weights()
            solution.value[rows] = (weights @ near_values).reshape(len(rows), -1)
        else:
            solution.value[rows] = solved.estimates()
        if not core:
            solution.value[near.targets[~near.chosen.any(axis=2)]] = np.nan
        solution.variance[rows] = solved.variance
        solution.pivot[rows] = solved.pivot
        solution.carries_drift[rows] = solved.carries_drift
        if with_weights:
            gathered.append((rows, _sparse_rows(weights, near, len(values))))
    if with_weights:
        solution.weights = in_target_order(gathered, (len(targets), len(values)))
    return solution


def _sparse_rows(weights: Floats, near: Neighbourhoods, width: int) -> Any:
    data = np.broadcast_to(near.candidates[:, None], weights.shape)[near.chosen]
    ends = np.append(0, np.count_nonzero(near.chosen, axis=2).cumsum())
    return sparse.csr_array((weights[near.chosen], data, ends), (near.targets.size, width))


def in_target_order(parts: list[tuple[Indices, Any]], shape: tuple[int, int]) -> Any:
    """One sparse matrix from pairs of targets and their rows. Other targets get an empty row."""
    source, start = np.zeros(shape[0], np.intp), 1
    for targets, _ in parts:
        source[targets] = start + np.arange(len(targets))
        start += len(targets)
    empty = sparse.csr_array((1, shape[1]))
    return sparse.vstack([empty, *(rows for _, rows in parts)], format="csr")[source]


def _batches(found: Iterable[Neighbourhoods]) -> Iterator[tuple[Neighbourhoods, int]]:
    """Batches of groups, each with a number of leading candidates that all their targets use."""
    for _, alike in itertools.groupby(found, key=lambda near: near.chosen.shape[1:]):
        while parts := list(itertools.islice(alike, _POOLED)):
            targets = np.concatenate([near.targets for near in parts])
            candidates = np.concatenate([near.candidates for near in parts])
            chosen = np.concatenate([near.chosen for near in parts])
            yield from _by_core(Neighbourhoods(targets, candidates, chosen))


def _by_core(near: Neighbourhoods) -> Iterator[tuple[Neighbourhoods, int]]:
    """Put each group's core first, then its fringe, and batch groups whose cores are alike."""
    members = near.chosen.shape[1]
    common, used = near.chosen.all(axis=1), near.chosen.any(axis=1)
    rank = 2 - common.view(np.int8) - used.view(np.int8)
    order = np.argsort(rank, axis=1, kind="stable")
    cores, unions = common.sum(axis=1), used.sum(axis=1)
    if unions.max() > MAX_NEIGHBOURS:
        most = near.chosen.sum(axis=2).max()
        limit = MAX_NEIGHBOURS
        require(most <= limit, "error.neighbours", "max_points", count=most, limit=limit)
    served = np.flatnonzero(unions)
    if not len(served):
        return
    # A batch pays for its smallest core and its largest union, so groups are sorted on both.
    entries = _entries(members, int(np.median(cores[served])), int(np.median(unions[served])))
    bands = math.ceil(math.sqrt(len(served) * entries / (2 * _BATCH_ENTRIES)))
    for band in np.array_split(
        served[np.argsort(unions[served], kind="stable")], min(bands, len(served))
    ):
        band = band[np.argsort(cores[band], kind="stable")]
        entries = _entries(members, int(cores[band[0]]), int(unions[band].max()))
        count = min(math.ceil(len(band) * entries / _BATCH_ENTRIES), len(band))
        for groups in np.array_split(band, count):
            columns = order[groups, : unions[groups].max()]
            chosen = near.chosen[groups[:, None], :, columns].transpose(0, 2, 1)
            candidates = near.candidates[groups[:, None], columns]
            yield Neighbourhoods(near.targets[groups], candidates, chosen), int(cores[groups[0]])


def _entries(members: int, core: int, union: int) -> int:
    """About how many numbers one group needs: its matrix, and factors for its core and targets."""
    own_data = (union - core) // 2  # A target uses about half of its group's fringe.
    return (union + members) ** 2 + core**2 + members * own_data**2
