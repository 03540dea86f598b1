"""FIN, and the journal."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from geopaq.formats.files import quote
from geopaq.formats.pair import Pair
from geopaq.messages import require, say
from geopaq.session.dispatch.command import COMMANDS, command
from geopaq.session.dispatch.journal import format_line, parse_line
from geopaq.session.forms.form import Form
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.state.session import Session
from geopaq.session.views.results import written_lines


def _save(leaves: bool, form: Form, session: Session) -> Action:
    path = form.destination(session.name)
    require(path.name not in ("", ".."), "error.not_a_file", "file", file=path)
    pair = Pair.named(path)
    report = Report().text(
        say(
            "note.session_saved",
            gpq=pair.gpq,
            gtp=pair.gtp,
            name=quote(str(pair.gpq.with_suffix(""))),
        )
    )
    return lambda: Outcome(report, saves=pair, leaves=leaves)


command("end")(partial(_save, True))
command("save")(partial(_save, False))


def journal_lines(session: Session, folder: Path) -> Iterator[str]:
    """The journal as it must read from `folder`, where its inputs will be looked for."""
    for line in session.journal:
        name, arguments = parse_line(line) or ("", {})
        for key in COMMANDS[name].reads if name in COMMANDS else ():
            if arguments.get(key) and not Path(arguments[key]).expanduser().is_absolute():
                source = Path(arguments[key]).resolve()
                same_drive = source.anchor == folder.resolve().anchor
                arguments[key] = Path(
                    os.path.relpath(source, folder.resolve()) if same_drive else source
                ).as_posix()
        yield format_line(name, arguments)


@command("journal")
def show_journal(form: Form, session: Session) -> Action:
    report = Report().heading("journal")
    for line in session.journal:
        report.text(line)
    return lambda: Outcome(report)


@command("journal-save")
def save_journal(form: Form, session: Session) -> Action:
    path = form.destination(f"{session.name}.journal")
    return written_lines(
        path,
        lambda: (
            line for line in journal_lines(session, path.parent) if not line.startswith("journal")
        ),
    )
