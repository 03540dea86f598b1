"""The conversation with the user: menus lead to forms, and forms to outcomes."""

import asyncio
import threading
from collections.abc import Awaitable
from dataclasses import replace
from functools import partial
from pathlib import Path

from geopaq.formats.files import same_file
from geopaq.formats.pair import is_session
from geopaq.geostat.work import Cancelled
from geopaq.messages import Note, explain, say
from geopaq.session.commands.reading import opened_outcome
from geopaq.session.commands.stations import station_outcome
from geopaq.session.dispatch.advice import next_step
from geopaq.session.dispatch.command import COMMANDS, has_data, obstacle, prepare
from geopaq.session.dispatch.journal import parse_line
from geopaq.session.dispatch.menu import BACK, Entry, menu_tree, walk
from geopaq.session.reports.outcome import Outcome
from geopaq.session.reports.report import Report
from geopaq.session.state.session import Session
from geopaq.session.storage.recovery import Recovery
from geopaq.session.workspace import Workspace
from geopaq.terminal.data_table import DataTable
from geopaq.terminal.desk import Desk, View, report_view
from geopaq.terminal.dialogues import SCROLL_KEYS, choose, confirm
from geopaq.terminal.editor import FormEditor
from geopaq.terminal.execution import choose_offer, execute, fill_and_execute
from geopaq.terminal.explorer import MAP_ACTIONS
from geopaq.terminal.menu_bar import MenuBar
from geopaq.terminal.opening import file_to_open, offer_lost_work
from geopaq.terminal.picker import DEMO_ANSWERS, demo_file
from geopaq.terminal.tools import open_shell, palette_options, save_screen, show_help
from geopaq.terminal.viewer import Viewer
from geopaq.terminal.widgets import Input

_SHORTCUTS = {
    "ctrl+s": "save",
    "f2": "journal",
    "f3": "table",
    "f4": "picture",
    "ctrl+z": "undo",
    "ctrl+y": "redo",
    "ctrl+p": "palette",
    "exclamation_mark": "shell",
}


class Leave(Exception):
    """Ends the workstation, with a last word for the terminal."""


