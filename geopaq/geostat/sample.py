"""Measurements made ready for a method: complete, and one to a place."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Flags, Floats, Indices, as_column, as_columns, as_points
from geopaq.geostat.metric import PLAIN, Metric
from geopaq.messages import Note, exact, require, require_choice

DUPLICATE_RULES = ("mean", "median", "first", "drop", "error")
# Closer than this share of the survey's extent, two stations are one to a kriging system.
_SAME_PLACE = 1e-8


@dataclass(frozen=True, eq=False)
class Sample:
    """`(n, d)` points as the metric gives them, with what was measured there.

    `values` is `(n,)`, or `(n, k)` for several variables that share their stations and their
    model. `external` is `(n, q)` covariates, and `error` the `(n,)` variances of measurement
    error. `rows` says where each datum came from in the input.
    """

    points: Floats
    values: Floats
    rows: Indices
    external: Floats | None = None
    error: Floats | None = None
    metric: Metric = PLAIN
    notes: tuple[Note, ...] = ()

    def __post_init__(self) -> None:
        if self.external is not None and self.external.ndim == 1:
            object.__setattr__(self, "external", self.external[:, None])

    def __len__(self) -> int:
        return len(self.values)

    @property
    def places(self) -> Floats:
        """The points in the caller's own units."""
        return self.metric.places(self.points)

    def take(self, chosen: Indices | Flags) -> Self:
        return replace(
            self,
            points=self.points[chosen],
            values=self.values[chosen],
            rows=self.rows[chosen],
            external=None if self.external is None else self.external[chosen],
            error=None if self.error is None else self.error[chosen],
        )

    def ordered(self) -> Self:
        """Sorted by place, so that nothing downstream depends on the order of the input."""
        return self.take(np.argsort(self.points[:, 0] + 1j * self.points[:, 1], kind="stable"))

    def at_most(self, count: int) -> Self:
        """A seeded random subset, the same for any order of the input."""
        if len(self) <= count:
            return self.ordered()
        return self.ordered().take(np.sort(np.random.default_rng(0).permutation(len(self))[:count]))


def make_sample(
    points: ArrayLike,
    values: ArrayLike,
    *,
    external: ArrayLike | None = None,
    error: ArrayLike | None = None,
    duplicates: str | None = "mean",
    metric: Metric = PLAIN,
    several: bool = False,
) -> Sample:
    """Leave out rows with a NaN, and merge stations at one place unless `duplicates` is None.

    With `several`, the values are `(n, k)`.
    """
    places = metric.points(as_points(points, "points"))
    count = len(places)
    if error is not None and np.ndim(error) == 0:
        error = np.full(count, error)
    sample = Sample(
        places,
        as_columns(values, count, "values") if several else as_column(values, count, "values"),
        np.arange(count),
        None if external is None else as_columns(external, count, "external"),
        None if error is None else as_column(error, count, "error"),
        metric,
    )
    require(
        sample.error is None or not (sample.error < 0).any(),
        "error.not_negative",
        "error",
        name="error",
    )
    parts = [places, sample.values, sample.external, sample.error]
    table = np.column_stack([part for part in parts if part is not None])
    complete: Flags = np.asarray(~np.isnan(table).any(axis=1))
    require(complete.any(), "error.no_data")
    if not complete.all():
        note = Note("note.incomplete", count=int((~complete).sum()))
        sample = replace(sample.take(complete), notes=(note,))
    return sample if duplicates is None else _merge(sample, duplicates)


def same_place_distance(points: Floats) -> float:
    extent = max(np.ptp(points[:, 0]), np.ptp(points[:, 1]))
    return float(max(_SAME_PLACE * extent, 8 * np.spacing(np.abs(points).max())))


def _first_at_place(points: Floats) -> Indices:
    """For each point, the first row that stands at the same place."""
    reach = same_place_distance(points)
    first = np.arange(len(points))
    by_x = np.argsort(points[:, 0])
    close = np.diff(points[by_x, 0]) <= reach
    suspects = np.union1d(by_x[:-1][close], by_x[1:][close])
    if len(suspects):
        # Exact repeats go first: a thousand readings at one well would make half a million pairs.
        distinct, which = np.unique(points[suspects] @ (1, 1j), return_inverse=True)
        tree = KDTree(np.column_stack([distinct.real, distinct.imag]))
        pairs = tree.query_pairs(reach, output_type="ndarray")
        links = coo_array((np.ones(len(pairs)), pairs.T), shape=(len(distinct),) * 2)
        place = connected_components(links, directed=False)[1][which]
        first[suspects] = suspects[np.unique(place, return_index=True)[1]][place]
    return first


def _merge(sample: Sample, rule: str) -> Sample:
    require_choice(rule, DUPLICATE_RULES, "duplicates")
    first = _first_at_place(sample.points)
    if (first == np.arange(len(first))).all():
        return sample
    kept, place, counts = np.unique(first, return_inverse=True, return_counts=True)
    shared = counts > 1
    x, y = sample.places[kept[shared][0]]
    facts: dict[str, Any] = {
        "count": counts[shared].sum(),
        "places": shared.sum(),
        "x": exact(x),
        "y": exact(y),
    }
    require(rule != "error", "error.duplicates", **facts)
    note = Note("note.duplicates", action=Note(f"duplicates.{rule}"), **facts)
    merged = replace(sample.take(kept), notes=(*sample.notes, note))
    if rule == "first":
        return merged
    if rule == "drop":
        require(not shared.all(), "error.no_data")
        return merged.take(~shared)

    def mean(column: Floats) -> Floats:
        return np.bincount(place, column) / counts

    def median(column: Floats) -> Floats:
        ranked, start = column[np.lexsort((column, place))], counts.cumsum() - counts
        middle: Floats = (ranked[start + (counts - 1) // 2] + ranked[start + counts // 2]) / 2
        return middle

    return replace(
        merged,
        values=np.apply_along_axis(mean if rule == "mean" else median, 0, sample.values),
        external=None if sample.external is None else np.apply_along_axis(mean, 0, sample.external),
        error=None if sample.error is None else mean(sample.error) / counts,
    )
