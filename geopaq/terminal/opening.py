"""The questions that come before a file is read: which file, and what becomes of earlier work."""

from pathlib import Path

from geopaq.formats.pair import Pair, is_session
from geopaq.messages import Note
from geopaq.session.state.session import Session
from geopaq.session.storage.recovery import Recovery
from geopaq.terminal.desk import Desk
from geopaq.terminal.dialogues import confirm
from geopaq.terminal.picker import pick_file


async def offer_lost_work(desk: Desk, path: Path | None) -> tuple[Session, Recovery] | None:
    """What an earlier run did not save, if there is any and the user wants it back."""
    lost = Recovery.left_behind(path)
    if not lost:
        return None
    about = lost.about()
    question = Note("ask.recover", name=about["name"], time=about["time"])
    if await confirm(desk, question, default=True):
        return await desk.work(lost.load), lost
    if await confirm(desk, Note("ask.discard")):
        lost.keep(None)()
    lost.release()
    return None


async def file_to_open(desk: Desk, path: Path | None, work_at_risk: bool) -> Path | None:
    """A table, or the session that was saved from it. None if the user backs out."""
    if path is None or path.is_dir():
        path = await pick_file(desk)
    if path is None or (work_at_risk and not await confirm(desk, Note("ask.abandon"))):
        return None
    if is_session(path):
        return path
    pairs = (Pair.named(place) for place in (Path(path.stem), path.with_suffix("")))
    saved = next((pair for pair in pairs if pair.exists()), None)
    if saved is None:
        return path
    question = Note("ask.resume", file=saved.gpq, table=path.name)
    return saved.gpq if await confirm(desk, question, default=True) else path
