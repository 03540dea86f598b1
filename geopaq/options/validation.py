"""The options of cross-validation, and of the comparison of methods."""

from collections.abc import Sequence
from dataclasses import dataclass

from geopaq.messages import require_choice
from geopaq.options.declaration import Options, option
from geopaq.options.gridding import GRIDDER_NAMES
from geopaq.options.kinds import Choice, ListOf, Text, Whole

FLAT_SCHEMES = ("leave-one-out", "k-fold", "blocks")
SCHEMES = (*FLAT_SCHEMES, "holes")
FOLDS = 10
KRIGING = "kriging"


@dataclass(frozen=True, kw_only=True)
class ValidationOptions(Options):
    scheme: str | None = option(Choice(SCHEMES))
    folds: int | None = option(Whole(2))

    @property
    def withheld(self) -> tuple[str, int]:
        """The scheme and the number of folds. Folds alone ask for random ones."""
        usual = "leave-one-out" if self.folds is None else "k-fold"
        return self.scheme or usual, self.folds or FOLDS


@dataclass(frozen=True, kw_only=True)
class ComparisonOptions(Options):
    methods: Sequence[str] | None = option(ListOf(Text()))
    scheme: str = option(Choice(("k-fold", "blocks", "holes")), "k-fold")
    folds: int = option(Whole(2), FOLDS)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in self.methods or ():
            require_choice(name, (KRIGING, *GRIDDER_NAMES))
