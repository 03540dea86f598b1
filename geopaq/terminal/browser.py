"""Stepping through a series of charts with the arrow keys."""

from dataclasses import replace
from functools import partial

from geopaq.messages import say
from geopaq.session.reports.outcome import Outcome
from geopaq.terminal.desk import Desk
from geopaq.terminal.dialogues import SCROLL_KEYS
from geopaq.terminal.widgets import Input

_STEPS = {"left": -1, "right": 1, "shift+left": -10, "shift+right": 10}


class Browser:
    """`outcome` always holds the charts of the step that is shown."""

    def __init__(self, desk: Desk, outcome: Outcome) -> None:
        self.desk, self.outcome = desk, outcome
        self.number = 0
        self.steps = [series.start for series in outcome.series]

    def redraw(self) -> None:
        series, step = self.outcome.series[self.number], self.steps[self.number]
        # The title says where the step is, and a narrow frame cuts it short.
        lines, keys = [self.desk.view.charts[0].title], []
        if series.count > 1:
            lines.insert(0, say("screen.step", name=series.name, step=step + 1, count=series.count))
            keys.append(("←→", "step"))
        self.desk.tell(" · ".join(lines), "open")
        if len(self.outcome.series) > 1:
            keys.append(("↑↓", "series"))
        keys.append(("escape", "back"))
        if self.desk.hides_a_chart:
            keys.append(("f6", "next_chart"))
        keys += [("tab", "cursor"), ("f7", "full")]
        self.desk.offer(*keys, ("shift+←", "leap"), ("f4", "picture"))

    async def handle(self, given: Input) -> bool:
        """False for a key that is not the browser's."""
        key, number = given.key, self.number
        step, last = self.steps[number], self.outcome.series[number].count - 1
        if key in _STEPS:
            step = min(max(step + _STEPS[key], 0), last)
        elif key in ("home", "end"):
            step = 0 if key == "home" else last
        elif key in ("up", "down"):
            number = (number + SCROLL_KEYS[key]) % len(self.steps)
            step = self.steps[number]
        elif key in ("pageup", "pagedown", "wheel-up", "wheel-down"):
            self.desk.panel.scroll_lines(SCROLL_KEYS[key])
            return True
        elif key == "f7":
            self.desk.fill_screen(not self.desk.full)
            return True
        else:
            return False
        charts = await self.desk.work(partial(self.outcome.series[number].draw, step))
        self.number, self.steps[number] = number, step
        if self.outcome.series[number].in_step:
            for other, series in enumerate(self.outcome.series):
                if series.in_step:
                    self.steps[other] = step
        # A probe reads the first step, and would misreport any other.
        self.outcome = replace(self.outcome, charts=charts, probe=None)
        return True
