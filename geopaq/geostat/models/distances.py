"""Tables of distances, which are most of the cost of a covariance matrix.

A squared distance is |a|² + |b|² - 2 a·b, so one matrix product gives a whole table: each row
holds (a, |a|², 1), and each column (-2b, 1, |b|²). The subtraction loses digits where two points
are close beside the size of the whole set. Those few pairs are done again from their differences.
"""

from collections.abc import Iterator

import numpy as np

from geopaq.geostat.arrays import Floats

# A table is filled in pieces whose temporary arrays stay in the processor's cache. Small tables
# go in larger pieces, since their short calls would make threads queue for the interpreter.
_PIECE, _PIECE_OF_TABLES = 100_000, 400_000
# Below this share of the largest |a|², a squared distance has lost six digits or more.
_CLOSE = 1e-6


def _lifted(points: Floats, origin: Floats, axes: Floats) -> Floats:
    """`(g, n, d)` points as `(g, d + 2, n)`: their coordinates on the axes, |a|², and 1."""
    groups, count, dimensions = points.shape
    lifted = np.ones((groups, dimensions + 2, count))
    offsets = np.subtract(points.transpose(0, 2, 1), origin[:, :, None], order="C")
    turned = np.matmul(axes, offsets, out=lifted[:, :-2])
    np.einsum("gdn,gdn->gn", turned, turned, out=lifted[:, -2])
    return lifted


def fill_distances(
    table: Floats, rows: Floats, columns: Floats, axes: Floats
) -> Iterator[tuple[slice, slice]]:
    """Fill a `(g, m, n)` table, and yield the groups and the rows of each piece as it is ready.

    The distance from `(g, m, d)` rows to `(g, n, d)` columns is the length of `axes @ (a - b)`.
    """
    groups, height, width = table.shape
    if not table.size:
        return
    symmetric, origin = rows is columns, columns[:, width // 2]
    lifted = _lifted(columns, origin, axes)
    left = lifted if symmetric else _lifted(rows, origin, axes)
    right = np.concatenate([-2 * lifted[:, :-2], lifted[:, -1:], lifted[:, -2:-1]], axis=1)
    close = _CLOSE * lifted[:, -2].max(axis=1)[:, None, None]
    group_step = max(_PIECE_OF_TABLES // (height * width), 1)
    row_step = max(_PIECE // width, 1)
    for first_group in range(0, groups, group_step):
        some = slice(first_group, first_group + group_step)
        for first_row in range(0, height, row_step):
            band = slice(first_row, first_row + row_step)
            squares = table[some, band]
            np.matmul(left[some, :, band].transpose(0, 2, 1), right[some], out=squares)
            doubtful = squares <= close[some]
            if symmetric:
                np.einsum("gkk->gk", doubtful[:, :, band])[...] = False
                np.einsum("gkk->gk", squares[:, :, band])[...] = 0
            if doubtful.any():
                group, row, column = np.unravel_index(np.flatnonzero(doubtful), doubtful.shape)
                gaps = (rows[some, band][group, row] - columns[some][group, column]) @ axes.T
                squares[group, row, column] = np.einsum("nd,nd->n", gaps, gaps)
            np.sqrt(squares, out=squares)
            yield some, band
