"""Cross-validation of any method."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from geopaq.geostat.arrays import Floats, Indices, is_whole, quotient
from geopaq.geostat.estimation import Method, Patch, coordinate_columns, counted_notes, data_frame
from geopaq.geostat.geometry import compact_chunks
from geopaq.geostat.holes import holes_of
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import Sample, order_by_place
from geopaq.geostat.work import parallel
from geopaq.messages import Note, require, require_choice
from geopaq.options.validation import SCHEMES

if TYPE_CHECKING:
    import pandas

_Z95 = 1.959963984540054


@dataclass(frozen=True, eq=False)
class Validation:
    """Each datum beside its estimate from the others, in the order of the input's `rows`."""

    rows: Indices
    points: Floats
    observed: Floats
    value: Floats
    variance: Floats
    notes: tuple[Note, ...] = ()
    model: Model | None = None
    method: str = ""
    crs: str | None = None

    @property
    def error(self) -> Floats:
        """Estimated minus observed."""
        return self.value - self.observed

    @property
    def standardised(self) -> Floats:
        return quotient(self.error, np.sqrt(self.variance))

    @property
    def mean_error(self) -> float:
        return _mean(self.error)

    @property
    def rmse(self) -> float:
        return math.sqrt(_mean(self.error**2))

    @property
    def msse(self) -> float:
        """The mean squared standardised error, which is 1 if the variances are right."""
        return _mean(self.standardised**2)

    @property
    def coverage(self) -> float:
        """The share of data within their 95% interval."""
        scores = self.standardised
        return _mean((np.abs(scores[~np.isnan(scores)]) <= _Z95).astype(float))

    def columns(self) -> dict[str, Floats]:
        return coordinate_columns(self.points) | {
            "observed": self.observed,
            "value": self.value,
            "variance": self.variance,
            "error": self.error,
            "standardised": self.standardised,
        }

    def to_frame(self) -> "pandas.DataFrame":
        return data_frame(self.columns())


def _mean(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else math.nan


def folds_of(sample: Sample, scheme: str, count: int = 10) -> Indices | None:
    """Each datum's fold, seeded and free of the row order. None is leave-one-out.

    Blocks are cut in plan. "holes" keeps each hole whole, and makes fewer folds if holes are few.
    """
    require_choice(scheme, dict.fromkeys([*SCHEMES, "holes"]), "scheme")
    if scheme == "leave-one-out":
        return None
    require(is_whole(count, 2), "error.count", "folds", name=Note("field.folds"), least=2)
    if scheme == "holes":
        require(sample.has_depth, "error.needs_depth", "scheme", name=scheme)
        hole = holes_of(sample.points)
        require(hole.any(), "error.one_hole", "scheme")
        fold_of_hole: Indices = np.random.default_rng(0).permutation(hole.max() + 1) % count
        return fold_of_hole[hole]
    require(count <= len(sample), "error.too_few", "folds", count=len(sample), least=count)
    places = sample.places if sample.metric.sphere else sample.points
    order, folds, y = order_by_place(places), np.empty(len(sample), np.intp), places[:, 1]
    if scheme == "k-fold":
        folds[order] = np.random.default_rng(0).permutation(len(sample)) % count
        return folds
    # Strips from west to east, each cut from south to north, with equal numbers in all blocks.
    parts = np.array_split(np.arange(len(sample)), count)
    for strip in np.array_split(np.arange(count), round(math.sqrt(count))):
        rows = order[parts[strip[0]][0] : parts[strip[-1]][-1] + 1]
        folds[rows[np.argsort(y[rows], kind="stable")]] = np.repeat(
            strip, [len(parts[block]) for block in strip]
        )
    return folds


def cross_validate(method: Method, sample: Sample, folds: Indices | None = None) -> Validation:
    require(len(sample) >= 3, "error.too_few", count=len(sample), least=3)
    value, variance = np.full((2, len(sample)), np.nan)
    counts: Counter[str] = Counter()
    if folds is None:
        predictor = method.prepare(sample)
        sample = predictor.sample
        chunks = compact_chunks(sample.points, 16_384)
        found: Iterable[Patch] = parallel(predictor.leave_one_out, chunks)
    else:
        chunks = [np.flatnonzero(folds == fold) for fold in range(folds.max() + 1)]

        def withhold(fold: int) -> Patch:
            rows = folds == fold
            return method.prepare(sample.take(~rows)).predict(
                sample.points[rows], None if sample.external is None else sample.external[rows]
            )

        found = parallel(withhold, range(len(chunks)))
    for patch, rows in zip(found, chunks, strict=True):
        value[rows], variance[rows] = patch.layers["value"], patch.layers.get("variance", np.nan)
        counts.update(patch.counts)
    if sample.error is not None:
        variance += sample.error  # What is withheld is a measurement, error and all.
    order = np.argsort(sample.rows)
    return Validation(
        sample.rows[order],
        sample.places[order],
        sample.values[order],
        value[order],
        variance[order],
        (*sample.notes, *counted_notes(counts)),
    )
