"""Maps of many dates, layers or parameters: on one colour scale, as a series, a sheet or files."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from geopaq.charts.chart import INK, Chart, Points, Scale, Series, Sheet, tempered
from geopaq.charts.export import check_estimate_format, only_layer, save_estimate
from geopaq.charts.maps import estimate_map, layer_scale, layer_title, layer_values
from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.charts.slices import VolumeView, Z
from geopaq.formats.csv_output import csv_lines, located
from geopaq.formats.files import write_lines
from geopaq.formats.frame import Frame
from geopaq.formats.grids.common import GridFile
from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, Volume
from geopaq.geostat.work import progress
from geopaq.messages import Note, require, say
from geopaq.survey.cells import as_drawn
from geopaq.survey.groups import Groups

# In a file's name, it stands for the label of each group.
EACH = "{}"
_MOST_PANELS = 12
_MOST_MARKED = 2000


def check_stack_format(path: Path, at: Grid | Volume | Floats) -> None:
    """Refuse a single file that could not hold all the groups."""
    suffix = check_estimate_format(path, at)
    holding = [".csv", *PICTURE_SUFFIXES]
    if isinstance(at, Grid):
        holding += [".tif", ".tiff", ".nc"]
    example = f"{path.stem}-{EACH}{path.suffix}"
    require(EACH in path.name or suffix in holding, "error.by_format", "file", example=example)


def stack_paths(path: Path, groups: Groups) -> list[Path]:
    """The files that a name stands for. A label never leads out of the folder."""
    if EACH not in path.name:
        return [path]
    words = [re.sub(r"[^\w.-]+", "_", label).strip(".") or "_" for label in groups.labels]
    if len({word.casefold() for word in words}) < len(words):
        words = [f"{number}-{word}" for number, word in enumerate(words, 1)]
    return [path.with_name(path.name.replace(EACH, word)) for word in words]


@dataclass(frozen=True, eq=False)
class StackView:
    """`whole` has the groups on a first axis, and `stations` has the places of each one's data."""

    whole: Estimate
    members: Sequence[Estimate]
    groups: Groups
    stations: Sequence[Floats]
    frame: Frame
    name: str
    unit: str
    layer: str | None = None
    title: str = ""

    @property
    def _layer(self) -> str:
        """A simulation has no "value", and shows its first layer."""
        layers = self.whole.layers
        return self.layer or ("value" if "value" in layers else next(iter(layers)))

    @property
    def _subject(self) -> str:
        return self.title or layer_title(self.whole, self.name, self._layer)

    def _label(self, number: int) -> str:
        """A bare number would not say what it counts."""
        label = self.groups.labels[number]
        return (
            f"{self.groups.name} = {label}" if self.groups.axis.values.dtype.kind == "f" else label
        )

    @cached_property
    def _scale(self) -> Scale:
        return self._scale_of(slice(None))

    def _scale_of(self, numbers: slice | Indices) -> Scale:
        values = layer_values(self.whole, self._layer)[numbers]
        return tempered(layer_scale(values, self.name, self.unit, self._layer))

    def _volume(self, number: int) -> VolumeView:
        stations = self.stations[number]
        return VolumeView(
            self.members[number], self.name, self.unit, self.frame, self._layer, stations
        )

    @cached_property
    def _level(self) -> int:
        """Of volumes, the one slice that stands for each: where the stations are most."""
        fullest = int(np.argmax([len(some) for some in self.stations]))
        return self._volume(fullest).telling_cuts(Z, 1)[0]

    def _map(self, number: int) -> Chart:
        member = self.members[number]
        if isinstance(member.at, Volume):
            return self._volume(number).cut(Z, self._level)
        chart = estimate_map(member, self.name, self.unit, self.frame, self._layer)
        stations = as_drawn(self.stations[number], member.at, self.frame)
        if len(stations) > _MOST_MARKED:
            return chart
        return chart.plus(Points(stations[:, :2], marker="·", colour=INK))

    @property
    def _heading(self) -> str:
        if not isinstance(self.whole.at, Volume):
            return self._subject
        return f"{self._subject}, {self._volume(0).place(Z, self._level)}"

    def chart(self, number: int) -> Chart:
        chart = self._map(number)
        title = say("chart.by", title=self._heading, label=self._label(number))
        empty = np.isnan(self.members[number].value).all()
        caption = say("chart.by_empty") if empty else chart.caption
        return replace(chart, title=title, scale=self._scale, caption=caption)

    def _picture(self, number: int) -> Chart | Sheet:
        if not isinstance(self.whole.at, Volume):
            return self.chart(number)
        sheet = self._volume(number).sheet()
        charts = tuple(replace(chart, scale=self._scale) for chart in sheet.charts)
        title = say("chart.by", title=self._subject, label=self._label(number))
        return replace(sheet, title=title, charts=charts)

    def series(self) -> Series:
        return Series(self.groups.name, len(self.members), lambda step: (self.chart(step),))

    def sheet(self) -> Sheet:
        """Every group, or evenly spaced ones where they are too many to see."""
        count = len(self.members)
        shown = np.unique(np.linspace(0, count - 1, min(count, _MOST_PANELS)).round().astype(int))
        scale = self._scale_of(shown)
        panels = tuple(
            replace(self.chart(number), title=self._label(number), footnote="", scale=scale)
            for number in shown.tolist()
        )
        title = self.title or say("chart.by_sheet", title=self._heading, name=self.groups.name)
        return Sheet(title, panels, self.whole.method, shared_scale=True)

    def csv_lines(self) -> Iterator[str]:
        def chunks() -> Iterator[dict[str, Floats | list[str]]]:
            for number, (label, member) in enumerate(
                zip(self.groups.labels, self.members, strict=True)
            ):
                progress(number, len(self.members))
                columns = located(self._shown(member).columns(), self.frame)
                yield columns | {self.groups.heading(columns): [label] * len(columns["x"])}

        return csv_lines(chunks())

    def _shown(self, result: Estimate) -> Estimate:
        return only_layer(result, self.layer) if self.layer else result

    def save_member(self, path: Path, number: int) -> None:
        member = self.members[number]
        if path.suffix.lower() in PICTURE_SUFFIXES:
            save_picture(path, self._picture(number))
        else:
            content = GridFile(member, self.frame, self.name, self.unit)
            save_estimate(path, content, self.layer, self.unit)

    def save_whole(self, path: Path) -> None:
        suffix, whole = path.suffix.lower(), self._shown(self.whole)
        plain = Estimate(whole.at, whole.layers, method=whole.method, crs=whole.crs)
        if suffix == ".csv":
            write_lines(path, self.csv_lines())
        elif suffix in PICTURE_SUFFIXES:
            save_picture(path, self.sheet())
        else:
            axes = (self.groups.axis,)
            save_estimate(path, GridFile(plain, self.frame, self.name, self.unit, axes))

    def notes_on(self, path: Path) -> list[Note]:
        count = len(self.members)
        if (
            EACH in path.name
            or path.suffix.lower() not in PICTURE_SUFFIXES
            or count <= _MOST_PANELS
        ):
            return []
        example = f"{path.stem}-{EACH}{path.suffix}"
        return [Note("note.by_panels", shown=_MOST_PANELS, count=count, example=example)]
