"""One command, from its form to its commit, with the questions asked on the way."""

from collections.abc import Awaitable, Callable
from functools import partial

from rich.cells import cell_len

from geopaq.geostat.work import Cancelled
from geopaq.messages import GeopaqError, Note, catalogue, explain, say
from geopaq.session.dispatch.command import Prepared
from geopaq.session.dispatch.journal import parse_line
from geopaq.session.reports.outcome import Outcome
from geopaq.session.workspace import Workspace
from geopaq.terminal.desk import Desk, View
from geopaq.terminal.dialogues import Option, choose, confirm
from geopaq.terminal.editor import FormEditor
from geopaq.terminal.widgets import Input


def _question_about(prepared: Prepared, outcome: Outcome) -> Note | None:
    """What to ask if a command changes the values or the status of any station."""
    stamps = [
        [variable.stamp for variable in session.variables]
        for session in (prepared.session, outcome.session or prepared.session)
    ]
    if stamps[0] == stamps[1]:
        return None
    if prepared.command.name != "status-station":
        return Note("ask.change_data")
    given = prepared.form.arguments
    return Note(f"ask.make_{given['status']}", station=given["station"])


async def execute(
    desk: Desk, workspace: Workspace, prepared: Prepared, unasked: bool = False
) -> Outcome | None:
    """None if the user declines to replace a file, or to change the data.

    A command is `unasked` if one key led to it, with no form on which to see what it does.
    """
    outcome = await desk.work(prepared.run)
    workspace.check_outputs(prepared, outcome)
    objections = await desk.work(partial(workspace.objections, outcome))
    question = _question_about(prepared, outcome) if unasked else None
    for objection in [question, *objections] if question else objections:
        if not await confirm(desk, objection):
            return None
    outcome = await desk.work(outcome.finished)
    await desk.work(
        partial(workspace.commit, prepared, outcome, bool(objections)), cancellable=False
    )
    return outcome


async def fill_and_execute(
    editor: FormEditor, workspace: Workspace, read: Callable[[], Awaitable[Input]]
) -> Outcome | None:
    """A failure leads back to the form. None if the user backs out."""
    editor.point_at_error()
    editor.start_preview()
    try:
        while True:
            editor.redraw()
            given = await read()
            if given.key in ("escape", "menu"):
                editor.desk.pass_on(given)
                return None
            try:
                if await editor.handle(given):
                    editor.stop_preview()
                    if outcome := await execute(editor.desk, workspace, editor.prepared):
                        return outcome
            except Cancelled:
                editor.failure = "", say("screen.cancelled")
            except (GeopaqError, OSError, MemoryError) as error:
                editor.failure = getattr(error, "field", "file") or "", explain(error)
                editor.point_at_error()
    finally:
        editor.stop_preview()


def _about_offer(line: str) -> str:
    name, arguments = parse_line(line) or ("back", {})
    if f"offer.{name}" in catalogue():
        return say(f"offer.{name}", **arguments)
    return say("offer.other", about=say(f"about.{name}"))


async def choose_offer(desk: Desk, title: str, outcome: Outcome) -> str:
    """The journal line that the user picks among those offered; empty if none."""
    options = [Option(label, _about_offer(line)) for label, line in outcome.offers]
    width = max(cell_len(outcome.offers_heading), outcome.report.natural_width())
    view = View(title, width=width, charts=outcome.charts, rigid=width > 44)
    chosen = await choose(desk, view, options, outcome.report, outcome.offers_heading)
    return outcome.offers[chosen][1] if isinstance(chosen, int) else ""
