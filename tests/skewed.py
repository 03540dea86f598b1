"""Seeded lognormal fields whose totals are known, made without the code under test."""

from functools import cache

import numpy as np

import geopaq

MODEL, THRESHOLD = "nug(0.1) + exp(0.9, 12)", 1.5
SIDE, STEP = 200, 0.5
QUARTERS = {(x, y): geopaq.Mask(([(x, y), (x + 50, y), (x + 50, y + 50), (x, y + 50)],)) for x in (0, 50) for y in (0, 50)}  # fmt: skip


@cache
def _spectrum():
    """Of the covariance on a torus twice as wide as the field."""
    lags = STEP * np.minimum(np.arange(2 * SIDE), np.arange(2 * SIDE, 0, -1))
    return np.sqrt(np.fft.rfft2(0.9 * np.exp(-np.hypot(lags, lags[:, None]) / 12)).real.clip(0))


def covered(seed, stations, **options):
    """For each quarter of one field, whether the intervals hold its total, area and quantity."""
    generator = np.random.default_rng(seed)
    noise = np.fft.rfft2(generator.normal(size=(2 * SIDE, 2 * SIDE)))
    scores = np.fft.irfft2(_spectrum() * noise)[:SIDE, :SIDE]
    field = np.exp(scores + np.sqrt(0.1) * generator.normal(size=scores.shape))
    row, column = np.divmod(generator.choice(SIDE**2, stations, replace=False), SIDE)
    points = (np.column_stack([column, row]) + 0.5) * STEP
    found = geopaq.zones(
        points, field[row, column], zones=QUARTERS, exceed=THRESHOLD, seed=seed, **options
    )
    half = SIDE // 2
    parts = [field[y * 2 : y * 2 + half, x * 2 : x * 2 + half] for x, y in QUARTERS]
    truths = {
        "total": [part.sum() for part in parts],
        "area_above": [(part > THRESHOLD).sum() for part in parts],
        "quantity_above": [part[part > THRESHOLD].sum() for part in parts],
    }
    return np.array(
        [
            (found[f"{name}_lower"] <= truth) & (truth <= found[f"{name}_upper"])
            for name, truth in ((name, np.array(sums) * STEP**2) for name, sums in truths.items())
        ]
    )
