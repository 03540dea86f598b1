"""Speed beside gstat and PyKrige, on the same problems, with the answers checked.

GEOPAQ and PyKrige are timed on their first call in a new process. The figure compares the calls.
The ratio after it also counts the time that each side takes to load its library.
"""

import importlib.util
import time
from functools import cache

import numpy as np

import geopaq
from benchmarks.first_call import Timing, first_call
from benchmarks.harness import MODEL, agree, gstat, has_gstat, line, scattered, skipped, square


def _against(name, least, ours, theirs):
    for found, expected in zip(ours.answers, theirs.answers, strict=True):
        agree(name, found, expected)
    whole = (theirs.loading + theirs.call) / (ours.loading + ours.call)
    detail = (
        f"{ours.call:.2f} s against {theirs.call:.2f} s; "
        f"{whole:.1f} with loading, {ours.loading:.2f} s against {theirs.loading:.2f} s"
    )
    line(name, theirs.call / ours.call, detail, least)


@cache
def _gstat_loading():
    code = 'out <- system2("Rscript", c("-e", shQuote("{}")))'
    return max(gstat(code.format("library(gstat)"))[0] - gstat(code.format("invisible()"))[0], 0)


def _gstat(code, columns, **tables):
    seconds, out = gstat(code, **tables)
    return Timing(_gstat_loading(), seconds, list(out[:, columns].T))


def _krige(points, values, at, options=""):
    return first_call(
        "from geopaq import Grid, Search, krige",
        f"krige(points, values, model={MODEL!r}, at={at!r}, {options}).layers.values()",
        points=points,
        values=values,
    )


def _kriging_beside_gstat(name, least, block):
    if not has_gstat():
        return skipped(name, "gstat")
    (points, values), grid = scattered(20_000), square(500)
    option = ", block = expand.grid(x = -1.5:1.5 / 2, y = -1.5:1.5 / 2)" if block else ""
    code = f"out <- krige(z ~ 1, ~ x + y, data, at, model, nmax = 32, debug.level = 0{option})"
    theirs = _gstat(code, [2, 3], data=np.column_stack([points, values]), at=grid.points())
    _against(name, least, _krige(points, values, grid, f"block={block}"), theirs)


def _kriging_beside_pykrige(name, least, side, count):
    if importlib.util.find_spec("pykrige") is None:
        return skipped(name, "PyKrige")
    (points, values), grid = scattered(2000), square(side)
    model = '"spherical", {"psill": 1, "range": 150, "nugget": 0.1}'
    search = f'backend="{"C" if count else "vectorized"}", n_closest_points={count}'
    theirs = first_call(
        "from pykrige.ok import OrdinaryKriging",
        f'OrdinaryKriging(*points.T, values, {model}).execute("grid", x, y, {search})',
        points=points,
        values=values,
        x=grid.x,
        y=grid.y,
    )
    ours = _krige(points, values, grid, f"search=Search(max_points={count})")
    _against(name, least, ours, theirs)


def _variogram(name, least):
    if not has_gstat():
        return skipped(name, "gstat")
    points, values = scattered(20_000)
    classes = "lag=30, lags=15, azimuths=(90, 45, 0, 135), all_pairs=True"
    ours = first_call(
        "from geopaq import variogram",
        f"(found := variogram(points, values, {classes})).pairs, found.distance, found.gamma",
        points=points,
        values=values,
    )
    classes = "boundaries = c(0, 0:14 * 30 + 15), alpha = 0:3 * 45"
    code = f"out <- variogram(z ~ 1, ~ x + y, data, {classes})[, 1:3]"
    _against(name, least, ours, _gstat(code, [0, 1, 2], data=np.column_stack([points, values])))


def _choosing_beside_kriging(name, most):
    points, values = scattered(100_000)
    geopaq.krige(points[:50], values[:50])  # So that neither side pays for the imports.
    start = time.process_time()
    model = geopaq.choose_model(points, values).model
    chosen = time.process_time()
    geopaq.krige(points, values, model=model, at=square(500))
    choosing, kriging = chosen - start, time.process_time() - chosen
    detail = f"{choosing:.2f} s against {kriging:.2f} s of processor time"
    line(name, choosing / kriging, detail, most=most)


def run():
    _kriging_beside_gstat("gstat: 20,000 data to 500 x 500", 12, None)
    _kriging_beside_gstat("gstat: the same with 4 x 4 blocks", 3, (4, 4))
    _kriging_beside_pykrige("PyKrige: 2,000 data to 500 x 500", 10, 500, 32)
    _kriging_beside_pykrige("PyKrige: 2,000 data to 100 x 100, all data", 9, 100, None)
    _variogram("gstat: variogram of 20,000 data", 15)
    _choosing_beside_kriging("100,000 data: choosing a model / kriging 500 x 500", 2)
