"""Filling in a command's form, with its picture following beside it."""

import asyncio
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from rich.cells import cell_len

from geopaq.charts.wrapping import wrap
from geopaq.formats.tables.table import plain_name
from geopaq.geostat.work import progress
from geopaq.messages import GeopaqError, explain, say
from geopaq.session.dispatch.command import Prepared
from geopaq.session.forms.form import Row
from geopaq.session.reports.outcome import Outcome
from geopaq.session.reports.report import Report
from geopaq.terminal.desk import Desk, View
from geopaq.terminal.dialogues import SCROLL_KEYS
from geopaq.terminal.widgets import Input, Line, Piece

_NUDGES = {"left": -1, "right": 1, "shift+left": -5, "shift+right": 5}


def _value_width(row: Row) -> int:
    return cell_len(f"‹ {row.shown} ›" if row.closed else row.shown)


class FormEditor:
    """`typed` holds everything the user has entered, right or wrong, so that none of it is lost."""

    def __init__(
        self,
        desk: Desk,
        title: str,
        ask: Callable[[Mapping[str, str]], Prepared],
        typed: dict[str, str],
        prepared: Prepared,
    ) -> None:
        self.desk, self.title, self.ask, self.typed, self.prepared = (
            desk,
            title,
            ask,
            typed,
            prepared,
        )
        self.name = self.fields[0].name
        # The text being edited and the caret's place in it; None while the field is untouched.
        self.buffer: str | None = None
        self.caret = 0
        self.failure: tuple[str, str] | None = None
        self.picture, self.turned = Outcome(), 0
        self._preview_stop = threading.Event()

    @property
    def fields(self) -> list[Row]:
        return [row for row in self.prepared.form.rows if row.name]

    @property
    def row(self) -> Row:
        return next((row for row in self.fields if row.name == self.name), self.fields[0])

    def errors(self) -> dict[str, str]:
        """By field. One that belongs to no field of the form goes under ""."""
        found = [(name, str(error)) for name, error in self.prepared.form.errors.items()] + (
            [self.failure] if self.failure else []
        )
        names = {row.name for row in self.fields}
        return {name if name in names else "": text for name, text in reversed(found)}

    def _value(self, row: Row, room: int) -> list[Piece]:
        current = row.name == self.row.name
        if current and self.buffer is not None:
            start = max(self.caret - room + 1, 0)
            before, after = (
                self.buffer[start : self.caret],
                (self.buffer[self.caret :] + " ")[: room - self.caret + start].ljust(
                    room - self.caret + start
                ),
            )
            return [(before, "editing"), (after[:1], "editing caret"), (after[1:], "editing")]
        text = f"‹ {row.shown} ›" if row.closed or (current and row.nudge) else row.shown
        text = text if cell_len(text) <= room else "…" + text[len(text) - room + 1 :]
        return [(text.ljust(room if current else 0), "selected" if current else "value")]

    def _draw(self, width: int) -> list[Line]:
        errors, lines = self.errors(), list[Line]()
        column = min(max(cell_len(row.label) for row in self.fields) + 3, max(width - 13, 8))
        for row in self.prepared.form.rows:
            if not row.name:
                lines.append([(row.label, "heading")])
                continue
            start, current = len(lines), row.name == self.row.name
            click = Input("field", row.name)
            labels = wrap(row.label, column - 3, subsequent_indent=" ") or [""]
            # A long value, such as a model or a path, has a line of its own.
            alone = _value_width(row) > width - column
            for number, label in enumerate(labels):
                mark = "› " if current and number == 0 else "  "
                lines.append(
                    [
                        (mark, "key", click),
                        (label.ljust(column - 2), "open" if current else "label", click),
                    ]
                )
            value: list[Piece] = [
                (piece[0], piece[1], click)
                for piece in self._value(row, width - 2 if alone else min(width - column, 40))
            ]
            lines[-1:] = [lines[-1], [("  ", "text"), *value]] if alone else [[*lines[-1], *value]]
            lines += self._error_lines(errors.get(row.name), width)
            if current:
                # The last field brings into view the errors and the button that follow it.
                after = 5 if row is self.fields[-1] else 1
                self.desk.panel.focus_lines = range(max(start - 1, 0), len(lines) + after)
        return [
            *lines,
            *self._error_lines(errors.get(""), width),
            [],
            [(f" {say('screen.run')} ", "editing", Input("ctrl+r"))],
            *self._preview_notes(width),
        ]

    def _preview_notes(self, width: int) -> list[Line]:
        """What must be said of the chart beside the form, which leaves no room for its report."""
        blocks = self.picture.report.blocks if self.picture.charts else []
        notes = Report()
        notes.blocks = [block for block in blocks if block.kind == "note"]
        return [[], *notes.lines(width)] if notes.blocks else []

    @staticmethod
    def _error_lines(text: str | None, width: int) -> list[Line]:
        return [
            [(line, "error")]
            for line in wrap(
                text or "", max(width, 8), initial_indent="  ✗ ", subsequent_indent="    "
            )
        ]

    def redraw(self) -> None:
        first = self.turned % max(len(self.picture.charts), 1)
        charts = self.picture.charts[first:] + self.picture.charts[:first]
        longest = max(_value_width(row) for row in self.fields)
        width = max(cell_len(row.label) for row in self.fields) + 3 + min(max(longest, 13), 36)
        aside = (
            self.picture.report if self.picture.report.blocks and not self.picture.charts else None
        )
        self.desk.show(
            View(
                self.title, self._draw, max(width, self.desk.app.size.width // 4, 30), charts, aside
            ),
            keep_place=self.desk.view.draw == self._draw,
        )
        row, errors = self.row, self.errors()
        problem = errors.get(row.name) or errors.get("")
        self.desk.tell(problem or row.hint, "error" if problem else "text")
        keys = [("enter", "run" if row is self.fields[-1] else "accept")]
        if row.choices:
            keys.append(("space", "cycle"))
        elif row.nudge:
            keys.append(("←→", "nudge"))
        if len(charts) > 1:
            keys.append(("f6", "next_chart"))
        self.desk.offer(
            *keys, ("ctrl+r", "run_now"), ("escape", "back"), ("f1", "help"), ("↑↓", "move")
        )

    def start_preview(self) -> None:
        """Show each stage of the new picture as it comes, and drop those of the old one."""
        self.stop_preview()
        stop, loop, prepared = threading.Event(), asyncio.get_running_loop(), self.prepared
        self._preview_stop = stop

        def arrive(outcome: Outcome) -> None:
            if not stop.is_set():
                kept = self.picture.charts[len(outcome.charts) :] if outcome.charts else ()
                self.picture = replace(outcome, charts=outcome.charts + kept)
                if self.desk.view.draw == self._draw:
                    self.redraw()

        def work() -> None:
            try:
                for outcome in prepared.previews():
                    loop.call_soon_threadsafe(arrive, outcome)
                    progress(0, 1)
            except (GeopaqError, OSError) as error:
                loop.call_soon_threadsafe(arrive, Outcome(Report().add("note", explain(error))))

        self.previewing = self.desk.in_thread(work, stop)

    def stop_preview(self) -> None:
        self._preview_stop.set()

    async def _set(self, text: str) -> None:
        self.typed[self.row.name], self.buffer, self.failure = text, None, None
        self.prepared = await self.desk.work(partial(self.ask, dict(self.typed)))
        self.start_preview()

    async def _accept(self) -> None:
        if self.buffer is not None:
            await self._set(self.buffer)

    def _move(self, count: int) -> None:
        at = self.fields.index(self.row) + count
        self.name = self.fields[min(max(at, 0), len(self.fields) - 1)].name

    async def _turn(self, count: int) -> None:
        row = self.row
        if row.nudge:
            await self._set(row.nudge(count))
        else:
            at = (
                row.choices.index(row.text) + (1 if count > 0 else -1)
                if row.text in row.choices
                else 0
            )
            await self._set(row.choices[at % len(row.choices)])

    def _edit(self, given: Input) -> None:
        """Typing replaces an untouched field; any other editing key starts from its text."""
        if self.buffer is None:
            self.buffer = "" if given.text or given.key == "delete" else self.row.shown
            self.caret = len(self.buffer)
        before, after = self.buffer[: self.caret], self.buffer[self.caret :]
        if given.text:
            before += given.text
        elif given.key == "backspace":
            before = before[:-1]
        elif given.key in ("delete", "ctrl+u"):
            before, after = (before, after[1:]) if given.key == "delete" else ("", after)
        self.buffer = before + after
        moves = {
            "left": len(before) - 1,
            "right": len(before) + 1,
            "home": 0,
            "end": len(self.buffer),
        }
        self.caret = min(max(moves.get(given.key, len(before)), 0), len(self.buffer))

    async def handle(self, given: Input) -> bool:
        """Act on a key. True once the form is complete and has no errors."""
        row, key = self.row, given.key
        turning = self.buffer is None and bool(row.choices or row.nudge)
        if key in ("enter", "ctrl+r", "f10"):
            await self._accept()
            if key == "enter" and self.row is not self.fields[-1]:
                self._move(0 if self.name in self.prepared.form.errors else 1)
                return False
            self.failure = None
            self.point_at_error()
            return not self.errors()
        if key == "f6":
            self.turned += 1
        elif key in (
            "up",
            "down",
            "tab",
            "shift+tab",
            "pageup",
            "pagedown",
            "wheel-up",
            "wheel-down",
        ):
            await self._accept()
            self._move(SCROLL_KEYS.get(key, 1 if key == "tab" else -1))
        elif key == "field":
            await self._accept()
            again, self.name = self.name == given.text, given.text
            if again and row.choices:
                await self._turn(1)
        elif turning and (key in _NUDGES or (key == "space" and row.choices)):
            await self._turn(_NUDGES.get(key, 1))
        elif row.closed and given.text:
            await self._jump(given.text)
        elif not row.closed and (
            given.text or key in ("backspace", "delete", "ctrl+u", "left", "right", "home", "end")
        ):
            self._edit(given)
        return False

    async def _jump(self, letter: str) -> None:
        """A letter picks the next choice that starts with it."""
        row = self.row
        at = row.choices.index(row.text) + 1 if row.text in row.choices else 0
        ordered = [*range(at, len(row.choices)), *range(at)]
        found = [
            number for number in ordered if plain_name(row.labels[number])[:1] == plain_name(letter)
        ]
        if found:
            await self._set(row.choices[found[0]])

    def point_at_error(self) -> None:
        errors = self.errors()
        self.name = next((row.name for row in self.fields if row.name in errors), self.name)
