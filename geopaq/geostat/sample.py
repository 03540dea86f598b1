"""Measurements made ready for a method: complete, and one to a place."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from geopaq.geostat.arrays import Flags, Floats, Indices, as_column, as_columns, as_points, sides_of
from geopaq.geostat.metric import PLAIN, Metric
from geopaq.messages import GeopaqError, Note, exact, require, require_choice
from geopaq.options.reading import DUPLICATE_RULES as DUPLICATE_RULES

# Closer than this share of the survey's extent, two stations are one to a kriging system.
_SAME_PLACE = 1e-8


@dataclass(frozen=True, eq=False)
class Repeats:
    """The readings at the places that had several, kept as evidence of a nugget.

    For each reading, `rows` is the row of the datum that stands for its place, and `merged` that
    datum's value. `averaged` says whether the datum is made of all its readings, or is one of them.
    """

    rows: Indices
    readings: Floats
    merged: Floats
    averaged: bool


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
    repeats: Repeats | None = None

    def __post_init__(self) -> None:
        if self.external is not None and self.external.ndim == 1:
            object.__setattr__(self, "external", self.external[:, None])

    def __len__(self) -> int:
        return len(self.values)

    @property
    def places(self) -> Floats:
        """The points in the caller's own units."""
        return self.metric.places(self.points)

    @property
    def has_depth(self) -> bool:
        """Whether the places have a third coordinate. Those on a sphere do not."""
        return self.points.shape[1] == 3 and not self.metric.sphere

    def transformed(self, forward: Callable[[Floats], Floats]) -> Self:
        """The sample in other units, with the repeated readings that have a value there."""
        sample = replace(self, values=forward(self.values), repeats=None)
        if self.repeats is None:
            return sample
        try:
            readings, merged = forward(self.repeats.readings), forward(self.repeats.merged)
        except GeopaqError:  # Such as a reading of 0 under a logarithm, in a mean above 0.
            return sample
        return replace(sample, repeats=replace(self.repeats, readings=readings, merged=merged))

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
        return self.take(order_by_place(self.points))

    def at_most(self, count: int) -> Self:
        """A seeded random subset, the same for any order of the input."""
        if len(self) <= count:
            return self.ordered()
        return self.ordered().take(np.sort(np.random.default_rng(0).permutation(len(self))[:count]))


def order_by_place(points: Floats) -> Indices:
    """By x, then y, then z."""
    if points.shape[1] == 2:  # Complex numbers sort in that order, and faster.
        return np.argsort(points[:, 0] + 1j * points[:, 1], kind="stable")
    return np.lexsort(points.T[::-1])


def require_flat(sample: Sample, method: object) -> None:
    """Refuse depth and the sphere, for a method that works in a plane."""
    require(not sample.has_depth, "error.flat_method", method=method)
    require(not sample.metric.sphere, "error.plane_method", method=method)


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
    places = as_points(points, "points", (2, 3))
    metric = metric.numbering(places)
    count = len(places)
    if error is not None and np.ndim(error) == 0:
        error = np.full(count, error)
    sample = Sample(
        metric.points(places),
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
    sides = sides_of(points)
    # Depths or dates may span far less than the plan does, and must still be told apart.
    extent = min((side for side in (sides[:2].max(), *sides[2:]) if side > 0), default=0.0)
    return float(max(_SAME_PLACE * extent, 8 * np.spacing(np.abs(points).max())))


def linked_sets(pairs: Indices, count: int) -> Indices:
    """Number the sets into which `(m, 2)` links join `count` items."""
    from scipy.sparse.csgraph import connected_components  # Slow to import, and seldom needed.

    links = scipy.sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(count, count))
    sets: Indices = connected_components(links, directed=False)[1].astype(np.intp)
    return sets


def distinct_points(points: Floats) -> tuple[Floats, Indices]:
    """The points without their exact repeats, and which of those each point is."""
    order = order_by_place(points)
    ranked = points[order]
    is_new = np.append(True, (ranked[1:] != ranked[:-1]).any(axis=1))
    which = np.empty(len(points), np.intp)
    which[order] = is_new.cumsum() - 1
    return ranked[is_new], which


def _first_at_place(points: Floats) -> Indices:
    """For each point, the first row that stands at the same place."""
    tolerance = same_place_distance(points)
    first = np.arange(len(points))
    # Only points that are close along every axis can be close.
    suspects = np.arange(len(points))
    for coordinate in points.T:
        ranked = suspects[np.argsort(coordinate[suspects])]
        close = np.diff(coordinate[ranked]) <= tolerance
        suspects = np.union1d(ranked[:-1][close], ranked[1:][close])
    if len(suspects):
        # Exact repeats go first: a thousand readings at one well would make half a million pairs.
        distinct, place = distinct_points(points[suspects])
        pairs = scipy.spatial.KDTree(distinct).query_pairs(tolerance, output_type="ndarray")
        if len(pairs):
            place = linked_sets(pairs, len(distinct))[place]
        first[suspects] = suspects[np.unique(place, return_index=True)[1]][place]
    return first


def _merge(sample: Sample, rule: str) -> Sample:
    require_choice(rule, DUPLICATE_RULES, "duplicates")
    first = _first_at_place(sample.points)
    if (first == np.arange(len(first))).all():
        return sample
    kept, place, counts = np.unique(first, return_inverse=True, return_counts=True)
    shared = counts > 1
    # Projected coordinates have more digits than anyone measured.
    x, *others = (float(f"{each:.10g}") for each in sample.places[kept[shared][0]])
    facts: dict[str, Any] = {
        "count": counts[shared].sum(),
        "places": shared.sum(),
        "x": exact(x),
        "y": ", ".join(map(exact, others)),
    }
    require(rule != "error", "error.duplicates", **facts)
    note = Note("note.duplicates", action=Note(f"duplicates.{rule}"), **facts)
    merged = replace(sample.take(kept), notes=(*sample.notes, note))
    if rule == "drop":
        require(not shared.all(), "error.no_data")
        return merged.take(~shared)

    def mean(column: Floats) -> Floats:
        return np.bincount(place, column) / counts

    def median(column: Floats) -> Floats:
        ranked, start = column[np.lexsort((column, place))], counts.cumsum() - counts
        middle: Floats = (ranked[start + (counts - 1) // 2] + ranked[start + counts // 2]) / 2
        return middle

    if rule != "first":
        merged = replace(
            merged,
            values=np.apply_along_axis(mean if rule == "mean" else median, 0, sample.values),
            external=None
            if sample.external is None
            else np.apply_along_axis(mean, 0, sample.external),
            error=None if sample.error is None else mean(sample.error) / counts,
        )
    repeated = shared[place]
    datum = place[repeated]
    repeats = Repeats(
        merged.rows[datum], sample.values[repeated], merged.values[datum], rule != "first"
    )
    return replace(merged, repeats=repeats)
