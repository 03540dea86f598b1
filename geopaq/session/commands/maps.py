"""CARTES: isolines, masks, overlays, surfaces, text maps and pictures."""

from dataclasses import replace
from functools import partial
from typing import Any

from geopaq.charts.chart import ALERT, INK, Chart, Contours, Points, finite_range, with_unit
from geopaq.charts.contour_maps import OVERLAY_KINDS, contour_map, read_overlay, surface_chart
from geopaq.charts.export import CONTOUR_SUFFIXES, check_format, only_layer, save_contours
from geopaq.charts.maps import estimate_map, layer_names
from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.charts.text_maps import CUTS, TEXT_STYLES, grey_limits, text_map
from geopaq.formats.files import write_lines
from geopaq.formats.grids.common import GridFile
from geopaq.formats.shapes import read_rings
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import grid_of
from geopaq.geostat.isolines import choose_levels, masked
from geopaq.geostat.polygons import Mask
from geopaq.messages import Note, require, say
from geopaq.session.commands.stations import station_chart
from geopaq.session.dispatch.command import command, recall
from geopaq.session.forms.form import Form, home_path
from geopaq.session.forms.questions import ask_result
from geopaq.session.reports.outcome import Action, Outcome, Output
from geopaq.session.reports.report import Report
from geopaq.session.state.session import Result, Session, check_current
from geopaq.session.views.probes import probe_result
from geopaq.session.views.results import dressed, has_results, marked, result_map, written

_SPACINGS = ("round", "list", "interval", "logarithmic")


def _ask_levels(form: Form, values: Floats) -> tuple[float, ...]:
    usual = choose_levels(values)
    implied = (
        "list"
        if "levels" in form.typed
        else "interval"
        if {"base", "interval"} & form.typed.keys()
        else "round"
    )
    spacing = form.choice("spacing", _SPACINGS, implied, labels="spacing")
    options: dict[str, Any] = {"logarithmic": spacing == "logarithmic"}
    if spacing == "list":
        options["levels"] = form.numbers("levels", usual or (0,))
    elif spacing == "interval":
        options["base"] = form.optional("base")
        options["interval"] = form.number(
            "interval",
            float(f"{usual[1] - usual[0]:.6g}") if len(usual) > 1 else 1,
            positive=True,
            factor=2,
        )
    return form.attempt(lambda: choose_levels(values, **options), usual)


def _ask_shown(form: Form, session: Session) -> tuple[Result, str, GridFile]:
    """A grid and one of its layers, under the session's mask."""
    result = ask_result(form, session)
    names = layer_names(result.estimate)
    layer = form.choice("layer", names) if len(names) > 1 else "value"
    title = (
        with_unit(result.name, result.unit)
        if layer == "value"
        else f"{result.name}, {say(f'layer.{layer}')}"
    )
    return (
        result,
        layer,
        GridFile(masked(only_layer(result.estimate, layer), session.mask), session.frame, title),
    )


def _ask_contours(form: Form, session: Session) -> tuple[Result, GridFile, Chart]:
    result, layer, content = _ask_shown(form, session)
    values = content.estimate.value
    levels, filled = _ask_levels(form, values), form.flag("filled", True)
    style = {
        name: form.flag(name, default)
        for name, default in (
            ("labelled", True),
            ("alternate", False),
            ("dashed", False),
            ("gravitational", False),
        )
    }
    thick = levels[::2] if style.pop("alternate") else ()
    stations = form.flag("with_stations")
    other = form.choice(
        "versus", ["", *(name for name in session.results if name != result.name)], labels=None
    )
    base = estimate_map(
        masked(result.estimate, session.mask),
        result.name,
        result.unit,
        session.frame,
        layer,
        result.diverging,
    )
    own = Contours(
        grid_of(result.estimate),
        values,
        levels,
        thick=thick,
        **style,
        colour=INK,
        label=result.name * bool(other),
    )
    chart = form.attempt(lambda: contour_map(base, own, filled), base)
    if other:
        second = masked(session.results[other].estimate, session.mask)
        form.check(min(second.value.shape) > 1, "versus", "error.thin_grid")
        form.attempt(lambda: check_current(session, session.results[other]), None)
        chart = chart.plus(
            Contours(grid_of(second), second.value, levels, dashed=True, colour=ALERT, label=other)
        )
    if stations:
        variable = (
            session.named(result.variable) if result.variable in session.names else session.variable
        )
        chart = chart.plus(
            Points(session.points[variable.usable], say("heading.stations"), "+", INK)
        )
    return result, content, marked(dressed(chart, session), session, result.basis)


