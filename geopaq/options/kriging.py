"""The options of kriging."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

from geopaq.messages import require
from geopaq.options.declaration import declared, nested, option
from geopaq.options.kinds import BlockPoints, Choice, Number, Switch, Text, positive
from geopaq.options.search import Search
from geopaq.options.structure import StructureOptions

# The group of the options that shape a kriged map, and have no bearing on its validation.
LAYERS = "layers"


@dataclass(frozen=True, kw_only=True)
class KrigingOptions(StructureOptions):
    """Models are notations or `Model` objects. They and `mean` are in transformed units."""

    model: Any = option(Text())
    mean: float | None = option(Number("M"), journal="known_mean", group="drift")
    secondary_model: Any = option(Text(), group="drift")
    cross_model: Any = option(Text(), group="drift")
    local_variance: bool = option(Switch(), False, group="drift", form="method")
    variance_factor: float = option(positive("F"), 1.0, group="drift")
    search: Search = nested(Search)

    block: tuple[int, ...] | None = option(BlockPoints(), group=LAYERS)
    back: str = option(Choice(("mean", "median", "no"), "back"), "mean", group=LAYERS)
    exceed: float | None = option(Number("LIMIT"), group=LAYERS, form="outputs")
    confidence: float | None = option(
        Number("PERCENT", 0, 100, strict=True), group=LAYERS, form="outputs"
    )
    with_drift: bool = option(Switch(), False, group=LAYERS, form="outputs")

    @property
    def on_blocks(self) -> bool:
        return self.block is not None and math.prod(self.block) != 1

    @property
    def back_transformed(self) -> bool:
        return self.transform is not None and self.back != "no"

    @property
    def layers(self) -> tuple[str, ...]:
        """The names of the layers of the result."""
        names = ["value", "variance"]
        if self.exceed is not None:
            names.append("probability")
        if self.confidence is not None:
            names += ["lower", "upper"]
        if self.with_drift:
            names += ["drift", "residual"]
        return tuple(names)

    def at_points(self) -> Self:
        """Without what only shapes a map: for a value and its variance, in the model's units."""
        layers = (each for each in declared(type(self)).values() if each.group == LAYERS)
        return replace(self, **{each.name: each.default for each in layers})

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.mean is None or not self.drift, "error.mean_and_drift", "known_mean")
        if self.on_blocks and self.back_transformed:
            only_means = self.back == "mean" and self.exceed is None and self.confidence is None
            require(only_means, "error.block_transform", "block_x")
