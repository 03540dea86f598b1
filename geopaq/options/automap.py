"""The options of the automatic map."""

from dataclasses import dataclass
from typing import Any

from geopaq.messages import exact, require
from geopaq.options.declaration import Options, option
from geopaq.options.kinds import Kind, Number, Switch


class OpenInterval(Kind):
    """A lower and an upper limit, either of which may be left empty."""

    metavar = "LOW,HIGH"

    def parse(self, text: str) -> tuple[float | None, ...]:
        return tuple(Number().parse(word) if word.strip() else None for word in text.split(","))

    def check(self, value: Any, field: str, label: object) -> None:
        is_pair = hasattr(value, "__len__") and len(value) == 2
        require(is_pair, "error.limits", field)
        for limit in value:
            if limit is not None:
                Number().check(limit, field, label)
        low, high = value
        require(low is None or high is None or low < high, "error.limits", field)

    def text(self, value: Any) -> str:
        return ",".join("" if limit is None else exact(limit) for limit in value)


@dataclass(frozen=True, kw_only=True)
class MapOptions(Options):
    limits: tuple[float | None, float | None] | None = option(OpenInterval())
    exceed: float | None = option(Number("LIMIT"))
    confidence: float = option(Number("PERCENT", 0, 100, strict=True), 95.0)
    keep_wild: bool = option(Switch(), False)

    @property
    def layers(self) -> tuple[str, ...]:
        """The names of the layers of the result."""
        names = ("value", "variance", "lower", "upper")
        return names if self.exceed is None else (*names, "probability")
