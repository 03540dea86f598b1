"""The forecasts of every model under every transform, before any candidate is preferred."""

import copy

import numpy as np
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Flags, Floats, Indices
from geopaq.geostat.automap.drifts import Drift, DriftTerms
from geopaq.geostat.automap.forecasts import (
    LEAST_SHARE,
    ROWS_FOR_SILL,
    Forecast,
    Kriged,
    LargeSet,
    SmallSet,
)
from geopaq.geostat.automap.lean import local_lean
from geopaq.geostat.automap.ordering import other_neighbours
from geopaq.geostat.automap.space import usual_spacing
from geopaq.geostat.automap.spread import NEIGHBOURS, scatter, with_scatter
from geopaq.geostat.automap.surfaces import MOST_AT_ONCE, Patchwork
from geopaq.geostat.automap.surroundings import Surroundings
from geopaq.geostat.automap.trend import BroadTrend
from geopaq.geostat.automap.warps import Warp
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import Sample


class Forecaster:
    """Krigings of one sample, ordered from coarse to fine. A model serves all the warps at once.

    If the sample is what remains of a `whole` one, it is kriged in the same way as that.
    """

    def __init__(
        self,
        sample: Sample,
        warps: list[Warp],
        models: list[tuple[Model, Drift]],
        stretch: Floats,
        whole: "Forecaster | None" = None,
    ) -> None:
        self.sample, self.warps, self.models, self.stretch = sample, warps, models, stretch
        self.tree = KDTree(sample.points * stretch)
        self.neighbours = min(NEIGHBOURS, len(sample) - 2)
        self.columns = np.column_stack([warp.forward(sample.values) for warp in warps])
        if whole is None:
            self.large = len(sample) > MOST_AT_ONCE
            in_plane = len(stretch) == 2 and stretch[0] == stretch[1]
            self.trend = BroadTrend(sample.points) if in_plane and not self.large else None
            self.centre, self.deviation = self.columns.mean(axis=0), self.columns.std(axis=0)
            self.usual_scatter, self.spacing = self._usual_scatter(), usual_spacing(self.tree)
        else:
            self.large, self.trend = whole.large, whole.trend
            self.centre, self.deviation = whole.centre, whole.deviation
            self.usual_scatter, self.spacing = whole.usual_scatter, whole.spacing
        self.terms = [DriftTerms(drift, sample) for _, drift in models]
        self.krigings: list[SmallSet | LargeSet] = []
        for (model, _), terms in zip(models, self.terms, strict=True):
            known = (sample.points, self.columns, terms.at_data, model)
            if self.large:
                self.krigings.append(LargeSet(Patchwork(*known, stretch)))
            else:
                trend = self.trend if self.has_trend(model) else None
                self.krigings.append(SmallSet(*known, trend, self.spacing))

    def has_trend(self, model: Model) -> bool:
        """Whether the broad trend joins this model. In pure noise it would paint a false slope."""
        return bool(self.trend and model.structures)

    def _usual_scatter(self) -> Floats:
        rows = np.arange(0, self.tree.n, self.tree.n // ROWS_FOR_SILL + 1)
        distances, around = other_neighbours(self.tree, rows, self.neighbours + 1)
        trace = 1e-12 * self.columns.var(axis=0) + 1e-200
        return np.asarray(scatter(distances, around, self.columns, trace).mean(axis=0))

    def _with_neighbours(
        self, krigings: list[Kriged], distances: Floats, rows: Indices
    ) -> list[Forecast]:
        contrast = scatter(distances, rows, self.columns, self.usual_scatter) / self.usual_scatter
        around = Surroundings(distances, rows, self.columns)
        forecasts = []
        for one in krigings:
            variance = one.variances[..., -1]
            squares, signed = around.about(one.mean)
            expected = self.usual_scatter * variance / one.variances[..., 0]
            forecasts.append(
                Forecast(
                    one.mean,
                    with_scatter(one.variances, contrast),
                    one.lean + local_lean(squares, signed, variance),
                    distances[:, 0],
                    level=np.tanh((one.mean - self.centre) / self.deviation),
                    spread=np.log((squares + around.vacancy * self.usual_scatter) / expected),
                )
            )
        return forecasts

    def without(self, hidden: Flags) -> "Forecaster":
        kept = self.sample.take(~hidden)
        rest = Forecaster(kept, self.warps, self.models, self.stretch, self)
        for part, whole in zip(rest.krigings, self.krigings, strict=True):
            part.sills = np.maximum(part.sills, LEAST_SHARE * whole.sills)
        return rest

    def keeping(self, models: list[tuple[Model, Drift]]) -> "Forecaster":
        """The same, with only some of its models."""
        numbers = [self.models.index(model) for model in models]
        fewer = copy.copy(self)
        fewer.models = models
        fewer.terms = [self.terms[number] for number in numbers]
        fewer.krigings = [self.krigings[number] for number in numbers]
        return fewer

    def at(self, targets: Floats, external: Floats | None) -> list[Forecast]:
        distances, rows = self.tree.query(targets * self.stretch, self.neighbours + 1)
        kriged = [
            kriging.at(targets, terms.at(targets, external), distances, rows[:, :-1])
            for kriging, terms in zip(self.krigings, self.terms, strict=True)
        ]
        return self._with_neighbours(kriged, distances, rows)

    def left_out(self) -> list[Forecast]:
        """At each datum of a small set, from all the others."""
        distances, rows = other_neighbours(self.tree, np.arange(self.tree.n), self.neighbours + 1)
        kriged = [
            kriging.left_out(distances, rows[:, :-1])
            for kriging in self.krigings
            if isinstance(kriging, SmallSet)
        ]
        return self._with_neighbours(kriged, distances, rows)
