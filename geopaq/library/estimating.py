"""Kriging and its validation."""

import math
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from geopaq.geostat.arrays import Floats, as_column, as_floats, as_points
from geopaq.geostat.cluster import tiles_on
from geopaq.geostat.estimation import Estimate, Job, run_job
from geopaq.geostat.geometry import Grid
from geopaq.geostat.kriging.recipe import Recipe, cell_size, with_blocks
from geopaq.geostat.metric import Metric
from geopaq.geostat.models.model import Model
from geopaq.geostat.polygons import Mask
from geopaq.geostat.sample import Sample, make_sample
from geopaq.geostat.search.rules import Search
from geopaq.geostat.validation import Validation, cross_validate, folds_of
from geopaq.library.warning import warn
from geopaq.messages import require


def targets_of(at: Grid | ArrayLike | None, sample: Sample, cell: float | None) -> Grid | Floats:
    if at is None:
        return Grid.over(sample.places, cell, x_scale=sample.metric.x_scale)
    return at if isinstance(at, Grid) else as_points(at, "at")


def _second(
    secondary: tuple[ArrayLike, ArrayLike] | None, duplicates: str, x_scale: float
) -> Sample | None:
    return (
        None
        if secondary is None
        else make_sample(*secondary, duplicates=duplicates, metric=Metric(x_scale))
    )


def krige(
    points: ArrayLike,
    values: ArrayLike,
    *,
    model: Model | str | None = None,
    at: Grid | ArrayLike | None = None,
    search: Search | None = None,
    block: tuple[int, int] | None = None,
    cell: float | None = None,
    mask: Mask | None = None,
    mean: float | None = None,
    drift: int | None = None,
    external: ArrayLike | None = None,
    external_at: ArrayLike | Estimate | None = None,
    secondary: tuple[ArrayLike, ArrayLike] | None = None,
    secondary_model: Model | str | None = None,
    cross_model: Model | str | None = None,
    error: ArrayLike | None = None,
    transform: str | None = None,
    back: str = "mean",
    exceed: float | None = None,
    confidence: float | None = None,
    local_variance: bool = False,
    with_drift: bool = False,
    duplicates: str = "mean",
    x_scale: float = 1.0,
    client: Any = None,
) -> Estimate:
    """Krige `(n,)` values at `(n, 2)` points onto a grid, or onto `(m, 2)` targets.

    With no `model`, one is chosen and kept in the result. With no `at`, a grid covers the data.
    `docs/library.md` describes the other options.
    """
    sample = make_sample(
        points,
        values,
        external=external,
        error=error,
        duplicates=duplicates,
        metric=Metric(x_scale),
    )
    targets = targets_of(at, sample, cell)
    require((external is None) == (external_at is None), "error.external_targets")
    if external_at is not None and not isinstance(external_at, Estimate):
        shape = targets.shape if isinstance(targets, Grid) else (len(targets),)
        external_at = as_column(
            as_floats(external_at, "external_at").ravel(), math.prod(shape), "external_at"
        ).reshape(shape)
    recipe = Recipe(
        model=model,
        search=search or Search(),
        drift=drift,
        mean=mean,
        secondary=_second(secondary, duplicates, x_scale),
        secondary_model=secondary_model,
        cross_model=cross_model,
        transform=transform,
    )
    estimator, sample = recipe.settle(sample)
    estimator = with_blocks(estimator, cell_size(targets, cell, x_scale), block, x_scale)
    estimator = replace(
        estimator,
        back=back,
        exceed=exceed,
        confidence=confidence,
        local_variance=local_variance,
        with_drift=with_drift,
    )
    covariates = () if external_at is None else (external_at,)
    result = run_job(Job(estimator.prepare(sample), targets, mask, covariates), tiles_on(client))
    warn(result.notes)
    return replace(result, model=estimator.kriging.model)


def validate(
    points: ArrayLike,
    values: ArrayLike,
    *,
    model: Model | str | None = None,
    search: Search | None = None,
    scheme: str = "leave-one-out",
    folds: int = 10,
    mean: float | None = None,
    drift: int | None = None,
    external: ArrayLike | None = None,
    secondary: tuple[ArrayLike, ArrayLike] | None = None,
    secondary_model: Model | str | None = None,
    cross_model: Model | str | None = None,
    error: ArrayLike | None = None,
    transform: str | None = None,
    local_variance: bool = False,
    duplicates: str = "mean",
    x_scale: float = 1.0,
) -> Validation:
    """Estimate each datum from the others. `scheme` is "leave-one-out", "k-fold" or "blocks".

    The options are those of `krige`. With a transform, the result is in transformed units.
    """
    sample = make_sample(
        points,
        values,
        external=external,
        error=error,
        duplicates=duplicates,
        metric=Metric(x_scale),
    )
    recipe = Recipe(
        model=model,
        search=search or Search(),
        drift=drift,
        mean=mean,
        secondary=_second(secondary, duplicates, x_scale),
        secondary_model=secondary_model,
        cross_model=cross_model,
        transform=transform,
    )
    estimator, sample = recipe.settle(sample)
    found = cross_validate(
        replace(estimator, local_variance=local_variance).for_validation(),
        sample,
        folds_of(sample, scheme, folds),
    )
    warn(found.notes)
    return replace(found, model=estimator.kriging.model)
