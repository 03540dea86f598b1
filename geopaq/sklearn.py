"""Kriging as a scikit-learn regressor."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from geopaq.geostat.arrays import Floats
from geopaq.geostat.models.model import Model
from geopaq.library.arguments import survey_from, targets_from
from geopaq.library.warning import warn
from geopaq.messages import optional, require
from geopaq.methods.kriging import fit_kriging
from geopaq.options.kriging import KrigingOptions
from geopaq.options.search import Search

optional("sklearn", "sklearn")

from sklearn.base import BaseEstimator, RegressorMixin  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402

__all__ = ["KrigingRegressor"]


class KrigingRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Kriging with `fit` and `predict`, for pipelines, cross-validation and grid searches.

    The first `dimensions` columns of `X` are the coordinates. Any others are external drifts.

    Args:
        model: A variogram model or its notation. Left out, `fit` chooses one.
        dimensions: 2, or 3 if the third column is a height.
        max_points: How many of the nearest data serve each estimate, or None for all.
        sectors: 4 or 8, to take those data evenly from all sides.
        mean, drift, error, shift, local_variance, duplicates, lonlat, sphere, x_scale:
            As for `geopaq.krige`.
        value_transform: "log", "log10" or "nscore". This is the `transform` of `geopaq.krige`,
            whose name scikit-learn keeps for transformers.

    Attributes:
        model_: The model that was given or chosen.
        method_: The fitted method, in one sentence.
    """

    def __init__(
        self,
        model: Model | str | None = None,
        *,
        dimensions: int = 2,
        max_points: int | None = 32,
        sectors: int = 1,
        mean: float | None = None,
        drift: int | None = None,
        error: float | None = None,
        value_transform: str | None = None,
        shift: float = 0.0,
        local_variance: bool = False,
        duplicates: str = "mean",
        lonlat: bool = False,
        sphere: bool = False,
        x_scale: float = 1.0,
    ) -> None:
        self.model = model
        self.dimensions = dimensions
        self.max_points = max_points
        self.sectors = sectors
        self.mean = mean
        self.drift = drift
        self.error = error
        self.value_transform = value_transform
        self.shift = shift
        self.local_variance = local_variance
        self.duplicates = duplicates
        self.lonlat = lonlat
        self.sphere = sphere
        self.x_scale = x_scale

    def _split(self, table: Floats) -> tuple[Floats, Floats | None]:
        drifts = table[:, self.dimensions :]
        return table[:, : self.dimensions], drifts if drifts.shape[1] else None

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Choose the model if none was given, and keep the data."""
        require(self.dimensions in (2, 3), "error.between", name="dimensions", low=2, high=3)
        table, values = validate_data(
            self,
            X,
            y,
            dtype=float,
            copy=True,
            y_numeric=True,
            ensure_min_samples=2,
            ensure_min_features=self.dimensions,
        )
        points, drifts = self._split(table)
        arguments: dict[str, Any] = self.get_params(deep=False) | {
            "points": points,
            "values": np.array(values, dtype=float),
            "external": drifts,
            "transform": self.value_transform,
            "search": Search(max_points=self.max_points, sectors=self.sectors),
        }
        self.fitted_ = fit_kriging(survey_from(arguments), KrigingOptions.among(arguments))
        self.model_, self.method_ = self.fitted_.model, self.fitted_.describe()
        # Built now, so that faults show at once and `predict` changes nothing.
        self.fitted_.predictor  # noqa: B018
        warn(self.fitted_.notes)
        return self

    def predict(self, X: ArrayLike, return_std: bool = False) -> Floats | tuple[Floats, Floats]:
        """The estimates, and with `return_std` their kriging standard deviations."""
        check_is_fitted(self)
        at, drifts = self._split(validate_data(self, X, dtype=float, reset=False))
        targets = targets_from({"at": at, "external_at": drifts}, self.fitted_.survey)
        found = self.fitted_.predict(targets)
        warn(note for note in found.notes if note not in self.fitted_.notes)
        return (found.value, np.sqrt(found.variance)) if return_std else found.value
