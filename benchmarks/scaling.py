"""Variants of kriging beside the plain one, growth with size, and start-up."""

import subprocess
import sys

import numpy as np

import geopaq
from benchmarks.harness import MODEL, REPEATS, line, peak, scattered, square, timed

_FIRST_SCREEN = """
import asyncio, os
from geopaq.terminal.app import Workstation
async def main():
    app = Workstation()
    async with app.run_test() as pilot:
        await app.desk.waiting.wait()
        await pilot.pause()
        os._exit(0)
asyncio.run(main())
"""


def kriging_time(count, at, repeats=REPEATS, **options):
    points, values = scattered(count)
    return timed(lambda: geopaq.krige(points, values, model=MODEL, at=at, **options), repeats)[0]


def _python(code):
    return timed(lambda: subprocess.run([sys.executable, "-c", code], check=True), 5)[0]


def run():
    grid = square(500)
    for name, most, options in (
        ("quadrants / plain search", 2, {"at": grid, "search": geopaq.Search(sectors=4)}),
        ("degree-1 drift / ordinary kriging", 1.5, {"at": grid, "drift": 1}),
        ("scattered targets / grid", 2, {"at": scattered(250_000, 1)[0]}),
    ):
        # In turns, so that a change in the machine's load falls on both.
        plain, variant = np.min(
            [
                (kriging_time(20_000, grid, 1), kriging_time(20_000, repeats=1, **options))
                for _ in range(4)
            ],
            axis=0,
        )
        line(name, variant / plain, f"{variant:.2f} s against {plain:.2f} s", most=most)
    large = kriging_time(1_000_000, square(1000), 1)
    line(
        "1,000,000 data / 100,000, to 1000 x 1000",
        large / kriging_time(100_000, square(1000), 1),
        f"{large:.1f} s",
        most=12,
    )
    line(
        "1,000,000 targets / 100,000, from 20,000 data",
        kriging_time(20_000, square(1000), 1) / kriging_time(20_000, square(316)),
        "",
        most=12,
    )
    memory = peak("geopaq.krige(*scattered(1_000_000), model=MODEL, at=square(1000))")[1]
    line("1,000,000 data to 1000 x 1000: peak MB", memory, "", most=1000)
    screen, imports = _python(_FIRST_SCREEN), _python("import textual.app, numpy, scipy.spatial")
    line(
        "first screen / importing Textual, numpy, scipy",
        screen / imports,
        f"{screen:.2f} s against {imports:.2f} s",
        most=2,
    )
