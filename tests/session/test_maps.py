import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from geopaq.charts.chart import OVERLAY, Contours, Lines, Points
from geopaq.formats.ingrid import read_ingrid_parameters
from geopaq.messages import GeopaqError
from geopaq.session.commands.study import _sections
from geopaq.session.dispatch.command import prepare
from tests.support import workspace_after, write_survey


def write_section():
    x, y = np.mgrid[0:100:10, 0:100:10].reshape(2, -1)
    rows = (f"{a},{b},{a / 50},{10 + b / 10}" for a, b in zip(x, y, strict=True))
    Path("s.csv").write_text("\n".join(["x,y,C,T", *rows]))


def layers(outcome, kind):
    return [layer for layer in outcome.charts[0].layers if isinstance(layer, kind)]


def test_another_quantity_is_contoured_at_its_own_levels_and_the_same_one_at_the_same():
    write_section()
    study = workspace_after(
        "read file=s.csv",
        "grid method=linear name=c",
        "grid method=idw name=c2",
        "variable name=T",
        "grid method=linear name=t",
    )
    own, other = layers(study.run("contour result=c versus=t"), Contours)
    assert max(own.levels) < 2 and set(range(11, 19)) <= other.lines().keys()
    own, other = layers(study.run("contour result=c versus=c2"), Contours)
    assert other.levels == own.levels
    assert layers(study.run("contour result=c versus=t versus_levels=12.5"), Contours)[
        1
    ].levels == (12.5,)


def test_a_picture_takes_a_title_and_is_printed_at_its_numeric_scale():
    write_section()
    study = workspace_after("read file=s.csv unit=m", "grid method=linear cell=10", "contour")
    study.run('picture file=m.svg title="Chlorophyll in May" scale=1000')
    svg = Path("m.svg").read_text()
    assert "Chlorophyll in May" in svg and "Scale 1:1 000" in svg
    # 90 m at 1:1000 is 9 cm, in points of 1/72 inch.
    widths = map(float, re.findall(r'<rect x="[\d.]+" y="[\d.]+" width="([\d.]+)"', svg))
    assert max(widths) == pytest.approx(9 / 2.54 * 72, abs=0.01)
    with pytest.raises(GeopaqError, match="9000 by 9000 cm"):
        study.run("picture file=m.svg scale=1")


def test_one_arrow_from_passive_is_active_and_a_map_without_active_stations_has_no_scale():
    write_survey()
    study = workspace_after("read file=wells.csv")
    row = prepare("status-zone", study.session, {}).form.rows[-1]
    assert row.choices[row.choices.index("passive") + 1] == "active"
    assert study.run("status-zone status=passive").charts[0].scale is None


def test_a_moving_average_lists_its_figures_and_names_a_radius_that_fills_most_cells():
    corners = [(x + dx, y + dy) for x in (0, 40) for y in (0, 40) for dx, dy in ((0, 0), (2, 0))]
    Path("p.csv").write_text("\n".join(["x,y,z", *(f"{x},{y},{x + y}" for x, y in corners)]))
    study = workspace_after("read file=p.csv")
    text = " ".join(study.run("grid method=moving-average").text().split())
    distance = (np.hypot(21, 20) + np.hypot(19, 20)) / 2
    assert "radius 1.41421, on cells of side 2" in text
    assert f"centroid at (21, 20), a standard distance of {distance:.6g}" in text
    radius, left = re.search(r"([\d.]+) would leave (\d+)%", text).groups()
    assert "would leave" not in study.run(f"grid method=moving-average radius={radius}").text()
    empty = np.isnan(study.session.latest().estimate.value).mean()
    assert empty <= 0.25 and round(100 * empty) == int(left)
    listing = " ".join(study.run("contour base=10 interval=25").text().split())
    assert "Number of isolines 3 Base level 10 Highest level 60 Interval 25" in listing
    assert "standard distance" in listing


