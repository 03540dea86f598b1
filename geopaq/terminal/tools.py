"""What the screen can do besides running commands: help, the shell, saving itself."""

import itertools
import os
import signal
import subprocess
from collections.abc import Sequence
from pathlib import Path

from textual.app import SuspendNotSupported

from geopaq.formats.files import write_lines
from geopaq.messages import GeopaqError, Note, catalogue, say
from geopaq.session.dispatch.menu import Entry, walk
from geopaq.session.forms.form import Row
from geopaq.session.reports.report import Report
from geopaq.terminal.desk import Desk
from geopaq.terminal.dialogues import Option, read_report

HELP_KEYS = (
    "arrows",
    "enter",
    "letters",
    "space",
    "escape",
    "run",
    "tab",
    "full",
    "scroll",
    "palette",
    "undo",
    "save",
    "journal",
    "table",
    "picture",
    "screen",
    "shell",
    "leave",
)


async def show_help(desk: Desk, entry: Entry, rows: Sequence[Row] = ()) -> None:
    report = Report().add("heading", entry.label).text(entry.about)
    topic = next(
        (
            key
            for name in (entry.target, entry.target.partition("-")[0])
            if (key := f"method.{name}") in catalogue()
        ),
        None,
    )
    if topic:
        report.text("").text(say(topic))
    if rows:
        report.heading("fields")
        for label, hint in dict.fromkeys((row.label, row.hint) for row in rows if row.name):
            report.text(f"• {label}: {hint}")
    report.heading("keys")
    for key in HELP_KEYS:
        report.text(say(f"keys.{key}"))
    await read_report(desk, say("screen.help"), report)


def open_shell(desk: Desk) -> None:
    """The user's own shell, started by name with no arguments."""
    shell = (
        os.environ.get("COMSPEC", "cmd.exe")
        if os.name == "nt"
        else os.environ.get("SHELL") or "/bin/sh"
    )
    failure: OSError | None = None
    try:
        with desk.app.suspend():
            print(say("screen.shell"), flush=True)
            # Ctrl-C belongs to the shell meanwhile. A handler, unlike SIG_IGN, is not inherited.
            before = signal.signal(signal.SIGINT, lambda *_: None)
            try:
                subprocess.run([shell], check=False)
            except OSError as error:
                failure = error
            finally:
                signal.signal(signal.SIGINT, before)
    except SuspendNotSupported as error:
        raise GeopaqError("error.no_shell") from error
    if failure:
        raise failure


def screen_text(desk: Desk) -> list[str]:
    """Read from the widgets, which tile the screen without overlapping."""
    rows: list[list[tuple[int, str]]] = [[] for _ in range(desk.app.size.height)]
    for widget in desk.app.screen.query("Panel, ChartView"):
        area = widget.region
        if area.area and all(getattr(node, "display", True) for node in widget.ancestors_with_self):
            for row, strip in zip(
                rows[area.y :], widget.render_lines(area.reset_offset), strict=False
            ):
                row.append((area.x, strip.text))
    return ["".join(text for _, text in sorted(row)).rstrip() for row in rows]


def save_screen(desk: Desk, name: str) -> Note:
    """As text and as a picture, under the first number that is free."""
    stems = (f"{name or 'geopaq'}-screen-{number}" for number in itertools.count(1))
    text, picture = next(
        pair
        for stem in stems
        if not any(map(Path.exists, pair := (Path(f"{stem}.txt"), Path(f"{stem}.svg"))))
    )
    write_lines(text, screen_text(desk))
    write_lines(picture, [desk.app.export_screenshot(title="GEOPAQ")])
    return Note("note.written", file=f"{text}, {picture}")


def palette_options() -> list[Option]:
    """One for each entry of `walk()`, to be found by its name in either language."""
    options = []
    for trail in walk():
        names = [text for entry in trail for text in catalogue()[f"menu.{entry.label_key}"]]
        words = " ".join([*names, *catalogue()[f"about.{trail[-1].target}"], trail[-1].target])
        options.append(Option(" › ".join(entry.label for entry in trail), trail[-1].about, words))
    return options
