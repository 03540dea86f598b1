"""CARTES › INGRID: running a 1986 parameter file."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from geopaq.charts.chart import INK, Contours, Layer, Points, finite_range
from geopaq.charts.contour_maps import contour_map, overlay_layers, read_overlay
from geopaq.charts.export import check_format, only_layer, save_contours
from geopaq.charts.maps import base_map, mask_lines
from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.charts.text_maps import CUTS, grey_limits, grey_map, printed_isolines, value_listing
from geopaq.formats.files import write_lines
from geopaq.formats.frame import Frame
from geopaq.formats.grids.common import GridFile
from geopaq.formats.grids.registry import read_grid
from geopaq.formats.grids.semis import write_semis
from geopaq.formats.ingrid import IngridParameters, read_ingrid_parameters
from geopaq.formats.shapes import read_rings
from geopaq.formats.stations import Placement, read_stations
from geopaq.formats.tables.reader import read_table
from geopaq.formats.tables.table import Layout
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate, Job, grid_of, run_job
from geopaq.geostat.geometry import Grid, Region
from geopaq.geostat.gridding.registry import GRIDDERS, prepared_values
from geopaq.geostat.isolines import choose_levels
from geopaq.geostat.polygons import Mask
from geopaq.geostat.sample import Sample, make_sample
from geopaq.geostat.search.rules import Search
from geopaq.geostat.transforms import Transform
from geopaq.messages import GeopaqError, Note, exact, require, say, show
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.forms.questions import windowed
from geopaq.session.reports.outcome import Action, Outcome, Output
from geopaq.session.reports.report import Report
from geopaq.session.reports.summaries import result_report
from geopaq.session.state.session import Result, Session

_METHODS = {1: "cell-mean", 2: "circles", 3: "bilinear", 4: "nearest"}
INGRID_FILES = ("data", "mask", "lines", "points", "isolines")


def _sample(given: IngridParameters, path: Path) -> tuple[Sample, Transform | None]:
    if given.data_kind == 2:
        found = read_grid(path, exact(given.missing)).estimate
        points, values, notes = grid_of(found).points(), found.value.ravel(), []
    else:
        table = read_table(path, Layout(fortran=given.fortran))
        require(len(table.columns) >= 3, "error.coordinates", file=path)
        stations = read_stations(table, Placement(0, 1))
        rows = slice(int(given.point_count) or None)
        points, values = stations.points[rows], table.numbers(2)[0][stations.rows][rows]
        notes = [note for note in stations.notes if note.key != "note.look_like_degrees"]
    valid = (given.low, given.high) if given.low < given.high else None
    values, transform = prepared_values(
        values,
        given.coefficient,
        given.constant,
        valid,
        given.threshold if given.logarithm else None,
    )
    sample = make_sample(points, values, duplicates=None)
    return replace(sample, notes=(*notes, *sample.notes)), transform


def _interpolated(
    given: IngridParameters,
    window: Region,
    sample: Sample,
    transform: Transform | None,
    mask: Mask | None,
) -> Estimate:
    require(given.dx > 0 and given.dy > 0, "error.positive", name=Note("field.cell"))
    counts = (
        math.ceil(side / step - 1e-9)
        for side, step in ((window.width, given.dx), (window.height, given.dy))
    )
    cells = Grid(
        window.x_min + given.dx / 2, window.y_min + given.dy / 2, given.dx, given.dy, *counts
    )
    name, search = _METHODS[int(given.method)], Search()
    options: dict[str, Any] = {"angles": True} if given.angles else {}
    if name == "circles":
        search = Search(
            radius=given.first_radius or max(given.dx, given.dy),
            min_points=max(int(given.min_points), 1),
            max_points=None,
        )
        options["max_radius"] = max(given.last_radius, search.radius or 0)
    gridder = GRIDDERS[name](
        cells=cells,
        search=search,
        transform=transform,
        **(options if name in ("circles", "cell-mean") else {}),
    )
    return run_job(Job(gridder.prepare(sample), cells, mask))


def _levels(given: IngridParameters, values: Floats) -> tuple[float, ...]:
    bounded = given.first_level < given.last_level
    if given.logarithm or not given.interval > 0:
        levels = choose_levels(values, logarithmic=bool(given.logarithm))
    else:
        levels = choose_levels(
            values, base=given.first_level if bounded else None, interval=given.interval
        )
    return tuple(
        level for level in levels if not bounded or given.first_level <= level <= given.last_level
    )


def _listing(given: IngridParameters, content: GridFile, levels: Sequence[float]) -> Iterator[str]:
    found = content.estimate
    if given.print_values:
        yield from (*value_listing(content), "")
    for layer in ("count", "spread") if given.statistics and "count" in found.layers else ():
        yield from (
            *value_listing(GridFile(only_layer(found, layer), name=say(f"layer.{layer}"))),
            "",
        )
    if given.print_isolines:
        yield from (*printed_isolines(content, levels, 130), "")
    if given.print_greys:
        low, high = (
            (given.grey_low, given.grey_high)
            if given.grey_low < given.grey_high
            else finite_range(found.value)
        )
        yield from grey_map(
            content,
            grey_limits(low, high, CUTS[int(given.cut_kind)], given.cuts),
            bool(given.dark_maximum),
            130,
        )


def _dressing(
    given: IngridParameters, files: Mapping[str, Path | None], report: Report
) -> tuple[Mask | None, list[Layer]]:
    """The mask and the overlays that the parameters ask for, of those whose files were given."""
    asked = {
        "mask": given.read_mask,
        "lines": given.read_overlays,
        "points": given.read_overlays,
        "isolines": given.read_isolines,
    }
    mask, layers = None, list[Layer]()
    for kind, flag in asked.items():
        path = files[kind]
        if path and not flag:
            report.notes([Note("note.ingrid_unused", file=path)])
        elif path and kind == "mask":
            mask = Mask(read_rings(path, Frame()), outside=not given.keep_inside)
            layers.append(mask_lines(mask))
        elif path:
            layers += overlay_layers([read_overlay(path, kind, Frame(), dashed=flag < 0)])
        elif flag and kind != "points" and not (kind == "lines" and files["points"]):
            report.notes([Note("note.ingrid_absent", option=kind)])
    return mask, layers


def _run(path: Path, files: Mapping[str, Path | None], picture: Path) -> Outcome:
    given, report = read_ingrid_parameters(path), Report()
    window = Region(given.x_min, given.y_min, given.x_max, given.y_max)
    require(
        window.width > 0 and window.height > 0,
        "error.min_below_max",
        low=f"{given.x_min}, {given.y_min}",
        high=f"{given.x_max}, {given.y_max}",
    )
    mask, layers = _dressing(given, files, report)
    chart, listing, outputs = (
        base_map(given.title, Frame(), window, ()),
        list[str](),
        list[Output](),
    )
    if given.data_kind:
        require(files["data"], "error.ingrid_data", "data")
        sample, transform = _sample(given, files["data"] or Path())
        values = transform.back(sample.values) if transform else sample.values
        listing += (
            [
                f"{exact(x)} {exact(y)} {show(value)}"
                for (x, y), value in zip(sample.points, values, strict=True)
            ]
            if given.print_points
            else []
        )
        layers += [Points(sample.points, marker="+", colour=INK)] * bool(given.mark_points)
    if given.data_kind and given.method:
        found = _interpolated(given, window, sample, transform, mask)
        content, levels = GridFile(found, name=given.title), _levels(given, found.value)
        report = result_report(Result(given.title, "", found, "gridded")).extend(report)
        listing += _listing(given, content, levels)
        own = Contours(
            grid_of(found),
            found.value,
            levels,
            thick=levels[::2] if given.draw_isolines > 0 else (),
            dashed=given.draw_isolines < 0,
        )
        if given.draw_isolines:
            chart = contour_map(chart, own, filled=False)
        if given.write_semis:
            outputs.append(
                Output(
                    picture.with_suffix(".sem"),
                    partial(write_semis, content=content, code=given.missing),
                )
            )
        if given.keep_isolines:
            outputs.append(
                Output(
                    picture.with_suffix(".iso"),
                    partial(save_contours, chart=replace(chart, layers=(own,)), content=content),
                )
            )
    if listing:
        outputs.append(Output(picture.with_suffix(".lst"), partial(write_lines, lines=listing)))
    steps = max(int(given.x_steps), 0) or None, max(int(given.y_steps), 0) or None
    chart = windowed(chart.plus(*layers), (window, steps))
    try:
        if chart.layers and check_format(picture, PICTURE_SUFFIXES):
            outputs.append(Output(picture, partial(save_picture, chart=chart)))
    except GeopaqError as error:
        report.add("note", error)
    return Outcome(
        report.notes(Note("note.written", file=output.path) for output in outputs),
        charts=(chart,),
        outputs=tuple(outputs),
    )


@command("ingrid", reads=("parameters", *INGRID_FILES), data=False)
def run_ingrid(form: Form, session: Session) -> Action:
    path = form.source("parameters") or Path()
    files = {name: form.source(name, required=False) for name in INGRID_FILES}
    picture = form.destination(f"{path.stem or 'ingrid'}-map.png")
    return partial(
        _run,
        path,
        files,
        picture if picture.suffix.lower() in PICTURE_SUFFIXES else Path(f"{picture}.png"),
    )
