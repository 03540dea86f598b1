"""The inverse of the Cholesky factor of a covariance matrix, faster where it is banded.

Data that are sorted along x have no covariance with those more than a range farther on, if the
model reaches its sill. Cut into blocks as wide as that band, K has only its diagonal blocks and
those beside them, and L has only the diagonal blocks D and those below them, B:

    Bᵢ = Kᵢ,ᵢ₋₁ Dᵢ₋₁⁻ᵀ        Dᵢ Dᵢᵀ = Kᵢᵢ - Bᵢ Bᵢᵀ

Left of its diagonal block Dᵢ⁻¹, each row of blocks of L⁻¹ is -Dᵢ⁻¹ Bᵢ times the row above.
"""

import itertools

import numpy as np
from scipy.linalg import lapack

from geopaq.geostat.arrays import Floats
from geopaq.geostat.work import one_blas_thread, parallel

_LEAST_BLOCK = 128
# With fewer blocks than this, the whole matrix at once is as fast.
_LEAST_BLOCKS = 4


def inverse_factor(covariance: Floats, band: int) -> Floats | None:
    """L⁻¹, or None if the matrix is not positive definite. The matrix may be overwritten.

    No entry more than `band` rows from the diagonal differs from zero.
    """
    count, size = len(covariance), max(band, _LEAST_BLOCK)
    if count < _LEAST_BLOCKS * size:
        return _dense(covariance)
    blocks = [slice(start, start + size) for start in range(0, count, size)]
    diagonals, steps = [np.empty((0, 0))], []
    # The blocks are too small for the threads of BLAS.
    with one_blas_thread:
        for above, rows in itertools.pairwise([slice(0), *blocks]):
            below = covariance[rows, above] @ diagonals[-1].T
            diagonal = _dense(covariance[rows, rows] - below @ below.T)
            if diagonal is None:
                return None
            diagonals.append(diagonal)
            steps.append(-diagonal @ below)
    inverse = covariance.T

    def fill_column(first: int) -> None:
        columns, block = blocks[first], diagonals[first + 1]
        inverse[max(columns.start - size, 0) : columns.start, columns] = 0
        inverse[columns, columns] = block
        for rows, step in zip(blocks[first + 1 :], steps[first + 1 :], strict=True):
            block = np.matmul(step, block, out=inverse[rows, columns])

    list(parallel(fill_column, range(len(blocks))))
    return inverse


def _dense(covariance: Floats) -> Floats | None:
    lower, failed = lapack.dpotrf(covariance.T, lower=1, overwrite_a=1)
    return None if failed else np.asarray(lapack.dtrtri(lower, lower=1, overwrite_c=1)[0])
