"""Layers as matplotlib draws them."""

import numpy as np
from matplotlib.figure import Figure

from geopaq.charts.chart import Chart, Points, Scale, axis_for
from geopaq.charts.picture_layers import draw_points


def test_a_station_has_an_outline_that_stands_out_from_its_own_colour():
    values = np.linspace(0, 1, 20)
    layer = Points(np.column_stack([values, values]), values=values)
    chart = Chart("", axis_for("x", values), axis_for("y", values), (layer,), Scale("z", 0, 1))
    axes = Figure().subplots()
    draw_points(axes, layer, chart, 4.0)
    marks = axes.collections[0]
    difference = marks.to_rgba(values) - marks.get_edgecolors()
    assert np.abs(difference[:, :3] @ [0.299, 0.587, 0.114]).min() > 0.3
