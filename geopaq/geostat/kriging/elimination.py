"""Solving many small kriging systems that share most of their data.

With the notation of `system.py`, write a system as the symmetric matrix

    | K   F   k |
    | F'  0   f |
    | k'  f'  C |

and eliminate the data by Cholesky's method. What remains is the *border*

    | -G   r |       G = F'K⁻¹F
    |  r'  s |       r = f - F'K⁻¹k,  s = C - k'K⁻¹k

from which μ = G⁻¹r, and the variance is s + r'μ. Substituting back gives the weights.

Data may be eliminated in any order. The *core*, which every target of a group uses, is eliminated
once for the group. Each target then finishes with the few of the other data, the *fringe*, that
are its own. This is exact, and several times cheaper than a whole system for each target.

Array axes are g for a group, t for a target in it, m for all the g × t targets, c for the core,
e for the fringe and p for the drift terms.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from geopaq.geostat.arrays import Flags, Floats
from geopaq.geostat.kriging.system import Terms

# Below this share of its first value, a pivot has lost too many digits to trust.
SINGULAR = 1e-11
_DRIFT_SINGULAR = 1e-10
# Above this size, LAPACK inverts a factor faster than a numpy loop over all the groups does.
_SMALL_FACTOR = 32


@dataclass(frozen=True, eq=False)
class Quality:
    """By target. `pivot` is the smallest share of a datum's variance that the others leave."""

    variance: Floats
    pivot: Floats
    carries_drift: Flags


def solve_groups(
    terms: Terms, target_variance: float, chosen: Flags, core: int
) -> tuple[Floats, Quality]:
    """The `(g, t, k)` weights, where a target uses the first `core` data and its other `chosen`."""
    groups, members, count = chosen.shape
    diagonal = np.einsum("gkk->gk", terms.data_covariance)
    inverse, core_pivot = _inverse_factor(terms.data_covariance[:, :core, :core])
    whitened, remainder = _eliminate_core(terms, inverse)
    shared, at_targets = whitened[:, :-members], whitened[:, -members:]

    fringe = _Fringe(remainder, diagonal[:, core:], chosen[..., core:])
    multipliers, drift_variance, carries_drift = solve_drift(
        -fringe.border[:-1, :-1], fringe.border[:-1, -1]
    )
    explained = np.einsum("gtc,gtc->gt", at_targets, at_targets).ravel()
    variance = target_variance - explained + fringe.border[-1, -1] + drift_variance

    # The core's weights are K⁻¹ times what the fringe and the drift leave of k.
    known = fringe.substitute(multipliers).reshape(groups, members, -1)
    weights = np.empty((groups, members, count))
    np.matmul(at_targets - known @ shared, inverse, out=weights[..., :core])
    weights[..., core:] = known[..., : count - core]
    pivot = np.minimum(np.repeat(core_pivot, members), fringe.pivot)
    return weights, Quality(variance, pivot, carries_drift)


def _inverse_factor(matrices: Floats) -> tuple[Floats, Floats]:
    """L⁻¹ for each matrix LL', and its least pivot as a share of the diagonal.

    A hopeless matrix gets a harmless factor; the caller sees its pivot and discards the answer.
    """
    groups, size, _ = matrices.shape
    try:
        lower = np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        lower = np.zeros_like(matrices)
        for factor, matrix in zip(lower, matrices, strict=True):
            found, failed = lapack.dpotrf(matrix, lower=1)
            factor[...] = 0 if failed else found
    shares = np.einsum("gcc->gc", lower) ** 2 / np.einsum("gcc->gc", matrices)
    pivot = np.nan_to_num(shares.min(axis=1, initial=1.0))
    lower[pivot <= SINGULAR] = np.eye(size)
    if size > _SMALL_FACTOR or groups < size > 0:
        return np.array([lapack.dtrtri(factor.T)[0].T for factor in lower]), pivot
    # Forward substitution, with the groups along the last axis, where numpy's loops are long.
    factors, inverse = (
        np.ascontiguousarray(lower.transpose(1, 2, 0)),
        np.zeros((size, size, groups)),
    )
    for row in range(size):
        np.einsum("cg,cig->ig", factors[row, :row], inverse[:row, :row], out=inverse[row, :row])
        inverse[row, row] = -1
        inverse[row, : row + 1] /= -factors[row, row]
    return np.ascontiguousarray(inverse.transpose(2, 0, 1)), pivot


def _eliminate_core(terms: Terms, inverse: Floats) -> tuple[Floats, Floats]:
    """The whitened rows `(g, e + p + t, c)`, and what remains of them, `(g, e + p + t, e + p)`.

    Rows are the fringe, the drift terms and the targets. Whitening multiplies a row's entries for
    the core by L⁻¹. Eliminating the core then takes from each other entry the product of the two
    whitened rows. Only the entries on and below the diagonal are kept up.
    """
    groups, count, drift_count = terms.data_drift.shape
    core = inverse.shape[1]
    fringe = count - core
    shared = fringe + drift_count
    blocks = (
        (slice(fringe), terms.data_covariance[:, core:]),
        (slice(fringe, shared), terms.data_drift.transpose(0, 2, 1)),
        (slice(shared, None), terms.target_covariance),
    )
    whitened = np.empty((groups, shared + terms.target_covariance.shape[1], core))
    for rows, block in blocks:
        np.matmul(block[..., :core], inverse.transpose(0, 2, 1), out=whitened[:, rows])
    remainder = whitened @ np.negative(whitened[:, :shared]).transpose(0, 2, 1)
    for rows, block in blocks:
        remainder[:, rows, :fringe] += block[..., core:]
    remainder[:, shared:, fringe:] += terms.target_drift
    return whitened, remainder


