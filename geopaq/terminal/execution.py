"""One command, from its form to its commit, with the questions asked on the way."""

from collections.abc import Awaitable, Callable
from functools import partial

from rich.cells import cell_len

from geopaq.geostat.work import Cancelled
from geopaq.messages import GeopaqError, explain, say
from geopaq.session.dispatch.command import Prepared
from geopaq.session.reports.outcome import Outcome
from geopaq.session.workspace import Workspace
from geopaq.terminal.desk import Desk, View
from geopaq.terminal.dialogues import Option, choose, confirm
from geopaq.terminal.editor import FormEditor
from geopaq.terminal.widgets import Input


async def execute(desk: Desk, workspace: Workspace, prepared: Prepared) -> Outcome | None:
    """None if the user declines to replace a file."""
    outcome = await desk.work(prepared.run)
    workspace.check_outputs(prepared, outcome)
    objections = await desk.work(partial(workspace.objections, outcome))
    for objection in objections:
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


async def choose_offer(desk: Desk, title: str, outcome: Outcome) -> str:
    """The journal line that the user picks among those offered; empty if none."""
    options = [Option(label, say("screen.offer", line=line)) for label, line in outcome.offers]
    width = max(cell_len(outcome.offers_heading), outcome.report.natural_width())
    view = View(title, width=width, charts=outcome.charts, rigid=width > 44)
    chosen = await choose(desk, view, options, outcome.report, outcome.offers_heading)
    return outcome.offers[chosen][1] if isinstance(chosen, int) else ""
