"""A year of daily maps, beside a loop in gstat."""

from pathlib import Path

import numpy as np
import pandas as pd

import geopaq
from benchmarks.harness import agree, gstat, has_gstat, line, skipped, timed

PM10 = Path(__file__).parents[2] / "shared" / "real-data" / "pm10_germany_2005.csv"
# The harness gives gstat a model of range 150, so the coordinates are put in km.
MODEL = "nug(0.1) + sph(1, 150)"
GRID = geopaq.Grid(283, 5244, 6.4, 8.6, 100, 100)
LOOP = """out <- do.call(rbind, lapply(split(data, day$x), function(one) {{
    found <- krige(z ~ 1, ~ x + y, one, at, model, nmax = {most}, debug.level = 0)
    found[seq(1, nrow(at), 97), 3:4] }}))"""


def _year(name, table, most):
    points, search = table[["x", "y"]].to_numpy() / 1000, geopaq.Search(max_points=most)
    ours, stack = timed(
        lambda: geopaq.krige(
            points, table.pm10, by=table.date, model=MODEL, at=GRID, search=search
        ),
        1,
    )
    theirs, out = gstat(
        LOOP.format(most=most or "Inf"),
        data=np.column_stack([points, table.pm10]),
        day=table.date.dt.dayofyear.to_numpy()[:, None],
        at=GRID.points(),
    )
    for column, layer in enumerate((stack.value, stack.variance)):
        agree(name, layer.reshape(len(layer), -1)[:, ::97], out[:, column])
    line(name, theirs / ours, f"{ours:.2f} s against {theirs:.2f} s", 10)


def run():
    name = "gstat: 365 days of PM10 to 100 x 100"
    if not (has_gstat() and PM10.exists()):
        return skipped(name, "gstat or ../shared")
    table = pd.read_csv(PM10, parse_dates=["date"])
    _year(name, table, 32)
    _year(f"{name}, all data", table, None)
