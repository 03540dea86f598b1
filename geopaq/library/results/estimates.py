"""Maps, and stacks of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from geopaq.formats.csv_output import located
from geopaq.formats.grids.common import GridFile, frame_for
from geopaq.formats.grids.to_xarray import dataset_of
from geopaq.geostat import estimation
from geopaq.geostat.arrays import Floats
from geopaq.geostat.geometry import Grid, Volume
from geopaq.library.grids import Template, template_of
from geopaq.library.results.described import Described, draw, in_model_units, span
from geopaq.messages import require, require_choice
from geopaq.methods.batch import stack
from geopaq.survey.site import Site
from geopaq.survey.survey import Survey

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(estimation.Estimate, Described):
    """Values at targets, with NaN where there is no estimate.

    `layers` holds "value" and any others, each `(m,)` at points, `(ny, nx)` on a grid with the
    lowest row first, or `(nz, ny, nx)` on a volume. `method` describes them in a sentence.
    """

    template: Template | None = field(default=None, kw_only=True)

    @property
    def lower(self) -> Floats:
        """The lower bounds, of a result that has an interval."""
        return self._bound("lower")

    @property
    def upper(self) -> Floats:
        """The upper bounds, of a result that has an interval."""
        return self._bound("upper")

    def _bound(self, name: str) -> Floats:
        if name not in self.layers:
            raise AttributeError(name)
        return self.layers[name]

    def content(self) -> GridFile:
        """The result as the writers of files take it."""
        frame = self.frame if self.frame.crs == self.crs else frame_for(self.crs)
        return GridFile(self, frame, self.name, self.unit)

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each target, with its longitude and latitude if the data were in degrees."""
        columns = self.columns()
        return estimation.data_frame(
            located(columns, self.frame) if self.frame.geographic else columns
        )

    def to_xarray(self) -> Any:
        """An `xarray.Dataset` with a variable for each layer, its units, the CRS and the method."""
        dataset = dataset_of(self.content())
        return self.template.laid_on(dataset) if self.template else dataset

    def plot(self, ax: Any = None, *, layer: str | None = None, level: int | None = None) -> Any:
        """Draw the map, and return its matplotlib axes.

        Args:
            ax: The axes to draw on. Left out, a new figure is made.
            layer: One of `layers`, or "deviation". By default, the first.
            level: The slice of a volume, counted from 0. By default, the middle one.
        """
        from geopaq.charts.chart import Sheet
        from geopaq.charts.export import estimate_picture
        from geopaq.charts.maps import layer_names
        from geopaq.charts.slices import VolumeView

        layer = layer or next(iter(self.layers))
        require_choice(layer, layer_names(self), "layer")
        content = replace(self.content(), name=self._label)
        if isinstance(self.at, Volume):
            level = self.at.nz // 2 if level is None else level
            last = self.at.nz - 1
            require(0 <= level <= last, "error.between", name="level", low=0, high=last)
            view = VolumeView(self, content.name, self.unit, content.frame, layer)
            return draw(view.cut(2, level), ax)
        picture = estimate_picture(content, layer)
        return draw(picture.charts[0] if isinstance(picture, Sheet) else picture, ax)

    def _where(self) -> str:
        if isinstance(self.at, Grid | Volume):
            return " × ".join(map(str, self.at.shape[::-1])) + " cells"
        return f"{len(self.at)} points"

    def __repr__(self) -> str:
        model = f"model {self.model}" if self.model else ""
        return self._summary(self._where(), span(self.value), "/".join(self.layers), model)


@dataclass(frozen=True, eq=False, repr=False)
class Stack(Estimate, stack.Stack):
    """An estimate for each date or other group, whose layers have a first axis for them.

    `labels` lists the groups, and `stack[label]` is the `Estimate` of one.
    """

    def content(self) -> GridFile:
        whole = estimation.Estimate(self.at, self.layers, (), self.model, self.method, self.crs)
        return replace(super().content(), estimate=whole, axes=(self.groups.axis,))

    def plot(
        self,
        ax: Any = None,
        *,
        layer: str | None = None,
        level: int | None = None,
        label: object = None,
    ) -> Any:
        """Draw the group with this `label`, by default the first. See `Estimate.plot`."""
        member = self[self.labels[0] if label is None else label]
        title = f"{self._label}, {self.labels[self.members.index(member)]}"
        named = Estimate.of(member, self.content(), name=title)
        return named.plot(ax, layer=layer, level=level)

    def _where(self) -> str:
        groups = f"{self.groups.name} {self.labels[0]} to {self.labels[-1]}"
        return f"{groups}, {len(self.labels)} × {super()._where()}"


def content_of(result: estimation.Estimate) -> GridFile:
    """Also for a result that was pickled before it knew its frame."""
    return (
        result.content()
        if isinstance(result, Estimate)
        else GridFile(result, frame_for(result.crs))
    )


def present(
    result: estimation.Estimate,
    survey: Survey,
    arguments: Mapping[str, Any],
    kind: type[Estimate] = Estimate,
) -> Estimate:
    """A method's result in the library's own class, on the targets' xarray grid if they had one."""
    changes: dict[str, Any] = {}
    if arguments.get("back") == "no":
        changes |= in_model_units(survey, arguments)
    if template := template_of(arguments.get("at"), Site.of(survey)):
        changes["template"] = template
    if template and template.foreign:
        grid, frame = template.grid, template.foreign
        layers = {
            name: layer.reshape(*layer.shape[:-1], *grid.shape)
            for name, layer in result.layers.items()
        }
        changes |= {"at": grid, "layers": layers, "frame": frame, "crs": frame.crs}
    if isinstance(result, stack.Stack):
        members = tuple(present(member, survey, arguments, kind) for member in result.members)
        return Stack.of(result, survey, members=members, **changes)
    return kind.of(result, survey, **changes)
