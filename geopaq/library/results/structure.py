"""Variograms and cross-validations."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geopaq.formats.grids.common import GridFile
from geopaq.formats.grids.to_xarray import dataset_of
from geopaq.geostat import estimation, validation
from geopaq.geostat.models.model import Model
from geopaq.geostat.models.notation import as_model
from geopaq.geostat.variography import experimental, residuals
from geopaq.library.results.described import Described, draw, span
from geopaq.messages import require_choice, show


@dataclass(frozen=True, eq=False, repr=False)
class Validation(validation.Validation, Described):
    """Each datum beside its estimate from the others, in the order of the input's `rows`."""

    def to_xarray(self) -> Any:
        """An `xarray.Dataset` along the dimension "point"."""
        layers = {name: column for name, column in self.columns().items() if name not in "xyz"}
        result = estimation.Estimate(self.points, layers, model=self.model, method=self.method)
        return dataset_of(GridFile(result, self.frame, self.name, self.unit))

    def plot(self, ax: Any = None, *, kind: str = "scatter") -> Any:
        """Draw the errors, and return the matplotlib axes.

        Args:
            ax: The axes to draw on. Left out, a new figure is made.
            kind: "scatter" for observed against estimated values, "histogram" or "map".
        """
        from geopaq.charts.diagnostics import validation_charts

        charts = validation_charts(self, self._label, self.unit, self.frame)
        require_choice(kind, charts, "kind")
        return draw(charts[kind], ax)

    def __repr__(self) -> str:
        scores = {"rmse": self.rmse, "mean error": self.mean_error, "msse": self.msse}
        known = (f"{name} {score:.4g}" for name, score in scores.items() if not np.isnan(score))
        return self._summary(f"{len(self.rows)} data", *known)


@dataclass(frozen=True, eq=False, repr=False)
class Variogram(experimental.Variogram, Described):
    """`pairs`, `distance` and `gamma` are `(direction, lag)`. An empty class holds NaN."""

    def plot(self, ax: Any = None, *, model: Model | str | None = None) -> Any:
        """Draw the variogram, and return its matplotlib axes.

        Args:
            ax: The axes to draw on. Left out, a new figure is made.
            model: A model to draw through the points.
        """
        from geopaq.charts.plots import variogram_chart

        curve = None if model is None else as_model(model)
        return draw(variogram_chart(self, self._label, self.unit, self.frame.unit, curve), ax)

    def __repr__(self) -> str:
        directions, lags = self.pairs.shape
        azimuths = "azimuths " + "/".join(map(show, self.azimuths)) if directions > 1 else ""
        pairs = f"{self.pairs.sum()} pairs"
        return self._summary(f"{lags} lags", azimuths, pairs, f"gamma {span(self.gamma)}")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ResidualVariogram(Variogram, residuals.ResidualVariogram):
    """That of the residuals from a drift, which knows its own bias."""
