"""Each gridding method on 100,000 points to 500 x 500, beside kriging and beside gstat."""

import warnings
from functools import partial

import numpy as np

import geopaq
from benchmarks.harness import (
    MODEL,
    agree,
    gstat,
    has_gstat,
    line,
    peak,
    scattered,
    skipped,
    square,
    timed,
)
from geopaq.geostat.gridding.registry import GRIDDERS

LIMITS = {"minimum-curvature": 5}


def run():
    warnings.simplefilter("ignore", geopaq.GeopaqWarning)
    (points, values), grid = scattered(100_000), square(500)
    kriging = timed(lambda: geopaq.krige(points, values, model=MODEL, at=grid))[0]
    for name in GRIDDERS:
        data = (
            "square(316).points(), scattered(316**2)[1]"
            if name == "bilinear"
            else "*scattered(100_000)"
        )
        given = (square(316).points(), values[: 316**2]) if name == "bilinear" else (points, values)
        seconds = timed(
            partial(geopaq.grid, *given, method=name, at=grid), 1 if name in LIMITS else 2
        )[0]
        memory = peak(f"geopaq.grid({data}, method={name!r}, at=square(500))")[1]
        line(
            f"{name} / kriging",
            seconds / kriging,
            f"{seconds:.2f} s, {memory:.0f} MB",
            most=LIMITS.get(name, 1),
        )
        if memory > 1000:
            line(f"{name}: peak MB", memory, "", most=1000)
    if not has_gstat():
        return skipped("gstat / idw", "gstat")
    ours, found = timed(lambda: geopaq.grid(points, values, at=grid))
    theirs, out = gstat(
        "out <- idw(z ~ 1, ~ x + y, data, at, nmax = 32, debug.level = 0)[, 1:3]",
        data=np.column_stack([points, values]),
        at=grid.points(),
    )
    agree("idw", found.value, out[:, 2])
    line("gstat / idw", theirs / ours, f"{ours:.2f} s against {theirs:.2f} s", least=3)
