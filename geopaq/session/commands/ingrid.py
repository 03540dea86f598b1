"""CARTES › INGRID: running a 1986 parameter file."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from geopaq.charts.chart import INK, Chart, Contours, Layer, Points, finite_range
from geopaq.charts.contour_maps import alternate_levels, contour_map, overlay_layers, read_overlay
from geopaq.charts.export import check_format, only_layer, save_contours
from geopaq.charts.maps import base_map, mask_lines
from geopaq.charts.paper import on_paper
from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.charts.text_maps import CUTS, grey_limits, grey_map, printed_isolines, value_listing
from geopaq.formats.files import write_lines
from geopaq.formats.frame import Frame
from geopaq.formats.grids.common import GridFile
from geopaq.formats.grids.registry import read_grid
from geopaq.formats.grids.semis import write_semis
from geopaq.formats.ingrid import IngridParameters, read_ingrid_parameters
from geopaq.formats.stations import Placement, read_stations
from geopaq.formats.tables.reader import read_table
from geopaq.formats.tables.table import Layout
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate, grid_of
from geopaq.geostat.geometry import Grid, Region
from geopaq.geostat.isolines import choose_levels
from geopaq.geostat.polygons import Mask
from geopaq.geostat.search.rules import Search
from geopaq.messages import GeopaqError, Note, exact, require, say, show
from geopaq.methods.gridding import fit_gridder, rescaled
from geopaq.options.gridding import GriddingOptions
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.forms.questions import windowed
from geopaq.session.reports.outcome import Action, Outcome, Output
from geopaq.session.reports.report import Report
from geopaq.session.reports.summaries import result_report
from geopaq.session.state.session import Result, Session
from geopaq.survey.places import Site, read_mask
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets

_METHODS = {1: "cell-mean", 2: "circles", 3: "bilinear", 4: "nearest"}
# The parameters that name overlay files, with what those hold. Each may be followed by `lines2`...
_OVERLAYS = {"lines": "lines", "points": "points", "spot_values": "values", "isolines": "isolines"}
_MOST_FILES = 50
Files = Mapping[str, Sequence[Path]]


def numbered(name: str, number: int) -> str:
    return name if number == 1 else f"{name}{number}"


def _survey(given: IngridParameters, path: Path) -> Survey:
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
    options = GriddingOptions(coefficient=given.coefficient, constant=given.constant, valid=valid)
    return rescaled(Survey(points=points, values=values, notes=tuple(notes)), options)


def _interpolated(
    given: IngridParameters, window: Region, survey: Survey, mask: Mask | None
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
    largest_radius = None
    if name == "circles":
        search = Search(
            radius=given.first_radius or max(given.dx, given.dy),
            min_points=max(int(given.min_points), 1),
        )
        largest_radius = max(given.last_radius, search.radius or 0)
    options = GriddingOptions(
        method=name,
        search=search,
        max_radius=largest_radius,
        angles=bool(given.angles) and name in ("circles", "cell-mean"),
        log_threshold=given.threshold if given.logarithm else None,
    )
    return fit_gridder(survey, options, Targets(cells, mask)).predict()


def _levels(given: IngridParameters, values: Floats) -> tuple[float, ...]:
    bounded = given.first_level < given.last_level
    if given.logarithm or not given.interval > 0:
        levels = choose_levels(values, logarithmic=bool(given.logarithm))
    else:
        base = given.first_level if bounded else None
        levels = choose_levels(values, base=base, interval=given.interval)
    return tuple(
        level for level in levels if not bounded or given.first_level <= level <= given.last_level
    )


def _isolines(given: IngridParameters, found: Estimate, data: Floats) -> Contours:
    """Levels and thick lines follow from the parameters and the data, so no mask moves them."""
    bounded = given.first_level < given.last_level
    if given.logarithm and bounded and given.first_level > 0:
        data = np.append(data, given.first_level * 0.999)
    series = _levels(given, data)
    evenly_spaced = bounded and given.interval > 0 and not given.logarithm
    thick = alternate_levels(series, given.first_level if evenly_spaced else None, given.interval)
    low, high = finite_range(found.value)
    return Contours(
        grid_of(found),
        found.value,
        tuple(level for level in series if low <= level <= high),
        thick=thick if given.draw_isolines > 0 else (),
        dashed=given.draw_isolines < 0,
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
    given: IngridParameters, files: Files, report: Report
) -> tuple[Mask | None, list[Layer]]:
    """The mask and the overlays that the parameters ask for, of those whose files were given."""
    mask, layers = None, list[Layer]()
    site = Site.of_grid(Frame(), _window(given).divided(2, 2))
    for flag, names in (
        (given.read_mask, ["mask"]),
        (given.read_overlays, ["lines", "points", "spot_values"]),
        (given.read_isolines, ["isolines"]),
    ):
        paths = [(name, path) for name in names for path in files[name]]
        if flag and not paths:
            label = Note(f"field.{names[0]}")
            report.notes([Note("note.ingrid_absent", option=names[0], label=label)])
        for name, path in paths:
            if not flag:
                report.notes([Note("note.ingrid_unused", file=path)])
            elif name == "mask":
                mask, notes = read_mask(path, site, outside=not given.keep_inside)
                report.notes(notes)
                layers.append(mask_lines(mask))
            else:
                overlay, notes = read_overlay(path, _OVERLAYS[name], site, dashed=flag < 0)
                report.notes(notes)
                layers += overlay_layers([overlay])
    return mask, layers


def _window(given: IngridParameters) -> Region:
    window = Region(given.x_min, given.y_min, given.x_max, given.y_max)
    require(
        window.width > 0 and window.height > 0,
        "error.min_below_max",
        low=f"{given.x_min}, {given.y_min}",
        high=f"{given.x_max}, {given.y_max}",
    )
    return window


def _grid_outputs(
    given: IngridParameters, content: GridFile, isolines: Chart, picture: Path
) -> Iterator[Output]:
    if given.write_semis:
        write = partial(write_semis, content=content, code=given.missing)
        yield Output(picture.with_suffix(".sem"), write)
    if given.keep_isolines:
        yield Output(
            picture.with_suffix(".iso"), partial(save_contours, chart=isolines, content=content)
        )


def _picture_outputs(
    given: IngridParameters, chart: Chart, picture: Path, report: Report
) -> Iterator[Output]:
    """A picture that cannot be made as asked costs a note, and not the other results."""
    try:
        chart = on_paper(chart, given.width or None, given.height or None)
    except GeopaqError as error:
        report.add("note", error)
    try:
        if chart.layers and check_format(picture, PICTURE_SUFFIXES):
            yield Output(picture, partial(save_picture, chart=chart))
    except GeopaqError as error:
        report.add("note", error)


def _run(path: Path, files: Files, picture: Path) -> Outcome:
    given, report = read_ingrid_parameters(path), Report()
    window = _window(given)
    mask, layers = _dressing(given, files, report)
    chart = base_map(given.title, Frame(), window, ())
    listing: list[str] = []
    outputs: list[Output] = []
    if given.data_kind:
        require(files["data"], "error.ingrid_data", "data")
        survey = _survey(given, files["data"][0])
        sample = survey.sample(merge=False)
        values = sample.values
        if given.print_points:
            rows = zip(sample.points, values, strict=True)
            listing += [f"{exact(x)} {exact(y)} {show(value)}" for (x, y), value in rows]
        if given.mark_points:
            layers.append(Points(sample.points, marker="+", colour=INK))
    if given.data_kind and given.method:
        found = _interpolated(given, window, survey, mask)
        content, own = GridFile(found, name=given.title), _isolines(given, found, values)
        report = result_report(Result(given.title, "", found, "gridded")).extend(report)
        listing += _listing(given, content, own.levels)
        outputs += _grid_outputs(given, content, chart.plus(own), picture)
        if given.draw_isolines:
            chart = replace(contour_map(chart, own, filled=False), title=given.title)
    if listing:
        outputs.append(Output(picture.with_suffix(".lst"), partial(write_lines, lines=listing)))
    steps = max(int(given.x_steps), 0) or None, max(int(given.y_steps), 0) or None
    chart = windowed(chart.plus(*layers), (window, steps))
    outputs += _picture_outputs(given, chart, picture, report)
    return Outcome(
        report.notes(Note("note.written", file=output.path) for output in outputs),
        charts=(chart,),
        outputs=tuple(outputs),
    )


def _ask_files(form: Form, name: str, most: int) -> list[Path]:
    """Each file that is named opens a field for another."""
    paths: list[Path] = []
    while len(paths) < most and (
        path := form.source(numbered(name, len(paths) + 1), required=False)
    ):
        paths.append(path)
    return paths


_OVERLAY_FIELDS = [numbered(name, at + 1) for name in _OVERLAYS for at in range(_MOST_FILES)]


@command("ingrid", reads=("parameters", "data", "mask", *_OVERLAY_FIELDS), data=False)
def run_ingrid(form: Form, session: Session) -> Action:
    edited = session.memory.get("ingrid-parameters", {}).get("file", "")
    path = form.source("parameters", "" if form.folder else edited) or Path()
    files = {name: _ask_files(form, name, 1) for name in ("data", "mask")}
    files |= {name: _ask_files(form, name, _MOST_FILES) for name in _OVERLAYS}
    picture = form.destination(f"{path.stem or 'ingrid'}-map.png")
    if picture.suffix.lower() not in PICTURE_SUFFIXES:
        picture = Path(f"{picture}.png")
    return partial(_run, path, files, picture)
