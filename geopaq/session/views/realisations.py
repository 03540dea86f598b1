"""Realisations to step through: beside the kriged map, and against the data."""

from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from geopaq.charts.chart import (
    Axis,
    Chart,
    Series,
    Sheet,
    axis_for,
    finite_range,
    skewed_scale,
    with_unit,
)
from geopaq.charts.decisions import histogram_check, variogram_check
from geopaq.charts.export import save_estimate
from geopaq.charts.maps import estimate_map, layer_label
from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.charts.slices import VolumeView, Z
from geopaq.formats.grids.common import GridFile
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Volume
from geopaq.geostat.sample import Sample
from geopaq.geostat.variography.experimental import Variogram, experimental_variogram
from geopaq.geostat.variography.lags import lags_for
from geopaq.messages import say
from geopaq.methods.description import subject
from geopaq.methods.simulation import FittedSimulation, Simulation
from geopaq.survey.survey import Survey

_CLASSES = 20
_VARIOGRAM_CELLS, _VARIOGRAM_PAIRS = 1500, 5_000_000
_ON_A_SHEET = 3


class RealisationViews:
    """The charts of each realisation, on scales that all of them share."""

    def __init__(self, fitted: FittedSimulation, result: Simulation) -> None:
        self.fitted, self.result, self.survey = fitted, result, fitted.survey
        self.fields = list(result.layers.values())
        self.name = self.survey.name or say("describe.values")
        # A few wild cells of a skewed field would otherwise take most of the colours.
        some = np.concatenate(
            [field.ravel()[:: field.size // 5000 + 1] for field in self.fields[:20]]
        )
        some = some[np.isfinite(some)]
        self.typical = some.clip(*np.quantile(some, [0.001, 0.999])) if len(some) else some
        self.scale = skewed_scale(with_unit(self.name, self.survey.unit), self.typical)

    def series(self) -> tuple[Series, ...]:
        if self.fitted.kriging is None:
            return (Series(say("chart.realisations"), len(self.fields), self._alone),)
        views = {
            "realisations": (self.map, self.kriged_map),
            "histograms": (self.histogram, self.map),
            "variograms": (self.variogram, self.map),
        }

        def draw(key: str, step: int) -> tuple[Chart, ...]:
            return tuple(view(step) for view in views[key])

        count = len(self.fields)
        stepped = (
            Series(say(f"chart.{key}"), count, partial(draw, key), in_step=True) for key in views
        )
        # A small screen has room for one chart, so the kriged map is also one key away.
        return (*stepped, Series(say("chart.kriged_map"), 1, lambda _: (self._kriged,)))

    def _alone(self, step: int) -> tuple[Chart, ...]:
        return (self.map(step),)

    def sheet(self) -> Sheet:
        charts = [self.map(step) for step in range(min(len(self.fields), _ON_A_SHEET))]
        if self.fitted.kriging is not None:
            charts.insert(0, self.kriged_map(0))
        title = say("chart.simulated", name=self.name)
        return Sheet(title, tuple(charts), self.result.method, shared_scale=True)

    def _title(self, key: str, step: int) -> str:
        return say(key, number=step + 1, count=len(self.fields))

    def _map_of(self, values: Floats, title: str) -> Chart:
        surface = Estimate(self.result.at, {"value": values})
        chart = plan_view(surface, self.name, self.survey, "value", title)
        return replace(chart, scale=self.scale)

    def map(self, step: int) -> Chart:
        return self._map_of(self.fields[step], self._title("chart.one_realisation", step))

    def kriged_map(self, step: int) -> Chart:
        return self._kriged

    @cached_property
    def _kriged(self) -> Chart:
        assert self.fitted.kriging is not None
        kriged = self.fitted.kriging.predict(self.fitted.targets)
        return self._map_of(kriged.value, say("chart.kriged", name=self.name))

    @cached_property
    def _data(self) -> Floats:
        return self.survey.sample().values

    def histogram(self, step: int) -> Chart:
        """The end classes take what lies beyond them."""
        low, high = finite_range(self._data)

        def percents(values: Floats) -> Floats:
            known = values[np.isfinite(values)].clip(low, high)
            counts: Floats = np.histogram(known, _CLASSES, (low, high))[0].astype(float)
            return 100 * counts / max(len(known), 1)

        data, simulated = percents(self._data), percents(self.fields[step])
        top = max(1.25 * data.max(), 1.25 * percents(self.typical).max(), simulated.max())
        x = Axis(self.scale.label, low, high)
        return histogram_check(self._title("chart.its_histogram", step), x, data, simulated, top)

    @cached_property
    def _data_variogram(self) -> Variogram:
        sample = self.fitted.sample
        return experimental_variogram(sample, lags_for(sample), max_pairs=_VARIOGRAM_PAIRS)

    @cached_property
    def _cells(self) -> Sample:
        """A seeded choice of the cells that have values, with their numbers as its rows."""
        at = self.result.at
        known = np.flatnonzero(np.isfinite(self.fields[0]))
        rows = np.random.default_rng(0).permutation(known)[:_VARIOGRAM_CELLS]
        places = (at if isinstance(at, np.ndarray) else at.points())[rows]
        return Sample(self.survey.metric.points(places), np.zeros(len(rows)), rows)

    def variogram(self, step: int) -> Chart:
        """In the model's units."""
        data, transform = self._data_variogram, self.fitted.transform
        values = self.fields[step].ravel()[self._cells.rows]
        cells = replace(self._cells, values=transform.forward(values) if transform else values)
        simulated = replace(data, gamma=np.full_like(data.gamma, np.nan))
        if len(cells) > 1:
            simulated = experimental_variogram(cells, data.lags)
        assert self.fitted.kriging is not None
        reach = data.lags.lag * data.lags.count
        x = Axis(with_unit(say("chart.distance"), self.survey.frame.unit), 0, reach)
        label = f"γ, {subject(self.survey, self.fitted.kriging.options)}"
        y = axis_for(label, np.append(1.4 * data.gamma, simulated.gamma), from_zero=True)
        title = self._title("chart.its_variogram", step)
        return variogram_check(title, x, y, data, simulated, self.fitted.model)


def plan_view(result: Estimate, name: str, survey: Survey, layer: str, title: str) -> Chart:
    """A map; or of a volume, the section along its track, or its fullest slice."""
    if not isinstance(result.at, Volume):
        chart = estimate_map(result, name, survey.unit, survey.frame, layer)
        return replace(chart, title=title, footnote="")
    view = VolumeView(result, name, survey.unit, survey.frame, layer, survey.points)
    chart = view.along_track() if view.track else view.cut(Z, view.telling_cuts(Z, 1)[0])
    return replace(chart, title=f"{title}, {chart.title}")


def save_simulation(path: Path, fitted: FittedSimulation, found: Simulation) -> None:
    """A picture holds the kriged map and the first few realisations, or a summary's layers."""
    survey = fitted.survey
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        save_estimate(path, GridFile(found, survey.frame, survey.name, survey.unit))
    elif fitted.options.summarised:
        name = survey.name or say("describe.values")
        charts = (
            plan_view(found, name, survey, layer, layer_label(layer).capitalize())
            for layer in found.layers
        )
        save_picture(path, Sheet(say("chart.simulated", name=name), tuple(charts), found.method))
    else:
        save_picture(path, RealisationViews(fitted, found).sheet())
