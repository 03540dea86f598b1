"""Asking for a command's parameters.

A command asks for each parameter in turn, and gets a typed value back. The same questions make
the rows of its form, the arguments of its journal line and its validation, so these cannot drift
apart. A wrong answer is recorded and replaced by the default, so that the whole form is still seen.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from geopaq.formats.frame import Frame
from geopaq.formats.tables.cells import date_text, to_days, to_number
from geopaq.geostat.arrays import LARGEST
from geopaq.messages import GeopaqError, catalogue, exact, printable, require, say, show
from geopaq.session.reports.outcome import Outcome

Value = TypeVar("Value")
Preview = Callable[[], Iterator[Outcome]]


@dataclass(frozen=True)
class Row:
    """One line of a form; a heading if it has no name. `shown` is `text` as the screen shows it."""

    name: str
    label: str
    hint: str = ""
    text: str = ""
    shown: str = ""
    choices: Sequence[str] = ()
    labels: Sequence[str] = ()
    nudge: Callable[[int], str] | None = None

    @property
    def closed(self) -> bool:
        """Whether only its choices are allowed."""
        return bool(self.labels)


def _field_text(section: str, command: str, name: str) -> str:
    """A command's own text for a field, or the common one. `sill2` shares that of `sill`."""
    names = (f"{command}/{name}", name, name.rstrip("0123456789"))
    return say(next(key for each in names if (key := f"{section}.{each}") in catalogue()))


def parse_number(text: str) -> float:
    number = to_number(text.replace(",", "."), ".")
    if number is None or abs(number) > LARGEST**2:
        raise GeopaqError("error.number", text=text)
    return number


def _brief(number: float) -> str:
    return exact(number) if len(exact(number)) <= 12 else show(float(number))


