"""The last command's outcome on the screen, and the keys that look into its charts."""

from collections.abc import Awaitable, Callable
from dataclasses import replace

from geopaq.charts.chart import Chart
from geopaq.session.reports.outcome import Outcome
from geopaq.session.reports.summaries import counts_report
from geopaq.session.workspace import Workspace
from geopaq.terminal.browser import Browser
from geopaq.terminal.desk import Desk, report_view
from geopaq.terminal.explorer import MAP_ACTIONS, Explorer
from geopaq.terminal.widgets import Input


class Viewer:
    """`read` gives the next key, and `run` carries out a journal line that a key stands for."""

    def __init__(
        self,
        desk: Desk,
        workspace: Workspace,
        read: Callable[[], Awaitable[Input]],
        run: Callable[[str], Awaitable[None]],
    ) -> None:
        self.desk, self.workspace, self.read, self.run = desk, workspace, read, run
        self.outcome = Outcome()
        self.browser: Browser | None = None
        # The number of the chart that comes first, which on a small screen is the only one seen.
        self.first = 0

    def present(self, title: str, outcome: Outcome) -> None:
        self.outcome, self.first = outcome, 0
        self.browser = Browser(self.desk, outcome) if outcome.series else None
        self.desk.show(report_view(title, outcome.report, outcome.charts))

    def turn(self) -> None:
        """Bring the next chart to the front."""
        self.first = (self.first + 1) % len(self.outcome.charts)
        self._show_charts()

    def _show_charts(self) -> None:
        charts = self.outcome.charts[self.first :] + self.outcome.charts[: self.first]
        self.desk.show(replace(self.desk.view, charts=charts), keep_place=True)
        self._keep_for_picture(charts)

    def _keep_for_picture(self, charts: tuple[Chart, ...]) -> None:
        self.workspace.session = replace(self.workspace.session, shown=charts)

    async def look(self, given: Input) -> None:
        """Leave the menus for the charts, until a key that is not theirs."""
        try:
            if self.browser and given.key not in MAP_ACTIONS:
                self.desk.fill_screen(given.key == "f7")
                ending = await self._browse(self.browser)
            else:
                ending = await self._explore(given)
        finally:
            self.desk.fill_screen(False)
        if ending.key not in ("tab", "enter"):
            self.desk.pass_on(ending)

    async def _browse(self, browser: Browser) -> Input:
        """Returns the key that ends it."""
        while True:
            browser.redraw()
            given = await self.read()
            if given.key in ("tab", *MAP_ACTIONS):
                given = await self._explore(given)
                if given.key not in ("tab", "enter", "escape"):
                    return given
            elif given.key == "f6":
                self.turn()
            elif await browser.handle(given):
                self.outcome = browser.outcome
                self.first %= len(self.outcome.charts)
                self._show_charts()
            else:
                return given

    async def _explore(self, given: Input) -> Input:
        """Returns the key that ends it."""
        workspace, before = self.workspace, self.workspace.session
        explorer = Explorer(
            self.desk, self.outcome, self.first, lambda: workspace.session, self.run
        )
        with self.desk.restoring():
            await (explorer.redraw() if given.key == "tab" else explorer.handle(given))
            while await explorer.handle(given := await self.read()):
                pass
        if workspace.session is not before:
            report = counts_report(workspace.session.variable)
            changed = replace(self.outcome, report=report, charts=tuple(explorer.charts))
            self.present(self.desk.view.title, changed)
        if given.key == "f4":
            self._keep_for_picture((explorer.chart,))
        return given
