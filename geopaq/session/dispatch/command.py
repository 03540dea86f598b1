"""Declaring a command, and making one ready to run."""

import difflib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from geopaq.messages import GeopaqError, require
from geopaq.session.dispatch.journal import format_line
from geopaq.session.forms.form import Form
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.state.session import Session

Asker = Callable[[Form, Session], Action]
Need = Callable[[Session], object]


@dataclass(frozen=True)
class Command:
    """`ask` puts the questions and returns the action, which holds the answers.

    `needs` refuse while something must come first. A `live` action is cheap enough to show as it
    is typed. A command that `remembers` offers its last answers again. `reads` names the
    parameters that are input files.
    """

    name: str
    ask: Asker
    needs: tuple[Need, ...]
    live: bool
    remembers: Literal["", "session", "variable"]
    reads: tuple[str, ...]


COMMANDS: dict[str, Command] = {}


def has_data(session: Session) -> None:
    require(session.variables, "need.data")


def command(
    name: str,
    *needs: Need,
    live: bool = False,
    remembers: Literal["", "session", "variable"] = "",
    reads: tuple[str, ...] = (),
    data: bool = True,
) -> Callable[[Asker], Asker]:
    def register(ask: Asker) -> Asker:
        all_needs = (has_data, *needs) if data else needs
        COMMANDS[name] = Command(name, ask, all_needs, live, remembers, reads)
        return ask

    return register


def obstacle(name: str, session: Session) -> GeopaqError | None:
    """Why a command cannot run yet, if it cannot."""
    try:
        for need in COMMANDS[name].needs:
            need(session)
    except GeopaqError as error:
        return error
    return None


def _memory_key(name: str, session: Session) -> str:
    return f"{name}:{session.variable.name}" if COMMANDS[name].remembers == "variable" else name


def forgetting(session: Session, name: str) -> Session:
    """Without the answers remembered for a variable, whose units have changed."""
    return replace(
        session,
        memory={
            key: answers
            for key, answers in session.memory.items()
            if name not in (key.partition(":")[2], answers.get("against"))
        },
    )


def recall(name: str, session: Session) -> Form:
    """A form that answers as the named command was last answered, or with its defaults."""
    return Form(name, {}, session.memory.get(_memory_key(name, session)), Path())


@dataclass(frozen=True, eq=False)
class Prepared:
    """A command with its answers. It can run if its form has no errors."""

    command: Command
    session: Session
    form: Form
    action: Action | None

    @property
    def line(self) -> str:
        return format_line(self.command.name, self.form.arguments)

    def previews(self) -> Iterator[Outcome]:
        if self.form.preview:
            yield from self.form.preview()
        elif self.command.live and self.action and not self.form.errors:
            yield self.action()

    def run(self) -> Outcome:
        for error in self.form.errors.values():
            raise error
        assert self.action is not None
        outcome = self.action()
        if self.command.remembers:
            session = outcome.session or self.session
            memory = session.memory | {_memory_key(self.command.name, session): self.form.arguments}
            outcome = replace(outcome, session=replace(session, memory=memory))
        return outcome


def prepare(
    name: str, session: Session, typed: Mapping[str, str], folder: Path | None = None
) -> Prepared:
    if name not in COMMANDS:
        close = difflib.get_close_matches(name, COMMANDS, 3, 0.3) or ["read"]
        raise GeopaqError("error.command", name=name, close=", ".join(close))
    if error := obstacle(name, session):
        raise error
    chosen = COMMANDS[name]
    form = Form(
        name,
        typed,
        session.memory.get(_memory_key(name, session)) if chosen.remembers else None,
        folder,
    )
    action = form.attempt(lambda: chosen.ask(form, session), None)
    if folder is not None and not form.errors:
        for argument in typed:
            known = [*form.arguments, *(row.name for row in form.rows)]
            require(
                argument in known,
                "error.argument",
                name=argument,
                command=name,
                known=", ".join(form.arguments) or "-",
            )
    return Prepared(chosen, session, form, action)
