"""One neighbourhood for all targets, factored once."""

import numpy as np
from scipy.linalg import lapack

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.geometry import compact_chunks
from geopaq.geostat.kriging.elimination import SINGULAR, Solved, finish
from geopaq.geostat.kriging.system import LocalFrame, System
from geopaq.messages import require

MAX_ALL_DATA = 10_000
_CHUNK = 128


class Factored:
    """`jitter` adds that share of each datum's variance to it, as a measurement error."""

    def __init__(self, system: System, data: Indices, jitter: float = 0.0) -> None:
        require(
            len(data) <= MAX_ALL_DATA,
            "error.all_data",
            "max_points",
            count=len(data),
            limit=MAX_ALL_DATA,
        )
        self.frame = LocalFrame(system, data[None])
        among = self.frame.among()[0]
        among[np.diag_indices(len(data))] *= 1 + jitter
        diagonal = among.diagonal().copy()
        lower, failed = lapack.dpotrf(among.T, lower=1, overwrite_a=1)
        self.pivot = 0.0 if failed else float((lower.diagonal() ** 2 / diagonal).min())
        usable = self.pivot > SINGULAR
        inverse = (
            lapack.dtrtri(lower, lower=1, overwrite_c=1)[0] if usable else np.zeros_like(lower)
        )
        # Row k holds what datum k adds to each whitened coordinate.
        self.whiten: Floats = inverse.T
        self.known: Floats = inverse @ self.frame.known[0]

    def _whitened(self, targets: Floats, external: Floats | None) -> tuple[Floats, Floats, int]:
        towards, wanted = self.frame.towards(
            targets[None], None if external is None else external[None]
        )
        # Data beyond the range of every target here add nothing, and the factor is triangular.
        near = np.flatnonzero(towards[0].any(axis=0))
        if 2 * len(near) > towards.shape[2]:
            return towards[0] @ self.whiten, wanted[0], 0
        first = int(near[0]) if len(near) else 0
        return towards[0][:, near] @ self.whiten[near, first:], wanted[0], first

    def solve(self, targets: Floats, external: Floats | None) -> Solved:
        extra = self.known.shape[1]
        border = np.empty((extra + 1, extra + 1, len(targets)))
        border[:-1, :-1] = -(self.known.T @ self.known)[..., None]
        for rows in compact_chunks(targets, _CHUNK):
            reach, wanted, first = self._whitened(
                targets[rows], None if external is None else external[rows]
            )
            side = -reach @ self.known[first:]
            side[:, :-1] += wanted
            border[:-1, -1, rows] = border[-1, :-1][:, rows] = side.T
            border[-1, -1, rows] = self.frame.system.own - np.einsum("tk,tk->t", reach, reach)
        return finish(border, np.full(len(targets), self.pivot))

    def weights(self, target: Floats, external: Floats | None) -> Floats:
        """The weight of each datum at one `(1, 2)` target."""
        partial, wanted, first = self._whitened(target, external)
        reach, drift = np.append(np.zeros(first), partial), self.known[:, :-1]
        missing = wanted[0] - reach @ drift
        weights: Floats = self.whiten @ (reach + np.linalg.pinv(drift.T) @ missing)
        return weights

    def leave_one_out(self) -> Solved:
        """Each datum of the first variable from all the others, in closed form (Dubrule, 1983)."""
        system, drift = self.frame.system, self.known[:, :-1]
        sizes = np.linalg.norm(drift, axis=0)
        basis, triangle = np.linalg.qr(drift / np.where(sizes > 0, sizes, 1.0))
        whiten = self.whiten[: system.count]
        plain = np.einsum("ik,ik->i", whiten, whiten)
        precision = plain - ((whiten @ basis) ** 2).sum(axis=1)
        residual = self.known[:, -1] - basis @ (basis.T @ self.known[:, -1])
        carries = (precision > 1e-10 * plain) & (np.abs(triangle.diagonal()) > 1e-5).all()
        variance = 1 / np.where(carries, precision, np.inf)
        value = system.values[: system.count] - whiten @ residual * variance
        error = system.noise[: system.count] - system.model.nugget
        return Solved(value, variance - error, np.full(system.count, self.pivot), carries)
