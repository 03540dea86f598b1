"""Variograms and models."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from geopaq.geostat.metric import Metric
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import make_sample
from geopaq.geostat.variography.experimental import MAX_PAIRS, Variogram, choose_lags
from geopaq.geostat.variography.fitting import fit_form
from geopaq.geostat.variography.intrinsic import identify_intrinsic
from geopaq.geostat.variography.likelihood import Choice, choose_by_likelihood
from geopaq.geostat.variography.residuals import variogram_under
from geopaq.library.warning import warn


def variogram(
    points: ArrayLike,
    values: ArrayLike,
    *,
    lag: float | None = None,
    lags: int | None = None,
    azimuths: Sequence[float] | None = None,
    tolerance: float | Sequence[float] | None = None,
    lag_tolerance: float | None = None,
    estimator: str = "classical",
    drift: int = 0,
    all_pairs: bool = False,
    duplicates: str = "mean",
    x_scale: float = 1.0,
) -> Variogram:
    """The experimental variogram of `(n,)` values at `(n, 2)` points.

    Class k is centred on k × `lag`. `azimuths` run counter-clockwise from east, in degrees.
    `estimator` is "classical", "robust" or "correlogram". Above 500 million pairs, a seeded sample
    of the points is used unless `all_pairs` is set. With a `drift` of degree 1 or 2, it is the
    variogram of the residuals, whose bias `fit` allows for.
    """
    sample = make_sample(points, values, duplicates=duplicates, metric=Metric(x_scale))
    classes = choose_lags(sample.points, lag, lags, azimuths, tolerance, lag_tolerance)
    found = variogram_under(sample, classes, estimator, drift, None if all_pairs else MAX_PAIRS)
    warn(found.notes)
    return found


def fit(
    experimental: Variogram,
    model: Model | str | None = None,
    *,
    fixed: Sequence[str] = (),
    anisotropic: bool = False,
) -> Model:
    """Fit a model by least squares, weighted by pairs. No starting values are needed.

    `model` gives the families, as in "sph + exp"; by default the closer of sph and exp is taken.
    To hold parameters, give a whole model and name them in `fixed`: "nugget", "sill1", "range1",
    "angle1", "ratio1", "sill2" and so on.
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
    generalised: bool = False,
    duplicates: str = "mean",
    x_scale: float = 1.0,
) -> Choice:
    """Choose a model by restricted maximum likelihood, as `krige` does when given none.

    With `generalised`, identify the order k of an intrinsic random function, as the result's
    `drift`, and its generalised covariance.
    """
    sample = make_sample(
        points, values, external=external, duplicates=duplicates, metric=Metric(x_scale)
    )
    choice = identify_intrinsic(sample) if generalised else choose_by_likelihood(sample, drift)
    warn((*sample.notes, *choice.notes))
    return choice
