"""Speed beside gstat and PyKrige, on the same problems, with the answers checked."""

import numpy as np

import geopaq
from benchmarks.harness import (
    MODEL,
    agree,
    gstat,
    has_gstat,
    line,
    scattered,
    skipped,
    square,
    timed,
)


def _against(name, least, ours, theirs):
    line(name, theirs / ours, f"{ours:.2f} s against {theirs:.2f} s", least)


def _kriging_beside_gstat(name, least, block):
    if not has_gstat():
        return skipped(name, "gstat")
    (points, values), grid = scattered(20_000), square(500)
    ours, result = timed(lambda: geopaq.krige(points, values, model=MODEL, at=grid, block=block))
    option = ", block = expand.grid(x = -1.5:1.5 / 2, y = -1.5:1.5 / 2)" if block else ""
    theirs, out = gstat(
        f"out <- krige(z ~ 1, ~ x + y, data, at, model, nmax = 32, debug.level = 0{option})",
        data=np.column_stack([points, values]),
        at=grid.points(),
    )
    agree(name, result.value, out[:, 2])
    agree(name, result.variance, out[:, 3])
    _against(name, least, ours, theirs)


def _kriging_beside_pykrige(name, least, side, count):
    try:
        from pykrige.ok import OrdinaryKriging
    except ImportError:
        return skipped(name, "PyKrige")
    (points, values), grid = scattered(2000), square(side)

    def peer():
        kriging = OrdinaryKriging(
            *points.T, values, "spherical", {"psill": 1, "range": 150, "nugget": 0.1}
        )
        return kriging.execute(
            "grid", grid.x, grid.y, backend="C" if count else "vectorized", n_closest_points=count
        )

    ours, result = timed(
        lambda: geopaq.krige(
            points, values, model=MODEL, at=grid, search=geopaq.Search(max_points=count)
        )
    )
    theirs, (value, variance) = timed(peer)
    agree(name, result.value, value)
    agree(name, result.variance, variance)
    _against(name, least, ours, theirs)


def _variogram(name):
    if not has_gstat():
        return skipped(name, "gstat")
    points, values = scattered(20_000)
    ours, found = timed(
        lambda: geopaq.variogram(
            points, values, lag=30, lags=15, azimuths=(90, 45, 0, 135), all_pairs=True
        )
    )
    classes = "boundaries = c(0, 0:14 * 30 + 15), alpha = 0:3 * 45"
    code = f"out <- variogram(z ~ 1, ~ x + y, data, {classes})[, 1:3]"
    theirs, out = gstat(code, data=np.column_stack([points, values]))
    for column, array in enumerate((found.pairs, found.distance, found.gamma)):
        agree(name, array, out[:, column])
    _against(name, 8, ours, theirs)


def run():
    _kriging_beside_gstat("gstat: 20,000 data to 500 x 500", 5, None)
    _kriging_beside_gstat("gstat: the same with 4 x 4 blocks", 3, (4, 4))
    _kriging_beside_pykrige("PyKrige: 2,000 data to 500 x 500", 3, 500, 32)
    _kriging_beside_pykrige("PyKrige: 2,000 data to 100 x 100, all data", 4, 100, None)
    _variogram("gstat: variogram of 20,000 data")
