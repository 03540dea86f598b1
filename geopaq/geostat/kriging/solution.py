"""What a solver finds for some targets, before it is judged."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from geopaq.geostat.arrays import Flags, Floats


@dataclass(eq=False)
class Solution:
    """By target. `value` is `(m, k)`, from the system's level, and NaN where there are no data.

    `pivot` is the smallest share of a datum's variance that the other data leave: near zero, the
    system is ill-conditioned. `weights` is an `(m, n)` array, dense or sparse, if it was asked for.
    """

    value: Floats
    variance: Floats
    pivot: Floats
    carries_drift: Flags
    weights: Any = None

    @classmethod
    def unserved(cls, count: int, columns: int) -> Self:
        value = np.full((count, columns), np.nan)
        return cls(value, np.zeros(count), np.ones(count), np.ones(count, bool))
