"""CARTES › ISOLIGNES: choosing levels, and drawing and saving the lines."""

from dataclasses import replace
from functools import partial
from typing import Any

from geopaq.charts.chart import ALERT, INK, Chart, Contours, Layer, Points, finite_range, with_unit
from geopaq.charts.contour_maps import alternate_levels, contour_map, even_interval, levels_drawn
from geopaq.charts.export import CONTOUR_SUFFIXES, check_format, only_layer, save_contours
from geopaq.charts.maps import estimate_map, layer_label, layer_names
from geopaq.charts.paper import on_paper
from geopaq.charts.picture import PICTURE_SUFFIXES
from geopaq.formats.grids.common import GridFile
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import grid_of
from geopaq.geostat.isolines import choose_levels, masked
from geopaq.messages import Note, say, show
from geopaq.session.dispatch.command import command, recall
from geopaq.session.forms.form import Form
from geopaq.session.forms.questions import ask_result
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.state.session import Result, Session, check_current
from geopaq.session.views.probes import probe_result
from geopaq.session.views.results import dressed, has_results, marked, written

_SPACINGS = ("round", "list", "interval", "logarithmic")


def ask_levels(form: Form, values: Floats) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The levels, and every other one of them."""
    usual = choose_levels(values)
    implied = "round"
    if "levels" in form.typed:
        implied = "list"
    elif {"base", "interval"} & form.typed.keys():
        implied = "interval"
    spacing = form.choice("spacing", _SPACINGS, implied, labels="spacing")
    options: dict[str, Any] = {"logarithmic": spacing == "logarithmic"}
    if spacing == "list":
        options["levels"] = form.numbers("levels", usual or (0,))
    elif spacing == "interval":
        step = float(f"{usual[1] - usual[0]:.6g}") if len(usual) > 1 else 1
        options["base"] = form.optional("base")
        options["interval"] = form.number("interval", step, positive=True, factor=2)
    levels = form.attempt(lambda: choose_levels(values, **options), usual)
    return levels, alternate_levels(levels, options.get("base"), options.get("interval"))


def ask_paper(form: Form, chart: Chart) -> Chart:
    """The size of a picture: a width or, for a map, a numeric scale."""
    with form.more("more_paper"):
        width = form.optional("paper_width", positive=True)
        is_map = chart.distance_unit is not None
        ratio = form.optional("scale", positive=True) if is_map else None
    return form.attempt(lambda: on_paper(chart, width, ratio=ratio), chart)


def ask_shown(form: Form, session: Session) -> tuple[Result, str, GridFile]:
    """A grid and one of its layers, under the session's mask."""
    result = ask_result(form, session)
    names = layer_names(result.estimate)
    layer = form.choice("layer", names) if len(names) > 1 else "value"
    title = (
        with_unit(result.name, result.unit)
        if layer == "value"
        else f"{result.name}, {layer_label(layer)}"
    )
    return (
        result,
        layer,
        GridFile(masked(only_layer(result.estimate, layer), session.mask), session.frame, title),
    )


def _same_quantity(first: Result, second: Result, values: Floats, others: Floats) -> bool:
    """Two maps of one variable, or of values in one unit that share half of their joint range."""
    if first.unit != second.unit:
        return False
    lows, highs = zip(finite_range(values), finite_range(others), strict=True)
    overlap = (min(highs) - max(lows)) / (max(highs) - min(lows))
    return overlap >= 0.5 or (first.variable == second.variable is not None and overlap > 0.1)


def _ask_versus(form: Form, session: Session, result: Result, own: Contours) -> Contours | None:
    """Another grid's isolines: at the same levels if it holds the same quantity, or at its own."""
    names = [name for name in session.results if name != result.name]
    if not (name := form.choice("versus", ["", *names], labels=None)):
        return None
    other = session.results[name]
    second = masked(other.estimate, session.mask)
    form.check(min(second.value.shape) > 1, "versus", "error.thin_grid")
    form.attempt(lambda: check_current(session, other), None)
    levels = tuple(sorted(set(form.numbers("versus_levels", (), least=0))))
    if not levels:
        shared = _same_quantity(result, other, own.values, second.value)
        levels = own.levels if shared else choose_levels(second.value)
    label = with_unit(name, other.unit)
    return Contours(grid_of(second), second.value, levels, dashed=True, colour=ALERT, label=label)


def _ask_contours(form: Form, session: Session) -> tuple[Result, GridFile, Chart]:
    result, layer, content = ask_shown(form, session)
    values = content.estimate.value
    (levels, alternate), filled = ask_levels(form, values), form.flag("filled", True)
    own = Contours(
        grid_of(result.estimate),
        values,
        levels,
        labelled=form.flag("labelled", True),
        thick=alternate if form.flag("alternate") else (),
        dashed=form.flag("dashed"),
        gravitational=form.flag("gravitational"),
    )
    over: list[Layer] = []
    if form.flag("with_stations"):
        known = result.variable in session.names
        variable = session.named(result.variable or "") if known else session.variable
        over.append(Points(session.points[variable.usable], say("chart.station_marks"), "+", INK))
    title = say("chart.isolines", name=content.name)
    if second := _ask_versus(form, session, result, own):
        own = replace(own, label=content.name)
        title = say("chart.two_isolines", first=content.name, second=second.label)
        over.insert(0, second)
    title = form.text("title", "") or title
    shown = masked(result.estimate, session.mask)
    base = estimate_map(shown, result.name, result.unit, session.frame, layer, result.diverging)
    chart = replace(form.attempt(lambda: contour_map(base, own, filled), base), title=title)
    return result, content, marked(dressed(chart.plus(*over), session), session, result.basis)


def _listing(result: Result, chart: Chart) -> Report:
    """As Donnay's program printed it: how the map was gridded, and which lines were drawn."""
    own, *others = (layer for layer in chart.layers if isinstance(layer, Contours))
    levels = levels_drawn(own)
    report = Report().facts(cell=" × ".join(dict.fromkeys(map(show, (own.grid.dx, own.grid.dy)))))
    report.facts(isoline_count=len(levels))
    if levels:
        report.facts(base=levels[0], top_level=levels[-1])
    if interval := even_interval(levels):
        report.facts(interval=interval)
    if not all(map(levels_drawn, (own, *others))):
        report.notes([Note("note.no_isolines")])
    return report.notes(result.estimate.notes if result.origin == "gridded" else ())


@command("contour", has_results, live=True, remembers="session")
def draw_contours(form: Form, session: Session) -> Action:
    # Levels chosen for one grid do not suit a newer one.
    if form.remembered.get("result") != form.typed.get("result", list(session.results)[-1]):
        form.remembered = {}
    result, _, chart = _ask_contours(form, session)
    return lambda: Outcome(
        _listing(result, chart), charts=(chart,), probe=partial(probe_result, result)
    )


@command("contour-save", has_results)
def save_contour_map(form: Form, session: Session) -> Action:
    last = recall("contour", session)
    result, content, chart = _ask_contours(last, session)
    path = form.destination(f"{session.name}.geojson")
    bands = path.suffix.lower() in (".geojson", ".json") and form.flag("bands")
    if path.suffix.lower() in PICTURE_SUFFIXES:
        chart = ask_paper(form, chart)
    form.errors |= last.errors
    form.attempt(lambda: check_current(session, result), None)
    form.attempt(lambda: check_format(path, CONTOUR_SUFFIXES), "")
    return lambda: written(path, partial(save_contours, chart=chart, content=content, bands=bands))
