"""Transforms that make values more nearly normal, and the way back."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from geopaq.geostat.arrays import Floats
from geopaq.messages import require, require_choice

TRANSFORMS = ("log", "log10", "nscore")
# Equally likely normal scores, for means under a normal-score table.
_QUANTILES = 200


@dataclass(frozen=True, eq=False)
class Transform:
    """A logarithm of the value plus `shift`, or normal scores through a table.

    The table does not extrapolate: values come back within the range of the data.
    """

    kind: str
    shift: float = 0.0
    values: Floats | None = None
    scores: Floats | None = None

    @classmethod
    def fitted(cls, kind: str, values: Floats, shift: float = 0.0) -> Self:
        require_choice(kind, TRANSFORMS, "transform")
        known = values[~np.isnan(values)]
        if kind != "nscore":
            require(
                (known + shift > 0).all(),
                "error.logarithm",
                "shift",
                count=(known + shift <= 0).sum(),
                lowest=known.min(initial=0),
            )
            return cls(kind, shift)
        require(len(known), "error.no_data")
        distinct, counts = np.unique(known, return_counts=True)
        return cls(kind, 0.0, distinct, special.ndtri((counts.cumsum() - counts / 2) / len(known)))

    @property
    def _base(self) -> float:
        return math.log(10) if self.kind == "log10" else 1.0

    def forward(self, values: Floats) -> Floats:
        if self.values is not None and self.scores is not None:
            return np.interp(values, self.values, self.scores, -np.inf, np.inf)
        with np.errstate(divide="ignore"):
            return np.asarray(np.log((values + self.shift).clip(0)) / self._base)

    def back(self, scores: Floats) -> Floats:
        if self.values is not None and self.scores is not None:
            return np.interp(scores, self.scores, self.values)
        return np.asarray(np.exp((scores * self._base).clip(max=130)) - self.shift)

    def moments(self, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """The mean and variance in the original units of a normal score."""
        if self.kind != "nscore":
            spread = (variance * self._base**2).clip(max=130)
            level = self.back(mean + spread / self._base / 2)
            return level, (level + self.shift) ** 2 * np.expm1(spread)
        centre, deviation = self.back(mean), np.sqrt(variance)
        first, second = np.zeros(mean.shape), np.zeros(mean.shape)
        for score in special.ndtri((np.arange(_QUANTILES) + 0.5) / _QUANTILES):
            gap = self.back(mean + score * deviation) - centre
            first += gap / _QUANTILES
            second += gap * gap / _QUANTILES
        return centre + first, (second - first * first).clip(0)


def within(values: Floats, low: float | None, high: float | None) -> Floats:
    """Values outside the valid range become missing."""
    outside = (values < (-math.inf if low is None else low)) | (
        values > (math.inf if high is None else high)
    )
    return np.where(outside, np.nan, values)
