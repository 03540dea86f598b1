"""The proportional effect: errors whose size and side depend on what is being estimated.

A transform removes most of it. What remains is learnt from the errors of withheld data, by a
regression that is held close to no effect at all.
"""

from dataclasses import astuple, dataclass

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.automap.lean import OF_ERRORS

# The variance grows as this power of the neighbours' spread about the estimate.
_SPREAD_POWER = 0.15
# No effect of the level counts for this many errors at the highest or the lowest level.
_LEVEL_WEIGHT, _LEAN_WEIGHT = 50.0, 20.0
# In standard deviations. A larger error counts as this, so that no single one sets a slope.
_LARGEST_ERROR = 4.0


@dataclass(frozen=True)
class Proportion:
    """A factor on the variance and a lean, from a place's `level` and `spread` (see `Forecast`).

    The logarithm of the factor is linear in both, and the lean in the level. The default is no
    effect.
    """

    offset: float = 0.0
    per_spread: float = 0.0
    per_level: float = 0.0
    lean_per_level: float = 0.0
    usual_level: float = 0.0

    @property
    def sound(self) -> bool:
        """Whether it is within what a fit can give, so that its factor cannot overflow."""
        return 0 <= self.per_spread <= 1 and max(map(abs, astuple(self))) < 100

    def log_factor(self, level: Floats, spread: Floats) -> Floats:
        return self.offset + self.per_spread * spread + self.per_level * (level - self.usual_level)

    def lean(self, level: Floats) -> Floats:
        return self.lean_per_level * (level - self.usual_level)


def fit_proportion(residuals: Floats, level: Floats, spread: Floats) -> Proportion:
    """From `(m,)` standardised errors, positive where the datum was above its estimate.

    The factor leaves their mean square as it is.
    """
    if not np.any(residuals**2):
        return Proportion()
    squares = residuals**2 * np.exp(-_SPREAD_POWER * spread)
    held = np.minimum(squares / squares.mean(), _LARGEST_ERROR**2)
    held /= held.mean()
    height = level - level.mean()
    per_level = height @ held / (height @ height + _LEVEL_WEIGHT)
    imbalance = height @ (held * np.sign(residuals)) / (height @ height + _LEAN_WEIGHT)
    offset = np.log(np.mean(squares * np.exp(-per_level * height)) / np.mean(residuals**2))
    return Proportion(
        float(offset),
        _SPREAD_POWER,
        float(per_level),
        float(OF_ERRORS * imbalance),
        float(level.mean()),
    )
