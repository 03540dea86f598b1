"""Gridding without a model, the comparison of methods, and isolines."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from geopaq.geostat.cluster import tiles_on
from geopaq.geostat.estimation import data_frame, grid_of
from geopaq.geostat.geometry import Grid, Volume
from geopaq.geostat.gridding.gridder import WHOLE_SEARCH
from geopaq.geostat.isolines import Isoline, choose_levels, masked, trace_isolines
from geopaq.geostat.models.model import Model
from geopaq.geostat.search.rules import Search
from geopaq.library.arguments import MaskLike, groups_from, survey_from, targets_from
from geopaq.library.geometries import as_mask
from geopaq.library.results.estimates import Estimate, content_of, present
from geopaq.library.warning import warn
from geopaq.messages import require
from geopaq.methods.batch.fitting import Batch, fit_gridder_by
from geopaq.methods.comparison import compare_methods
from geopaq.methods.fitted import FittedMethod
from geopaq.methods.gridding import check_own_options, fit_gridder
from geopaq.options.gridding import GriddingOptions
from geopaq.options.kriging import KrigingOptions
from geopaq.options.validation import ComparisonOptions
from geopaq.survey.places import Site

if TYPE_CHECKING:
    import pandas


def grid(
    points: ArrayLike,
    values: ArrayLike,
    *,
    method: str = "idw",
    at: Grid | Volume | ArrayLike | None = None,
    search: Search | None = None,
    cell: float | None = None,
    mask: MaskLike = None,
    coefficient: float = 1.0,
    constant: float = 0.0,
    valid: tuple[float, float] | None = None,
    log_threshold: float | None = None,
    transform: str | None = None,
    shift: float = 0.0,
    by: ArrayLike | str | None = None,
    duplicates: str = "mean",
    lonlat: bool = False,
    sphere: bool = False,
    crs: str | None = None,
    x_scale: float = 1.0,
    client: Any = None,
    **options: Any,
) -> Estimate:
    """Grid by a method that needs no model, and gives no variance.

    Args:
        points: The `(n, 2)` or `(n, 3)` places of the data. A row with a NaN is left out.
        values: The `(n,)` measurements.
        method: "idw", "nearest", "cell-mean", "circles", "moving-average", "bilinear", "linear",
            "cubic", "minimum-curvature", "polynomial", "rbf", "biharmonic" or "shepard".
        coefficient: The values are first multiplied by this.
        constant: This is then added to them.
        valid: Only the values between these two limits are then kept.
        log_threshold: log10(value + this) is gridded, and brought back.
        options: Those of the method. idw has `power` and `smoothing`; rbf has `kernel`, `width`
            and `smoothing`; polynomial has `degree`; minimum-curvature has `tension`; circles
            has `max_radius` and `angles`; cell-mean has `angles`; moving-average has
            `statistic`; and nearest has `fill`, an `Estimate` whose gaps are to be filled.
        at, search, cell, mask, transform, shift, by, duplicates, lonlat, sphere, crs, x_scale,
        client: As for `krige`.
    """
    arguments = locals() | options
    check_own_options(method, options)
    require(not options.keys() & WHOLE_SEARCH, "error.search_argument")
    survey, gridding = survey_from(arguments), GriddingOptions.among(arguments)
    targets, groups = targets_from(arguments, survey), groups_from(arguments, survey)
    fitted: Batch | FittedMethod
    if groups:
        fitted = fit_gridder_by(survey, groups, gridding, targets)
    else:
        fitted = fit_gridder(survey, gridding, targets)
    result = fitted.predict(tiles=tiles_on(client))
    warn(result.notes)
    return present(result, survey, arguments)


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
    lonlat: bool = False,
    sphere: bool = False,
    crs: str | None = None,
    x_scale: float = 1.0,
) -> "pandas.DataFrame":
    """Cross-validate kriging and the gridding methods on the same folds.

    Args:
        points: The `(n, 2)` or `(n, 3)` places of the data. A row with a NaN is left out.
        values: The `(n,)` measurements.
        methods: "kriging", and any of the methods of `grid`. By default, all of them.
        scheme: Whether random groups ("k-fold") or areas ("blocks") are withheld.
        folds: The number of groups or areas.
        cell: The cell size, for the methods that depend on one.
        model, duplicates, lonlat, sphere, crs, x_scale: As for `krige`.

    Returns:
        A row for each method, the best first.
    """
    arguments = locals()
    options, kriging = ComparisonOptions.among(arguments), KrigingOptions(model=model or None)
    comparison = compare_methods(survey_from(arguments), options, kriging, cell)
    warn(comparison.notes)
    return data_frame(comparison.columns())


def contour(
    result: Estimate,
    *,
    levels: Sequence[float] | None = None,
    base: float | None = None,
    interval: float | None = None,
    logarithmic: bool = False,
    gravitational: bool = False,
    mask: MaskLike = None,
) -> list[Isoline]:
    """The isolines of a gridded result. By default, at about ten round levels.

    Args:
        result: An `Estimate` on a grid.
        levels: The levels themselves.
        base: The lowest level, which goes with `interval`.
        interval: The difference between two levels.
        logarithmic: Takes the levels 1, 2, 5, 10, 20 and so on.
        gravitational: Places the crossings by Donnay's inverse-square rule, not linearly.
        mask: Lines are drawn only where it keeps the cells.
    """
    frame = content_of(result).frame
    values = masked(result, as_mask(mask, Site.of_grid(frame, grid_of(result)))).value
    return trace_isolines(
        grid_of(result),
        values,
        choose_levels(values, levels, base, interval, logarithmic),
        gravitational,
    )
