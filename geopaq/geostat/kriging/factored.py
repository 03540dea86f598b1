"""One neighbourhood for all targets, factored once.

The notation is that of `system.py`. With K = LL', *whitening* multiplies a column by L⁻¹, so that
a'K⁻¹b is the plain product of a and b whitened. The drift terms and the values are whitened once,
and each target then costs one product with L⁻¹.
"""

import numpy as np
from scipy.linalg import lapack

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.geometry import compact_chunks
from geopaq.geostat.kriging.elimination import SINGULAR, solve_drift
from geopaq.geostat.kriging.solution import Solution
from geopaq.geostat.kriging.system import LocalFrame, System
from geopaq.messages import require

MAX_ALL_DATA = 10_000
# Targets are solved in chunks of about this many covariances, but never fewer than so many targets.
_COVARIANCES, _LEAST_CHUNK = 100_000, 128
_PANEL = 512


class Factored:
    """`jitter` adds that share of each datum's variance to it, as a measurement error."""

    def __init__(self, system: System, data: Indices, jitter: float = 0.0) -> None:
        count, limit = len(data), MAX_ALL_DATA
        require(count <= limit, "error.all_data", "max_points", count=count, limit=limit)
        self.system, self.frame = system, LocalFrame(system, data[None])
        covariance = self.frame.data_covariance()[0]
        covariance[np.diag_indices(count)] *= 1 + jitter
        diagonal = covariance.diagonal().copy()
        lower, failed = lapack.dpotrf(covariance.T, lower=1, overwrite_a=1)
        self.pivot = 0.0 if failed else float((lower.diagonal() ** 2 / diagonal).min())
        if self.pivot > SINGULAR:
            inverse = lapack.dtrtri(lower, lower=1, overwrite_c=1)[0]
        else:
            inverse = np.zeros_like(lower)
        # Row k holds what datum k adds to each whitened coordinate: nothing before the k-th.
        self.whiten: Floats = inverse.T
        self.drift: Floats = inverse @ self.frame.data_drift[0]
        self.values: Floats = inverse @ system.values[data].reshape(count, -1)

    def _whitened(self, covariance: Floats) -> Floats:
        """`(t, n)` covariances, whitened a panel at a time to pass over the factor's zeros."""
        whitened = np.zeros(covariance.shape)
        # Data beyond the range of every target here add nothing either.
        near = np.flatnonzero(covariance.any(axis=0))
        is_sparse = 2 * len(near) <= covariance.shape[1]
        if is_sparse:
            covariance = covariance.take(near, axis=1)
        for start in range(near[0] if len(near) else 0, len(self.whiten), _PANEL):
            panel = slice(start, start + _PANEL)
            count = np.searchsorted(near, panel.stop) if is_sparse else panel.stop
            factor = self.whiten[near[:count] if is_sparse else slice(count), panel]
            np.matmul(covariance[:, :count], factor, out=whitened[:, panel])
        return whitened

    def solve(
        self, targets: Floats, external: Floats | None, *, with_weights: bool = False
    ) -> Solution:
        solution = Solution.unserved(len(targets), self.values.shape[1])
        solution.pivot[:] = self.pivot
        if with_weights:
            solution.weights = np.empty((len(targets), len(self.whiten)))
        gram, drift_values = self.drift.T @ self.drift, self.drift.T @ self.values
        chunk = max(_COVARIANCES // len(self.whiten), _LEAST_CHUNK)
        for rows in compact_chunks(targets, chunk):
            covariates = None if external is None else external[None, rows]
            covariance, drift = self.frame.at(targets[None, rows], covariates)
            whitened = self._whitened(covariance[0])
            shortfall = drift[0] - whitened @ self.drift
            multipliers, drift_variance, carries = solve_drift(gram[..., None], shortfall.T)
            explained = np.einsum("tk,tk->t", whitened, whitened)
            solution.value[rows] = whitened @ self.values + multipliers.T @ drift_values
            solution.variance[rows] = self.system.target_variance - explained + drift_variance
            solution.carries_drift[rows] = carries
            if with_weights:
                solution.weights[rows] = (whitened + multipliers.T @ self.drift.T) @ self.whiten.T
        return solution

    def _drift_basis(self) -> tuple[Floats, bool]:
        """An orthonormal basis of the whitened drift terms, and whether they are independent."""
        sizes = np.linalg.norm(self.drift, axis=0)
        basis, triangle = np.linalg.qr(self.drift / np.where(sizes > 0, sizes, 1.0))
        return basis, bool((np.abs(triangle.diagonal()) > 1e-5).all())

    def precision(self) -> Floats:
        """The data's block of the inverse of the kriging matrix: K⁻¹ - K⁻¹F (F'K⁻¹F)⁻¹ F'K⁻¹."""
        along_drift = self.whiten @ self._drift_basis()[0]
        precision: Floats = self.whiten @ self.whiten.T - along_drift @ along_drift.T
        return precision

    def leave_one_out(self, rows: Indices) -> Solution:
        """These data of the first variable, each from all the others (Dubrule, 1983).

        With P the precision, the error at datum i is (Pz)ᵢ / Pᵢᵢ, and its variance is 1 / Pᵢᵢ.
        """
        system, (basis, independent) = self.system, self._drift_basis()
        plain = np.einsum("ik,ik->i", self.whiten, self.whiten)[rows]
        diagonal = plain - ((self.whiten @ basis)[rows] ** 2).sum(axis=1)
        carries = (diagonal > 1e-10 * plain) & independent
        variance = 1 / np.where(carries, diagonal, np.inf)
        residual = self.values - basis @ (basis.T @ self.values)
        error = (self.whiten @ residual)[rows] * variance[:, None]
        value = system.values[rows].reshape(error.shape) - error
        measurement = system.noise[rows] - system.model.nugget
        return Solution(value, variance - measurement, np.full(len(rows), self.pivot), carries)
