"""Choosing each target's neighbours from its squared distances to some candidates.

Candidates lie along the last axis. Of two at the same distance, the earlier wins. Each function
also returns the squared distance within which it had to look.
"""

import numpy as np
from numpy.typing import NDArray

from geopaq.geostat.arrays import Flags, Floats

# A key is 32 bits: three for the sector, above 29 for the distance.
_DISTANCE_BITS = 29
_DROPPED_BITS = 2
# The largest key of sector 0 that still stands for a finite distance.
_LAST_KEY = np.float32(1e31).view(np.uint32) >> _DROPPED_BITS


def nearest(squares: Floats, count: int, limit: float) -> tuple[Flags, Floats]:
    """Flags on the `count` nearest, up to the squared distance `limit`."""
    if count >= squares.shape[-1]:
        return squares <= limit, np.full(squares.shape[:-1], limit)
    ranked = np.sort(squares, axis=-1)
    last = np.minimum(ranked[..., count - 1], limit)
    chosen = squares <= last[..., None]
    if (tied := ranked[..., count] <= last).any():
        rows, edge = squares[tied], last[tied][:, None]
        room = count - (rows < edge).sum(axis=1, keepdims=True)
        chosen[tied] = (rows < edge) | ((rows == edge) & ((rows == edge).cumsum(axis=1) <= room))
    return chosen, last


def nearest_by_sector(
    squares: Floats, sector: NDArray[np.uint8], sectors: int, count: int, limit: float, unit: float
) -> tuple[Flags, Floats]:
    """Flags on the `count` nearest in each sector. `unit` is a typical squared distance.

    The bits of a positive float, read as an integer, rise as the float does. So a key made of the
    sector above the leading bits of the distance sorts sector 0 first, nearest first, and numpy
    sorts such keys very fast. Subtracting one sector from every key wraps sector 0 round to the
    back and brings the next to the front. Keys are rounded, so ties are settled on the distances.
    """
    if count >= squares.shape[-1]:
        return nearest(squares, count, limit)
    rounded = np.multiply(squares, 1 / unit, dtype=float).clip(0, 1e30).astype(np.float32)
    keys = rounded.view(np.uint32) >> _DROPPED_BITS | sector.astype(np.uint32) << _DISTANCE_BITS
    chosen, tied = np.zeros(squares.shape, bool), np.zeros(squares.shape[:-1], bool)
    farthest = np.zeros(squares.shape[:-1], np.uint32)
    for _ in range(sectors):
        ranked = np.sort(keys, axis=-1)
        last = np.minimum(ranked[..., count - 1], _LAST_KEY)
        chosen |= keys <= last[..., None]
        tied |= ranked[..., count] <= last
        np.maximum(farthest, last, out=farthest)
        keys -= 1 << _DISTANCE_BITS
    chosen &= squares <= limit
    if tied.any():
        rows, sides = squares[tied], sector[tied]
        by_sector = (np.where(sides == number, rows, np.inf) for number in range(sectors))
        chosen[tied] = np.any([nearest(own, count, limit)[0] for own in by_sector], axis=0)
    needed = ((farthest + 1) << _DROPPED_BITS).view(np.float32).astype(float) * unit
    return chosen, np.minimum(needed, limit)
