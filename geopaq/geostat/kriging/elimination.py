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
e for the fringe and p for the drift terms, with any riders.
"""

import numpy as np

from geopaq.geostat.arrays import Flags, Floats
from geopaq.geostat.kriging.cholesky import SINGULAR, Factors
from geopaq.geostat.kriging.system import Terms

_DRIFT_SINGULAR = 1e-10


class Elimination:
    """A batch of groups, in which a target uses the first `core` data and its other `chosen`.

    A few `(g, k, v)` columns of values may ride along, as if they were drift terms that are zero at
    the targets. The estimates then come from the border, and no weights are needed.
    """

    def __init__(
        self, terms: Terms, target_variance: float, chosen: Flags, core: int, riders: Floats
    ) -> None:
        members, drifts = terms.target_drift.shape[1:]
        diagonal = np.einsum("gkk->gk", terms.data_covariance)
        self.core = Factors(terms.data_covariance[:, :core, :core])
        whitened, remainder = _eliminate_core(terms, riders, self.core)
        self.shared, self.at_targets = whitened[..., :-members], whitened[..., -members:]
        self.fringe = _Fringe(remainder, diagonal[:, core:], chosen[..., core:])

        border = self.fringe.border
        self.multipliers, drift_variance, self.carries_drift = solve_drift(
            -border[:drifts, :drifts], border[:drifts, -1]
        )
        explained = np.einsum("gct,gct->gt", self.at_targets, self.at_targets).ravel()
        self.variance = target_variance - explained + border[-1, -1] + drift_variance
        # The smallest share of a datum's variance that the other data leave.
        self.pivot = np.minimum(np.repeat(self.core.pivot, members), self.fringe.pivot)

    def estimates(self) -> Floats:
        """`(m, v)`, for the riders z: z'K⁻¹k + z'K⁻¹F μ."""
        border, drifts = self.fringe.border, len(self.multipliers)
        through_drift = np.einsum("pvm,pm->vm", border[:drifts, drifts:-1], self.multipliers)
        estimates: Floats = -(border[drifts:-1, -1] + through_drift).T
        return estimates

    def weights(self) -> Floats:
        """`(g, t, k)`. Those of the core are K⁻¹ times what the fringe and the drift leave of k."""
        groups, core, members = self.at_targets.shape
        known = self.fringe.substitute(self.multipliers).reshape(groups, members, -1)
        weights = np.empty((groups, members, core + self.fringe.count))
        left = self.at_targets - self.shared @ known.transpose(0, 2, 1)
        weights[..., :core] = self.core.solve_upper(left).transpose(0, 2, 1)
        weights[..., core:] = known[..., : self.fringe.count]
        return weights


def _eliminate_core(terms: Terms, riders: Floats, factors: Factors) -> tuple[Floats, Floats]:
    """The whitened columns `(g, c, e + p + t)`, and the remainder, `(g, e + p, e + p + t)`.

    Columns are the fringe, the drift terms and the targets. Whitening multiplies a column's entries
    for the core by L⁻¹. Eliminating the core then takes from each other entry the product of two
    whitened columns. Only the entries on and above the diagonal are kept up.
    """
    core, members = factors.size, terms.target_drift.shape[1]
    fringe, drifts = terms.data_drift.shape[1] - core, terms.data_drift.shape[2]
    blocks = [
        terms.data_covariance[..., core:],
        terms.data_drift,
        riders,
        terms.target_covariance.transpose(0, 2, 1),
    ]
    columns = np.concatenate(blocks, axis=2)
    whitened = factors.solve_lower(columns[:, :core])
    remainder = np.negative(whitened[..., :-members]).transpose(0, 2, 1) @ whitened
    remainder[:, :fringe] += columns[:, core:]
    remainder[:, fringe : fringe + drifts, -members:] += terms.target_drift.transpose(0, 2, 1)
    return whitened, remainder


class _Fringe:
    """Each target's own small Cholesky factorisation, done one row at a time for all targets.

    A target's matrix is never built. Its columns are the target's own fringe data, the drift terms
    and the target itself, and each row is picked out of the group's remainder when it is needed.
    All targets take `depth` steps. One with fewer data has infinite pivots in its idle steps,
    which then change nothing. The targets lie along the last axis of every array.
    """

    def __init__(self, remainder: Floats, diagonal: Floats, chosen: Flags) -> None:
        groups, members, self.count = chosen.shape
        targets, (self.height, width) = groups * members, remainder.shape[1:]
        group, member = np.divmod(np.arange(targets), members)
        # The chosen entries, target after target: each target's run, then the datum of each.
        entries = np.flatnonzero(chosen)
        runs = np.searchsorted(entries, np.arange(targets + 1) * self.count)
        self.depth = depth = int(np.diff(runs).max())
        fewest = int(np.diff(runs).min())
        places = runs[:-1] + np.arange(depth)[:, None]
        self.idle = places >= runs[1:]
        picked = entries.take(places, mode="clip") - np.arange(targets) * self.count

        # columns[i, m] is the column of the remainder that is column i of target m's matrix.
        self.columns = columns = np.empty((depth + self.height - self.count + 1, targets), np.intp)
        columns[:depth] = np.where(self.idle, 0, picked)
        columns[depth:-1] = np.arange(self.count, self.height)[:, None]
        columns[-1] = self.height + member
        # Entry (j, i) of the targets' matrices is at starts[j] + columns[i] in the flat remainder.
        starts = (group * self.height + columns[:-1]) * width

        # factor[j, i] is entry (j, i) of the upper factor. A failure shows in the pivots.
        self.factor = factor = np.empty((depth, len(columns), targets))
        self.pivots = np.empty((depth, targets))
        with np.errstate(all="ignore"):
            for j in range(depth):
                row = remainder.take(starts[j] + columns[j:], out=factor[j, j:], mode="clip")
                if j:
                    row -= np.einsum("km,kim->im", factor[:j, j], factor[:j, j:])
                if j >= fewest:
                    np.copyto(row[0], np.inf, where=self.idle[j])
                row[1:] *= 1 / np.sqrt(row[0], out=self.pivots[j])
            shares = self.pivots**2 / diagonal.take(group * self.count + columns[:depth])
        self.pivot = np.fmax(shares.min(axis=0, initial=1.0), 0)
        if (failed := self.pivot <= SINGULAR).any():
            factor[..., failed], self.pivots[:, failed] = 0, 1

        # The border's corner holds only what the fringe takes from the target's variance.
        self.border = -np.einsum("kim,kjm->ijm", factor[:, depth:], factor[:, depth:])
        self.border[:-1] += remainder.take(starts[depth:, None] + columns[depth:])

    def substitute(self, multipliers: Floats) -> Floats:
        """The fringe's weights, then minus the multipliers, as `(m, e + p)`."""
        depth, targets = self.depth, self.columns.shape[1]
        unknowns = np.zeros(self.columns.shape)
        unknowns[depth : depth + len(multipliers)], unknowns[-1] = -multipliers, -1
        for j in reversed(range(depth)):
            np.einsum("im,im->m", self.factor[j, j + 1 :], unknowns[j + 1 :], out=unknowns[j])
            unknowns[j] /= -self.pivots[j]
        # Idle steps write to one spare entry at the end.
        spread = np.zeros(targets * self.height + 1)
        places = np.arange(targets) * self.height + self.columns[:-1]
        places[:depth][self.idle] = -1
        spread[places] = unknowns[:-1]
        return spread[:-1].reshape(targets, self.height)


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
