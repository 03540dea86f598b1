"""Transforms that make values more nearly normal, and the way back."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from geopaq.geostat.arrays import Floats
from geopaq.messages import require, require_choice
from geopaq.options.structure import TRANSFORMS

# Equally likely normal scores, for means under a normal-score table.
_QUANTILES = 200
# The share of the data that, tied, leave the scores too far from normal to give a probability.
_SPIKE = 0.1


@dataclass(frozen=True, eq=False)
class Transform:
    """A logarithm of the value plus `shift`, or normal scores through a table.

    The table does not extrapolate: values come back within the range of the data.
    """

    kind: str
    shift: float = 0.0
    values: Floats | None = None
    scores: Floats | None = None
    # How many data have each of the values.
    counts: Floats | None = None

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
        scores = scipy.special.ndtri((counts.cumsum() - counts / 2) / len(known))
        return cls(kind, 0.0, distinct, scores, counts.astype(float))

    def including(self, others: Floats) -> Self:
        """The same table, with entries for values that had no say in it, so that they come back.

        Those beyond its ends get scores just beyond its own.
        """
        if self.values is None:
            return self
        values = np.union1d(self.values, others[~np.isnan(others)])
        first, last = np.searchsorted(values, self.values[[0, -1]])
        ranks = np.arange(len(values))
        beyond = (ranks - ranks.clip(first, last)) / len(values)
        return replace(self, values=values, scores=self.forward(values) + beyond, counts=None)

    @property
    def _base(self) -> float:
        return math.log(10) if self.kind == "log10" else 1.0

    def forward(self, values: Floats) -> Floats:
        if self.values is not None and self.scores is not None:
            return np.interp(values, self.values, self.scores)
        with np.errstate(divide="ignore"):
            return np.asarray(np.log((values + self.shift).clip(0)) / self._base)

    def score_above(self, limit: float) -> float:
        """The score that a value must exceed to be above this limit.

        Tied data share the score at the middle of their ranks, but to be above them is to be
        above the last of those ranks.
        """
        if self.values is None or self.counts is None:
            return float(self.forward(np.array([float(limit)]))[0])
        if not self.values[0] <= limit < self.values[-1]:
            return -math.inf if limit < self.values[0] else math.inf
        below = np.searchsorted(self.values, limit, side="right")
        ranks = self.counts[:below].sum() + np.array([-0.5, 0.5])
        scores = scipy.special.ndtri(ranks / self.counts.sum())
        return float(np.interp(limit, self.values[below - 1 : below + 1], scores))

    def is_spike(self, limit: float) -> bool:
        """Whether the values just at or under this limit are a large block of ties, like zeros."""
        if self.values is None or self.counts is None:
            return False
        if not self.values[0] <= limit < self.values[-1]:
            return False
        tied = self.counts[np.searchsorted(self.values, limit, side="right") - 1]
        return bool(tied >= max(_SPIKE * self.counts.sum(), 3))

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
        for score in scipy.special.ndtri((np.arange(_QUANTILES) + 0.5) / _QUANTILES):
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