class Driver:
    def __init__(self, desk: Desk) -> None:
        self.desk, self.bar, self.workspace = desk, MenuBar(desk), Workspace()
        self.viewer = Viewer(desk, self.workspace, self.read, self._run_quietly)
        self.editor: FormEditor | None = None
        # The entry that Enter opens, if it is the next key.
        self.suggested: tuple[Entry, ...] = ()
        self.recovery = Recovery()
        self.keeping: asyncio.Future[None] | None = None
        # Said in place of the hint, until the next key.
        self.message: tuple[str, str] | None = None

    @property
    def session(self) -> Session:
        return self.workspace.session

    @property
    def work_at_risk(self) -> bool:
        return self.workspace.unsaved and bool(self.session.variables)

    async def run(self, path: Path | None) -> str:
        try:
            await self._guarded(self._start(path))
            while True:
                self._keep_aside()
                self.redraw()
                await self._guarded(self._at_menu())
        except Leave as leave:
            await self.desk.work(self.recovery.keep(None), cancellable=False)
            return str(leave)

    def _keep_aside(self) -> None:
        if self.keeping and self.keeping.done() and (failure := self.keeping.exception()):
            self.message = self.message or (say("screen.not_kept", reason=explain(failure)), "note")
        keep = self.recovery.keep(self.session if self.work_at_risk else None)
        self.keeping = self.desk.in_thread(keep, threading.Event())

    async def _start(self, path: Path | None) -> None:
        """Offer back what an earlier run lost, before opening anything else."""
        if recovered := await offer_lost_work(self.desk, path):
            self.workspace.session, self.recovery = recovered
            self.workspace.unsaved = True
            self.viewer.present(say("screen.recovered"), opened_outcome(self.session, []))
            self._suggest_next_step()
        else:
            await self.open(path)

    async def _guarded(self, step: Awaitable[None]) -> None:
        """Whatever goes wrong, the user is told and carries on."""
        try:
            await step
        except Leave:
            raise
        except Cancelled:
            self.message = say("screen.cancelled"), "note"
        except Exception as error:
            self.message = explain(error), "error"
            if len(self.message[0]) > self.desk.app.size.width:
                self.desk.show(
                    report_view(self.bar.entry.label, Report().add("note", self.message[0]))
                )

    def redraw(self) -> None:
        self.bar.redraw(self.session, self.workspace.unsaved)
        entry = self.bar.entry
        blocked = (
            obstacle(entry.target, self.session)
            if entry.target in COMMANDS and entry.target != "end"
            else None
        )
        self.desk.tell(
            *(
                self.message
                or ((f"{entry.about} {blocked}", "note") if blocked else (entry.about, "text"))
            )
        )
        chart = [("tab", "chart"), ("f7", "full")] if self.desk.view.charts else []
        if self.desk.hides_a_chart:
            chart.insert(0, ("f6", "next_chart"))
        self.desk.offer(
            ("enter", "open"),
            ("escape", "back"),
            ("f1", "help"),
            *chart,
            ("←→", "move"),
            ("ctrl+p", "find"),
            ("ctrl+z", "undo"),
            ("ctrl+s", "save"),
            ("f2", "journal"),
            ("f3", "table"),
            ("f4", "picture"),
            ("ctrl+c", "quit"),
        )

    async def read(self) -> Input:
        """The next key, after acting on those that mean the same everywhere."""
        while True:
            given = await self.desk.read()
            self.message = None
            if given.key == "ctrl+c":
                if not self.work_at_risk or await confirm(self.desk, Note("ask.leave")):
                    raise Leave
            elif given.key == "f1":
                await show_help(
                    self.desk, self.bar.entry, self.editor.fields if self.editor else ()
                )
            elif given.key == "f5":
                try:
                    self.desk.tell(str(save_screen(self.desk, self.session.name)), "note")
                except OSError as error:
                    self.desk.tell(explain(error), "error")
            else:
                return given

    async def _at_menu(self) -> None:
        given, bar = await self.read(), self.bar
        key = given.key
        if self.suggested and key == "enter":
            bar.go_to(self.suggested)
        self.suggested = ()
        if key in ("left", "right"):
            bar.move(SCROLL_KEYS["up" if key == "left" else "down"])
        elif key in ("escape", "up"):
            bar.back()
        elif key in ("tab", "f7", *MAP_ACTIONS) and self.viewer.outcome.charts:
            await self.viewer.look(given)
        elif key == "f6" and self.viewer.outcome.charts:
            self.viewer.turn()
        elif key in ("pageup", "pagedown", "wheel-up", "wheel-down"):
            self.desk.panel.scroll_lines(SCROLL_KEYS[key])
        elif key == "menu":
            depth, index = map(int, given.target)
            bar.path[depth:] = [index]
            await self.activate()
        elif key in _SHORTCUTS:
            await self.perform(_SHORTCUTS[key])
        elif (
            key == "enter"
            or (key == "down" and bar.entry.children)
            or (given.text and bar.press(given.text))
        ):
            await self.activate()

    async def _run_quietly(self, line: str) -> None:
        if parsed := parse_line(line):
            prepared = await self.desk.work(partial(prepare, parsed[0], self.session, parsed[1]))
            await execute(self.desk, self.workspace, prepared, unasked=True)
        self.bar.redraw(self.session, self.workspace.unsaved)
        self._keep_aside()

    async def activate(self) -> None:
        entry = self.bar.entry
        if entry.children:
            self.bar.path.append(0)
        elif entry.target == BACK:
            self.bar.back()
        else:
            self.bar.redraw(self.session, self.workspace.unsaved)
            await self.perform(entry.target)

    async def perform(self, target: str) -> None:
        if target == "read":
            await self.open(None)
        elif target == "end" and not self.session.variables:
            raise Leave
        elif target == "table":
            has_data(self.session)
            await DataTable(self.desk, self.session).run()
        elif target == "palette":
            chosen = await choose(self.desk, View(say("screen.palette")), palette_options())
            if isinstance(chosen, int):
                self.bar.go_to(list(walk())[chosen])
                await self.activate()
        elif target == "shell":
            open_shell(self.desk)
        elif target in ("undo", "redo"):
            line = self.workspace.undo() if target == "undo" else self.workspace.redo()
            shown = station_outcome(self.session) if self.session.variables else Outcome()
            self.workspace.session = replace(self.session, shown=shown.charts)
            self.viewer.present(say(f"menu.{target}"), replace(shown, report=Report().text(line)))
            self.message = say(f"screen.{target}", line=line), "note"
        else:
            await self.run_command(target, {})

    async def open(self, path: Path | None) -> None:
        """Read a table, or resume a session."""
        self.bar.redraw(self.session, self.workspace.unsaved)
        path = await file_to_open(self.desk, path, self.work_at_risk)
        if path is None:
            return
        answers = {"file": str(path)} | (DEMO_ANSWERS if same_file(path, demo_file()) else {})
        if await self.run_command("read", answers, at_once=is_session(path)):
            self._suggest_next_step()

    def _suggest_next_step(self) -> None:
        target, reason = next_step(self.session)
        trails = (*((entry,) for entry in menu_tree()["MAIN"]), *walk())
        self.suggested = next(trail for trail in trails if trail[-1].target == target)
        self.bar.go_to(self.suggested[:1])
        self.message = str(reason), "text"

    async def run_command(self, name: str, typed: dict[str, str], at_once: bool = False) -> bool:
        """Through its form if it has one. False if the user backs out."""
        ask = partial(prepare, name, self.session)
        prepared = await self.desk.work(partial(ask, dict(typed)))
        entry = self.bar.entry
        title = (
            entry.label
            if entry.target == name
            else next(trail[-1].label for trail in walk() if trail[-1].target == name)
        )
        if at_once or not any(row.name for row in prepared.form.rows):
            unasked = at_once and name != "read"
            outcome = await execute(self.desk, self.workspace, prepared, unasked)
        else:
            outcome = await self._edit(FormEditor(self.desk, title, ask, typed, prepared))
        if outcome is None:
            return False
        if outcome.leaves:
            raise Leave(str(outcome.report))
        if (outcome.outputs or outcome.saves) and len(outcome.report.blocks) == 1:
            self.message = outcome.report.blocks[0].cells[0], "open"
        else:
            self.viewer.present(title, outcome)
            # Notes come last in a report, where a short screen hides them.
            notes = [block.cells[0] for block in outcome.report.blocks if block.kind == "note"]
            if notes and len(outcome.report.blocks) > self.desk.app.size.height - 14:
                warnings = [note for note in notes if note.startswith(say("screen.warning"))]
                self.message = (warnings or notes)[-1], "note"
        if entry.target == name and obstacle(name, self.session):
            # Its hint would now say what must come first, as if it had failed.
            self._suggest_next_step()
        if outcome.offers and (
            offered := parse_line(await choose_offer(self.desk, title, outcome))
        ):
            await self.run_command(*offered, at_once=True)
        elif outcome.series and self.viewer.outcome is outcome:
            self.desk.pass_on(Input("tab"))
        return True

    async def _edit(self, editor: FormEditor) -> Outcome | None:
        self.editor = editor
        try:
            with self.desk.restoring():
                return await fill_and_execute(editor, self.workspace, self.read)
        finally:
            self.editor = None