def write_ingrid_files():
    x, y = np.mgrid[5:100:10, 5:100:10].reshape(2, -1)
    np.savetxt("a.dat", np.column_stack([x, y, x]))
    study = workspace_after(
        "ingrid-parameters file=a.par title=Albien method=cell-mean dx=10 dy=10 first_level=10 "
        "last_level=90 interval=10 read_mask=yes read_overlays=dashed width=12"
    )
    return study


def test_editing_a_parameter_file_changes_only_what_was_asked_even_after_it_has_run():
    study = write_ingrid_files()
    study.run('ingrid-parameters file=a.par cut_kind=given cuts="1 2 3 4 5 6.5" fortran=(3F25.0)')
    before = read_ingrid_parameters(Path("a.par"))
    assert (before.title, before.method, before.read_overlays) == ("Albien", 1, -1)
    assert before.cuts[-1] == 6.5 and before.fortran == "(3F25.0)"
    study.run("ingrid parameters=a.par data=a.dat file=a.svg")
    assert "1 cm = 8.333" in Path("a.svg").read_text()
    study.run("ingrid-parameters file=a.par interval=0.125")
    assert read_ingrid_parameters(Path("a.par")) == replace(before, interval=0.125)
    data = Path("a.dat").read_bytes()
    with pytest.raises(GeopaqError, match="nine"):
        study.run("ingrid-parameters file=a.dat")
    assert Path("a.dat").read_bytes() == data


def test_ingrid_draws_every_overlay_file_and_counts_thick_lines_from_the_lowest_level():
    study = write_ingrid_files()
    Path("mask.txt").write_text("10 0\n100 0\n100 100\n10 100\n10 0\n")
    Path("river.txt").write_text("0 0\n50 50\n")
    Path("road.txt").write_text("0 50\n50 90\n")
    Path("spots.txt").write_text("20 20 17.5\n")
    outcome = study.run(
        "ingrid parameters=a.par data=a.dat mask=mask.txt lines=river.txt lines2=road.txt "
        "spot_values=spots.txt file=a.svg"
    )
    lines = layers(outcome, Contours)[0].lines()
    assert min(lines) == 20 and [level for level in lines if lines[level].thick] == [30, 50, 70, 90]
    assert len([layer for layer in layers(outcome, Lines) if layer.colour == OVERLAY]) == 2
    spots = next(layer for layer in layers(outcome, Points) if layer.colour == OVERLAY)
    assert spots.marker == "+" and list(spots.texts) == ["17.5"]


def test_the_report_states_the_method_and_shows_only_what_was_chosen_or_computed():
    write_survey()
    study = workspace_after(
        "read file=wells.csv",
        "histogram low=0 high=12 classes=3",
        "method kind=universal",
        "plan-fine cell=25",
        'krige model="nug(0.1) + sph(1, 40)"',
    )
    sections = list(_sections(study.session, Path()))
    charts = [chart for section in sections for chart in section.charts]
    histogram = next(chart for chart in charts if chart.title == "Histogram of zinc")
    assert histogram.layers[0].edges.tolist() == [0, 4, 8, 12]
    assert not [chart for chart in charts if "Variogram" in chart.title]
    texts = [cells[0] for section in sections for kind, cells in section.blocks if kind == "text"]
    assert any(re.search("Universal kriging.*drift.*32 nearest", text) for text in texts)
    study.run("variogram")
    titles = [chart.title for part in _sections(study.session, Path()) for chart in part.charts]
    assert [title for title in titles if "Variogram" in title] == ["Variogram of zinc"]


def test_a_row_that_hides_others_does_not_read_as_a_setting():
    write_survey()
    session = workspace_after("read file=wells.csv").session
    shown = {row.name: row.shown for row in prepare("plan", session, {}).form.rows}
    assert shown["more_search"] == "quadrants…"
    assert prepare("variogram", session, {}).form.rows[-1].shown == "show…"
