"""The screen as the rest of the workstation sees it: things to show, keys to read, work to run."""

import asyncio
import itertools
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from rich.cells import cell_len
from textual.app import App
from textual.containers import Container, Vertical
from textual.widget import Widget

from geopaq.charts.chart import Chart
from geopaq.charts.wrapping import wrap
from geopaq.geostat.work import Cancelled, Watcher, watching
from geopaq.messages import say
from geopaq.session.reports.report import Report
from geopaq.terminal.widgets import ChartView, Input, Line, Panel, Piece

Answer = TypeVar("Answer")
Draw = Callable[[int], Sequence[Line]]
_SIDE_BY_SIDE = 76
# The columns of the narrowest chart that is of any use, and of the frames beside it.
_CHART_ROOM = 38
_NAMED_KEYS = ("enter", "escape", "tab", "space")


@dataclass(frozen=True, eq=False)
class View:
    """What fills the body: text that would like `width` columns, and charts or a second text."""

    title: str = ""
    draw: Draw | None = None
    width: int = 0
    charts: tuple[Chart, ...] = ()
    aside: Report | None = None
    rigid: bool = False


def report_view(title: str, report: Report, charts: tuple[Chart, ...] = ()) -> View:
    table = report.natural_width("columns")
    return View(
        title,
        report.lines if report.blocks else None,
        max(report.natural_width(), 34),
        charts,
        rigid=table > 36,
    )


