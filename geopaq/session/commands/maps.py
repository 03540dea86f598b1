"""CARTES: masks, overlays, surfaces, text maps and pictures."""

from dataclasses import replace
from functools import partial
from typing import Any

from geopaq.charts.chart import finite_range, with_unit
from geopaq.charts.contour_maps import OVERLAY_KINDS, read_overlay, surface_chart
from geopaq.charts.export import check_format
from geopaq.charts.maps import estimate_map
from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.charts.text_maps import CUTS, TEXT_STYLES, grey_limits, text_map
from geopaq.formats.files import write_lines
from geopaq.geostat.isolines import masked
from geopaq.messages import Note, require, say
from geopaq.session.commands.isolines import ask_levels, ask_paper, ask_shown
from geopaq.session.commands.stations import station_chart
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form, home_path
from geopaq.session.forms.questions import ask_result
from geopaq.session.reports.outcome import Action, Outcome, Output
from geopaq.session.reports.report import Report
from geopaq.session.state.session import Session, check_current
from geopaq.session.views.results import dressed, has_results, marked, result_map, written
from geopaq.survey.places import Site, read_mask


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
        site = Site(session.frame, session.points)
        mask, notes = read_mask(path, site, outside) if path else (None, ())
        kept = int(mask.keeps(session.points).sum()) if mask else len(session.ids)
        report = Report().facts(rings=len(mask.rings) if mask else 0, stations_kept=kept)
        report.text("").text(say("note.mask_set")).notes(notes)
        return _backdrop(replace(session, mask=mask), report)

    return apply


@command("overlay", live=True, reads=("file",))
def add_overlay(form: Form, session: Session) -> Action:
    path = form.source(required=False)
    kind, dashed = form.choice("content", OVERLAY_KINDS, labels="overlay"), form.flag("dashed")

    def apply() -> Outcome:
        if path is None:
            return _backdrop(replace(session, overlays=()), Report().facts(overlays=0))
        overlay, notes = read_overlay(path, kind, Site(session.frame, session.points), dashed)
        overlays = (*session.overlays, overlay)
        report = Report().facts(overlays=len(overlays)).notes(notes)
        return _backdrop(replace(session, overlays=overlays), report)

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
    result, _, content = ask_shown(form, session)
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
        options = {"levels": ask_levels(form, values)[0]}
    width, name = form.integer("columns", 74, 20, 1000), form.text("file", "")

    def apply() -> Outcome:
        check_current(session, result)
        lines = text_map(content, style, width=width, **options)
        report = Report().verbatim(lines[:2000])
        if not name:
            return Outcome(report)
        output = Output(home_path(name), partial(write_lines, lines=lines))
        return Outcome(report.notes([Note("note.written", file=name)]), outputs=(output,))

    return apply


def has_chart(session: Session) -> None:
    require(session.shown, "need.chart")


@command("picture", has_chart, data=False)
def save_chart(form: Form, session: Session) -> Action:
    path = form.destination(f"{session.name or 'geopaq'}.png")
    chart = session.shown[
        form.integer("chart", 1, 1, len(session.shown)) - 1 if len(session.shown) > 1 else 0
    ]
    # A title that was not changed stays out of the journal, and so follows the language.
    title = form.text("title", chart.title)
    if title == chart.title:
        del form.arguments["title"]
    chart = ask_paper(form, replace(chart, title=title))
    form.attempt(lambda: check_format(path, PICTURE_SUFFIXES), "")
    form.preview = lambda: iter([Outcome(charts=(chart,))])
    return lambda: written(path, partial(save_picture, chart=chart))
