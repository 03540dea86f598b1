"""Kriging and its validation."""

from typing import Any

from numpy.typing import ArrayLike

from geopaq.geostat.cluster import tiles_on
from geopaq.geostat.geometry import Grid, Volume
from geopaq.geostat.models.model import Model
from geopaq.library.arguments import (
    DriftsAtTargets,
    MaskLike,
    groups_from,
    survey_from,
    targets_from,
)
from geopaq.library.results.described import in_model_units
from geopaq.library.results.estimates import Estimate, present
from geopaq.library.results.structure import Validation
from geopaq.library.warning import warn
from geopaq.methods.batch.fitting import Batch, fit_kriging_by, validate_kriging
from geopaq.methods.fitted import FittedMethod
from geopaq.methods.kriging import fit_kriging
from geopaq.options.kriging import KrigingOptions
from geopaq.options.search import Search
from geopaq.options.validation import ValidationOptions


def krige(
    points: ArrayLike,
    values: ArrayLike,
    *,
    model: Model | str | None = None,
    at: Grid | Volume | ArrayLike | None = None,
    search: Search | None = None,
    block: tuple[int, ...] | None = None,
    cell: float | None = None,
    mask: MaskLike = None,
    mean: float | None = None,
    drift: int | None = None,
    external: ArrayLike | None = None,
    external_at: DriftsAtTargets | None = None,
    secondary: tuple[ArrayLike, ArrayLike] | None = None,
    secondary_model: Model | str | None = None,
    cross_model: Model | str | None = None,
    error: ArrayLike | None = None,
    transform: str | None = None,
    shift: float = 0.0,
    back: str = "mean",
    exceed: float | None = None,
    confidence: float | None = None,
    local_variance: bool = False,
    variance_factor: float = 1.0,
    with_drift: bool = False,
    by: ArrayLike | str | None = None,
    duplicates: str = "mean",
    lonlat: bool = False,
    sphere: bool = False,
    crs: str | None = None,
    x_scale: float = 1.0,
    client: Any = None,
) -> Estimate:
    """Estimate a variable, and the variance of its error, by kriging.

    The equations are those of Chilès and Delfiner, Geostatistics (2012), chapters 3 to 5.

    Args:
        points: The `(n, 2)` or `(n, 3)` places of the data. A row with a NaN is left out.
            Or a GeoDataFrame of points, or a data frame with columns named as coordinates.
        values: The `(n,)` measurements, or the name of their column in `points`. So may
            `external`, `error` and `secondary` be names of columns.
        model: A variogram model, or its notation such as "nug(0.1) + sph(1, 150)". Left out, it
            is chosen by restricted maximum likelihood, and kept in the result.
        at: A `Grid`, a `Volume`, or places like the data's. Left out, cells cover the data.
            A data frame or an xarray grid serves too, in its own coordinate system.
        search: Which data serve each target. By default, the 32 nearest.
        block: Estimate the mean of each cell, from this many points along each axis.
        cell: The cell size of the default grid, or the size of blocks around scattered targets.
        mask: Only the targets that it keeps are estimated. A `Mask`, shapely polygons, a
            GeoDataFrame, an xarray array or a file.
        mean: A known mean, which makes it simple kriging.
        drift: 1 or 2, the degree of a polynomial drift, which makes it universal kriging.
        external: External drifts at the data: `(n,)` for one, or `(n, q)` for several.
            A drift given as an xarray grid is read at the data and at the targets.
        external_at: The same drifts at the targets: `(m,)` values, `(ny, nx)` values on a grid,
            or a gridded `Estimate` to interpolate. For several, a list of these, or one array
            with a last axis of length q.
        secondary: The `(points, values)` of a second variable, which makes it cokriging.
        secondary_model: The model of the second variable. Give all three models, or none.
        cross_model: The model of the cross-variogram.
        error: The variance of the measurement error: one number, or one for each datum.
        transform: "log", "log10" or "nscore". The model, `mean` and `error` are then in
            transformed units, and the result is in the measured ones.
        shift: Added to the values before a logarithm.
        back: Whether the back-transform gives the "mean" or the "median"; "no" leaves the result
            in transformed units.
        exceed: Adds the layer "probability", of a value above this one.
        confidence: Adds the layers "lower" and "upper", for an interval of this many percent.
        local_variance: Lets the scale of the model vary slowly over the map.
        variance_factor: Multiplies the variances, for a model of a correlogram.
        with_drift: Adds the layers "drift" and "residual".
        by: A date, layer or parameter for each datum, to krige each of those apart. The layers
            then have a first axis for them, `result.labels` lists them, and `result[label]` is
            the `Estimate` of one. With no model, they share its shape if that validates well.
        duplicates: What stands for several readings at one place: their "mean", their "median"
            or the "first". "drop" leaves the place out, and "error" refuses.
        lonlat: The points, and any scattered targets, are longitudes and latitudes in degrees.
            They are projected, by default to km. The model, a `Grid` and the result's places
            are in the projected units.
        sphere: The points, the targets and any `Grid` are in degrees, and stay on the globe.
            Distances are chords, in km.
        crs: The coordinate system of the points, or with `lonlat` the one to project them to.
        x_scale: How many units of x count as one unit of y, for a section.
        client: A `dask.distributed.Client`, to do the work on its cluster.

    Returns:
        An `Estimate`, whose `value` and `variance` are `(ny, nx)` on a grid, `(nz, ny, nx)` on a
        volume, and `(m,)` otherwise.
    """
    arguments = locals()
    options, survey = KrigingOptions.among(arguments), survey_from(arguments)
    targets, groups = targets_from(arguments, survey), groups_from(arguments, survey)
    fitted: Batch | FittedMethod
    if groups:
        fitted = fit_kriging_by(survey, groups, options, targets)
    else:
        fitted = fit_kriging(survey, options, targets)
    result = fitted.predict(tiles=tiles_on(client))
    warn(result.notes)
    return present(result, survey, arguments)


