"""Variograms and models."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from geopaq.geostat.models.model import Model
from geopaq.geostat.variography import residuals
from geopaq.geostat.variography.fitting import fit_form
from geopaq.geostat.variography.likelihood import Choice
from geopaq.library.arguments import survey_from
from geopaq.library.results.described import in_model_units
from geopaq.library.results.structure import ResidualVariogram, Variogram
from geopaq.library.warning import warn
from geopaq.methods.structure import model_of, variogram_of
from geopaq.options.structure import FitOptions, VariogramOptions


def variogram(
    points: ArrayLike,
    values: ArrayLike,
    *,
    lag: float | None = None,
    lags: int | None = None,
    azimuths: Sequence[float] | None = None,
    tolerance: float | Sequence[float] | None = None,
    lag_tolerance: float | None = None,
    plunges: Sequence[float] | None = None,
    vertical_lag: float | None = None,
    estimator: str = "classical",
    drift: int = 0,
    external: ArrayLike | None = None,
    transform: str | None = None,
    shift: float = 0.0,
    all_pairs: bool = False,
    duplicates: str = "mean",
    lonlat: bool = False,
    sphere: bool = False,
    crs: str | None = None,
    x_scale: float = 1.0,
) -> Variogram:
    """The experimental variogram: half the mean squared difference of the pairs in each class.

    Args:
        points: The `(n, 2)` or `(n, 3)` places of the data. A row with a NaN is left out.
        values: The `(n,)` measurements.
        lag: Class k is centred on k times this distance.
        lags: The number of classes. By default, they reach 40% of the survey's diagonal.
        azimuths: Directions, in degrees counter-clockwise from east. By default, all together.
        tolerance: The degrees on each side of an azimuth: one number, or one for each.
        lag_tolerance: Half the width of a class. By default, half the lag.
        plunges: In three dimensions, the degrees below the horizontal at which each azimuth is
            taken. By default they are 0 and 90.
        vertical_lag: The lag of the vertical direction. By default, it follows the holes' height.
        estimator: "classical", "correlogram", or "robust" for that of Cressie and Hawkins (1980).
        drift: With 1 or 2, or with `external`, it is the variogram of the residuals from that
            drift. `fit` allows for its bias.
        all_pairs: Uses every pair. Otherwise, past 500 million, a seeded sample of the data serves.
        external, transform, shift, duplicates, lonlat, sphere, crs, x_scale: As for `krige`.
    """
    arguments = locals()
    survey = survey_from(arguments)
    found = variogram_of(survey, VariogramOptions.among(arguments))
    warn(found.notes)
    kind = ResidualVariogram if isinstance(found, residuals.ResidualVariogram) else Variogram
    return kind.of(found, survey, **in_model_units(survey, arguments))


def fit(
    experimental: Variogram,
    model: Model | str | None = None,
    *,
    fixed: Sequence[str] = (),
    anisotropic: bool = False,
) -> Model:
    """Fit a model by least squares, weighted by pairs. No starting values are needed.

    Args:
        experimental: The result of `variogram`.
        model: The families, as in "sph + exp", or a whole model. By default, the closer of
            "sph" and "exp" is taken.
        fixed: The parameters of a whole `model` to hold: "nugget", "sill1", "range1", "angle1",
            "ratio1", "sill2" and so on.
        anisotropic: Fits an angle and a ratio too, which needs three directions or more.
    """
    found = fit_form(experimental, model, fixed, anisotropic)
    warn(found.notes)
    return found.model


def choose_model(
    points: ArrayLike,
    values: ArrayLike,
    *,
    drift: int = 0,
    external: ArrayLike | None = None,
    transform: str | None = None,
    shift: float = 0.0,
    generalised: bool = False,
    duplicates: str = "mean",
    lonlat: bool = False,
    sphere: bool = False,
    crs: str | None = None,
    x_scale: float = 1.0,
) -> Choice:
    """Choose a model by restricted maximum likelihood, as `krige` does when given none.

    Args:
        points: The `(n, 2)` or `(n, 3)` places of the data. A row with a NaN is left out.
        values: The `(n,)` measurements.
        generalised: Identifies an intrinsic random function (Matheron, 1973) instead: its
            generalised covariance, and its order k as the result's `drift`.
        drift, external, transform, shift, duplicates, lonlat, sphere, crs, x_scale: As for `krige`.

    Returns:
        A `Choice`, with the `model` and the `ranking` of the best candidates.
    """
    arguments = locals()
    choice = model_of(survey_from(arguments), FitOptions.among(arguments))
    warn(choice.notes)
    return choice
