"""Response times of the workstation at 140 x 40, from a key to a drawn picture."""

import asyncio
import contextlib
import os
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.harness import line, scattered, square, timed
from geopaq.charts.chart import Contours
from geopaq.charts.contour_maps import contour_map
from geopaq.charts.maps import estimate_map
from geopaq.charts.screen.render import render
from geopaq.formats.frame import Frame
from geopaq.formats.pair import Pair
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.isolines import choose_levels
from geopaq.session.state.session import Session, new_variable
from geopaq.session.storage.recovery import Recovery
from geopaq.session.storage.saving import save_session
from tests.support import PAQ, workstation


async def _nudges():
    curves, maps = [], []
    async with workstation(PAQ, (140, 40)) as user:
        await user.press("ctrl+r", "t", "a", "p", "ctrl+r", "escape", "m", "a", "ctrl+r", "m")
        for _ in range(15):
            await user.screen()
            views = user.app.desk.chart_views
            before, start = [view.chart for view in views], time.perf_counter()
            await user.press("right")
            for view, old, times in zip(views, before, (curves, maps), strict=True):
                while view.chart is old:
                    await asyncio.sleep(0.001)
                view.render_line(0)
                times.append(1000 * (time.perf_counter() - start))
    return np.median(curves), np.median(maps)


def _redraw(chart):
    return timed(lambda: render(chart, 100, 34).segments(False), 9)[0]


def _grid_maps(side):
    cells = square(side)
    x, y = cells.points().T
    values = (np.sin(x / 90) + np.cos(y / 70)).reshape(cells.shape)
    chart = estimate_map(Estimate(cells, {"value": values}), "z", "", Frame())
    return chart, contour_map(chart, Contours(cells, values, choose_levels(values)))


def _stations(count):
    points, values = scattered(count)
    return estimate_map(Estimate(points, {"value": values}), "z", "", Frame())


def _keeping_aside(count):
    """Seconds to keep a session aside after a change of status, and to save it whole."""
    points, values = scattered(count)
    variables = tuple(new_variable(f"v{number}", "", values + number) for number in range(4))
    session = Session(
        "large", ids=tuple(map(str, range(count))), points=points, variables=variables
    )
    recovery = Recovery()
    recovery.keep(session)()

    def change():
        changed = session.variable.with_status(session.variable.status.copy())
        recovery.keep(session.with_variable(changed))()

    aside = timed(change, 5)[0]
    recovery.keep(None)()
    return aside, timed(lambda: save_session(session, Pair.named(Path("large"))), 1)[0]


def run():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ["GEOPAQ_STATE"] = folder
        curve, preview = asyncio.run(_nudges())
        aside, whole = _keeping_aside(100_000)
    line(
        "autosave of 100,000 stations / saving them",
        aside / whole,
        f"{1000 * aside:.0f} ms",
        most=0.05,
    )
    line("live modelling on PAQ.DAT: ms to the curve", curve, "median of 15", most=50)
    line("live modelling on PAQ.DAT: ms to the map", preview, "median of 15", most=50)
    pairs = [
        *zip(_grid_maps(1000), _grid_maps(100), strict=True),
        (_stations(100_000), _stations(2000)),
    ]
    for name, (large, small) in zip(
        ("1e6 cells / 1e4", "isolines of 1e6 cells / 1e4", "100,000 stations / 2,000"),
        pairs,
        strict=True,
    ):
        line(
            f"redraw: {name}",
            _redraw(large) / _redraw(small),
            f"{1000 * _redraw(large):.0f} ms",
            most=2,
        )
