"""Transforms of the values, whose way back does not run away beyond the data."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from geopaq.geostat.arrays import Floats

Limits = tuple[float | None, float | None]
WARP_KINDS = ("none", "sqrt", "log", "logit")
# The shift of a logarithm, as a share of the median height of the data above their floor.
_LOG_SHIFT = 0.1


@dataclass(frozen=True)
class Warp:
    """`kind` is none, or the sqrt, log or logit of the value plus `shift`.

    The logit is of that sum over `span`. The data run from `lowest` to `highest`. Beyond them,
    where they say nothing of the curve, the way back is no steeper than it is on average between
    them. Otherwise an exponential would make peaks that no withheld station can contradict.
    """

    kind: str = "none"
    shift: float = 0.0
    span: float = 1.0
    lowest: float = 0.0
    highest: float = 1.0

    def accepts(self, values: Floats) -> bool:
        shifted = values + self.shift
        if self.kind == "logit":
            return bool(shifted.min() > 0 and shifted.max() < self.span)
        ordered = 0 < self.lowest + self.shift < self.highest + self.shift
        return self.kind == "none" or bool(ordered and shifted.min() > 0)

    def _curve(self, values: Floats) -> Floats:
        shifted = values + self.shift
        return np.log(shifted) if self.kind == "log" else np.sqrt(shifted)

    @property
    def _tail(self) -> tuple[float, float]:
        """The score of the highest datum, and the slope of the way back beyond it."""
        bottom, top = self._curve(np.array([self.lowest, self.highest]))
        return top, (self.highest - self.lowest) / (top - bottom)

    def forward(self, values: Floats) -> Floats:
        if self.kind == "none":
            return values
        if self.kind == "logit":
            return np.asarray(special.logit((values + self.shift) / self.span))
        within = np.minimum(values, self.highest)
        return np.asarray(self._curve(within) + (values - within) / self._tail[1])

    def log_slopes(self, values: Floats) -> Floats:
        """The logarithm of the derivative, which makes likelihoods comparable among warps."""
        shifted = values + self.shift
        if self.kind == "sqrt":
            return np.asarray(-np.log(2 * np.sqrt(shifted)))
        if self.kind == "log":
            return -np.log(shifted)
        if self.kind == "logit":
            return -np.log(shifted * (1 - shifted / self.span))
        return np.zeros(values.shape)

    def back(self, scores: Floats) -> Floats:
        if self.kind == "none":
            return scores
        if self.kind == "logit":
            return np.asarray(special.expit(scores) * self.span - self.shift)
        top, slope = self._tail
        held = np.minimum(scores, top)
        curved = np.exp(held) if self.kind == "log" else np.maximum(held, 0) ** 2
        return np.asarray(curved - self.shift + slope * (scores - held))


def possible_range(values: Floats, given: Limits = (None, None)) -> Limits:
    """The limits given, and otherwise a floor of zero for data that are never negative."""
    low, high = given
    if low is None and values.min() >= 0:
        low = 0.0
    return low, high


def candidate_warps(values: Floats, limits: Limits) -> list[Warp]:
    """No transform, then ever stronger ones, for values that are not all equal."""
    lowest, highest = float(values.min()), float(values.max())
    low, high = limits
    # A floor far below the data would hardly bend them. So it is no farther than their median is.
    floor = 2 * lowest - float(np.median(values))
    if low is not None:
        floor = max(floor, low)
    margin = _rounded(_LOG_SHIFT * float(np.median(values[values > floor] - floor)))
    shift = _rounded(margin - floor, like=margin)
    warps = [
        Warp(),
        Warp("sqrt", margin / 10 - floor, 1.0, lowest, highest),
        Warp("log", shift, 1.0, lowest, highest),
    ]
    if low is not None and high is not None:
        margin = min(margin, _rounded(_LOG_SHIFT * float(np.median(high - values[values < high]))))
        warps.append(Warp("logit", margin - low, high - low + 2 * margin, lowest, highest))
    return warps


def _rounded(number: float, like: float | None = None) -> float:
    """To the second significant digit of `like`, or its own."""
    return round(number, 1 - math.floor(math.log10(like or number)))
