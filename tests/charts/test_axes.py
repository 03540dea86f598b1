import re

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from geopaq.charts.chart import Axis, Chart, Points, Raster, Scale, Sheet, skewed_scale
from geopaq.charts.colours import shares
from geopaq.charts.decisions import histogram_check, interval_chart
from geopaq.charts.picture import draw_on, picture_bytes
from geopaq.charts.screen.render import render
from geopaq.charts.ticks import round_steps, scale_ticks, ticks_along
from geopaq.charts.wrapping import wrap
from geopaq.formats.tables.cells import to_days
from geopaq.geostat.geometry import Grid


@st.composite
def axes(draw):
    span = draw(st.floats(1, 9.9)) * 10.0 ** draw(st.integers(-6, 8))
    low = span * draw(st.floats(-3, 3) | st.integers(-2000, 2000))
    return Axis("", low, low + span, draw(st.none() | st.integers(1, 12)))


@given(axes(), axes(), st.integers(22, 140), st.integers(8, 45), st.booleans(), st.booleans())
@example(Axis("", 0, 1000, 8), Axis("", -150, 475, 5), 38, 16, True, False)
@example(Axis("", -150, 475, 5), Axis("", -150, 475, 5), 22, 40, True, True)
def test_every_label_drawn_is_the_number_at_its_tick(x, y, width, height, is_map, downward):
    y = Axis("", y.low, y.high, y.steps, downward=downward)
    canvas = render(Chart("", x, y, (), aspect=1.0 if is_map else None), width, height)
    view, lines = canvas.viewport, ["".join(row) for row in canvas.letters]
    bottom = view.top + view.height
    marked = [row for row in range(view.top, bottom) if lines[row][view.left - 1] == "┤"]
    assert marked or not 1e-3 < abs(y.high) < 1e6
    for row in marked:
        label = float(lines[row][: view.left - 1])
        # Half a cell, and the fiftieth of a step to which labels are rounded.
        spread = (y.high - y.low) * (0.5 / view.height + 0.02)
        assert label == pytest.approx(view.place(0, row)[1], abs=spread)
    columns = [found.start() for found in re.finditer("┬", lines[bottom])]
    labels = lines[bottom + 1].replace("→", "").split()
    assert columns
    for column, label in zip(columns, labels, strict=True):
        spread = (x.high - x.low) * (0.5 / view.width + 0.02)
        assert float(label) == pytest.approx(view.place(column, 0)[0], abs=spread)


def test_depths_grow_downwards_for_cells_markers_and_the_mouse():
    cells = Raster(Grid(5, 5, 10, 10, 1, 2), np.array([[11.0], [22.0]]))
    shallow = Points(np.array([(1.0, 1.0)]), marker="×")
    depth = Axis("", 0, 20, downward=True)
    canvas = render(Chart("", Axis("", 0, 10), depth, (cells, shallow), Scale("", 11, 22)), 60, 20)
    assert re.search(r" 0┤.*×.*11\.0.*22\.0.*20┤", str(canvas), re.DOTALL)
    view = canvas.viewport
    assert view.place(view.left, view.top)[1] < 1
    assert canvas.paper[view.top, view.left + 20] == 0x440154


def test_a_year_of_dates_has_a_tick_for_each_month_where_they_fit():
    year = Axis("", to_days("2005-12-20"), to_days("2006-12-25"), dates=True)
    days, labels = ticks_along(year, 64)
    assert labels[:3] == ["2006", "Feb", "Mar"] and len(labels) == 12
    assert days[2] == to_days("2006-03-01")
    assert ticks_along(year, 32)[1] == ["2006", "Mar", "May", "Jul", "Sep", "Nov"]


def test_hours_are_marked_with_their_day():
    night = Axis("", to_days("2006-03-01T17:00"), to_days("2006-03-02T07:00"), dates=True)
    assert ticks_along(night, 50)[1] == ["18:00", "21:00", "2006-03-02", "03:00", "06:00"]


