"""Reading: a CSV of a million rows beside pandas, and a raster as a table."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import geopaq
from benchmarks.harness import line, scattered, square, timed

ROWS = 1_000_000
SIDE = 1500
_PEAK = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"


def process(code):
    """Seconds, peak megabytes and output of a new process that imports only what the code does."""
    command = [sys.executable, "-c", code + _PEAK]
    seconds, done = timed(
        lambda: subprocess.run(command, capture_output=True, text=True, check=True)
    )
    *output, kilobytes = done.stdout.split()
    return seconds, int(kilobytes) / 1024, output


def stats(path, column):
    arguments = ["stats", str(path), "--value", column]
    return process(f"import geopaq.cli\nassert geopaq.cli.main({arguments}) == 0")


def against_pandas(name, path, mean):
    seconds, megabytes, output = stats(path, "value")
    found = float(dict(row.split(",") for row in output)["mean"])
    if not np.isclose(found, mean):
        raise SystemExit(f"{name}: the mean is {found}, not {mean}")
    theirs = process(f"import pandas\npandas.read_csv({str(path)!r})")
    detail = f"{seconds:.2f} s against {theirs[0]:.2f} s"
    line(f"{name}, time over pandas'", seconds / theirs[0], detail, most=2.5)
    detail = f"{megabytes:.0f} MB against {theirs[1]:.0f} MB"
    line(f"{name}, memory over pandas'", megabytes / theirs[1], detail, most=2)


def run():
    points, values = scattered(ROWS)
    table = np.column_stack([np.arange(ROWS), points, values.round(4)])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "rows.csv")
        np.savetxt(path, table, "W%d,%.2f,%.2f,%.4f", header="well,x,y,value", comments="")
        against_pandas("stats, 1,000,000 rows", path, table[:, 3].mean())
        np.savetxt(path, table[:, 1:], "%.17g", ",", header="x,y,value", comments="")
        against_pandas("the same in 17 digits", path, table[:, 3].mean())

        raster = Path(folder, "grid.tif")
        layer = np.random.default_rng(0).random((SIDE, SIDE))
        geopaq.save(geopaq.Estimate(square(SIDE), {"value": layer}), raster)
        as_table = stats(raster, "value")[0]
        as_grid = process(f"import geopaq\ngeopaq.read_grid({str(raster)!r})")[0]
        detail = f"{as_table:.2f} s against {as_grid:.2f} s"
        line("stats of a 1500 x 1500 raster, over reading it", as_table / as_grid, detail, most=2)
