"""One neighbourhood for all targets, factored once.

The notation is that of `system.py`. With K = LL', *whitening* multiplies a column by L⁻¹, so that
a'K⁻¹b is the plain product of a and b whitened. The drift terms and the values are whitened once,
and each target then costs one product with L⁻¹.
"""

import math

import numpy as np

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.geometry import compact_chunks
from geopaq.geostat.kriging.banded import inverse_factor
from geopaq.geostat.kriging.cholesky import SINGULAR
from geopaq.geostat.kriging.elimination import solve_drift
from geopaq.geostat.kriging.solution import Solution
from geopaq.geostat.kriging.system import LocalFrame, System
from geopaq.messages import require

MAX_ALL_DATA = 10_000
# Targets are solved in chunks of about this many covariances, but never fewer than so many targets.
_COVARIANCES, _LEAST_CHUNK = 100_000, 128
_PANEL = 256


class Factored:
    """`jitter` adds that share of each datum's variance to it, as a measurement error."""

    def __init__(self, system: System, data: Indices, jitter: float = 0.0) -> None:
        count, limit = len(data), MAX_ALL_DATA
        require(count <= limit, "error.all_data", "max_points", count=count, limit=limit)
        self.system, self.frame = system, LocalFrame(system, data[None])
        self.horizon = system.horizon
        covariance = self.frame.data_covariance()[0]
        covariance[np.diag_indices(count)] *= 1 + jitter
        diagonal = covariance.diagonal().copy()
        inverse = inverse_factor(covariance, self._band())
        self.pivot = 0.0 if inverse is None else float((inverse.diagonal() ** -2 / diagonal).min())
        if inverse is None or not self.pivot > SINGULAR:
            inverse = np.zeros((count, count))
        # Row k holds what datum k adds to each whitened coordinate: nothing before the k-th.
        self.whiten: Floats = inverse.T
        self.drift: Floats = inverse @ self.frame.data_drift[0]
        self.values: Floats = inverse @ system.values[data].reshape(count, -1)

    def _band(self) -> int:
        """How many rows apart two data can be, and still have a covariance."""
        x = self.frame.points[0, :, 0]
        if (np.diff(x) < 0).any():
            return len(x)
        return int((x.searchsorted(x + self.horizon, "right") - np.arange(len(x))).max())

    def _near(self, targets: Floats) -> Indices | None:
        """The data within the horizon of the targets' box, or None if those are most of them."""
        if self.horizon == math.inf:
            return None
        points = self.frame.points[0]
        gaps = points - points.clip(targets.min(axis=0), targets.max(axis=0))
        near = np.flatnonzero(np.einsum("kd,kd->k", gaps, gaps) <= self.horizon**2)
        return near if 0 < 2 * len(near) <= len(points) else None

    def _whitened(self, covariance: Floats, near: Indices | None) -> Floats:
        """Covariances with the near data or with all, whitened in panels that pass over zeros."""
        whitened = np.zeros((len(covariance), len(self.whiten)))
        for start in range(0 if near is None else near[0], len(self.whiten), _PANEL):
            panel = slice(start, start + _PANEL)
            count = panel.stop if near is None else np.searchsorted(near, panel.stop)
            factor = self.whiten[slice(count) if near is None else near[:count], panel]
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
            near = self._near(targets[rows])
            frame = self.frame if near is None else self.frame.narrowed(near)
            covariance, drift = frame.at(targets[None, rows], covariates)
            whitened = self._whitened(covariance[0], near)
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