def test_equal_steps_are_kept_only_where_they_end_on_round_numbers():
    assert round_steps(-150, 475, 5) == 5 and round_steps(0, 1, 8) == 8
    assert round_steps(-163.7, 475.2, 5) is None and round_steps(0, 1000, 7) is None


def test_skewed_values_share_the_colours_and_even_ones_keep_a_linear_scale():
    generator = np.random.default_rng(1)
    values = generator.lognormal(3, 1, 500)
    scale = skewed_scale("", values)
    assert np.median(shares(scale, values)) == pytest.approx(0.5, abs=0.01)
    marked, labels = scale_ticks(scale, 7)
    assert [float(label) for label in labels] == marked.tolist() and len(labels) >= 5
    assert skewed_scale("", generator.normal(size=500)).knee is None


def test_maps_of_one_window_share_their_axes_their_scale_bar_and_their_colours():
    x, y = Axis("East", 0, 600_000), Axis("North", 0, 400_000)
    maps = [
        Chart("", x, y, (), Scale("rain", 0, high), 1.0, distance_unit="m")
        for high in (1, 2, 3, 700)
    ]
    svg = picture_bytes(Sheet("Four days", tuple(maps), shared_scale=True), ".svg").decode()
    counts = [svg.count(f">{text}<") for text in ("East", "North", "100 km", "rain", "600")]
    assert counts == [2, 2, 1, 1, 1]


@pytest.mark.parametrize(("name", "bars"), [("East", 1), ("East of the origin " * 3, 0)])
def test_a_scale_bar_is_true_and_covers_neither_the_map_nor_the_name_of_its_axis(name, bars):
    axes = Figure(figsize=(6, 5)).subplots()
    x, y = Axis(name, 0, 600), Axis("North", 0, 400)
    draw_on(axes, Chart("", x, y, (), aspect=1.0, distance_unit="m"))
    axes.figure.draw_without_rendering()
    assert len(axes.artists) == bars
    for bar in axes.artists:
        box, frame = bar.get_window_extent(), axes.get_window_extent()
        texts = [axes.xaxis.label, *axes.get_xticklabels()]
        assert not any(map(box.overlaps, [frame, *(text.get_window_extent() for text in texts)]))
        (rule,) = bar.findobj(Rectangle)
        assert rule.get_window_extent().width == pytest.approx(frame.width * 100 / 600)


def test_a_narrow_axis_drops_labels_that_would_overlap():
    assert len(ticks_along(Axis("x", 425_000, 785_000), 17)[0]) <= 2


@pytest.mark.parametrize("width", range(12, 40))
def test_no_line_starts_with_a_french_sign_or_ends_on_an_opening_quote(width):
    text = "Vide : 95 % de « zinc » ; voir KRIGEAGE › SÉRIE ?"
    lines = wrap(text, width)
    assert " ".join(lines) == text
    assert not any(line[0] in ":;%»›?" or line[-1] == "«" for line in lines)


def test_zones_are_named_and_not_numbered():
    numbers = np.array([[500.0, 700], [400, 600], [600, 800]])
    lines = str(render(interval_chart("", "", ["north", "south"], numbers), 50, 16))
    assert "north" in lines and "south" in lines and "┤" not in lines


def test_a_curve_leaves_no_hole_in_the_bars_under_it():
    chart = histogram_check("", Axis("", 0, 1), np.array([90.0, 90]), np.array([40.0, 40]), 100)
    canvas = render(chart, 40, 20)
    _, rows, columns = canvas.viewport.locate(np.array([[0.3, 40.0]]))
    assert canvas.letters[rows[0], columns[0]] != "█" and canvas.paper[rows[0], columns[0]] >= 0


def test_the_legend_shows_the_dots_that_stand_for_crowded_stations():
    grid = Grid(0.05, 0.05, 0.1, 0.1, 10, 10)
    layers = Raster(grid, np.ones(grid.shape), numbers=False), Points(grid.points(), "wells")
    chart = Chart("", Axis("", 0, 1), Axis("", 0, 1), layers, Scale("", 0, 2), 1.0)
    drawn = str(render(chart, 36, 16))
    assert "· wells" in drawn and "●" not in drawn
