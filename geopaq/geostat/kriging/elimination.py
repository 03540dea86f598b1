"""Solving many small kriging systems that share most of their data.

Border the data's covariance matrix with rows for the drift terms, the values and the target.
Eliminating the data and then the drift leaves minus the estimate where the values' row meets
the target's, and the variance on the target's diagonal. The data common to a group of targets
are eliminated once, and each target finishes with the few that are its own. This is exact.
"""

from dataclasses import dataclass

import numpy as np

from geopaq.geostat.arrays import Flags, Floats
from geopaq.geostat.kriging.system import Terms

# Below this share of its first value, a pivot has lost too many digits to trust.
SINGULAR = 1e-11
_DRIFT_SINGULAR = 1e-10


@dataclass(frozen=True, eq=False)
class Solved:
    """By target. `pivot` is the smallest share of a datum's variance that the others leave."""

    value: Floats
    variance: Floats
    pivot: Floats
    carries_drift: Flags


def solve_groups(terms: Terms, own: float, chosen: Flags, core: int) -> Solved:
    """Every target of a group uses the first `core` data, and its `chosen` among the rest."""
    members = terms.towards.shape[1]
    diagonal = np.einsum("gkk->gk", terms.among).copy()
    rest, variance, pivot = _eliminate_core(terms, diagonal, core)
    border, last = _eliminate_fringe(rest, diagonal[:, core:], chosen[..., core:])
    border[-1, -1] += own + variance.ravel()
    return finish(border, np.minimum(np.repeat(pivot, members), last))


def _inverse_root(pivot: Floats, first: Floats) -> Floats:
    """A hopeless pivot drops its row; the caller sees the pivot and discards the answer."""
    return np.where(pivot > SINGULAR * first, pivot, np.inf) ** -0.5


def _eliminate_core(terms: Terms, diagonal: Floats, core: int) -> tuple[Floats, Floats, Floats]:
    """What remains of each group's matrix and of the targets' diagonal, and the least pivot.

    The remaining columns are the other data, the drift, the values and the targets; the rows are
    the same without the targets.
    """
    groups, count, extra = terms.known.shape
    rows = count + extra
    matrix = np.empty((groups, rows, rows + terms.towards.shape[1]))
    matrix[:, :count, :count] = terms.among
    matrix[:, :count, count:rows] = terms.known
    matrix[:, :count, rows:] = terms.towards.transpose(0, 2, 1)
    matrix[:, count:, :count] = terms.known.transpose(0, 2, 1)
    matrix[:, count:, count:] = 0
    matrix[:, count:-1, rows:] = terms.wanted.transpose(0, 2, 1)
    factor, pivot = _forward(matrix[:, :core], diagonal[:, :core])
    rest = matrix[:, core:, core:] - factor[:, :, : rows - core].transpose(0, 2, 1) @ factor
    reach = factor[:, :, rows - core :]
    return rest, -np.einsum("gkt,gkt->gt", reach, reach), pivot


def _forward(rows: Floats, diagonal: Floats) -> tuple[Floats, Floats]:
    """Cholesky on the leading square, row by row across the groups, carrying the other columns."""
    core = rows.shape[1]
    pivots = np.empty((core, len(rows)))
    for j in range(core):
        row = rows[:, j, j:] - (rows[:, None, :j, j] @ rows[:, :j, j:])[:, 0]
        pivots[j] = row[:, 0]
        np.multiply(row, _inverse_root(pivots[j], diagonal[:, j])[:, None], out=rows[:, j, j:])
    return rows[:, :, core:], (pivots / diagonal.T).min(axis=0, initial=1.0)


def _eliminate_fringe(rest: Floats, diagonal: Floats, chosen: Flags) -> tuple[Floats, Floats]:
    """Each target's border and least pivot. Targets run along the last axis, to vectorise."""
    groups, members, fringe = chosen.shape
    targets, (rows, columns) = groups * members, rest.shape[1:]
    owner, picked = np.divmod(np.flatnonzero(chosen), max(fringe, 1))
    counts = np.bincount(owner, minlength=targets)
    depth, extra = int(counts.max()), rows - fringe + 1
    group, member = np.divmod(np.arange(targets), members)
    steps = np.arange(depth)[:, None]
    live = steps < counts
    column = np.empty((depth + extra, targets), np.intp)
    column[:depth] = picked.take(counts.cumsum() - counts + steps, mode="clip")
    column[depth:-1] = np.arange(fringe, rows)[:, None]
    column[-1] = rows + member
    start = (group * rows + column[:-1]) * columns
    first = diagonal[group, column[:depth]]

    factor = np.empty((depth, depth + extra, targets))
    pivots = np.ones((depth, targets))
    for j in range(depth):
        row = rest.take(start[j] + column[j:])
        row -= np.einsum("kt,kit->it", factor[:j, j], factor[:j, j:])
        pivots[j] = row[0]
        np.multiply(row, _inverse_root(row[0], first[j]) * live[j], out=factor[j, j:])
    border = np.zeros((extra, extra, targets))
    border[:-1] = rest.take(start[depth:, None] + column[depth:])
    border[-1, :-1] = border[:-1, -1]
    border -= np.einsum("kit,kjt->ijt", factor[:, depth:], factor[:, depth:])
    return border, np.where(live, pivots / first, 1.0).min(axis=0, initial=1.0)


def finish(border: Floats, pivot: Floats) -> Solved:
    """Eliminate the drift rows from borders laid out as drift, values, target."""
    first = -np.einsum("iit->it", border)
    carries = np.ones(border.shape[2], bool)
    for j in range(len(border) - 2):
        size = -border[j, j]
        sound = size > _DRIFT_SINGULAR * first[j]
        # A term that is zero at the data and at the target asks for nothing.
        carries &= sound | ((first[j] == 0) & (border[j, -1] == 0))
        row = border[j, j + 1 :]
        border[j + 1 :, j + 1 :] += row[:, None] * (row / np.where(sound, size, np.inf))
    return Solved(-border[-2, -1], border[-1, -1], pivot, carries)
