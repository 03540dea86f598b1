"""Gridding without a model, the comparison of methods, and isolines."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from geopaq.geostat.arrays import as_floats
from geopaq.geostat.cluster import tiles_on
from geopaq.geostat.estimation import Estimate, Job, data_frame, grid_of, run_job
from geopaq.geostat.geometry import Grid
from geopaq.geostat.gridding.comparison import compare_methods, refusal_notes, standing_columns
from geopaq.geostat.gridding.registry import cells_for, gridder_named, make_gridder, prepared_values
from geopaq.geostat.isolines import Isoline, choose_levels, masked, trace_isolines
from geopaq.geostat.kriging.recipe import Recipe
from geopaq.geostat.metric import Metric
from geopaq.geostat.models.model import Model
from geopaq.geostat.models.notation import as_model
from geopaq.geostat.polygons import Mask
from geopaq.geostat.sample import make_sample
from geopaq.geostat.search.rules import Search
from geopaq.library.estimating import targets_of
from geopaq.library.warning import warn

if TYPE_CHECKING:
    import pandas


def grid(
    points: ArrayLike,
    values: ArrayLike,
    *,
    method: str = "idw",
    at: Grid | ArrayLike | None = None,
    search: Search | None = None,
    cell: float | None = None,
    mask: Mask | None = None,
    coefficient: float = 1.0,
    constant: float = 0.0,
    valid: tuple[float, float] | None = None,
    log_threshold: float | None = None,
    duplicates: str = "mean",
    x_scale: float = 1.0,
    client: Any = None,
    **options: Any,
) -> Estimate:
    """Grid by a named method, whose own `options` are listed in `docs/gridding.md`.

    Values are multiplied by `coefficient`, added to `constant` and kept if `valid`. With a
    `log_threshold`, log10(value + threshold) is gridded and then brought back.
    """
    prepared, transform = prepared_values(
        as_floats(values, "values"), coefficient, constant, valid, log_threshold
    )
    sample = make_sample(
        points,
        prepared,
        duplicates=duplicates if gridder_named(method).merges else None,
        metric=Metric(x_scale),
    )
    cells = cells_for(method, sample, at, cell, options.get("fill"))
    gridder = make_gridder(method, cells, x_scale, search, transform, **options)
    result = run_job(
        Job(gridder.prepare(sample), cells if at is None else targets_of(at, sample, cell), mask),
        tiles_on(client),
    )
    warn(result.notes)
    return result


def compare(
    points: ArrayLike,
    values: ArrayLike,
    *,
    methods: Sequence[str] | None = None,
    model: Model | str | None = None,
    scheme: str = "k-fold",
    folds: int = 10,
    cell: float | None = None,
    duplicates: str = "mean",
    x_scale: float = 1.0,
) -> "pandas.DataFrame":
    """Cross-validate kriging and the gridding methods on the same folds, best first."""
    sample = make_sample(points, values, duplicates=duplicates, metric=Metric(x_scale))
    standings = compare_methods(
        sample,
        lambda: Recipe(model=model and as_model(model)).settle(sample)[0],
        methods,
        scheme,
        folds,
        cell,
    )
    warn((*sample.notes, *refusal_notes(standings)))
    return data_frame(standing_columns(standings))


def contour(
    result: Estimate,
    *,
    levels: Sequence[float] | None = None,
    base: float | None = None,
    interval: float | None = None,
    logarithmic: bool = False,
    gravitational: bool = False,
    mask: Mask | None = None,
) -> list[Isoline]:
    """The isolines of a gridded result. By default, at about ten round levels."""
    values = masked(result, mask).value
    return trace_isolines(
        grid_of(result),
        values,
        choose_levels(values, levels, base, interval, logarithmic),
        gravitational,
    )
