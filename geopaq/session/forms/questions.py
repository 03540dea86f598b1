"""Groups of questions that several commands ask."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from geopaq.charts.chart import Chart, Lines
from geopaq.charts.maps import Steps, mask_lines, outline
from geopaq.charts.model_text import model_text
from geopaq.charts.ticks import round_steps
from geopaq.formats.frame import Frame
from geopaq.geostat.arrays import Flags, Floats
from geopaq.geostat.geometry import Grid, Region, Volume
from geopaq.geostat.models.model import Model
from geopaq.geostat.models.notation import as_model
from geopaq.geostat.search.rules import Search
from geopaq.messages import say
from geopaq.options.declaration import declared
from geopaq.options.search import IN_DEPTH
from geopaq.session.forms.declared import ask_options
from geopaq.session.forms.form import Form
from geopaq.session.reports.report import Report
from geopaq.session.state.kriging import automatic_choice
from geopaq.session.state.levels import Levels
from geopaq.session.state.session import Result, Session
from geopaq.survey.cells import cells_over
from geopaq.survey.places import Site, read_mask


def ask_region(form: Form, default: Region, frame: Frame | None = None) -> Region:
    frame = frame or Frame()
    x_min, y_min = form.abscissa("x_min", default.x_min, frame), form.number("y_min", default.y_min)
    x_max, y_max = form.abscissa("x_max", default.x_max, frame), form.number("y_max", default.y_max)
    for axis, low, high in (("x", x_min, x_max), ("y", y_min, y_max)):
        form.check(
            high - low > 1e-13 * abs(high), f"{axis}_max", "error.min_below_max", low=low, high=high
        )
    return (
        default if {"x_max", "y_max"} & form.errors.keys() else Region(x_min, y_min, x_max, y_max)
    )


def ask_cells(form: Form, default: Grid, frame: Frame | None = None) -> Grid:
    region = ask_region(form, default.region, frame)
    steps = (
        form.integer("x_steps", default.nx, 1, 2000),
        form.integer("y_steps", default.ny, 1, 2000),
    )
    return region.divided(*steps)


def ask_window(
    form: Form, region: Region, steps: Steps = (5, 5), frame: Frame | None = None
) -> tuple[Region, Steps]:
    """The limits of a chart, and the steps of its axes. No steps means round numbers."""
    region = ask_region(form, region, frame)
    across, up = round_divisions(region, steps)
    return region, (form.limit("x_steps", across), form.limit("y_steps", up))


def round_divisions(region: Region, steps: Steps) -> Steps:
    """Those of the steps whose ticks would be round numbers."""
    across = round_steps(region.x_min, region.x_max, steps[0])
    return across, round_steps(region.y_min, region.y_max, steps[1])


def windowed(chart: Chart, window: tuple[Region, Steps]) -> Chart:
    chart, (across, up) = (
        chart.over(window[0]),
        (None if count and count > 1000 else count for count in window[1]),
    )
    return replace(chart, x=replace(chart.x, steps=across), y=replace(chart.y, steps=up))


def ask_grid(form: Form, default: Grid, frame: Frame) -> Grid:
    origin = form.abscissa("x0", default.x0, frame), form.number("y0", default.y0)
    sides = (
        form.number("dx", default.dx, positive=True),
        form.number("dy", default.dy, positive=True),
    )
    counts = form.integer("nx", default.nx), form.integer("ny", default.ny)
    return form.attempt(lambda: Grid(*origin, *sides, *counts), default)


def ask_grid_or_volume(form: Form, default: Grid | Volume, frame: Frame) -> Grid | Volume:
    if isinstance(default, Grid):
        return ask_grid(form, default, frame)
    plan = ask_grid(form, default.plan, frame)
    levels = Levels(
        form.abscissa("z0", default.z0, Frame(dates=frame.z_dates)),
        form.number("dz", default.dz, positive=True),
        form.integer("nz", default.nz),
    )
    return form.attempt(lambda: levels.over(plan), default)


def ask_cell_size(form: Form, session: Session, finer: float = 1.0) -> Grid | Volume:
    """Cells over the stations, by default this many times `finer` than usual."""
    usual = session.usual_cells
    cell = form.number("cell", usual.dy / finer, positive=True, factor=1.25)
    cells = form.attempt(lambda: cells_over(session.places, session.frame, cell), usual)
    if isinstance(cells, Grid) or (dz := form.number("dz", cells.dz, positive=True)) == cells.dz:
        return cells
    x_scale = session.frame.x_scale
    return form.attempt(lambda: Volume.over(session.places, cell, dz, x_scale=x_scale), cells)


def ask_search(form: Form, default: Search, in_depth: bool = False) -> Search:
    usual = ("radius", "max_points", "min_points")
    answers = ask_options(form, default, *usual)
    unusual = default.ratio != 1 or default.max_empty_sectors is not None
    sectors = form.typed.get("sectors", form.remembered.get("sectors", str(default.sectors)))
    summary = say(f"sectors.{sectors}") if sectors in ("4", "8") else ""
    with form.more("more_search", unusual, summary):
        left_out = usual if in_depth else (*usual, *IN_DEPTH)
        others = [name for name in declared(Search) if name not in left_out]
        answers |= ask_options(form, default, *others)
    return form.attempt(lambda: Search(**answers), default)


def ask_model_if_none(form: Form, session: Session) -> tuple[Model, Report]:
    """The variable's model; or else one is chosen and offered, with what was learnt of it."""
    if session.variable.model is not None and "model" not in form.typed:
        return session.variable.model, Report()
    choice = None if "model" in form.typed else automatic_choice(session)
    offered = choice.model if choice else Model()
    model = form.parsed("model", offered, str(offered), as_model)
    return model, Report().heading("model").text(model_text(model)).notes(
        choice.notes if choice else ()
    )


def ask_result(
    form: Form, session: Session, name: str = "result", default: Result | None = None
) -> Result:
    """Any grid of the session, by default the latest."""
    names = list(session.results)
    return session.results[
        form.choice(name, names, default.name if default else names[-1], labels=None)
    ]


def ask_new_name(form: Form, session: Session, default: str) -> str:
    """A variable's name is kept for its own kriged grid."""
    name = form.text("name", default, required=True)
    form.check(name not in session.names, "name", "error.name_taken", name=name)
    return name


def ask_zone(
    form: Form, session: Session, default: Region
) -> tuple[Callable[[Floats], Flags], Callable[[], Lines]]:
    """A rectangle, or else the polygons of a file: a test of points, and the outline to draw."""
    zone = default if form.typed.get("polygon") else ask_region(form, default, session.frame)
    if (path := form.source("polygon", required=False)) is None:
        return zone.contains, lambda: Lines([outline(zone)], colour=1)
    mask = cache(lambda: read_mask(path, Site(session.frame, session.points))[0])
    return lambda points: mask().keeps(points), lambda: mask_lines(mask())
