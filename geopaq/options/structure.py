"""The options that say what is modelled, and those of variograms and their fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from geopaq.messages import require
from geopaq.options.declaration import Options, nested, option
from geopaq.options.kinds import Choice, ListOf, Number, Switch, Text, Whole, positive

TRANSFORMS = ("log", "log10", "nscore")


@dataclass(frozen=True, kw_only=True)
class TransformOptions(Options):
    transform: str | None = option(Choice(TRANSFORMS), group="drift")
    shift: float = option(Number("S"), 0.0, group="drift")

    def __post_init__(self) -> None:
        super().__post_init__()
        require(not self.shift or self.transform in ("log", "log10"), "error.shift", "shift")


@dataclass(frozen=True, kw_only=True)
class StructureOptions(TransformOptions):
    drift: int | None = option(Choice((0, 1, 2)), group="drift")


@dataclass(frozen=True, kw_only=True)
class LagOptions(Options):
    lag: float | None = option(positive("H"), group="lags")
    lags: int | None = option(Whole(), group="lags")
    lag_tolerance: float | None = option(positive("H"), group="lags")
    azimuths: Sequence[float] | None = option(ListOf(Number()), group="lags")
    tolerance: float | Sequence[float] | None = option(ListOf(Number(), "DEG"), group="lags")
    plunges: Sequence[float] | None = option(ListOf(Number()), group="lags")
    vertical_lag: float | None = option(positive("H"), group="lags")
    estimator: str = option(
        Choice(("classical", "robust", "correlogram")), "classical", group="lags"
    )
    all_pairs: bool = option(Switch(), False, group="lags")


@dataclass(frozen=True, kw_only=True)
class VariogramOptions(StructureOptions):
    classes: LagOptions = nested(LagOptions)


@dataclass(frozen=True, kw_only=True)
class FitOptions(VariogramOptions):
    model: Any = option(Text())  # Families, a notation, or a `Model`.
    fixed: Sequence[str] = option(ListOf(Text(), "NAMES"), ())
    anisotropic: bool = option(Switch(), False)
    generalised: bool = option(Switch(), False)

    @property
    def by_least_squares(self) -> bool:
        """Whether anything was asked for that only a fit to the variogram can give."""
        asked = {*self.changed(), *self.classes.changed()}
        return bool(asked - {"transform", "shift", "drift", "generalised", "all_pairs"})

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            not (self.generalised and self.by_least_squares),
            "error.exclusive",
            first="--generalised",
            second="--model, --lag",
        )
