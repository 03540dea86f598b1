"""`geopaq contour` and `ingrid`."""

import argparse
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geopaq.charts.chart import Chart, Contours, Layer, finite_range
from geopaq.charts.contour_maps import (
    alternate_levels,
    contour_map,
    levels_drawn,
    overlay_layers,
    read_overlay,
    surface_chart,
)
from geopaq.charts.export import CONTOUR_SUFFIXES, check_format, only_layer, save_contours
from geopaq.charts.maps import estimate_map, mask_lines
from geopaq.charts.paper import on_paper
from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.charts.text_maps import grey_limits, text_map
from geopaq.cli.console import progress_bar, tell
from geopaq.cli.inputs import check_output, mask_from
from geopaq.cli.outputs import emit_lines
from geopaq.formats.frame import crs_unit
from geopaq.formats.grids.registry import read_grid
from geopaq.formats.isoline_files import isoline_lines
from geopaq.geostat.estimation import Estimate, grid_of
from geopaq.geostat.geometry import Grid
from geopaq.geostat.isolines import choose_levels, masked, trace_isolines
from geopaq.messages import Note, require, say
from geopaq.session.dispatch.journal import format_line
from geopaq.survey.places import Site, read_raster


def _overlays(options: argparse.Namespace, site: Site) -> Iterator[Layer]:
    kinds = {
        "lines": options.lines,
        "points": options.points,
        "values": options.spot_values,
        "isolines": options.isolines,
    }
    for kind, paths in kinds.items():
        for path in paths:
            overlay, notes = read_overlay(path, kind, site, dashed=kind == "isolines")
            tell(*notes)
            yield from overlay_layers([overlay])


def contour(options: argparse.Namespace) -> None:
    check_output(options)
    suffix = check_format(options.output, CONTOUR_SUFFIXES) if options.output else ".csv"
    require(not options.grid or len(options.grid) == 6, "error.needs_level")
    content = read_grid(
        options.file,
        options.missing,
        geometry=Grid(*options.grid) if options.grid else None,
        variable=options.layer,
        slices=dict(text.partition("=")[::2] for text in options.slice),
    )
    tell(*content.estimate.notes)
    frame = (
        replace(content.frame, crs=options.crs, unit=crs_unit(options.crs))
        if options.crs
        else content.frame
    )
    site = Site.of_grid(frame, grid_of(content.estimate))
    mask = mask_from(options, site)
    whole = masked(content.estimate, mask)
    require(mask is None or np.isfinite(whole.value).any(), "error.mask_keeps_nothing")
    # A variable that is chosen among a file's own has become the grid's values.
    layer = "value" if options.layer in (None, content.name) else options.layer
    name = content.name
    content = replace(
        content, estimate=only_layer(whole, layer), frame=frame, name=options.title or name
    )
    grid, values = grid_of(whole), content.estimate.value
    levels = choose_levels(values, options.levels, options.base, options.interval, options.log)
    own = Contours(
        grid,
        values,
        levels,
        not options.no_labels,
        alternate_levels(levels, options.base, options.interval) if options.alternate else (),
        options.dashed,
        options.gravitational,
    )
    if not levels_drawn(own):
        tell(Note("note.no_isolines"))
    if options.style or suffix == ".txt":
        limits = grey_limits(
            *finite_range(values), "given" if options.cuts else options.cut, options.cuts or ()
        )
        return emit_lines(
            options, text_map(content, options.style or "isolines", levels, limits), (".txt",)
        )
    if options.output is None:
        return emit_lines(
            options,
            isoline_lines(
                ".csv", trace_isolines(grid, values, levels, options.gravitational), frame
            ),
        )
    base = estimate_map(whole, name, content.unit, frame, layer, options.diverging)
    if options.surface or options.drape:
        return _save_surface(options, base, content.estimate, site)
    label = base.scale.label if base.scale else name
    base = replace(base, title=options.title or say("chart.isolines", name=label))
    chart = contour_map(base, own, not options.no_fill)
    if mask:
        chart = chart.plus(mask_lines(mask))
    chart = on_paper(chart.plus(*_overlays(options, site)), options.width, ratio=options.scale)
    save_contours(options.output, chart, content, options.bands)


def _save_surface(options: argparse.Namespace, base: Chart, heights: Estimate, site: Site) -> None:
    check_format(options.output, PICTURE_SUFFIXES)
    if options.drape:
        drape = read_raster(options.drape, site)
        tell(*drape.notes)
        chart = surface_chart(base, heights, drape.on(grid_of(heights)), drape.name)
    else:
        chart = surface_chart(base, heights)
    chart = replace(chart, title=options.title or chart.title)
    save_picture(options.output, on_paper(chart, options.width, ratio=options.scale))


def _settings(words: list[str]) -> dict[str, str]:
    for word in words:
        named = re.match(r"[\w-]+=", word) and not word.startswith("file=")
        require(named, "error.written_as", text=word, usage="NAME=VALUE")
    return dict(word.split("=", 1) for word in words)


def ingrid(options: argparse.Namespace) -> None:
    """With settings, the parameter file is first created or edited, and run only if given data."""
    from geopaq.session.commands.ingrid import numbered
    from geopaq.session.workspace import Workspace

    lines = []
    if options.set:
        settings = {"file": str(options.parameters)} | _settings(options.set)
        lines.append(format_line("ingrid-parameters", settings))
    if options.data or not options.set:
        files = {name: getattr(options, name) for name in ("parameters", "data", "mask")}
        for name in ("lines", "points", "spot_values", "isolines"):
            paths = enumerate(getattr(options, name), 1)
            files |= {numbered(name, number): path for number, path in paths}
        files["file"] = options.output
        lines.append(format_line("ingrid", {key: str(path) for key, path in files.items() if path}))
    workspace = Workspace()
    for line in lines:
        with progress_bar():
            outcome = workspace.run(line)
        print(outcome.text() if outcome else "")
