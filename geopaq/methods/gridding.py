"""The gridding methods that need no model: from a survey and options to a fitted method."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from geopaq.geostat.arrays import as_floats
from geopaq.geostat.estimation import Predictor, grid_of
from geopaq.geostat.geometry import Grid, Volume
from geopaq.geostat.gridding.averages import MovingAverage
from geopaq.geostat.gridding.gridder import WHOLE_SEARCH, Gridder, mean_spacing, own_options
from geopaq.geostat.gridding.registry import GRIDDERS
from geopaq.geostat.sample import Sample, require_flat
from geopaq.geostat.transforms import within
from geopaq.messages import require, require_choice, say
from geopaq.methods.bilinear import on_own_lattice
from geopaq.methods.checks.estimates import Plausible
from geopaq.methods.description import search_clause, sentence, subject
from geopaq.methods.fitted import FittedMethod
from geopaq.methods.preparation import prepare_data
from geopaq.options.declaration import declared
from geopaq.options.gridding import OWN, GriddingOptions
from geopaq.options.search import Search
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedGridder(FittedMethod):
    options: GriddingOptions
    gridder: Gridder

    @property
    def search(self) -> Search | None:
        return self.options.search if "sectors" in self.gridder.searches else None

    @property
    def plausible(self) -> Plausible | None:
        options = self.options
        if options.statistic == "sum" or options.angles or options.fill is not None:
            return None
        return Plausible.of(self.measured, "gridder")

    def describe(self) -> str:
        options, name = self.options, say(f"gridder.{self.options.method}")
        clauses = [say("describe.gridded", method=name, subject=subject(self.survey, options))]
        for option in own_options(GRIDDERS[options.method]):
            value = getattr(options, option)
            if isinstance(value, str | int | float) and value:
                label = say(f"field.{option}").lower()
                clauses.append(f"{label} = {declared(GriddingOptions)[option].kind.text(value)}")
        if self.gridder.searches == WHOLE_SEARCH:
            clauses.append(search_clause(options.search, len(self.sample)))
        elif options.search.radius is not None:
            clauses.append(say("describe.radius", radius=options.search.radius))
        if self.survey.frame.sphere:
            clauses.append(say("describe.sphere"))
        return sentence(clauses)

    def prepare(self, sample: Sample) -> Predictor:
        return self.gridder.prepare(sample)

    def make_predictor(self) -> Predictor:
        return replace(self.gridder, transform=self.transform).prepare(self.sample)


def fit_gridder(survey: Survey, options: GriddingOptions, targets: Targets) -> FittedGridder:
    """With no places among the `targets`, the method estimates on its own cells."""
    own = [name for name in options.changed() if declared(GriddingOptions)[name].group == OWN]
    check_own_options(options.method, [*own, *options.search.changed()])
    if options.log_threshold is not None:
        options = replace(
            options, transform="log10", shift=options.log_threshold, log_threshold=None
        )
    data = prepare_data(rescaled(survey, options), options, GRIDDERS[options.method].merges)
    if GRIDDERS[options.method].flat:
        require_flat(data.sample, options.method)
    elif targets.at is None and (data.sample.has_depth or survey.frame.sphere):
        targets = replace(targets, at=targets.places(survey), cell=None)
    if isinstance(targets.at, Grid):
        cells = targets.at
    elif isinstance(targets.at, Volume):
        cells = targets.at.plan
    elif options.fill is not None:
        cells = grid_of(options.fill)
    else:
        cells = default_cells(options.method, data.sample, targets.cell)
    if targets.at is None:
        targets = replace(targets, at=cells, cell=None)
    targets.check(survey)
    return FittedGridder(
        survey=survey,
        targets=targets,
        sample=replace(data.sample, notes=()),
        transform=data.transform,
        notes=(*survey.notes, *data.sample.notes),
        options=options,
        gridder=on_own_lattice(make_gridder(options, cells, data.sample), survey.frame),
    )


def default_cells(method: str, sample: Sample, cell: float | None = None) -> Grid:
    """Donnay's method takes its cell from the spacing of the data."""
    if cell is None and method == MovingAverage.name:
        require_flat(sample, method)
        cell = mean_spacing(sample.points)
    return Grid.over(sample.places[:, :2], cell, x_scale=sample.metric.x_scale)


def make_gridder(options: GriddingOptions, cells: Grid, sample: Sample) -> Gridder:
    method, x_scale = GRIDDERS[options.method], sample.metric.x_scale
    return method(
        cells=replace(cells, x0=cells.x0 / x_scale, dx=cells.dx / x_scale),
        search=options.search,
        **{name: getattr(options, name) for name in own_options(method)},
    )


def check_own_options(method: str, names: Iterable[str]) -> None:
    """An option or a rule of the search that the method would ignore is refused."""
    require_choice(method, GRIDDERS, "method")
    known = [*own_options(GRIDDERS[method]), *GRIDDERS[method].searches]
    for name in names:
        listed = ", ".join(known) or "-"
        require(name in known, "error.not_an_option", name=name, method=method, known=listed)


def rescaled(survey: Survey, options: GriddingOptions) -> Survey:
    """INGRID's first steps, in its order: rescale, then keep the valid range."""
    values = as_floats(survey.values * options.coefficient + options.constant, "values")
    if options.valid is not None:
        values = within(values, *options.valid)
    return replace(survey, values=values)
