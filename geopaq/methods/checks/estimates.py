"""Estimates that the data cannot justify, counted by tile so that streamed grids get it too."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from geopaq.geostat.arrays import Flags, Floats
from geopaq.geostat.estimation import Job, Patch
from geopaq.messages import Note

# Far outside the data is more than this share of their range beyond it. An external drift is
# meant to carry the estimate where no station is, and gets twice as much.
_MARGIN = 0.5
# Negative estimates matter once one is this many standard deviations of the data below zero.
_NEGATIVE = 0.05
# A lognormal mean this many times its median is made of variance.
_INFLATION = 5.0
# Far from the data is beyond their bounding box by this share of its diagonal.
_FAR = 0.25
_PREFIX = "check:"


@dataclass(frozen=True, eq=False)
class Plausible:
    """What the data allow, in the units of the result. `family` chooses the advice."""

    low: float
    high: float
    deviation: float
    upper_quartile: float
    margin: float
    lognormal: bool
    family: str

    @classmethod
    def of(
        cls, values: Floats, family: str, lognormal: bool = False, has_drift: bool = False
    ) -> Self:
        low, quartile, high = np.percentile(values, [0, 75, 100]).tolist()
        margin = _MARGIN * (2 if has_drift else 1) * (high - low)
        # Constant data come back with rounding errors.
        margin = max(margin, 1e-6 * abs(high), 1e-300)
        return cls(low, high, float(values.std()), quartile, margin, lognormal, family)

    def tally(self, layers: dict[str, Floats]) -> Counter[str]:
        """Counts, which are all that tiles hand on. So a tile's extremes travel in their keys."""
        value = layers["value"]
        known = value[~np.isnan(value)]
        if not len(known):
            return Counter()
        counts = Counter({f"extreme={extreme:.4g}": 1 for extreme in (known.min(), known.max())})
        outside = (known < self.low - self.margin) | (known > self.high + self.margin)
        counts["outside"], counts["negative"] = int(outside.sum()), int((known < 0).sum())
        if self.lognormal and "variance" in layers and value.ndim == 1:
            # For a lognormal variable, (mean / median)² = 1 + variance / mean².
            wide = layers["variance"] > (_INFLATION**2 - 1) * value**2
            counts["inflated"] = int((wide & (value > self.upper_quartile)).sum())
        return counts

    def notes(self, counts: Counter[str], total: int) -> list[Note]:
        extremes = [float(key[8:]) for key in counts if key.startswith("extreme=")]
        if not extremes:
            return []
        lowest, highest = min(extremes), max(extremes)
        facts = {"total": total, "low": self.low, "high": self.high}
        notes = []
        if counts["inflated"]:
            notes.append(Note("note.inflated", count=counts["inflated"], worst=highest, **facts))
        elif counts["outside"]:
            worst = lowest if self.low - lowest > highest - self.high else highest
            advice = Note(f"advice.outside_{'log' if self.lognormal else self.family}")
            count = counts["outside"]
            notes.append(Note("note.overshoot", count=count, worst=worst, advice=advice, **facts))
        if self.low >= 0 and lowest < -_NEGATIVE * self.deviation < 0:
            advice = Note(f"advice.negative_{self.family}")
            count = counts["negative"]
            notes.append(Note("note.negative", count=count, worst=lowest, advice=advice, **facts))
        return notes


@dataclass(frozen=True, eq=False, kw_only=True)
class CheckedJob(Job):
    """A job whose notes end with the checks: `findings` on the data, then those on its tiles.

    `box` is `(2, d)`: the lowest and highest coordinates of the data, in the sample's metric.
    """

    box: Floats
    plausible: Plausible | None = None
    findings: tuple[Note, ...] = ()

    def tile(self, part: Any) -> Patch:
        patch = super().tile(part)
        first = next(iter(patch.layers.values()))
        estimated = ~np.isnan(first if first.ndim == 1 else first[:, 0])
        counts = Counter(places=int(estimated.sum()), values=int((~np.isnan(first)).sum()))
        if not self._corners_are_near(part):
            places = self.at[part] if isinstance(self.at, np.ndarray) else self.at.points(*part)
            counts["far"] = int(self._are_far(places[estimated]).sum())
        if self.plausible and "value" in patch.layers:
            counts.update(self.plausible.tally(patch.layers))
        patch.counts.update({_PREFIX + key: count for key, count in counts.items()})
        return patch

    def _are_far(self, places: Floats) -> Flags:
        points = self.predictor.sample.metric.points(places)
        beyond = np.linalg.norm(points - points.clip(*self.box), axis=1)
        diagonal = np.linalg.norm(self.box[1] - self.box[0])
        return np.asarray((beyond > _FAR * diagonal) & (diagonal > 0))

    def _corners_are_near(self, part: Any) -> bool:
        """Off the sphere, a window's furthest cell from a box is one of its corners."""
        if isinstance(self.at, np.ndarray) or self.predictor.sample.metric.sphere:
            return False
        ends = (slice(span.start, span.stop, max(span.stop - span.start - 1, 1)) for span in part)
        return not self._are_far(self.at.points(*ends)).any()

    def notes(self, counts: Counter[str]) -> tuple[Note, ...]:
        own, others = Counter[str](), Counter[str]()
        for key, count in counts.items():
            (own if key.startswith(_PREFIX) else others)[key.removeprefix(_PREFIX)] = count
        notes = [*super().notes(others), *self.findings]
        if self.plausible:
            notes += self.plausible.notes(own, own["values"])
        if own["far"]:
            notes.append(Note("note.far_targets", count=own["far"], total=own["places"]))
        return tuple(notes)
