"""Exploring a chart: a cursor, zoom and pan, by keys and by mouse."""

import dataclasses
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geopaq.charts.chart import ALERT, CURSOR, Chart, Points, Raster
from geopaq.formats.tables.cells import date_text
from geopaq.geostat.geometry import Region, cell_of
from geopaq.messages import say, show
from geopaq.session.reports.outcome import Outcome, Reading
from geopaq.session.state.session import Session
from geopaq.terminal.desk import Desk, View
from geopaq.terminal.dialogues import SCROLL_KEYS
from geopaq.terminal.widgets import Input

_MOVES = {"left": (-1, 0), "right": (1, 0), "up": (0, 1), "down": (0, -1)}
_ZOOMS = {"+": 1 / 1.5, "=": 1 / 1.5, "-": 1.5, "map-in": 1 / 1.3, "map-out": 1.3}
MAP_ACTIONS = ("map-click", "map-drag", "map-in", "map-out")


class Explorer:
    """It starts on the outcome's chart of number `first`.

    `run` carries out the journal line that Enter stands for, such as a change of status.
    """

    def __init__(
        self,
        desk: Desk,
        outcome: Outcome,
        first: int,
        session: Callable[[], Session],
        run: Callable[[str], Any],
    ) -> None:
        self.desk, self.outcome, self.session, self.run = desk, outcome, session, run
        self.charts, self.number = list(outcome.charts), first
        self.reading: Reading | None = None
        self._reset()

    @property
    def chart(self) -> Chart:
        """As it is seen, without the cursor."""
        whole = self.charts[self.number]
        return whole if self.region == whole.region else whole.over(self.region)

    def _reset(self) -> None:
        self.region = region = self.charts[self.number].region
        self.cursor = np.array([region.x_min + region.width / 2, region.y_min + region.height / 2])

    def _transform(self, factor: float, shift: ArrayLike = (0.0, 0.0)) -> None:
        """Scale the view about the cursor, then move it."""
        corners = (
            (np.reshape(dataclasses.astuple(self.region), (2, 2)) - self.cursor) * factor
            + self.cursor
            + np.asarray(shift)
        )
        region, whole = Region(*corners.ravel().tolist()), self.charts[self.number].region
        if 1e-6 < region.width / whole.width < 8:
            self.region = region

    def _move(self, key: str) -> None:
        view, direction = (
            self.desk.chart_views[0].viewport,
            np.array(_MOVES[key.removeprefix("shift+")]),
        )
        sides = np.array([self.region.width, self.region.height])
        if self.chart.y.downward:
            direction = direction * (1, -1)
        step = (
            direction
            * sides
            / ((5, 5) if key.startswith("shift+") or view is None else (view.width, view.height))
        )
        self.cursor = self.cursor + step
        if key.startswith("shift+") or not self.region.contains(self.cursor[None])[0]:
            self._transform(1.0, step)

    async def redraw(self) -> None:
        probe = self.outcome.probe if self.number == 0 else None
        x, y = self.cursor.tolist()
        self.reading = reading = (
            await self.desk.work(partial(probe, self.session(), x, y)) if probe else None
        )
        marks = reading.layers if reading else ()
        # Marks drawn over a cell's number would leave half of it to be misread.
        layers = (
            replace(layer, numbers=False) if marks and isinstance(layer, Raster) else layer
            for layer in self.chart.layers
        )
        chart = replace(
            self.chart,
            layers=(*layers, *marks, Points(self.cursor[None], marker=CURSOR, colour=ALERT)),
        )
        self.desk.show(
            View(say("screen.cursor"), reading.report.lines if reading else None, 29, (chart,))
        )
        self.desk.tell(self._under_cursor())
        keys = [("←↑→↓", "cursor"), ("escape", "back")]
        if reading and reading.action:
            keys.append(("enter", "status"))
        if len(self.charts) > 1:
            keys.append(("space", "next_chart"))
        keys += [("+", "zoom_in"), ("-", "zoom_out"), ("f7", "full"), ("0", "whole")]
        self.desk.offer(*keys, ("shift+←", "pan"), ("f4", "picture"))

    def _under_cursor(self) -> str:
        chart, (x, y) = self.chart, self.cursor.tolist()
        across = date_text(x) if chart.x.dates else show(x)
        text = f"{chart.x.label} = {across}, {chart.y.label} = {show(y)}"
        raster = next((layer for layer in chart.layers if isinstance(layer, Raster)), None)
        if raster and chart.scale and (cell := cell_of(raster.grid, self.cursor[None])[0]) >= 0:
            text += f", {chart.scale.label} = {show(raster.values.flat[cell]) or '-'}"
        return text

    async def handle(self, given: Input) -> bool:
        """False for a key that is not the explorer's, which ends it."""
        key = given.text if given.text in _ZOOMS else given.key
        if key.removeprefix("shift+") in _MOVES:
            self._move(key)
        elif key == "map-drag":
            self._transform(1.0, given.target)
        elif key in _ZOOMS or key == "map-click":
            self.cursor = np.array(given.target) if given.target else self.cursor
            if key in _ZOOMS:
                self._transform(_ZOOMS[key])
        elif key in ("0", "home", "space", "f6"):
            self.number = (self.number + (key in ("space", "f6"))) % len(self.charts)
            self._reset()
        elif key == "f7":
            self.desk.fill_screen(not self.desk.full)
        elif key in ("pageup", "pagedown"):
            self.desk.panel.scroll_lines(SCROLL_KEYS[key])
        elif key == "enter" and self.reading and self.reading.action and self.outcome.redraw:
            await self.run(self.reading.action)
            self.charts[0] = self.outcome.redraw(self.session())
        else:
            return False
        if key not in ("pageup", "pagedown"):
            await self.redraw()
        return True
