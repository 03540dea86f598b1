"""The kinds of value that an option can take: how each is read from text, and its limits."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from geopaq.messages import GeopaqError, exact, require

# Fourth powers of such numbers, which variances of variances need, still fit a double.
LARGEST = 1e60


class Kind(ABC):
    """`metavar` stands for the value in a command's help."""

    metavar: str

    @abstractmethod
    def parse(self, text: str) -> Any:
        """The value that a text spells."""

    def check(self, value: Any, field: str, label: object) -> None:  # noqa: B027
        """Refuse a value beyond the limits. The error calls it `label`, and points at `field`."""

    def text(self, value: Any) -> str:
        """What `parse` reads back as this value."""
        return str(value)


@dataclass(frozen=True)
class Number(Kind):
    """A finite number, from `low` to `high`. With `strict`, the limits themselves are refused."""

    metavar: str = "X"
    low: float | None = None
    high: float | None = None
    strict: bool = False

    def parse(self, text: str) -> float:
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        require(math.isfinite(number), "error.number", text=text)
        return number

    def check(self, value: Any, field: str, label: object) -> None:
        require(isinstance(value, Real), "error.number", field, text=value)
        require(abs(float(value)) < LARGEST**2, "error.finite", field, name=label)
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        if low < value < high or (not self.strict and low <= value <= high):
            return
        if self.high is not None:
            raise GeopaqError("error.between", field, name=label, low=low, high=high)
        if low == 0:
            key = "error.positive" if self.strict else "error.not_negative"
            raise GeopaqError(key, field, name=label)
        raise GeopaqError("error.at_least", field, name=label, low=low)

    def text(self, value: Any) -> str:
        return exact(value)


def positive(metavar: str) -> Number:
    return Number(metavar, low=0, strict=True)


@dataclass(frozen=True)
class Radius(Number):
    """A distance above zero, which may be infinite."""

    metavar: str = "R"
    low: float | None = 0
    strict: bool = True

    def check(self, value: Any, field: str, label: object) -> None:
        require(isinstance(value, Real) and float(value) > 0, "error.positive", field, name=label)


@dataclass(frozen=True)
class Whole(Kind):
    low: int = 1
    high: int | None = None
    metavar: str = "N"

    def parse(self, text: str) -> int | None:
        require(re.fullmatch(r"[+-]?\d{1,18}", text.strip()), "error.whole", text=text)
        return int(text)

    def check(self, value: Any, field: str, label: object) -> None:
        enough = isinstance(value, Integral) and int(value) >= self.low
        require(enough, "error.count", field, name=label, least=self.low)
        if self.high is not None and value > self.high:
            raise GeopaqError("error.between", field, name=label, low=self.low, high=self.high)


@dataclass(frozen=True)
class Limit(Whole):
    """A count, or "all" for no limit, which is None."""

    metavar: str = "N|all"

    def parse(self, text: str) -> int | None:
        if text.lower() == "all":
            return None
        require(text.isdecimal(), "error.written_as", text=text, usage="N | all")
        return super().parse(text)


@dataclass(frozen=True)
class Choice(Kind):
    """One of some words or numbers. `labels` is the section of the catalogue that names them."""

    values: Sequence[object]
    labels: str = "choice"
    aliases: Mapping[str, str] = field(default_factory=dict)

    @property
    def metavar(self) -> str:  # type: ignore[override]
        listed = "{" + ",".join(self.words) + "}"
        return listed if len(listed) < 48 else "NAME"

    @property
    def words(self) -> list[str]:
        return [str(value) for value in self.values]

    def parse(self, text: str) -> Any:
        word = self.aliases.get(text, text)
        require(word in self.words, "error.choice", text=text, choices=", ".join(self.words))
        return self.values[self.words.index(word)]

    def check(self, value: Any, field: str, label: object) -> None:
        choices = ", ".join(self.words)
        require(value in self.values, "error.choice", field, text=value, choices=choices)


class Switch(Kind):
    """Off unless asked for."""

    def parse(self, text: str) -> bool:
        return text == "yes"

    def text(self, value: Any) -> str:
        return "yes" if value else "no"


@dataclass(frozen=True)
class Text(Kind):
    metavar: str = "TEXT"

    def parse(self, text: str) -> str:
        # Under an ASCII locale, an accented name arrives as undecoded UTF-8.
        return text.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


@dataclass(frozen=True)
class File(Kind):
    metavar: str = "FILE"

    def parse(self, text: str) -> Path:
        return Path(text)


@dataclass(frozen=True)
class ListOf(Kind):
    """Items parted by commas."""

    item: Kind
    metavar: str = "A,B"

    def parse(self, text: str) -> tuple[Any, ...]:
        return tuple(self.item.parse(word) for word in text.split(","))

    def text(self, value: Any) -> str:
        return ",".join(map(self.item.text, value))


@dataclass(frozen=True)
class Interval(ListOf):
    """A lower and an upper limit."""

    item: Kind = field(default_factory=Number)
    metavar: str = "LOW,HIGH"

    def check(self, value: Any, field: str, label: object) -> None:
        in_order = len(value) == 2 and value[0] <= value[1]
        require(in_order, "error.written_as", field, text=self.text(value), usage=self.metavar)


class BlockPoints(Kind):
    """How many points stand for a block along each axis."""

    metavar = "4x4"

    def parse(self, text: str) -> tuple[int, ...]:
        written = re.fullmatch(r"\d{1,4}([x×,]\d{1,4}){0,2}", text.lower())
        require(written, "error.written_as", text=text, usage=self.metavar)
        counts = tuple(map(int, re.findall(r"\d+", text)))
        return counts if len(counts) > 1 else (counts[0], counts[0])

    def text(self, value: Any) -> str:
        return "x".join(map(str, value))
