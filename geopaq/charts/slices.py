"""A volume seen as horizontal slices and vertical sections, all on one colour scale."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geopaq.charts.chart import (
    INK,
    Axis,
    Chart,
    Lines,
    Points,
    Raster,
    Scale,
    Series,
    Sheet,
    tempered,
    with_unit,
)
from geopaq.charts.maps import base_map, layer_scale, layer_title, layer_values
from geopaq.formats.frame import Frame
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, Region, Volume, cell_of, cell_sides
from geopaq.geostat.track import Track, track_of
from geopaq.messages import say, show

X, Y, Z = range(3)
_FEW_CELLS = 30


@dataclass(frozen=True, eq=False)
class VolumeView:
    """One layer of a result on a volume. A cut shows the `(n, 3)` `stations` that lie near it.

    A cut is named by the axis that it crosses, and by the number of its cells along that axis.
    """

    result: Estimate
    name: str
    unit: str
    frame: Frame
    layer: str = "value"
    stations: Floats | None = None
    diverging: bool = False

    @property
    def volume(self) -> Volume:
        assert isinstance(self.result.at, Volume)
        return self.result.at

    @cached_property
    def values(self) -> Floats:
        """As `(nx, ny, nz)`."""
        return layer_values(self.result, self.layer).T

    @cached_property
    def scale(self) -> Scale:
        return tempered(
            layer_scale(self.values.T, self.name, self.unit, self.layer, self.diverging)
        )

    @property
    def title(self) -> str:
        return layer_title(self.result, self.name, self.layer)

    def centres(self, axis: int) -> Floats:
        return (self.volume.x, self.volume.y, self.volume.z)[axis]

    def shown_axes(self, across: int) -> tuple[int, int]:
        """The axes of a cut, from left to right and upwards. Time runs from left to right."""
        if across == Z:
            return X, Y
        along = X if across == Y else Y
        return (Z, along) if self.frame.z_dates else (along, Z)

    def cut(self, across: int, number: int) -> Chart:
        """Titled by its place alone."""
        first, second = self.shown_axes(across)
        sides, counts = cell_sides(self.volume), self.values.shape
        origin = float(self.centres(first)[0]), float(self.centres(second)[0])
        grid = Grid(*origin, sides[first], sides[second], counts[first], counts[second])
        cells = _raster(grid, self.values.transpose(across, second, first)[number])
        title = self.place(across, number)
        chart = plane_chart(title, self.frame, (first, second), grid.region, self.scale).plus(cells)
        if self.stations is None:
            return chart
        gaps = np.abs(self.stations[:, across] - self.centres(across)[number])
        near = self.stations[gaps <= self._reach(across)][:, [first, second]]
        return chart.plus(_dots(near, grid.region))

    def _reach(self, across: int) -> float:
        """How far from a cut a station is drawn on it. Thin sections would meet too few holes."""
        cells = 1 if across == Z else max(self.values.shape[across] / 30, 1)
        return cells * cell_sides(self.volume)[across] / 2

    @cached_property
    def track(self) -> Track | None:
        """The line that the stations follow in plan, if there is one to cut along."""
        plain = not (self.frame.z_dates or self.frame.dates) and self.frame.x_scale == 1
        if self.stations is None or self.volume.nz == 1 or not plain:
            return None
        track = track_of(self.stations)
        inside = track is not None and self.volume.plan.region.contains(track.knots[1:-1]).all()
        return track if inside else None

    def along_track(self) -> Chart:
        """The section through the cells that the track crosses."""
        track, volume = self.track, self.volume
        assert track is not None and self.stations is not None
        count = math.ceil(2 * track.length / min(volume.dx, volume.dy))
        step = track.length / count
        grid = Grid(step / 2, volume.z0, step, volume.dz, count, volume.nz)
        cell = cell_of(volume.plan, track.at(grid.x))
        values = np.where(cell < 0, np.nan, self.values.T.reshape(volume.nz, -1)[:, cell])
        chart = plane_chart(say("chart.track"), self.frame, (X, Z), grid.region, self.scale)
        x = replace(chart.x, label=with_unit(say("chart.track_distance"), self.frame.unit))
        samples = np.column_stack([track.distance_of(self.stations), self.stations[:, Z]])
        return replace(chart, x=x).plus(_raster(grid, values), _dots(samples, grid.region))

    def place(self, across: int, number: int) -> str:
        frame, centre = self.frame, float(self.centres(across)[number])
        if across == Z:
            return f"{frame.z_name or 'Z'} = {frame.z_text(centre)}"
        if across == X:
            return f"{frame.x_name} = {frame.x_text(centre)}"
        return f"{frame.y_name} = {show(centre)}"

    def _interest(self, across: int) -> Floats:
        """For each cut, how many stations it has, or else how many estimates."""
        if self.stations is None:
            others = tuple({X, Y, Z} - {across})
            return np.asarray(np.isfinite(self.values).sum(axis=others), float)
        ranked, reach = np.sort(self.stations[:, across]), self._reach(across)
        first, last = (ranked.searchsorted(self.centres(across) + side) for side in (-reach, reach))
        return np.asarray(last - first, float)

    def telling_cuts(self, across: int, count: int) -> list[int]:
        """The fullest cut in each of `count` equal parts of the range that has any estimate."""
        others = tuple({X, Y, Z} - {across})
        filled = np.flatnonzero(np.isfinite(self.values).any(axis=others))
        filled = filled if len(filled) else np.arange(self.values.shape[across])
        interest, chosen = self._interest(across), []
        for part in np.array_split(filled, min(count, len(filled))):
            from_middle = np.abs(part - part.mean())
            # The edges of a part are passed over, or two cuts could be neighbours.
            central = from_middle <= max(len(part) / 3, 0.5)
            chosen.append(int(part[np.lexsort((from_middle, -interest[part] * central))[0]]))
        return chosen

    def series(self, dress: Callable[[Chart, int], Chart] | None = None) -> tuple[Series, ...]:
        """The slices, the sections both ways, and any section along the track.

        `dress` adds to a cut across a given axis.
        """

        def finished(chart: Chart, across: int) -> tuple[Chart, ...]:
            title = f"{self.title}, {chart.title}"
            chart = replace(chart, title=title, footnote=self.result.method)
            return (dress(chart, across) if dress else chart,)

        def cuts(across: int, key: str) -> Series:
            return Series(
                say(key),
                self.values.shape[across],
                lambda number: finished(self.cut(across, number), across),
                self.telling_cuts(across, 1)[0],
            )

        series = [cuts(Z, "chart.slices"), cuts(Y, "chart.x_sections"), cuts(X, "chart.y_sections")]
        if self.track:
            name = say("chart.track_sections")
            series.append(Series(name, 1, lambda _: finished(self.along_track(), Y)))
        return tuple(series)

    def sheet(self) -> Sheet:
        """Slices from the top down, then sections. A long, thin volume has only its long ones."""
        if self.track:
            section = self.along_track()
            section = replace(section, title=f"{self.title}, {section.title}")
            return Sheet("", (section,), self.result.method)
        nx, ny, nz = self.values.shape
        across, along = (Y, X) if nx >= ny else (X, Y)
        if nz > 1 and 8 * min(nx, ny) <= max(nx, ny):
            wanted, columns = [(across, number) for number in self.telling_cuts(across, 2)], 1
        else:
            levels = self.telling_cuts(Z, 6)
            if not (self.frame.z_down or self.frame.z_dates):
                levels.reverse()
            wanted, columns = [(Z, number) for number in levels], 3
            if nz > 1:
                wanted += [(across, number) for number in self.telling_cuts(across, 2)]
                wanted += [(along, number) for number in self.telling_cuts(along, 1)]
        first, *others = (self.cut(*cut) for cut in wanted)
        if wanted[0][0] == Z:
            first = first.plus(self._traces([cut for cut in wanted if cut[0] != Z]))
        # One scale bar serves all the slices.
        charts = first, *(replace(chart, distance_unit=None) for chart in others)
        return Sheet(self.title, charts, self.result.method, shared_scale=True, columns=columns)

    def _traces(self, sections: list[tuple[int, int]]) -> Lines:
        """Where these sections cross a slice."""
        box, paths = self.volume.plan.region, []
        for across, number in sections:
            ends = np.array([(box.x_min, box.y_min), (box.x_max, box.y_max)])
            ends[:, across] = self.centres(across)[number]
            paths.append(ends)
        return Lines(paths, colour=INK, dashed=True)


def _raster(grid: Grid, values: Floats) -> Raster:
    """Many cells are blended, unless that would blur the edge of a blank."""
    smooth = max(grid.shape) > _FEW_CELLS and bool(np.isfinite(values).all())
    return Raster(grid, values, smooth=smooth)


def _dots(places: Floats, region: Region) -> Points:
    return Points(places[region.contains(places)], marker="·", colour=INK)


def plane_chart(
    title: str, frame: Frame, axes: tuple[int, int], region: Region, scale: Scale | None = None
) -> Chart:
    """An empty map, or an empty section that fills the space whatever its height."""
    plan = base_map(title, frame, region, (), scale)
    if axes == (X, Y):
        return plan
    label = frame.z_name or "Z"
    height = Axis(with_unit(label, frame.z_unit), 0, 1, None, frame.z_dates, frame.z_down)
    first, second = ((plan.x, plan.y, height)[axis] for axis in axes)
    return Chart(
        title,
        replace(first, low=region.x_min, high=region.x_max),
        replace(second, low=region.y_min, high=region.y_max),
        (),
        scale,
    )


def point_views(title: str, frame: Frame, places: Floats, values: Floats, scale: Scale) -> Sheet:
    """Values at `(m, 3)` places, seen from above and from two sides, the highest in front."""
    order = np.argsort(np.nan_to_num(np.abs(values) if scale.diverging else values, nan=-np.inf))
    sides = [(Z, X), (Z, Y)] if frame.z_dates else [(X, Z), (Y, Z)]
    charts = []
    for key, axes in zip(("above", "along_x", "along_y"), [(X, Y), *sides], strict=True):
        seen = places[order][:, axes]
        chart = plane_chart(say(f"chart.{key}"), frame, axes, Region.around(seen, 0.05), scale)
        charts.append(chart.plus(Points(seen, values=values[order])))
    return Sheet(title, tuple(charts), shared_scale=True)