def validate(
    points: ArrayLike,
    values: ArrayLike,
    *,
    model: Model | str | None = None,
    search: Search | None = None,
    scheme: str | None = None,
    folds: int | None = None,
    mean: float | None = None,
    drift: int | None = None,
    external: ArrayLike | None = None,
    secondary: tuple[ArrayLike, ArrayLike] | None = None,
    secondary_model: Model | str | None = None,
    cross_model: Model | str | None = None,
    error: ArrayLike | None = None,
    transform: str | None = None,
    shift: float = 0.0,
    local_variance: bool = False,
    variance_factor: float = 1.0,
    by: ArrayLike | str | None = None,
    duplicates: str = "mean",
    lonlat: bool = False,
    sphere: bool = False,
    crs: str | None = None,
    x_scale: float = 1.0,
) -> Validation:
    """Krige each datum from the others, to see how large the errors are.

    With all the data, leave-one-out takes the closed form of Dubrule (1983).

    Args:
        points: The `(n, 2)` or `(n, 3)` places of the data. A row with a NaN is left out.
            Or a GeoDataFrame of points, or a data frame with columns named as coordinates.
        values: The `(n,)` measurements, or the name of their column in `points`. So may
            `external`, `error` and `secondary` be names of columns.
        scheme: What is withheld at a time: one datum ("leave-one-out"), a random group
            ("k-fold"), an area ("blocks"), or in three dimensions a group of whole holes
            ("holes"). By default one datum, unless `folds` is given.
        folds: The number of groups or areas, by default 10.
        model, search, mean, drift, external, secondary, secondary_model, cross_model, error,
        transform, shift, local_variance, variance_factor, by, duplicates, lonlat, sphere, crs,
        x_scale: As for `krige`.

    Returns:
        A `Validation`, in transformed units if there is a transform.
    """
    arguments = locals()
    options, validation = KrigingOptions.among(arguments), ValidationOptions.among(arguments)
    survey = survey_from(arguments)
    found = validate_kriging(survey, groups_from(arguments, survey), options, validation)
    warn(found.notes)
    return Validation.of(found, survey, **in_model_units(survey, arguments))