class _Fringe:
    """Each target's own small Cholesky factorisation, done one column at a time for all targets.

    A target's matrix is never built. Its rows are the target's own fringe data, the drift terms
    and the target itself, and each column is picked out of the group's remainder when it is needed.
    All targets take `depth` steps. One with fewer data has infinite pivots in its idle steps,
    which then change nothing. The targets lie along the last axis of every array.
    """

    def __init__(self, remainder: Floats, diagonal: Floats, chosen: Flags) -> None:
        groups, members, fringe = chosen.shape
        targets, (height, self.width) = groups * members, remainder.shape[1:]
        self.fringe, drift_count = fringe, self.width - fringe
        owner, picked = np.divmod(np.flatnonzero(chosen), max(fringe, 1))
        counts = np.bincount(owner, minlength=targets)
        self.depth = depth = int(counts.max())
        steps = np.arange(depth)[:, None]
        self.idle = steps >= counts
        group, member = np.divmod(np.arange(targets), members)

        # rows[i, m] is the row of the remainder that is row i of target m's matrix.
        self.rows = rows = np.empty((depth + drift_count + 1, targets), np.intp)
        rows[:depth] = picked.take(counts.cumsum() - counts + steps, mode="clip")
        rows[depth:-1] = np.arange(fringe, self.width)[:, None]
        rows[-1] = self.width + member
        # Entry (i, j) of the targets' matrices is at starts[i] + rows[j] in the flat remainder.
        starts = (group * height + rows) * self.width

        # factor[j, i] is entry (i, j) of the lower factor. A failure shows in the pivots.
        self.factor = factor = np.empty((depth, len(rows), targets))
        self.pivots = np.empty((depth, targets))
        with np.errstate(all="ignore"):
            for j in range(depth):
                column = remainder.take(starts[j:] + rows[j], mode="wrap")
                column -= np.einsum("km,kim->im", factor[:j, j], factor[:j, j:])
                column[0, self.idle[j]] = np.inf
                np.divide(
                    column[1:], np.sqrt(column[0], out=self.pivots[j]), out=factor[j, j + 1 :]
                )
            shares = self.pivots**2 / diagonal.take(group * fringe + rows[:depth])
        self.pivot = np.nan_to_num(shares.min(axis=0, initial=1.0))
        if (failed := self.pivot <= SINGULAR).any():
            factor[..., failed], self.pivots[:, failed] = 0, 1

        # The border's corner holds only what the fringe takes from the target's variance.
        self.border = -np.einsum("kim,kjm->ijm", factor[:, depth:], factor[:, depth:])
        self.border[:-1] += remainder.take(starts[depth:] + rows[depth:-1, None])

    def substitute(self, multipliers: Floats) -> Floats:
        """The fringe's weights, then minus the multipliers, as `(m, e + p)`."""
        depth, targets = self.depth, self.rows.shape[1]
        unknowns = np.empty(self.rows.shape)
        unknowns[depth:-1], unknowns[-1] = -multipliers, -1
        for j in reversed(range(depth)):
            np.einsum("im,im->m", self.factor[j, j + 1 :], unknowns[j + 1 :], out=unknowns[j])
            unknowns[j] /= -self.pivots[j]
        # Idle steps write to one spare entry at the end.
        spread = np.zeros(targets * self.width + 1)
        places = np.arange(targets) * self.width + self.rows[:-1]
        places[:depth][self.idle] = -1
        spread[places] = unknowns[:-1]
        return spread[:-1].reshape(targets, self.width)


def solve_drift(gram: Floats, shortfall: Floats) -> tuple[Floats, Floats, Flags]:
    """μ = G⁻¹r as `(p, m)`, the variance r'μ that it adds, and whether the data carry the drift.

    `gram` is G, as `(p, p, m)` or as `(p, p, 1)` for all targets. `shortfall` is r, as `(p, m)`.
    """
    gram, shortfall = gram.copy(), shortfall.copy()
    first = np.einsum("ppm->pm", gram).copy()
    pivots = np.empty(first.shape)
    carries = np.ones(shortfall.shape[1], bool)
    for j in range(len(gram)):
        sound = gram[j, j] > _DRIFT_SINGULAR * first[j]
        # A term that is zero at the data and at the target asks for nothing.
        carries &= sound | ((first[j] == 0) & (shortfall[j] == 0))
        pivots[j] = np.where(sound, gram[j, j], np.inf)
        ratios = gram[j, j + 1 :] / pivots[j]
        gram[j + 1 :, j + 1 :] -= ratios[:, None] * gram[j, j + 1 :]
        shortfall[j + 1 :] -= ratios * shortfall[j]
    multipliers = shortfall / pivots
    variance = (multipliers * shortfall).sum(axis=0)
    for j in reversed(range(len(gram) - 1)):
        multipliers[j] -= (gram[j, j + 1 :] * multipliers[j + 1 :]).sum(axis=0) / pivots[j]
    return multipliers, variance, carries
