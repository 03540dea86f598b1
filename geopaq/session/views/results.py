"""Showing and exporting any named grid."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from geopaq.charts.chart import Chart, Raster, Series
from geopaq.charts.contour_maps import overlay_layers
from geopaq.charts.export import (
    ESTIMATE_SUFFIXES,
    check_estimate_format,
    format_notes,
    only_layer,
    save_estimate,
)
from geopaq.charts.maps import Steps, estimate_map, layer_names, layer_values, mask_lines
from geopaq.formats.files import write_lines
from geopaq.formats.grids.common import GridFile
from geopaq.formats.listings import estimate_lines
from geopaq.geostat.estimation import grid_of
from geopaq.geostat.geometry import Grid, Volume
from geopaq.geostat.isolines import masked
from geopaq.geostat.kriging.plan import Plan
from geopaq.geostat.search.rules import Search
from geopaq.messages import Note, require, say
from geopaq.session.forms.form import Form
from geopaq.session.forms.questions import ask_window, round_divisions, windowed
from geopaq.session.reports.outcome import Action, Outcome, Output
from geopaq.session.reports.report import Report
from geopaq.session.reports.summaries import result_report
from geopaq.session.state.session import Basis, Result, Session, check_current
from geopaq.session.views.probes import probe_result
from geopaq.session.views.volumes import ask_cut, volume_series, volume_view


def has_results(session: Session) -> None:
    require(session.results, "need.result")


def marked(chart: Chart, session: Session, basis: Basis) -> Chart:
    return (
        replace(chart, title=say("chart.stale", title=chart.title))
        if session.is_stale(basis)
        else chart
    )


def result_map(session: Session, result: Result, layer: str = "value") -> Chart:
    """Of a volume, its fullest slice."""
    if isinstance(result.estimate.at, Volume):
        slices = volume_series(session, result, layer)[0]
        return slices.draw(slices.start)[0]
    result = replace(result, estimate=masked(result.estimate, session.mask))
    chart = estimate_map(
        result.estimate, result.name, result.unit, session.frame, layer, result.diverging
    )
    grid = grid_of(result.estimate)
    if (
        result.origin == "kriged"
        and result.plan
        and result.plan.block == (1, 1)
        and max(grid.shape) <= 12
    ):
        # As in 1990, a star tells kriged points from blocks.
        chart = replace(
            chart,
            layers=(
                Raster(
                    grid,
                    layer_values(result.estimate, layer),
                    marks=~np.isnan(result.estimate.value),
                ),
            ),
            caption=say("chart.points"),
        )
    return marked(
        windowed(dressed(chart, session), (grid.region, _steps(grid))), session, result.basis
    )


def dressed(chart: Chart, session: Session) -> Chart:
    """With the session's mask and overlays."""
    return chart.plus(
        *[mask_lines(session.mask)] if session.mask else (), *overlay_layers(session.overlays)
    )


def _steps(grid: Grid) -> Steps:
    return (
        round_divisions(grid.region, (grid.nx, grid.ny)) if max(grid.shape) <= 12 else (None, None)
    )


def result_outcome(session: Session, result: Result, extra: Report | None = None) -> Outcome:
    """Keep a new result, and show it."""
    # A result that replaces its own operand cannot depend on it.
    result = replace(
        result,
        basis={key: stamp for key, stamp in result.basis.items() if key != f"result:{result.name}"},
    )
    session = session.with_result(result)
    outcome = Outcome(result_report(result).extend(extra or Report()), session)
    if isinstance(result.estimate.at, Volume):
        return _stepping(outcome, volume_series(session, result))
    charts = (result_map(session, result),)
    return replace(outcome, charts=charts, probe=partial(probe_result, result))


def _stepping(outcome: Outcome, series: tuple[Series, ...]) -> Outcome:
    return replace(outcome, charts=series[0].draw(series[0].start), series=series)


def show_result(form: Form, session: Session, result: Result) -> Action:
    layer = form.choice("layer", layer_names(result.estimate))
    stale = [Note("need.fresh", name=result.name)] if session.is_stale(result.basis) else []
    if isinstance(result.estimate.at, Volume):
        series = ask_cut(form, session, result, layer)
        return lambda: _stepping(Outcome(Report().notes(stale)), series)
    grid = grid_of(result.estimate)
    window = ask_window(form, grid.region, _steps(grid), session.frame)
    return lambda: Outcome(
        Report().notes(stale),
        charts=(windowed(result_map(session, result, layer), window),),
        probe=partial(probe_result, result),
    )


def written(path: Path, write: Callable[[Path], object]) -> Outcome:
    return Outcome(Report().text(say("note.written", file=path)), outputs=(Output(path, write),))


def written_lines(path: Path, lines: Callable[[], Iterable[str]]) -> Action:
    return lambda: written(path, lambda target: write_lines(target, lines()))


def export_result(form: Form, session: Session, result: Result, suffix: str) -> Action:
    form.attempt(lambda: check_current(session, result), None)
    result = replace(result, estimate=masked(result.estimate, session.mask))
    in_depth = isinstance(result.estimate.at, Volume)
    if in_depth and not suffix.endswith(".csv"):
        suffix = f"-{suffix[1:].lower()}.csv"  # The listings of 1990 are flat.
    path = form.destination(session.name + suffix)
    if in_depth or path.suffix.lower() in set(ESTIMATE_SUFFIXES) - {".ope"}:
        form.attempt(lambda: check_estimate_format(path, result.estimate.at), "")
        layer = form.choice("only", ["", *layer_names(result.estimate)], labels="layer") or None
        outcome = written(
            path,
            partial(
                save_estimate,
                content=GridFile(result.estimate, session.frame, result.name),
                layer=layer,
                unit=result.unit,
                diverging=result.diverging,
                stations=volume_view(session, result).stations if in_depth else None,
            ),
        )
        outcome.report.notes(
            format_notes(path, only_layer(result.estimate, layer) if layer else result.estimate)
        )
        return lambda: outcome
    # As in 1990, any other extension is the user's own name for the listing.
    plan = result.plan or Plan(grid_of(result.estimate), (1, 1), Search())
    return written_lines(
        path,
        lambda: estimate_lines(
            result.name,
            result.unit,
            session.frame.unit,
            result.estimate,
            plan,
            result.origin == "kriged",
        ),
    )
