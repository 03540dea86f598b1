"""The conversation with the user: menus lead to forms, and forms to outcomes."""

import asyncio
import threading
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from geopaq.formats.files import same_file
from geopaq.formats.pair import Pair, is_session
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
from geopaq.session.reports.summaries import counts_report
from geopaq.session.state.session import Session
from geopaq.session.storage.recovery import Recovery
from geopaq.session.workspace import Workspace
from geopaq.terminal.browser import Browser
from geopaq.terminal.data_table import DataTable
from geopaq.terminal.desk import Desk, View, report_view
from geopaq.terminal.dialogues import SCROLL_KEYS, choose, confirm
from geopaq.terminal.editor import FormEditor
from geopaq.terminal.execution import choose_offer, execute, fill_and_execute
from geopaq.terminal.explorer import MAP_ACTIONS, Explorer
from geopaq.terminal.menu_bar import MenuBar
from geopaq.terminal.picker import DEMO_ANSWERS, demo_file, pick_file
from geopaq.terminal.tools import open_shell, palette_options, save_screen, show_help
from geopaq.terminal.widgets import Input


class Leave(Exception):
    """Ends the workstation, with a last word for the terminal."""


class Driver:
    def __init__(self, desk: Desk) -> None:
        self.desk, self.bar, self.workspace = desk, MenuBar(desk), Workspace()
        self.outcome = Outcome()
        self.editor: FormEditor | None = None
        self.browser: Browser | None = None
        # The entry that Enter opens, if it is the next key.
        self.suggested: tuple[Entry, ...] = ()
        self.recovery = Recovery()
        self.keeping: asyncio.Future[None] | None = None
        # Said in place of the hint, until the next key.
        self.message: tuple[str, str] | None = None

    @property
    def session(self) -> Session:
        return self.workspace.session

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
        unsaved = self.workspace.unsaved and bool(self.session.variables)
        self.keeping = self.desk.in_thread(
            self.recovery.keep(self.session if unsaved else None), threading.Event()
        )

    async def _start(self, path: Path | None) -> None:
        """Offer back what an earlier run lost, before opening anything else."""
        if lost := Recovery.left_behind(path):
            about = lost.about()
            if await confirm(
                self.desk, Note("ask.recover", name=about["name"], time=about["time"]), default=True
            ):
                self.workspace.session, self.workspace.unsaved = (
                    await self.desk.work(lost.load),
                    True,
                )
                self.recovery = lost
                self.present(say("screen.recovered"), opened_outcome(self.session, []))
                return self._suggest_next_step()
            if await confirm(self.desk, Note("ask.discard")):
                lost.keep(None)()
            lost.release()
        await self.open(path)

    def present(self, title: str, outcome: Outcome) -> None:
        self.outcome = outcome
        self.browser = Browser(self.desk, outcome) if outcome.series else None
        self.desk.show(report_view(title, outcome.report, outcome.charts))

    async def _guarded(self, step: Any) -> None:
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
                if not (self.workspace.unsaved and self.session.variables) or await confirm(
                    self.desk, Note("ask.leave")
                ):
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
        shortcuts = {
            "ctrl+s": "save",
            "f2": "journal",
            "f3": "table",
            "f4": "picture",
            "ctrl+z": "undo",
            "ctrl+y": "redo",
            "ctrl+p": "palette",
            "exclamation_mark": "shell",
        }
        if key in ("left", "right"):
            bar.move(SCROLL_KEYS["up" if key == "left" else "down"])
        elif key in ("escape", "up"):
            bar.back()
        elif key in ("tab", "f7", *MAP_ACTIONS) and self.outcome.charts:
            await self._look(given)
        elif key in ("pageup", "pagedown", "wheel-up", "wheel-down"):
            self.desk.panel.scroll_lines(SCROLL_KEYS[key])
        elif key == "menu":
            depth, index = map(int, given.target)
            bar.path[depth:] = [index]
            await self.activate()
        elif key in shortcuts:
            await self.perform(shortcuts[key])
        elif (
            key == "enter"
            or (key == "down" and bar.entry.children)
            or (given.text and bar.press(given.text))
        ):
            await self.activate()

    async def _look(self, given: Input) -> None:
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
            elif await browser.handle(given):
                self.outcome = browser.outcome
                self.workspace.session = replace(self.session, shown=self.outcome.charts)
            else:
                return given

    async def _explore(self, given: Input) -> Input:
        """Returns the key that ends it."""
        explorer = Explorer(self.desk, self.outcome, lambda: self.session, self._run_quietly)
        before = self.session
        with self.desk.restoring():
            await (explorer.redraw() if given.key == "tab" else explorer.handle(given))
            while await explorer.handle(given := await self.read()):
                pass
        if self.session is not before:
            report = counts_report(self.session.variable)
            changed = replace(self.outcome, report=report, charts=tuple(explorer.charts))
            self.present(self.desk.view.title, changed)
        if given.key == "f4":
            self.workspace.session = replace(self.session, shown=(explorer.chart,))
        return given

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
            self.present(say(f"menu.{target}"), replace(shown, report=Report().text(line)))
            self.message = say(f"screen.{target}", line=line), "note"
        else:
            await self.run_command(target, {})

    async def open(self, path: Path | None) -> None:
        """Read a table, or resume a session."""
        if path is None or path.is_dir():
            self.bar.redraw(self.session, self.workspace.unsaved)
            if (path := await pick_file(self.desk)) is None:
                return
        if (
            self.workspace.unsaved
            and self.session.variables
            and not await confirm(self.desk, Note("ask.abandon"))
        ):
            return
        if not is_session(path):
            saved = next(
                (
                    pair
                    for place in (Path(path.stem), path.with_suffix(""))
                    if (pair := Pair.named(place)).exists()
                ),
                None,
            )
            if saved and await confirm(
                self.desk, Note("ask.resume", file=saved.gpq, table=path.name), default=True
            ):
                path = saved.gpq
        self.bar.redraw(self.session, self.workspace.unsaved)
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
            self.present(title, outcome)
            # Notes come last in a report, where a short screen hides them.
            notes = [block.cells[0] for block in outcome.report.blocks if block.kind == "note"]
            if notes and len(outcome.report.blocks) > self.desk.app.size.height - 14:
                warnings = [note for note in notes if note.startswith(say("screen.warning"))]
                self.message = (warnings or notes)[-1], "note"
        if outcome.offers and (
            offered := parse_line(await choose_offer(self.desk, title, outcome))
        ):
            await self.run_command(*offered, at_once=True)
        elif outcome.series and self.outcome is outcome:
            self.desk.pass_on(Input("tab"))
        return True

    async def _edit(self, editor: FormEditor) -> Outcome | None:
        self.editor = editor
        try:
            with self.desk.restoring():
                return await fill_and_execute(editor, self.workspace, self.read)
        finally:
            self.editor = None