class Form:
    def __init__(
        self,
        command: str,
        typed: Mapping[str, str],
        remembered: Mapping[str, str] | None = None,
        folder: Path | None = None,
    ) -> None:
        """`folder` is where a journal's inputs are. Without it, a person is at the keyboard."""
        self.command, self.typed, self.remembered, self.folder = (
            command,
            typed,
            remembered or {},
            folder,
        )
        self.rows: list[Row] = []
        self.arguments: dict[str, str] = {}
        self.errors: dict[str, GeopaqError] = {}
        self.preview: Preview | None = None
        self.sources: list[Path] = []
        self.hidden = False

    def _ask(
        self,
        name: str,
        default: Value,
        text: str,
        parse: Callable[[str], Value],
        shown: str | None = None,
        **row: Any,
    ) -> Value:
        value, given = default, self.typed.get(name, self.remembered.get(name))
        if given is not None and name not in self.typed:
            # What was remembered may no longer be valid, and then the default takes over.
            try:
                parse(given)
            except GeopaqError:
                given = None
        if given is not None and given != text:
            text, shown = given, None
        try:
            parsed = parse(text.strip())
            value = default if given is None else parsed
        except GeopaqError as error:
            self.errors[name] = error
        if not self.hidden or name in self.typed or name in self.errors:
            label, hint = (
                _field_text(section, self.command, name) for section in ("field", "hint")
            )
            self.rows.append(Row(name, label, hint, text, text if shown is None else shown, **row))
        if not self.hidden or given is not None:
            self.arguments[name] = text.strip()
        return value

    def _amend(self, name: str, **changes: Any) -> None:
        if self.rows and self.rows[-1].name == name:
            self.rows[-1] = replace(self.rows[-1], **changes)

    def explain(self, name: str, key: str) -> None:
        """Give the row just asked a hint that suits its present answer."""
        self._amend(name, hint=say(key))

    def section(self, key: str, /, **values: object) -> None:
        if not self.hidden:
            self.rows.append(Row("", say(f"heading.{key}", **values)))

    def check(self, condition: object, name: str, key: str, /, **values: object) -> None:
        if not condition:
            self.errors.setdefault(name, GeopaqError(key, name, **values))

    def attempt(self, build: Callable[[], Value], fallback: Value, suffix: object = "") -> Value:
        """Build something from the answers, and show its refusal beside the field it names."""
        try:
            return build()
        except GeopaqError as error:
            self.errors.setdefault(f"{error.field}{suffix}" if error.field else "", error)
            return fallback

    @contextmanager
    def more(self, name: str = "more", unfolded: bool = False, summary: str = "") -> Iterator[None]:
        """Parameters that most people leave alone, folded behind one row.

        That row says "show" and "hide", since "no" would read as a setting. A `summary` of what
        it hides takes the place of "show".
        """
        if self.folder is None:
            state = self.choice(name, ("no", "yes"), "yes" if unfolded else "no", labels="fold")
            if state == "no" and summary:
                self._amend(name, shown=f"{summary}…")
        unfolded = self.folder is None and state == "yes"
        self.arguments.pop(name, None)
        before, self.hidden = self.hidden, not unfolded
        try:
            yield
        finally:
            self.hidden = before

    def _bounded(
        self, name: str, number: float, low: float | None, high: float | None, positive: bool
    ) -> float:
        label = _field_text("field", self.command, name)
        require(not positive or number > 0, "error.positive", name=label)
        if low is not None and high is not None:
            require(low <= number <= high, "error.between", name=label, low=low, high=high)
        require(low is None or number >= low, "error.at_least", name=label, low=low)
        return number

    def number(
        self,
        name: str,
        default: float,
        low: float | None = None,
        high: float | None = None,
        *,
        positive: bool = False,
        step: float = 0.0,
        factor: float = 1.0,
    ) -> float:
        """With a `step` to add or a `factor` to multiply by, the arrow keys nudge it."""
        value = self._ask(
            name,
            float(default),
            exact(default),
            lambda text: self._bounded(name, parse_number(text), low, high, positive),
            _brief(default),
        )

        def nudge(times: int) -> str:
            moved = float(f"{value * factor**times + step * times:.4g}")
            return exact(
                min(
                    max(moved, -math.inf if low is None else low),
                    math.inf if high is None else high,
                )
            )

        if step or factor != 1:
            self._amend(name, nudge=nudge)
        return value

    def optional(
        self,
        name: str,
        default: float | None = None,
        low: float | None = None,
        *,
        positive: bool = False,
    ) -> float | None:
        """A number, or None for an empty field."""
        return self._ask(
            name,
            default,
            "" if default is None else exact(default),
            lambda text: (
                self._bounded(name, parse_number(text), low, None, positive) if text else None
            ),
            None if default is None else _brief(default),
        )

    def _whole(self, name: str, text: str, low: int, high: int) -> int:
        number = parse_number(text)
        require(number.is_integer(), "error.whole", text=text)
        return int(self._bounded(name, number, low, high if number > high else None, False))

    def integer(self, name: str, default: int, low: int = 1, high: int = 1_000_000) -> int:
        return self._ask(
            name, default, str(default), lambda text: self._whole(name, text, low, high)
        )

    def limit(self, name: str, default: int | None, low: int = 1) -> int | None:
        """A whole number, or None for an empty field or "all"."""
        return self._ask(
            name,
            default,
            "" if default is None else str(default),
            lambda text: (
                None if text.lower() in ("", "all") else self._whole(name, text, low, 10**9)
            ),
        )

    def numbers(self, name: str, default: Sequence[float], least: int = 1) -> tuple[float, ...]:
        def parse(text: str) -> tuple[float, ...]:
            # Where spaces or semicolons part the numbers, a comma inside one is a decimal mark.
            pieces = re.split(r"\s*;\s*|,?\s+" if re.search(r"[\s;]", text) else ",", text)
            require(text or not least, "error.required")
            return tuple(parse_number(piece) for piece in pieces if text)

        return self._ask(name, tuple(default), " ".join(map(exact, default)), parse)

    def abscissa(self, name: str, default: float, frame: Frame) -> float:
        """An x coordinate, which may be a date."""
        if not frame.dates:
            return self.number(name, default)
        return self._ask(
            name,
            default,
            exact(default),
            lambda text: to_days(text) or parse_number(text),
            date_text(default),
        )

    def text(
        self, name: str, default: str, *, required: bool = False, offers: Sequence[str] = ()
    ) -> str:
        """Free text. Space and the arrow keys go through the `offers`, if there are any."""

        def parse(text: str) -> str:
            require(text or not required, "error.required")
            return printable(text)

        return self._ask(name, default, default, parse, choices=offers)

    def parsed(self, name: str, default: Value, text: str, parse: Callable[[str], Value]) -> Value:
        return self._ask(name, default, text, parse)

    def choice(
        self,
        name: str,
        options: Sequence[str],
        default: str | None = None,
        *,
        labels: str | None = "choice",
    ) -> str:
        """One of the options. They are users' own names if `labels` names no section of texts."""

        def label(option: str) -> str:
            key = f"{labels}.{option}" if option else f"{labels}.none"
            return say(key) if key in catalogue() else option or say("choice.none")

        def parse(text: str) -> str:
            found = [option for option in options if option == text] or [
                option
                for option in options
                if text.casefold() in (option.casefold(), label(option).casefold())
            ]
            require(
                found,
                "error.choice",
                text=text,
                choices=", ".join(option or '""' for option in options),
            )
            return found[0]

        default = default if default in options and default is not None else options[0]
        value = self._ask(
            name,
            default,
            default,
            parse,
            choices=options,
            labels=[label(option) for option in options],
        )
        if name not in self.errors:
            self._amend(name, text=value, shown=label(value))
            self.arguments |= {name: value} if name in self.arguments else {}
        return value

    def flag(self, name: str, default: bool = False) -> bool:
        return self.choice(name, ("no", "yes"), "yes" if default else "no") == "yes"

    def source(
        self, name: str = "file", default: str = "", *, required: bool = True
    ) -> Path | None:
        """A file to read. None if the field is empty."""
        text = self.text(name, default, required=required)
        if not text:
            return None
        self.sources.append((self.folder or Path()) / home_path(text))
        return self.sources[-1]

    def destination(self, default: str) -> Path:
        return home_path(self.text("file", default, required=True))


def home_path(text: str) -> Path:
    try:
        return Path(text).expanduser()
    except RuntimeError:
        return Path(text)
