"""The one dispatcher: it applies outcomes, writes their files and keeps the journal."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import geopaq.session.commands  # noqa: F401
from geopaq.formats.files import any_case, check_not_input, read_lines
from geopaq.formats.pair import Pair
from geopaq.messages import GeopaqError, Note, explain, require
from geopaq.session.dispatch.command import Prepared, prepare
from geopaq.session.dispatch.journal import parse_line
from geopaq.session.reports.outcome import Outcome
from geopaq.session.state.session import Session
from geopaq.session.storage.saving import save_session

_UNDO_DEPTH = 100


class Workspace:
    def __init__(self) -> None:
        self.session = Session()
        self.unsaved = False
        self._past: deque[Session] = deque(maxlen=_UNDO_DEPTH)
        self._future: list[Session] = []
        self._journals: list[Path] = []
        # What each session pair held when this workspace last read or wrote it.
        self._digests: dict[Path, str] = {}

    def objections(self, outcome: Outcome) -> list[Note]:
        """What a person should agree to before the outcome is committed."""
        notes = [
            Note("ask.replace", file=output.path)
            for output in outcome.outputs
            if output.path.exists()
        ]
        if pair := outcome.saves:
            known = self._digests.get(pair.gpq.resolve())
            if pair.digest() not in (known, ""):
                notes.append(
                    Note("ask.replace" if known is None else "ask.changed_on_disk", file=pair.gpq)
                )
        return notes

    def check_outputs(self, prepared: Prepared, outcome: Outcome) -> None:
        inputs = [
            *map(Path, self.session.inputs),
            *map(any_case, prepared.form.sources),
            *self._journals,
        ]
        for output in outcome.outputs:
            if output.edited:
                continue
            check_not_input(
                output.path,
                [*inputs, *self._digests, *(Pair.named(path).gtp for path in self._digests)],
            )
        for path in (outcome.saves.gpq, outcome.saves.gtp) if outcome.saves else ():
            check_not_input(path, inputs)

    def commit(self, prepared: Prepared, outcome: Outcome, agreed: bool = False) -> None:
        """Nothing changes unless every file is written."""
        self.check_outputs(prepared, outcome)
        for output in outcome.outputs:
            output.write(output.path)
        session = outcome.session or self.session
        if not (outcome.opened and session.journal):
            session = replace(session, journal=(*session.journal, prepared.line))
        read = (
            ()
            if outcome.opened
            else (str(any_case(path).resolve()) for path in prepared.form.sources)
        )
        session = replace(
            session,
            shown=outcome.charts or (() if outcome.session else session.shown),
            inputs=tuple(dict.fromkeys((*session.inputs, *read))),
        )
        if pair := outcome.saves:
            expected = (
                None if agreed or not pair.exists() else self._digests.get(pair.gpq.resolve())
            )
            self._digests[pair.gpq.resolve()] = save_session(session, pair, expected)
        if outcome.opened:
            self._digests[outcome.opened[0].gpq.resolve()] = outcome.opened[1]
        if outcome.session and not outcome.saves:
            self._past.append(self.session)
            self._future.clear()
        self.session = session
        self.unsaved = not (outcome.saves or outcome.opened) and (
            self.unsaved or outcome.session is not None
        )

    def run(self, line: str, folder: Path | None = None) -> Outcome | None:
        """Run one journal line, whose inputs are in `folder`. None if it holds no command."""
        if (parsed := parse_line(line)) is None:
            return None
        prepared = prepare(parsed[0], self.session, parsed[1], folder or Path())
        for name, error in prepared.form.errors.items():
            if name in prepared.form.typed and name != "file":
                raise GeopaqError("error.parameter", name=name, reason=error)
        for name in prepared.command.reads:
            # The journal being kept finds its inputs from the current folder.
            if folder and prepared.form.arguments.get(name):
                prepared.form.arguments[name] = str(folder / prepared.form.arguments[name])
        outcome = prepared.run()
        self.check_outputs(prepared, outcome)
        outcome = outcome.finished()
        self.commit(prepared, outcome)
        return outcome

    def replay(self, path: Path) -> Iterator[tuple[str, Outcome]]:
        """Run a journal, and stop at its first error with the line's number."""
        self._journals.append(path)
        for number, line in enumerate(read_lines(path), 1):
            try:
                if outcome := self.run(line, path.parent):
                    yield line.strip(), outcome
            except (GeopaqError, OSError) as error:
                raise GeopaqError(
                    "error.journal", file=path, line=number, reason=explain(error)
                ) from error

    def undo(self) -> str:
        """Go back one change, and return the journal line that was undone."""
        require(self._past, "need.undo")
        self._future.append(self.session)
        self.session, self.unsaved = self._past.pop(), True
        return self._line_between(self.session, self._future[-1])

    def redo(self) -> str:
        require(self._future, "need.redo")
        self._past.append(self.session)
        self.session, self.unsaved = self._future.pop(), True
        return self._line_between(self._past[-1], self.session)

    @staticmethod
    def _line_between(before: Session, after: Session) -> str:
        continues = after.journal[: len(before.journal)] == before.journal != after.journal
        return after.journal[len(before.journal) if continues else 0]