@command("contour", has_results, live=True, remembers="session")
def draw_contours(form: Form, session: Session) -> Action:
    # Levels chosen for one grid do not suit a newer one.
    if form.remembered.get("result") != form.typed.get("result", list(session.results)[-1]):
        form.remembered = {}
    result, _, chart = _ask_contours(form, session)
    return lambda: Outcome(charts=(chart,), probe=partial(probe_result, result))


@command("contour-save", has_results)
def save_contour_map(form: Form, session: Session) -> Action:
    last = recall("contour", session)
    result, content, chart = _ask_contours(last, session)
    path = form.destination(f"{session.name}.geojson")
    bands = path.suffix.lower() in (".geojson", ".json") and form.flag("bands")
    form.errors |= last.errors
    form.attempt(lambda: check_current(session, result), None)
    form.attempt(lambda: check_format(path, CONTOUR_SUFFIXES), "")
    return lambda: written(path, partial(save_contours, chart=chart, content=content, bands=bands))


def _backdrop(session: Session, report: Report) -> Outcome:
    result = session.latest()
    return Outcome(
        report,
        session,
        (result_map(session, result) if result else dressed(station_chart(session), session),),
    )


@command("mask", live=True, reads=("file",))
def set_mask(form: Form, session: Session) -> Action:
    path = form.source(required=False)
    outside = form.choice("keep", ("inside", "outside")) == "outside"

    def apply() -> Outcome:
        mask = Mask(read_rings(path, session.frame), outside) if path else None
        kept = int(mask.keeps(session.points).sum()) if mask else len(session.ids)
        report = Report().facts(rings=len(mask.rings) if mask else 0, stations_kept=kept)
        return _backdrop(replace(session, mask=mask), report.text("").text(say("note.mask_set")))

    return apply


@command("overlay", live=True, reads=("file",))
def add_overlay(form: Form, session: Session) -> Action:
    path = form.source(required=False)
    kind, dashed = form.choice("content", OVERLAY_KINDS, labels="overlay"), form.flag("dashed")

    def apply() -> Outcome:
        overlays = (
            (*session.overlays, read_overlay(path, kind, session.frame, dashed)) if path else ()
        )
        return _backdrop(
            replace(session, overlays=overlays), Report().facts(overlays=len(overlays))
        )

    return apply


@command("surface", has_results, live=True)
def draw_surface_view(form: Form, session: Session) -> Action:
    result = ask_result(form, session)
    name = form.choice(
        "drape", ["", *(name for name in session.results if name != result.name)], labels="drape"
    )
    drape = session.results[name] if name else None
    view = form.number("view", 30, step=10), form.number("elevation", 35, 5, 90, step=5)

    def apply() -> Outcome:
        shown = masked(result.estimate, session.mask)
        base = estimate_map(
            shown, result.name, result.unit, session.frame, diverging=result.diverging
        )
        chart = surface_chart(
            base,
            shown,
            drape.estimate if drape else None,
            with_unit(drape.name, drape.unit) if drape else "",
            *view,
        )
        return Outcome(
            charts=(marked(chart, session, result.basis | (drape.basis if drape else {})),)
        )

    return apply


@command("text-map", has_results, live=True)
def print_map(form: Form, session: Session) -> Action:
    result, _, content = _ask_shown(form, session)
    style, values = form.choice("style", TEXT_STYLES, labels="style"), content.estimate.value
    options: dict[str, Any] = {}
    if style == "greys":
        cut, (low, high) = form.choice("cut", CUTS, labels="cut"), finite_range(values)
        given = (
            form.numbers("cuts", [float(f"{limit:.4g}") for limit in grey_limits(low, high)])
            if cut == "given"
            else ()
        )
        options = {
            "limits": form.attempt(lambda: grey_limits(low, high, cut, given), None),
            "dark_maximum": form.flag("dark_maximum", True),
        }
    elif style != "values":
        options = {"levels": _ask_levels(form, values)}
    width, name = form.integer("columns", 74, 20, 1000), form.text("file", "")

    def apply() -> Outcome:
        check_current(session, result)
        lines = text_map(content, style, width=width, **options)
        report = (
            Report().verbatim(lines[:2000]).notes([Note("note.written", file=name)] * bool(name))
        )
        return Outcome(
            report,
            outputs=(Output(home_path(name), partial(write_lines, lines=lines)),) * bool(name),
        )

    return apply


def has_chart(session: Session) -> None:
    require(session.shown, "need.chart")


@command("picture", has_chart, data=False)
def save_chart(form: Form, session: Session) -> Action:
    path = form.destination(f"{session.name or 'geopaq'}.png")
    chart = session.shown[
        form.integer("chart", 1, 1, len(session.shown)) - 1 if len(session.shown) > 1 else 0
    ]
    form.attempt(lambda: check_format(path, PICTURE_SUFFIXES), "")
    form.preview = lambda: iter([Outcome(charts=(chart,))])
    return lambda: written(path, partial(save_picture, chart=chart))