class Desk:
    def __init__(self, app: App[str], mono: bool) -> None:
        self.app, self.mono = app, mono
        self.modules, self.entries, self.context, self.panel, self.aside, self.hint, self.keys = (
            Panel(name, mono)
            for name in ("modules", "entries", "context", "panel", "aside", "hint", "keys")
        )
        self.chart_views = ChartView(mono), ChartView(mono)
        self.pictures = Vertical(*self.chart_views, self.aside, id="pictures")
        self.body = Container(self.panel, self.pictures, id="body")
        self.view = View()
        self.full = False
        self.inputs: asyncio.Queue[Input] = asyncio.Queue()
        self.waiting = asyncio.Event()
        self.stop: threading.Event | None = None

    def widgets(self) -> list[Widget]:
        return [self.modules, self.entries, self.context, self.body, self.hint, self.keys]

    def show(self, view: View, keep_place: bool = False) -> None:
        self.view = view
        self.arrange()
        self.panel.show(view.draw or (lambda width: []), view.title, keep_place)
        self.aside.show(view.aside.lines if view.aside else lambda width: [])

    @property
    def hides_a_chart(self) -> bool:
        return len(self.view.charts) > sum(widget.display for widget in self.chart_views)

    def fill_screen(self, full: bool) -> None:
        """Give the whole screen to the first chart, or take it back."""
        self.full = full
        self.arrange()

    def arrange(self) -> None:
        """Side by side where both fit, and otherwise one above the other."""
        view, (width, height) = self.view, self.app.size
        beside = bool(view.charts or view.aside)
        stacked = width < _SIDE_BY_SIDE or (view.rigid and width < view.width + _CHART_ROOM)
        wide = width - view.width >= 100
        full = self.full and bool(view.charts)
        for widget in (self.modules, self.entries, self.context, self.hint, *self.chart_views):
            widget.set_class(full, "full")
        self.body.set_class(stacked, "stacked")
        self.pictures.set_class(wide, "wide")
        self.panel.display = not full and (view.draw is not None or not beside)
        self.pictures.display = beside
        self.aside.display = view.aside is not None and not view.charts
        for number, widget in enumerate(self.chart_views):
            room = number == 0 or ((height >= 34 or wide) and not stacked and not full)
            widget.show(view.charts[number] if number < len(view.charts) and room else None)
        self.panel.styles.width = self._panel_width() if beside and not stacked else "1fr"
        self.panel.styles.height = max((height - 6) * 2 // 5, 5) if stacked and beside else "1fr"

    def _panel_width(self) -> int:
        """What the text would like, within about half of the screen unless it cannot wrap."""
        wanted, width = self.view.width + 4, self.app.size.width
        share = width * 11 // 20 if width < 100 else width // 2
        return wanted if self.view.rigid else min(wanted, share)

    def tell(self, text: str, role: str = "text") -> None:
        self.hint.show(
            lambda width: [
                [(line, role)] for line in wrap(text, width, max_lines=2, placeholder="…")
            ]
        )

    def offer(self, *keys: tuple[str, str]) -> None:
        """List keys, by their Textual names, with what they do. Each can be clicked."""

        def draw(width: int) -> list[Line]:
            pieces: list[Piece] = []
            for key, meaning in keys:
                name = (
                    say(f"key.{key}")
                    if key in _NAMED_KEYS
                    else key.replace("ctrl+", "^").replace("shift+", "⇧").upper()
                )
                pair = f" {name} ", f"{say(f'key.{meaning}')} "
                if (
                    sum(cell_len(piece[0]) for piece in pieces) + cell_len("".join(pair))
                    <= width + 1
                ):
                    given = Input(key, key if len(key) == 1 else "")
                    pieces += [(pair[0], "key", given), (pair[1], "label", given)]
            return [pieces]

        self.keys.show(draw)

    def receive(self, given: Input) -> None:
        """Keys wait their turn, except those that stop the work in hand."""
        if self.stop and given.key in ("escape", "ctrl+c"):
            self.stop.set()
            while not self.inputs.empty():
                self.inputs.get_nowait()
            if given.key == "escape":
                return
        self.waiting.clear()
        self.inputs.put_nowait(given)

    def pass_on(self, given: Input) -> None:
        """Hand back a key that ended a dialogue, to be read next. Esc has done its work."""
        if given.key != "escape":
            later = [self.inputs.get_nowait() for _ in range(self.inputs.qsize())]
            for each in (given, *later):
                self.inputs.put_nowait(each)

    async def read(self) -> Input:
        if self.inputs.empty():
            self.waiting.set()
        return await self.inputs.get()

    def in_thread(
        self, work: Callable[[], Answer], stop: threading.Event, watcher: Watcher | None = None
    ) -> asyncio.Future[Answer]:
        """Start work that gives up between two chunks once `stop` is set."""
        loop = asyncio.get_running_loop()
        future: asyncio.Future[Answer] = loop.create_future()
        # The answer to abandoned work is dropped, whatever it is.
        future.add_done_callback(lambda done: done.cancelled() or done.exception())

        def watch(done: int, total: int) -> None:
            if stop.is_set():
                raise Cancelled
            if watcher:
                watcher(done, total)

        def run() -> None:
            settle: Callable[[], None]
            try:
                with watching(watch):
                    settle = partial(future.set_result, work())
            except Exception as error:
                settle = partial(future.set_exception, error)
            with suppress(RuntimeError):
                loop.call_soon_threadsafe(lambda: None if future.done() else settle())

        threading.Thread(target=run, daemon=True).start()
        return future

    async def work(self, work: Callable[[], Answer], cancellable: bool = True) -> Answer:
        """Run work off the screen's thread. If it lasts, show its progress; Esc abandons it."""
        stop, share = threading.Event(), [0.0]
        future = self.in_thread(work, stop, lambda done, total: share.__setitem__(0, done / total))
        if (await asyncio.wait([future], timeout=0.2))[0]:
            return future.result()
        before = self.hint.draw, self.keys.draw
        self.stop = stop if cancellable else None
        self.keys.show(lambda width: [])
        if cancellable:
            self.offer(("escape", "cancel"))
        try:
            for spinner in itertools.cycle("⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏"):
                if stop.is_set():
                    raise Cancelled
                filled = round(30 * share[0])
                bar = f"  {'█' * filled}{'░' * (30 - filled)} {share[0]:.0%}" if share[0] else ""
                self.tell(f"{spinner} {say('screen.working')}{bar}", "open")
                if (await asyncio.wait([future], timeout=0.08))[0]:
                    break
            return future.result()
        finally:
            self.stop = None
            self.hint.show(before[0])
            self.keys.show(before[1])

    @contextmanager
    def restoring(self) -> Iterator[None]:
        """Put the body, the hint and the keys back as they were, after a dialogue."""
        view, hint, keys = self.view, self.hint.draw, self.keys.draw
        try:
            yield
        finally:
            self.show(view)
            self.hint.show(hint)
            self.keys.show(keys)
