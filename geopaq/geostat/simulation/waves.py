"""A sum of plane waves, at scattered points or, much faster, on a lattice."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geopaq.geostat.arrays import Floats
from geopaq.geostat.nodes import Lattice

_POINTS_AT_ONCE = 64
_LONGEST_ROW = 256


@dataclass(frozen=True, eq=False)
class Waves:
    """Σ amplitude · cos(frequency · (x - origin) + phase), with `(k, d)` frequencies."""

    origin: Floats
    frequency: Floats
    phase: Floats
    amplitude: Floats

    def at(self, points: Floats) -> Floats:
        total = np.empty(len(points))
        cycles, delay = self.frequency.T / math.tau, self.phase / math.tau
        for start in range(0, len(points), _POINTS_AT_ONCE):
            rows = slice(start, start + _POINTS_AT_ONCE)
            turns = (points[rows] - self.origin) @ cycles
            turns += delay
            # With the whole turns removed, a single-precision cosine, ten times as fast, will do.
            turns -= np.rint(turns)
            angle = np.multiply(turns, math.tau, dtype=np.float32)
            total[rows] = np.cos(angle, out=angle) @ self.amplitude
        return total

    def on(self, lattice: Lattice) -> Floats:
        """The sum at the lattice's points, as products of matrices.

        A wave is the real part of a product of one complex factor for each axis. With R the
        `(rows, k)` factors of y and z, and X the `(columns, k)` factors of x counted from a middle
        column, the sums on either side of it are Re R · Re Xᵀ ∓ Im R · Im Xᵀ.
        """
        width, *others = lattice.counts
        turns = np.exp(1j * self.frequency * lattice.steps).T
        half = min(width, _LONGEST_ROW) // 2
        columns = _powers(np.ones(len(self.phase)), turns[0], half + 1)
        cosines, sines = columns.real.copy().T, columns.imag.copy().T
        total = np.empty((math.prod(others), width + 2 * half))
        for middle in range(half, width + half, 2 * half + 1):
            corner = lattice.start - self.origin
            corner[0] += middle * lattice.steps[0]
            rows = self.amplitude * np.exp(1j * (self.frequency @ corner + self.phase))
            for turn, count in zip(turns[1:], others, strict=True):
                rows = _powers(rows, turn, count)
            rows = rows.reshape(len(total), -1)
            even, odd = rows.real.copy() @ cosines, rows.imag.copy() @ sines
            total[:, middle - half : middle + 1] = (even + odd)[:, ::-1]
            total[:, middle : middle + half + 1] = even - odd
        return total[:, :width].ravel()[lattice.nodes]


def _powers(
    first: NDArray[np.inexact], ratio: NDArray[np.complex128], count: int
) -> NDArray[np.complex128]:
    """`first * ratio**j` for j below `count`, on a new first axis, by repeated doubling."""
    table = np.empty((count, *first.shape), complex)
    table[0], filled = first, 1
    while filled < count:
        more = min(filled, count - filled)
        np.multiply(table[:more], ratio, out=table[filled : filled + more])
        filled, ratio = filled + more, ratio * ratio
    return table
