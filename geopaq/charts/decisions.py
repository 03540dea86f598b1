"""Charts that check realisations against the data, and charts of zones and of designs."""

from collections.abc import Sequence

import numpy as np

from geopaq.charts.chart import (
    ALERT,
    FAINT,
    INK,
    Axis,
    Bars,
    Chart,
    Layer,
    Lines,
    Points,
    axis_for,
    with_unit,
)
from geopaq.geostat.arrays import Floats
from geopaq.geostat.models.model import Model
from geopaq.geostat.variography.experimental import Variogram
from geopaq.messages import say

_MOST_MARKED = 40
_FEW_NETWORKS = 6


def histogram_check(title: str, x: Axis, data: Floats, simulated: Floats, top: float) -> Chart:
    """Percentages of the data as bars, and those of a realisation as a line over them."""
    edges = np.linspace(x.low, x.high, len(data) + 1)
    steps = np.column_stack([edges.repeat(2), np.pad(simulated.repeat(2), 1)])
    layers = (Bars(edges, data), Lines([steps], say("chart.realisation"), 1, thick=True))
    y = axis_for(say("chart.percent"), [top], from_zero=True)
    return Chart(title, x, y, layers, caption=say("chart.bars_are_data"))


def variogram_check(
    title: str, x: Axis, y: Axis, data: Variogram, simulated: Variogram, model: Model
) -> Chart:
    """In all directions at once. The model is averaged over them."""

    def points(variogram: Variogram) -> Floats:
        pairs = np.column_stack([variogram.distance[0], variogram.gamma[0]])
        known: Floats = pairs[np.isfinite(pairs).all(axis=1)]
        return known

    distances = np.linspace(x.high * 1e-6, x.high, 80)
    expected = model.gamma(distances[:, None], np.arange(0, 180, 10)).mean(axis=1)
    layers = (
        Lines([np.column_stack([distances, expected])], say("chart.model"), INK),
        Lines([points(simulated)], say("chart.realisation"), 1, thick=True),
        Points(points(data), say("chart.data_points")),
    )
    return Chart(title, x, y, layers)


def band_chart(
    title: str, x: Axis, label: str, along: Floats, curves: Floats, mark: float
) -> Chart:
    """`curves` holds an estimate and its two bounds, with a rule at `mark` on the x axis."""
    estimate, *bounds = (np.column_stack([along, curve]) for curve in curves)
    y = axis_for(label, curves, from_zero=True)
    layers = (
        Lines([np.array([(mark, y.low), (mark, y.high)])], say("chart.the_limit"), ALERT),
        Lines(bounds, say("chart.interval"), 0, dashed=True),
        Lines([estimate], say("chart.expected_value"), 0, thick=True),
    )
    return Chart(title, x, y, layers)


def series_chart(title: str, x: Axis, label: str, along: Floats, curves: Floats) -> Chart:
    """`curves` holds an estimate and its two bounds. Their lines break where they have no value."""

    def runs(curve: Floats) -> list[Floats]:
        points, known = np.column_stack([along, curve]), ~np.isnan(curve)
        limits = np.flatnonzero(np.diff(known, prepend=False, append=False)).reshape(-1, 2)
        return [points[start:stop] for start, stop in limits]

    estimate, lower, upper = map(runs, curves)
    layers: list[Layer] = [
        Lines([*lower, *upper], say("chart.interval"), FAINT),
        Lines(estimate, say("chart.expected_value"), 0),
    ]
    marked = [run for run in estimate if len(run) == 1 or len(along) <= _MOST_MARKED]
    if marked:
        layers.append(Points(np.vstack(marked)))
    return Chart(title, x, axis_for(label, curves), tuple(layers))


def interval_chart(title: str, label: str, names: Sequence[str], numbers: Floats) -> Chart:
    """`numbers` holds each zone's estimate and its two bounds. The first zone is at the top."""
    estimate, lower, upper = numbers
    known = np.flatnonzero(~np.isnan(estimate))
    rows = known + 1.0
    bars = [np.array([(lower[zone], zone + 1), (upper[zone], zone + 1)]) for zone in known]
    texts = [names[zone] for zone in known.tolist()]
    layers = (Lines(bars, colour=0), Points(np.column_stack([estimate[known], rows]), texts=texts))
    y = Axis(say("column.zone"), 0, len(names) + 1, downward=True, ticked=False)
    return Chart(title, axis_for(label, numbers), y, layers)


def ranked_layers(stations: Floats, ranked: Floats, adding: bool) -> list[Layer]:
    ranks = [str(rank) for rank in range(1, len(ranked) + 1)]
    label = say("chart.to_add" if adding else "chart.to_drop", count=len(ranked))
    return [
        Points(stations[:, :2], say("chart.present", count=len(stations)), "+", FAINT),
        Points(ranked[:, :2], label, "◆", 2, ranks),
    ]


def network_curve(title: str, label: str, unit: str, stations: Floats, errors: Floats) -> Chart:
    """The first point is the present network."""
    points = np.column_stack([stations, errors])[np.isfinite(errors)]
    layers = (
        Lines([points]),
        Points(points[1:]),
        Points(points[:1], say("chart.present", count=int(stations[0])), "■", 1),
    )
    x = axis_for(say("chart.network_size"), stations)
    if len(stations) <= _FEW_NETWORKS:
        # Round ticks would fall between whole stations.
        x = Axis(x.label, stations.min() - 1, stations.max() + 1, steps=len(stations) + 1)
    return Chart(title, x, axis_for(with_unit(label, unit), errors), layers)
