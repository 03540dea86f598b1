"""A volume seen as horizontal slices and vertical sections, all on one colour scale."""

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
    with_unit,
)
from geopaq.charts.maps import base_map, layer_scale, layer_title, layer_values
from geopaq.formats.frame import Frame
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, Region, Volume, cell_sides
from geopaq.messages import say, show

X, Y, Z = range(3)


@dataclass(frozen=True, eq=False)
class VolumeView:
    """One layer of a result on a volume. A cut shows the `(n, 3)` `stations` that lie in its cells.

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
        return layer_scale(self.values.T, self.name, self.unit, self.layer, self.diverging)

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
        cells = Raster(grid, self.values.transpose(across, second, first)[number])
        title = self.place(across, number)
        chart = plane_chart(title, self.frame, (first, second), grid.region, self.scale).plus(cells)
        if self.stations is None:
            return chart
        near = self.stations[self._cell_numbers(across) == number][:, [first, second]]
        return chart.plus(Points(near[grid.region.contains(near)], marker="•", colour=INK))

    def place(self, across: int, number: int) -> str:
        frame, centre = self.frame, float(self.centres(across)[number])
        if across == Z:
            return f"{frame.z_name or 'Z'} = {frame.z_text(centre)}"
        if across == X:
            return f"{frame.x_name} = {frame.x_text(centre)}"
        return f"{frame.y_name} = {show(centre)}"

    def _cell_numbers(self, axis: int) -> Floats:
        assert self.stations is not None
        steps = (self.stations[:, axis] - self.centres(axis)[0]) / cell_sides(self.volume)[axis]
        numbers: Floats = np.floor(steps + 0.5)
        return numbers

    def _interest(self, across: int) -> Floats:
        """For each cut, how many stations it has, or else how many estimates."""
        others = tuple({X, Y, Z} - {across})
        counts: Floats = np.isfinite(self.values).sum(axis=others).astype(float)
        if self.stations is not None:
            numbers = self._cell_numbers(across)
            inside = numbers[(numbers >= 0) & (numbers < len(counts))].astype(np.intp)
            if len(inside):
                return np.bincount(inside, minlength=len(counts)).astype(float)
        return counts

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
        """The slices, then the sections both ways. `dress` adds to a cut across a given axis."""

        def cuts(across: int, key: str) -> Series:
            def draw(number: int) -> tuple[Chart, ...]:
                chart = self.cut(across, number)
                title = f"{self.title}, {chart.title}"
                chart = replace(chart, title=title, footnote=self.result.method)
                return (dress(chart, across) if dress else chart,)

            start = self.telling_cuts(across, 1)[0]
            return Series(say(key), self.values.shape[across], draw, start)

        return cuts(Z, "chart.slices"), cuts(Y, "chart.x_sections"), cuts(X, "chart.y_sections")

    def sheet(self) -> Sheet:
        """Slices from the top down, then sections. A long, thin volume has only its long ones."""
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
