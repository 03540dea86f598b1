"""`geopaq contour` and `ingrid`."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from geopaq.charts.chart import Contours, finite_range
from geopaq.charts.contour_maps import (
    Overlay,
    alternate_levels,
    contour_map,
    overlay_layers,
    read_overlay,
    surface_chart,
)
from geopaq.charts.export import CONTOUR_SUFFIXES, check_format, only_layer, save_contours
from geopaq.charts.maps import estimate_map, mask_lines
from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.charts.text_maps import grey_limits, text_map
from geopaq.cli.console import progress_bar, tell
from geopaq.cli.inputs import check_output, mask_from
from geopaq.cli.outputs import emit_lines
from geopaq.formats.frame import crs_unit
from geopaq.formats.grids.registry import read_grid
from geopaq.formats.isoline_files import isoline_lines
from geopaq.geostat.estimation import grid_of
from geopaq.geostat.geometry import Grid
from geopaq.geostat.isolines import choose_levels, masked, trace_isolines
from geopaq.messages import Note, require
from geopaq.session.dispatch.journal import format_line
from geopaq.survey.places import Site, read_raster


def _overlay(path: Path, kind: str, site: Site) -> Overlay:
    overlay, notes = read_overlay(path, kind, site, dashed=kind == "isolines")
    tell(*notes)
    return overlay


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
    content = replace(
        content, estimate=only_layer(whole, layer), frame=frame, name=options.title or content.name
    )
    grid, values = grid_of(whole), content.estimate.value
    levels = choose_levels(values, options.levels, options.base, options.interval, options.log)
    if not any(
        np.nanmin(values, initial=np.inf) <= level < np.nanmax(values, initial=-np.inf)
        for level in levels
    ):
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
    base = estimate_map(whole, content.name, "", frame, layer, options.diverging)
    if options.surface or options.drape:
        check_format(options.output, PICTURE_SUFFIXES)
        drape = read_raster(options.drape, site) if options.drape else None
        tell(*drape.notes if drape else ())
        return save_picture(
            options.output,
            surface_chart(
                base,
                content.estimate,
                drape.on(grid) if drape else None,
                drape.name if drape else "",
            ),
        )
    own = Contours(
        grid,
        values,
        levels,
        not options.no_labels,
        alternate_levels(levels, options.base, options.interval) if options.alternate else (),
        options.dashed,
        options.gravitational,
    )
    kinds = {
        "lines": options.lines,
        "points": options.points,
        "values": options.spot_values,
        "isolines": options.isolines,
    }
    overlays = [_overlay(path, kind, site) for kind, paths in kinds.items() for path in paths]
    chart = contour_map(base, own, not options.no_fill).plus(
        *[mask_lines(mask)] if mask else (), *overlay_layers(overlays)
    )
    save_contours(options.output, chart, content, options.bands)


def ingrid(options: argparse.Namespace) -> None:
    from geopaq.session.workspace import Workspace

    given = {
        name: getattr(options, name)
        for name in ("parameters", "data", "mask", "lines", "points", "isolines")
    } | {"file": options.output}
    with progress_bar():
        outcome = Workspace().run(
            format_line("ingrid", {name: str(path) for name, path in given.items() if path})
        )
    print(outcome.text() if outcome else "")
