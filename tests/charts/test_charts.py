import html
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from geopaq.charts.chart import Axis, Chart, Lines, Points
from geopaq.charts.maps import estimate_map
from geopaq.charts.picture import picture_bytes
from geopaq.charts.screen.render import render
from geopaq.charts.text_maps import (
    grey_limits,
    grey_map,
    printed_isolines,
    symbol_map,
    value_listing,
)
from geopaq.formats.frame import Frame
from geopaq.formats.grids.common import GridFile
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid
from geopaq.messages import show
from geopaq.session.workspace import Workspace
from tests.support import READ_PAQ, workspace_after, write_survey

CHARTS = (
    "stations-show",
    "histogram-show",
    "local-show",
    "scatter-show",
    "variogram-show pairs=yes",
    "variogram-map",
    "variogram-cloud",
    "model-show",
    "validate",
    "krige-show layer=deviation",
    "contour with_stations=yes alternate=yes",
    "contour filled=no",
    "surface",
)


@pytest.fixture(scope="module")
def charts():
    study = workspace_after(
        READ_PAQ, 'transform name="$a<b>$"', "variogram", "fit", "plan-fine cell=40", "krige"
    )
    return [chart for line in CHARTS for chart in study.run(line).charts]


@pytest.mark.parametrize("size", [(22, 8), (38, 16), (136, 33)])
@pytest.mark.parametrize("mono", [False, True])
def test_every_chart_fills_its_cells_exactly(charts, size, mono):
    for chart in charts:
        lines = render(chart, *size, mono).segments(mono)
        assert [sum(segment.cell_length for segment in line) for line in lines] == [size[0]] * size[
            1
        ]
        assert not mono or not any(segment.style for line in lines for segment in line)


def test_every_chart_saves_as_a_picture_with_its_names_as_text(charts):
    for chart in charts:
        assert chart.title in "".join(
            ElementTree.fromstring(picture_bytes(chart, ".svg", 50)).itertext()
        )
    assert (
        picture_bytes(charts[0], ".png")[1:4] == b"PNG"
        and picture_bytes(charts[0], ".pdf")[:4] == b"%PDF"
    )


@pytest.mark.parametrize("size", [(60, 40), (130, 20)])
def test_a_map_keeps_its_shape_and_has_north_at_the_top(size):
    chart = estimate_map(
        Estimate(Grid(5, 5, 10, 10, 2, 2), {"value": np.array([[11.0, 12], [13, 14]])}),
        "z",
        "",
        Frame(),
    )
    canvas = render(chart, *size)
    assert canvas.viewport.width == pytest.approx(2 * canvas.viewport.height, abs=1)
    assert re.search(r"13\.0+ +14\.0+.*11\.0+ +12\.0+", str(canvas), re.DOTALL)


def test_a_curve_and_a_marker_at_one_place_share_a_cell():
    axis, line = Axis("", 0, 10), Lines([np.array([(0, 7.3), (10, 7.3)])])
    text = str(
        render(Chart("", axis, axis, (line, Points(np.array([(5, 7.3)]), marker="×"))), 50, 20)
    )
    assert re.search("[⠁-⣿]×[⠁-⣿]", text)


def test_text_maps_class_each_value():
    content = GridFile(
        Estimate(Grid(0.5, 0.5, 1, 1, 7, 1), {"value": np.arange(7.0)[None]}), name="z"
    )
    assert grey_map(content, grey_limits(0, 6), width=16)[2] == "|..::--++**##@@|"
    assert grey_map(content, grey_limits(0, 6), False, 16)[2] == "|@@##**++--::..|"
    assert grey_limits(0, 127, "doubling") == (1, 3, 7, 15, 31, 63)
    assert symbol_map(content, [1.5, 4.5], 16)[
        2
    ] == "|00001111112222|" and "111  1.5 .. 4.5" in symbol_map(content, [1.5, 4.5])
    assert printed_isolines(content, [1.5, 4.5], 16)[2] == "|    0     1   |"
    assert list(value_listing(content))[-1].split() == ["1", *map(str, range(7))]


def test_the_report_is_one_escaped_page_whose_journal_replays():
    write_survey()
    workspace_after(
        'read file=wells.csv name1="<script>"', 'krige model="nug(0.1) + sph(1, 40)"', "report"
    )
    page = Path("wells.html").read_text("utf-8")
    assert "<script>" not in page and page.count('src="data:image/png') == page.count("<img") == 7
    Path("j").write_text(html.unescape(re.search("<pre>(.*)</pre>", page, re.DOTALL)[1]))
    again = Workspace()
    list(again.replay(Path("j")))
    assert show(np.nanmean(again.session.latest().estimate.value)) in page
