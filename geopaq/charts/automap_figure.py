"""The figure of an automatic map: the estimate beside its uncertainty, with the stations."""

from dataclasses import dataclass, replace

import numpy as np

from geopaq.charts.chart import ALERT, INK, Chart, Layer, Points, Scale, skewed_scale, tempered
from geopaq.charts.maps import estimate_map
from geopaq.charts.slices import VolumeView, X, Y, Z
from geopaq.formats.frame import Frame
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, Region, Volume
from geopaq.messages import say, show

# More stations than these would hide the map: in their own colours, and even as dots.
_MOST_COLOURED, _MOST_DOTS = 1000, 5000


@dataclass(frozen=True, eq=False)
class MapFigure:
    """The stations are at `places`, with the `values` that the map used. The `wild` are ringed.

    The axes of a `section` have different units, so it fills its frame.
    """

    result: Estimate
    name: str
    unit: str
    frame: Frame
    places: Floats
    values: Floats
    wild: Floats
    section: bool = False
    confidence: float = 95.0
    exceed: float | None = None

    def title(self, layer: str) -> str:
        limit = f"{show(self.exceed)} {self.unit}".strip()
        return say(f"automap.title_{layer}", limit=limit, confidence=self.confidence)

    @property
    def main_layers(self) -> list[str]:
        return ["value", "deviation"] + ([] if self.exceed is None else ["probability"])

    def named_panel(self, layer: str) -> Chart:
        """For where no title above the panels says what is mapped."""
        title = say("chart.layer", name=self.name, layer=self.title(layer).lower())
        return replace(self.panel(layer), title=title)

    def view(self, layer: str) -> VolumeView:
        return VolumeView(self.result, self.name, self.unit, self.frame, layer, self.places)

    def panels(self, layers: list[str]) -> list[Chart]:
        """A row of these layers; for a volume, a row for each of a few cuts."""
        if not isinstance(self.result.at, Volume):
            return [self.panel(layer) for layer in layers]
        views = [self.view(layer) for layer in layers]
        if views[0].track:
            return [self._titled(view, view.along_track()) for view in views]
        return [self._titled(view, view.cut(*cut)) for cut in self._cuts() for view in views]

    def _cuts(self) -> list[tuple[int, int]]:
        """Two slices, then a section along the volume. A long, thin one has the section alone."""
        view = self.view("value")
        nx, ny, nz = view.values.shape
        across = Y if nx >= ny else X
        section = [(across, number) for number in view.telling_cuts(across, 1) if nz > 1]
        if section and 8 * min(nx, ny) <= max(nx, ny):
            return section
        levels = view.telling_cuts(Z, 2)
        if not (self.frame.z_down or self.frame.z_dates):
            levels.reverse()
        return [*((Z, number) for number in levels), *section]

    def _titled(self, view: VolumeView, chart: Chart) -> Chart:
        return replace(chart, title=f"{self.title(view.layer)}, {chart.title}")

    def _shared_scale(self, label: str, region: Region) -> Scale:
        """For the map and the stations. Their few extremes would wash the map out, and saturate."""
        seen = self.values[region.contains(self.places)]
        ends = np.quantile(seen, (0.05, 0.95)) if len(seen) else seen
        return tempered(skewed_scale(label, np.append(self.result.value, ends)))

    def panel(self, layer: str) -> Chart:
        result = self.result
        if isinstance(result.at, Volume):
            return self.panels([layer])[0]
        if not isinstance(result.at, Grid):
            result = replace(result, at=result.at[:, :2])
        chart = estimate_map(result, self.name, self.unit, self.frame, layer)
        chart = replace(chart, title=self.title(layer), footnote="")
        if self.section:
            chart = replace(chart, aspect=None, distance_unit=None)
        if self.places.shape[1] == 3:
            return chart
        count, marks = len(self.places), list[Layer]()
        on_grid = isinstance(self.result.at, Grid)
        if layer == "value" and on_grid and count <= _MOST_COLOURED and chart.scale:
            # On one scale with the map, so that the eye can check the one against the other.
            chart = replace(chart, scale=self._shared_scale(chart.scale.label, chart.region))
            marks.append(Points(self.places, say("automap.measured"), values=self.values))
        elif count <= _MOST_DOTS:
            marks.append(Points(self.places, say("automap.stations", count=count), "·", INK))
        if len(self.wild):
            marks.append(Points(self.wild, say("automap.ringed", count=len(self.wild)), "○", ALERT))
        return chart.plus(*marks)
