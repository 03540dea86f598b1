"""Variograms under a drift. Each knows the curve that a model predicts for it, bias included."""

from dataclasses import dataclass, replace

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.models.model import Model, covariance_between
from geopaq.geostat.polynomials import drift_terms
from geopaq.geostat.sample import Sample, require_flat
from geopaq.geostat.variography.experimental import (
    MAX_PAIRS,
    Variogram,
    experimental_variogram,
    mean_over_pairs,
)
from geopaq.geostat.variography.lags import Lags
from geopaq.messages import Note, require

_BIAS_POINTS = 400
PROFILE_METHODS = ("residuals", "quadratic")


@dataclass(frozen=True, eq=False, kw_only=True)
class ResidualVariogram(Variogram):
    """Of least-squares residuals. The bias is exact up to 400 points, and sampled beyond."""

    points: Floats
    basis: Floats

    def expected(self, model: Model) -> Floats:
        covariance = covariance_between(model, self.points, self.points) + model.nugget * np.eye(
            len(self.points)
        )
        # What the fitted drift takes away from the covariance: (I - P) C (I - P) - C.
        along_drift = covariance @ self.basis
        half = self.basis @ (self.basis.T @ along_drift) / 2 - along_drift
        taken = half @ self.basis.T + self.basis @ half.T
        bias = (taken.diagonal()[:, None] + taken.diagonal()) / 2 - taken
        found = mean_over_pairs(
            self.points, self.lags, lambda rows, columns: [bias[np.ix_(rows, columns)]]
        )
        return super().expected(model) + np.nan_to_num(found.gamma)


def residual_variogram(
    sample: Sample, lags: Lags, drift: int, max_pairs: int | None = MAX_PAIRS
) -> ResidualVariogram:
    require(drift in (0, 1, 2), "error.choice", "drift", text=drift, choices="0, 1, 2")
    basis = drift_terms(sample, drift)
    residuals = replace(sample, values=sample.values - basis @ (basis.T @ sample.values))
    found, few = (
        experimental_variogram(residuals, lags, max_pairs=max_pairs),
        sample.at_most(_BIAS_POINTS),
    )
    return ResidualVariogram(
        **vars(replace(found, estimator="residual")),
        points=few.points - few.points.mean(axis=0),
        basis=drift_terms(few, drift),
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class ProfileVariogram(Variogram):
    """`response[h, m]` is the share of the model's γ at step m in the value expected at step h."""

    response: Floats

    def expected(self, model: Model) -> Floats:
        return super().expected(model) @ self.response.T


def _windows(sample: Sample, axis: int, steps: int) -> tuple[Floats, float]:
    """Every run of `steps` + 1 values at the usual spacing along lines parallel to an axis."""
    along, across = sample.points[:, axis], sample.points[:, 1 - axis]
    order = np.lexsort((along, across))
    gaps = np.where(np.diff(across[order]) == 0, np.diff(along[order]), np.nan)
    require(np.isfinite(gaps).sum() >= steps, "error.no_profiles", "window", count=steps + 1)
    spacing = float(np.sort(gaps)[np.isfinite(gaps).sum() // 2])
    view = np.lib.stride_tricks.sliding_window_view
    regular = view(np.abs(gaps - spacing) <= 0.01 * spacing, steps).all(axis=1)
    require(regular.any(), "error.no_profiles", "window", count=steps + 1)
    return view(sample.values[order], steps + 1)[regular], spacing


def profile_variogram(
    sample: Sample, axis: int, steps: int, drift: int, method: str
) -> ProfileVariogram:
    """The two estimators for regular profiles, in moving windows of `steps` intervals.

    In each window, the drift is estimated as would be optimal under a linear variogram.
    """
    require_flat(sample, Note("flat.profiles"))
    require(steps >= drift + 3, "error.count", "window", name=Note("field.window"), least=drift + 3)
    windows, spacing = _windows(sample, axis, steps)
    windows = windows - windows.mean(axis=1, keepdims=True)
    place = np.arange(steps + 1)
    powers = np.vander(place / steps - 0.5, drift + 1, increasing=True)
    apart = np.abs(place[:, None] - place)
    system = np.block([[-apart, powers], [powers.T, np.zeros((drift + 1, drift + 1))]])
    fitted = powers @ np.linalg.inv(system)[steps + 1 :, : steps + 1]
    first, second = np.triu_indices(steps + 1, 1)
    lag = second - first
    average = (lag == place[1:, None]) / (steps + 1 - place[1:, None])
    change, drift_change = (rows[second] - rows[first] for rows in (np.eye(steps + 1), fitted))
    moments = windows.T @ windows / len(windows)

    def halved_square(combinations: Floats, matrix: Floats) -> Floats:
        return np.asarray(((combinations @ matrix) * combinations).sum(axis=1) / 2)

    if method == "residuals":
        gamma = average @ halved_square(change - drift_change, moments)
        response = np.column_stack(
            [
                average @ halved_square(change - drift_change, -1.0 * (apart == step))
                for step in place[1:]
            ]
        )
    else:
        accessible = halved_square(change, moments) - halved_square(drift_change, moments)
        if drift == 2:
            # The inaccessible part is chosen to make the variogram as stationary as it can be.
            linear, square = (powers[second] - powers[first]).T[1:]
            hidden = np.column_stack([linear * square, square * square / 2])
            unevenness = np.eye(len(lag)) - average[lag - 1]
            accessible -= hidden @ np.linalg.lstsq(unevenness @ hidden, unevenness @ accessible)[0]
        # It is known only up to a parabola, which is taken out of the data and the model alike.
        parabola, weights = place[1:] ** 2.0, steps + 1.0 - place[1:]
        response = np.eye(steps) - np.outer(parabola, parabola * weights) / (parabola**2 @ weights)
        gamma = response @ average @ accessible
    lags = Lags(spacing, steps + 1, spacing / 2, (90.0 * axis,), (1.0,))
    pairs = len(windows) * (steps + 1 - place[None, 1:])
    return ProfileVariogram(
        lags,
        pairs,
        spacing * place[None, 1:].astype(float),
        gamma[None],
        f"profile_{method}",
        sample.notes,
        response=response,
    )


def variogram_under(
    sample: Sample, lags: Lags, estimator: str, drift: int, max_pairs: int | None
) -> Variogram:
    """Of the values, or of their residuals if there is a drift."""
    if drift == 0 and sample.external is None:
        return experimental_variogram(sample, lags, estimator, max_pairs)
    require(estimator == "classical", "error.choice", text=estimator, choices="classical")
    return residual_variogram(sample, lags, drift, max_pairs)
