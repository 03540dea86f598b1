"""What is known of a field once its data are given: normal scores about their kriged values."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.kriging.predictor import KrigingPredictor

TILE_CELLS = 128**2
_WEIGHTS_AT_ONCE = 4_000_000


class WayBack(Protocol):
    """From the scores that a model describes to measured values."""

    def back(self, scores: Floats) -> Floats: ...

    def score_above(self, limit: float) -> float:
        """The score that a value must exceed to be above this limit."""


@dataclass(frozen=True)
class Untransformed:
    def back(self, scores: Floats) -> Floats:
        return scores

    def score_above(self, limit: float) -> float:
        return limit


UNTRANSFORMED = Untransformed()


@dataclass(frozen=True, eq=False)
class ConditionalLaw:
    """`kriger` gives the scores, and `scale` the factor of their variance at some points."""

    kriger: KrigingPredictor
    transform: WayBack = UNTRANSFORMED
    scale: Callable[[Floats], Floats | float] | None = None

    @property
    def tile_cells(self) -> int:
        """How many points may have their weights in memory at once."""
        if self.kriger.finder is not None:
            return TILE_CELLS
        return min(TILE_CELLS, _WEIGHTS_AT_ONCE // len(self.kriger.system.points))

    def scale_at(self, points: Floats) -> Floats:
        return np.ones(len(points)) * (1.0 if self.scale is None else self.scale(points))
