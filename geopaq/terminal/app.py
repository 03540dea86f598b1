"""The Textual application, which hands every key to the driver."""

from pathlib import Path

from textual import events
from textual.app import App, ComposeResult

from geopaq.messages import form_wording, printable, say
from geopaq.session.reports.report import Report
from geopaq.terminal.desk import Desk, report_view
from geopaq.terminal.driver import Driver
from geopaq.terminal.theme import COLOUR_THEME, MONO_THEME
from geopaq.terminal.widgets import Input, Pointed


class Workstation(App[str], inherit_bindings=False):
    CSS_PATH = "styles.tcss"
    TITLE = "GEOPAQ"
    ENABLE_COMMAND_PALETTE = False

    def __init__(self, path: Path | None = None, mono: bool = False) -> None:
        super().__init__()
        self.path = path
        self.desk = Desk(self, mono)
        self.driver = Driver(self.desk)
        theme = MONO_THEME if mono else COLOUR_THEME
        self.register_theme(theme)
        self.theme = theme.name

    def compose(self) -> ComposeResult:
        yield from self.desk.widgets()

    def on_mount(self) -> None:
        self.desk.show(report_view("GEOPAQ", Report().text(say("screen.welcome"))))
        self.run_worker(self._converse())

    async def _converse(self) -> None:
        with form_wording():
            self.exit(await self.driver.run(self.path))
        self.desk.waiting.set()

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key):
            self.desk.receive(
                Input(event.key, (event.character or "") if event.is_printable else "")
            )
        elif isinstance(event, events.Paste):
            self.desk.receive(Input("paste", printable(" ".join(event.text.split("\n")).strip())))
        else:
            await super().on_event(event)

    def on_pointed(self, message: Pointed) -> None:
        self.desk.receive(message.given)

    def on_resize(self) -> None:
        self.call_after_refresh(self.desk.arrange)
