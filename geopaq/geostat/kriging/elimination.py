"""Solving many small kriging systems that share most of their data.

Border the data's covariance matrix with rows for the drift terms, the values and the target.
Eliminating the data and then the drift leaves minus the estimate where the values' row meets
the target's, and the variance on the target's diagonal. The data common to a group of targets
are eliminated once, and each target finishes with the few that are its own. This is exact.
"""

from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy.linalg import lapack

from geopaq.geostat.arrays import Flags, Floats
from geopaq.geostat.kriging.system import Terms

# On the diagonal of the right-hand sides, it keeps a bordered matrix positive definite.
_HUGE = 1e290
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
    diagonal = np.einsum("gkk->gk", terms.among)
    rest, variance, pivot = _eliminate_core(terms, diagonal, core)
    border, last = _eliminate_fringe(rest, diagonal[:, core:], chosen[..., core:])
    border[-1, -1] += own + variance.ravel()
    return finish(border, np.minimum(np.repeat(pivot, chosen.shape[1]), last))


def _cholesky(matrices: Floats, first: Floats) -> tuple[Floats, Floats]:
    """Factors from the lower triangles, and the least leading pivot as a share of `first`.

    A hopeless matrix gets a harmless factor; the caller sees its pivot and discards the answer.
    """
    try:
        lower = np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        lower = np.zeros_like(matrices)
        for factor, matrix in zip(lower, matrices, strict=True):
            found, failed = lapack.dpotrf(matrix, lower=1)
            factor[...] = 0 if failed else found
    pivot = (np.einsum("gkk->gk", lower)[:, : first.shape[1]] ** 2 / first).min(axis=1, initial=1.0)
    lower[~(pivot > SINGULAR)] = np.eye(lower.shape[1])
    return cast(Floats, lower), np.nan_to_num(pivot)


def _whiten(square: Floats, sides: Floats, first: Floats) -> tuple[Floats, Floats]:
    """L⁻¹ times the sides, where LL' is the square, and the least pivot."""
    groups, size, count = sides.shape
    if 3 * count > size:
        lower, pivot = _cholesky(square, first)
        return np.linalg.inv(lower) @ sides, pivot
    bordered = np.zeros((groups, size + count, size + count))
    bordered[:, :size, :size] = square
    bordered[:, size:, :size] = sides.transpose(0, 2, 1)
    np.einsum("gkk->gk", bordered)[:, size:] = _HUGE
    lower, pivot = _cholesky(bordered, first)
    return lower[:, size:, :size].transpose(0, 2, 1), pivot


def _eliminate_core(terms: Terms, diagonal: Floats, core: int) -> tuple[Floats, Floats, Floats]:
    """What remains of each group's matrix and of the targets' diagonal, and the least pivot.

    The remaining columns are the other data, the drift, the values and the targets; the rows are
    the same without the targets. Only entries on or above the diagonal are kept up.
    """
    _groups, count, extra = terms.known.shape
    fringe, rows = count - core, count - core + extra
    sides = np.concatenate(
        [terms.among[:, :, core:], terms.known, terms.towards.transpose(0, 2, 1)], axis=2
    )
    factor, pivot = _whiten(terms.among[:, :core, :core], sides[:, :core], diagonal[:, :core])
    rest = np.negative(factor[:, :, :rows]).transpose(0, 2, 1) @ factor
    rest[:, :fringe] += sides[:, core:]
    rest[:, fringe:-1, rows:] += terms.wanted.transpose(0, 2, 1)
    reach = factor[:, :, rows:]
    return rest, -np.einsum("gkt,gkt->gt", reach, reach), pivot


def _eliminate_fringe(rest: Floats, diagonal: Floats, chosen: Flags) -> tuple[Floats, Floats]:
    """Each target's border, with targets along the last axis, and its least pivot."""
    groups, members, fringe = chosen.shape
    targets, (rows, columns) = groups * members, rest.shape[1:]
    owner, picked = np.divmod(np.flatnonzero(chosen), max(fringe, 1))
    counts = np.bincount(owner, minlength=targets)
    depth, extra = int(counts.max()), rows - fringe + 1
    group, member = np.divmod(np.arange(targets), members)
    steps = np.arange(depth)[:, None]
    spare = steps >= counts
    column = np.empty((depth + extra, targets), np.intp)
    column[:depth] = picked.take(counts.cumsum() - counts + steps, mode="clip")
    column[depth:-1] = np.arange(fringe, rows)[:, None]
    column[-1] = rows + member
    start = (group * rows + column[:-1]) * columns

    factor = np.empty((depth, depth + extra, targets))
    pivots = np.empty((depth, targets))
    border = np.zeros((extra, extra, targets))
    border[:-1] = rest.take(start[depth:, None] + column[depth:])
    border[-1, :-1] = border[:-1, -1]
    # Cholesky, a row at a time for all targets. A failed one shows in its pivots.
    with np.errstate(all="ignore"):
        for j in range(depth):
            row = rest.take(start[j] + column[j:])
            row -= np.einsum("kt,kit->it", factor[:j, j], factor[:j, j:])
            row[0, spare[j]] = np.inf
            np.divide(row[1:], np.sqrt(row[0], out=pivots[j]), out=factor[j, j + 1 :])
        border -= np.einsum("kit,kjt->ijt", factor[:, depth:], factor[:, depth:])
        least = np.nan_to_num(
            (pivots**2 / diagonal.take(group * fringe + column[:depth])).min(axis=0, initial=1.0)
        )
    border[..., least <= SINGULAR] = 0
    return border, least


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
