"""The forms that a model may take, the numbers that set one, and a weak prior on those."""

import math
from dataclasses import dataclass
from typing import Any

from geopaq.geostat.arrays import Floats
from geopaq.geostat.models.model import Model, Structure
from geopaq.geostat.models.structures import Exponential, Matern

# The distance, in units of `range`, at which a Matérn structure reaches 95% of its sill.
_PRACTICAL_RANGE = {0.5: 3.0, 1.5: 4.74, 2.5: 5.92}
# Enough to keep the systems of the smoothest models well conditioned.
_LEAST_NUGGET = 1e-8
# What an exact shape keeps of a nugget, since no value is written without rounding.
TRACE_NUGGET = 1e-4


@dataclass(frozen=True)
class Parameter:
    """The centre and spread of a prior with heavy tails, and hard limits."""

    centre: float
    spread: float
    lowest: float
    highest: float


@dataclass(frozen=True, eq=False)
class Space:
    """Where the data lie. `stretch` multiplies each axis, to make distances comparable.

    `turns` allows a horizontal anisotropy at any angle. `layered` gives the last axis a scale
    of its own, as depth or time has. `extent` and `spacing` are stretched distances.
    """

    stretch: Floats
    extent: float
    spacing: float
    turns: bool
    layered: bool


@dataclass(frozen=True)
class Shape:
    """Matérn structures of the given `smoothness`, short one first, plus a nugget unless `exact`.

    Parameters are logarithms: `nugget` and `short` are sills over the last structure's, and
    `range` is a practical range over the extent. The anisotropy is the vector
    (`east`, `diagonal`) = log(ratio) (cos 2 angle, sin 2 angle), smooth through isotropy.
    """

    smoothness: tuple[float, ...]
    space: Space
    exact: bool = False

    def parameters(self) -> dict[str, Parameter]:
        found = {}
        if not self.exact:
            found["nugget"] = Parameter(-1.0, 1.6, math.log(_LEAST_NUGGET), 5.0)
        shortest = math.log(self.space.spacing / self.space.extent)
        for number in range(len(self.smoothness)):
            centre, is_short = -1.0, number < len(self.smoothness) - 1
            if is_short:
                found["short"] = Parameter(-1.0, 1.5, -12.0, 5.0)
                centre = min(shortest + 1.5, -1.5)
            found[f"range{number}"] = Parameter(centre, 1.5, shortest, math.log(20))
            turn = Parameter(0.0, 0.3, -2.5, 2.5)
            if self.space.layered:
                # The samples of one hole repeat the same evidence, so the prior must be firmer.
                turn = Parameter(0.0, 0.1, -0.7, 0.7)
            # A structure shorter than the distance between holes cannot show a direction.
            if self.space.turns and not (self.space.layered and is_short):
                found[f"east{number}"] = found[f"diagonal{number}"] = turn
            if self.space.layered:
                found[f"vertical{number}"] = Parameter(0.0, 2.0, -9.0, 9.0)
        return found

    def model(self, values: dict[str, float]) -> Model:
        """The model for these parameters, with a total sill of 1."""
        nugget = TRACE_NUGGET if self.exact else math.exp(values["nugget"])
        sills = [math.exp(values["short"]), 1.0] if "short" in values else [1.0]
        total = nugget + sum(sills)
        structures = (
            self._structure(number, sill / total, values) for number, sill in enumerate(sills)
        )
        return Model(nugget / total, tuple(structures))

    def _structure(self, number: int, sill: float, values: dict[str, float]) -> Structure:
        nu = self.smoothness[number]
        length = math.exp(values[f"range{number}"]) * self.space.extent / _PRACTICAL_RANGE[nu]
        axes: dict[str, Any] = {}
        if f"east{number}" in values:
            east, diagonal = values[f"east{number}"], values[f"diagonal{number}"]
            axes["ratio"] = math.exp(math.hypot(east, diagonal))
            axes["angle"] = math.degrees(math.atan2(diagonal, east)) / 2 % 180
        elongation = math.sqrt(axes.get("ratio", 1.0))
        if self.space.layered:
            name = "vertical" if len(self.space.stretch) == 3 else "ratio"
            axes[name] = self.space.stretch[-1] * math.exp(values[f"vertical{number}"]) * elongation
        if nu == 0.5:
            return Exponential(sill, length * elongation, **axes)
        return Matern(sill, length * elongation, nu=nu, **axes)
