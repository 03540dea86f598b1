"""Choosing the set S that makes the trace of A[S, S]⁻¹ G[S, S] greatest, or least.

That is how far new stations lower the summed kriging variance, and also how far dropped ones
raise it; only the matrices differ. Each member of the pool has a pivot and a gain: its diagonal
entries of A and G, once the chosen members are regressed out. Taking it changes the trace by its
gain over its pivot. Taking or releasing one changes all the others by a rank-one update.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.work import progress

_PASSES = 10
# A member whose pivot falls below this share of its first value tells nothing new.
_REDUNDANT = 1e-7


@dataclass(frozen=True, eq=False)
class Pool:
    """The diagonals of A and G, and a function that gives one row of each.

    `sign` is 1 to make the trace greatest and -1 to make it least.
    """

    pivots: Floats
    gains: Floats
    rows: Callable[[int], tuple[Floats, Floats]]
    sign: int


class _Selection:
    """For s chosen of c members, `a`, `g` and `slopes` = A[S, S]⁻¹ A[S, :] are `(s, c)`."""

    def __init__(self, pool: Pool, chosen: Sequence[int] = ()) -> None:
        self.pool, self.pivots, self.gains = pool, pool.pivots.copy(), pool.gains.copy()
        self.chosen: list[int] = []
        self.a, self.g, self.slopes = np.zeros((3, 0, len(pool.pivots)))
        for member in chosen:
            self.take(member)

    def merits(self) -> Floats:
        free = self.pivots > _REDUNDANT * self.pool.pivots
        free[self.chosen] = False
        merits = np.full(len(free), -np.inf)
        merits[free] = self.pool.sign * self.gains[free] / self.pivots[free]
        return merits

    def take(self, member: int) -> None:
        a, g = self.pool.rows(member)
        own = self.slopes[:, member]
        slope = (a - own @ self.a) / self.pivots[member]
        shared = g - own @ self.g
        shared -= shared[self.chosen] @ self.slopes
        self.gains += slope * (slope * self.gains[member] - 2 * shared)
        self.pivots -= slope**2 * self.pivots[member]
        self.slopes = np.vstack([self.slopes - np.outer(own, slope), slope])
        self.a, self.g = np.vstack([self.a, a]), np.vstack([self.g, g])
        self.chosen.append(member)

    def release_oldest(self) -> int:
        inverse = np.linalg.solve(self.a[:, self.chosen], np.eye(len(self.chosen))[0])
        # The combination of the chosen that is the oldest one, less its regression on the others.
        residual, slope = inverse / inverse[0], self.slopes[0]
        shared = residual @ self.g
        gain = shared[self.chosen] @ residual
        shared -= shared[self.chosen] @ self.slopes
        self.gains += slope * (slope * gain + 2 * shared)
        self.pivots += slope**2 / inverse[0]
        self.slopes = (self.slopes - np.outer(residual, slope))[1:]
        self.a, self.g = self.a[1:], self.g[1:]
        return self.chosen.pop(0)


def greedy(pool: Pool, count: int, among: Sequence[int] | None = None) -> list[int]:
    """The best member, then the best given that one, and so on. Fewer if none is left."""
    selection = _Selection(pool)
    allowed = np.arange(len(pool.pivots)) if among is None else np.array(among)
    for done in range(count):
        progress(done, count)
        merits = selection.merits()[allowed]
        if merits.max() == -np.inf:
            break
        selection.take(int(allowed[merits.argmax()]))
    return selection.chosen


def exchanged(pool: Pool, chosen: Sequence[int]) -> list[int]:
    """Swap each chosen member for the best other, until none gains (Fedorov, 1972)."""
    chosen = list(chosen)
    for _ in range(_PASSES):
        # Starting each pass afresh sheds the rounding errors of the updates.
        selection = _Selection(pool, chosen)
        for done in range(len(chosen)):
            progress(done, len(chosen))
            member = selection.release_oldest()
            merits = selection.merits()
            best = int(merits.argmax())
            better = merits[best] - merits[member] > 1e-9 * abs(merits[best])
            selection.take(best if better else member)
        if selection.chosen == chosen:
            break
        chosen = selection.chosen
    return chosen
