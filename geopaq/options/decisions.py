"""The options of simulation, of zones and of network design, beyond those of their kriging."""

from collections.abc import Sequence
from dataclasses import dataclass

from geopaq.messages import require
from geopaq.options.declaration import Options, option
from geopaq.options.kinds import ListOf, Number, Switch, Whole

MAX_REALISATIONS = 100_000
MAX_CHANGES = 1000


@dataclass(frozen=True, kw_only=True)
class SimulationOptions(Options):
    realisations: int = option(Whole(1, MAX_REALISATIONS), 20, group="simulation")
    seed: int | None = option(Whole(0, metavar="S"), group="simulation")
    unconditional: bool = option(Switch(), False, group="simulation")
    summary: bool = option(Switch(), False, group="simulation")
    quantiles: Sequence[float] = option(ListOf(Number(), "P,P"), (), group="simulation")
    exceed: float | None = option(Number("LIMIT"), group="simulation")

    @property
    def summarised(self) -> bool:
        return self.summary or len(self.quantiles) > 0 or self.exceed is not None

    def __post_init__(self) -> None:
        super().__post_init__()
        for percent in self.quantiles:
            # A share such as 0.95 would pass for the 0.95th percentile.
            require(1 <= percent <= 99, "error.quantiles", "quantiles", percent=percent)
        require(
            self.realisations > 1 or not self.summarised, "error.summary_of_one", "realisations"
        )


@dataclass(frozen=True, kw_only=True)
class ZoneOptions(Options):
    exceed: float | None = option(Number("LIMIT"), group="zones")
    confidence: float = option(Number("PERCENT", 0, 100, strict=True), 95.0, group="zones")
    realisations: int = option(Whole(2, MAX_REALISATIONS), 500, group="zones")
    seed: int | None = option(Whole(0, metavar="S"), group="zones")


@dataclass(frozen=True, kw_only=True)
class DesignOptions(Options):
    add: int | None = option(Whole(1, MAX_CHANGES), group="design")
    drop: int | None = option(Whole(1, MAX_CHANGES), group="design")
    exceed: float | None = option(Number("LIMIT"), group="design")

    def __post_init__(self) -> None:
        super().__post_init__()
        require((self.add is None) != (self.drop is None), "error.add_or_drop", "add")
