"""Cholesky factors of many small matrices at once, for which numpy has no triangular solver."""

import numpy as np
from scipy.linalg import lapack

from geopaq.geostat.arrays import Floats

# Below this share of its first value, a pivot has lost too many digits to trust.
SINGULAR = 1e-11


class Factors:
    """L for each of `(g, c, c)` matrices LL', and its least `pivot` as a share of the diagonal.

    A hopeless matrix gets a harmless factor; the caller sees its pivot and discards the answer.
    """

    def __init__(self, matrices: Floats) -> None:
        self.size = matrices.shape[1]
        try:
            lower = np.linalg.cholesky(matrices)
        except np.linalg.LinAlgError:
            lower = np.zeros_like(matrices)
            for factor, matrix in zip(lower, matrices, strict=True):
                found, failed = lapack.dpotrf(matrix, lower=1)
                factor[...] = 0 if failed else found
        shares = np.einsum("gcc->gc", lower) ** 2 / np.einsum("gcc->gc", matrices)
        self.pivot: Floats = np.fmax(shares.min(axis=1, initial=1.0), 0)
        lower[self.pivot <= SINGULAR] = np.eye(self.size)
        self.lower: Floats = lower.astype(float, copy=False)
        # Python loops over the groups or over the rows, whichever are fewer.
        self.by_group = len(matrices) < self.size

    def solve_lower(self, columns: Floats) -> Floats:
        """L⁻¹ times `(g, c, k)` columns."""
        if self.by_group:
            return self._by_lapack(columns, transposed=False)
        return _substituted(self.lower, columns)

    def solve_upper(self, columns: Floats) -> Floats:
        """L'⁻¹ times `(g, c, k)` columns."""
        if self.by_group:
            return self._by_lapack(columns, transposed=True)
        # Read from its last row and column, L' is a lower triangle too.
        backwards = self.lower.transpose(0, 2, 1)[:, ::-1, ::-1]
        return _substituted(backwards, columns[:, ::-1])[:, ::-1]

    def _by_lapack(self, columns: Floats, transposed: bool) -> Floats:
        # L is passed as L', which is in the order that LAPACK reads without a copy.
        return np.array(
            [
                lapack.dtrtrs(factor.T, own, trans=int(not transposed))[0]
                for factor, own in zip(self.lower, columns, strict=True)
            ]
        )


def _substituted(lower: Floats, columns: Floats) -> Floats:
    """Forward substitution, a row at a time in all the groups."""
    solved = np.empty(columns.shape)
    for row in range(lower.shape[1]):
        known = (lower[:, row, None, :row] @ solved[:, :row])[:, 0]
        solved[:, row] = (columns[:, row] - known) / lower[:, row, row, None]
    return solved
