"""Timing, peers and the table that the benchmarks print. Every figure is a ratio within one run."""

import shutil
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np

import geopaq

MODEL = "nug(0.1) + sph(1, 150)"
REPEATS = 3
missed = []


def scattered(count, seed=0):
    generator = np.random.default_rng(seed)
    points = generator.random((count, 2)) * 1000
    return points, np.sin(points[:, 0] / 90) + np.cos(points[:, 1] / 70) + 0.3 * generator.normal(
        size=count
    )


def square(side):
    return geopaq.Grid(500 / side, 500 / side, 1000 / side, 1000 / side, side, side)


def timed(work, repeats=REPEATS):
    """The best of a few runs, and the answer."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return min(times), answer


def line(name, figure, detail, least=None, most=None):
    met = (least is None or figure >= least) and (most is None or figure <= most)
    goal = (
        f"at least {least:g}"
        if least is not None
        else f"at most {most:g}"
        if most is not None
        else ""
    )
    print(f"{name:<52}{figure:9.3f}  {goal:<14}{'' if met else 'MISSED  '}{detail}", flush=True)
    if not met:
        missed.append(name)


def skipped(name, peer):
    print(f"{name:<52} skipped: {peer} is not installed", flush=True)


def agree(name, ours, theirs):
    gap = np.abs(np.ravel(ours) - np.ravel(theirs)).max() / np.abs(theirs).max()
    if not gap < 1e-6:
        raise SystemExit(f"{name}: the answers differ by {gap:.1e} of the largest")


@cache
def has_gstat():
    return (
        bool(shutil.which("Rscript"))
        and subprocess.run(["Rscript", "-e", "library(gstat)"], capture_output=True).returncode == 0
    )


def gstat(code, **tables):
    """Time R code that sets `out`, a data frame. Tables arrive as data frames of x, y and z."""
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            np.savetxt(
                Path(folder, name),
                table,
                fmt="%.17g",
                header=" ".join("xyz"[: table.shape[1]]),
                comments="",
            )
        reads = "".join(f'{name} <- read.table("{name}", header = TRUE)\n' for name in tables)
        script = f"""library(gstat)\n{reads}model <- vgm(1, "Sph", 150, 0.1)
            cat(system.time({{ {code} }})[["elapsed"]], file = "time")
            write.table(out, "out", row.names = FALSE, col.names = FALSE, na = "nan")"""
        Path(folder, "script.R").write_text(script)
        subprocess.run(["Rscript", "script.R"], cwd=folder, check=True, capture_output=True)
        return float(Path(folder, "time").read_text()), np.loadtxt(Path(folder, "out"))


def peak(code):
    """Seconds and peak megabytes of Python code in a process of its own."""
    report = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    prelude = "import geopaq, geopaq.cli\nfrom benchmarks.harness import *\n"
    seconds, done = timed(
        lambda: subprocess.run(
            [sys.executable, "-c", prelude + code + report],
            capture_output=True,
            text=True,
            check=True,
        ),
        1,
    )
    return seconds, int(done.stdout.split()[-1]) / 1024
