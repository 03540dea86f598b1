"""Charts of statistics and of variograms."""

import math
from collections.abc import Sequence

import numpy as np

from geopaq.charts.chart import (
    FAINT,
    INK,
    MARKERS,
    Axis,
    Bars,
    Chart,
    Layer,
    Lines,
    Points,
    axis_for,
    with_unit,
)
from geopaq.charts.model_text import model_text
from geopaq.charts.ticks import round_steps
from geopaq.geostat.arrays import Floats
from geopaq.geostat.models.model import Model
from geopaq.geostat.statistics import Histogram
from geopaq.geostat.variography.envelope import Envelope
from geopaq.geostat.variography.experimental import Variogram
from geopaq.geostat.variography.lags import Lags
from geopaq.messages import say, show


def histogram_chart(
    classes: Histogram, kind: str, name: str, unit: str, caption: str = ""
) -> Chart:
    heights, edges = classes.frequencies()[kind], classes.edges
    x = Axis(
        with_unit(name, unit), edges[0], edges[-1], round_steps(edges[0], edges[-1], len(heights))
    )
    y = axis_for(say(f"chart.{kind}"), heights, from_zero=True)
    return Chart(say("chart.histogram", name=name), x, y, (Bars(edges, heights),), caption=caption)


def variogram_chart(
    variogram: Variogram,
    name: str,
    unit: str,
    distance_unit: str,
    model: Model | None = None,
    pairs: bool = False,
    expected: Floats | None = None,
) -> Chart:
    """Joined points; or bare ones under a model, and under what it makes `expected` of them.

    A steep direction has lags of its own, so its distances are multiplied to fill the axis.
    """
    reach = variogram.lags.lag * (variogram.lags.count - 1) + variogram.lags.lag_tolerance
    marks: list[Layer] = []
    curves: list[Lines] = []
    factors = [_round_down(variogram.lags.lag / step) for step in variogram.lags.steps]
    for number, factor in enumerate(factors):
        known = np.isfinite(variogram.gamma[number])
        distance = variogram.distance[number] * factor
        points = np.column_stack([distance, variogram.gamma[number]])[known]
        label = _direction_label(variogram.lags, number, factor)
        counts = [str(count) for count in variogram.pairs[number][known]] if pairs else None
        marks.append(Points(points, label, MARKERS[number % len(MARKERS)], number, counts))
        if expected is not None:
            curve = np.column_stack([points[:, 0], expected[number][known]])
            curves.append(Lines([curve], say("chart.expected") if number == 0 else "", number))
        elif model is None:
            curves.append(Lines([points], colour=number))
    if model is not None:
        distances = np.linspace(reach * 1e-6, reach, 80)
        plunges = variogram.plunges or (0.0,) * len(factors)
        alike = all(part.isotropic for part in model.structures) and len(set(factors)) == 1
        for number, azimuth in enumerate(variogram.azimuths[:1] if alike else variogram.azimuths):
            gamma = model.gamma(distances / factors[number], azimuth, plunges[number])
            curve = np.column_stack([distances, gamma])
            curves.append(
                Lines(
                    [curve],
                    say("chart.model") if alike else "",
                    INK if alike else number,
                    dashed=expected is not None,
                )
            )
    heights = np.concatenate([variogram.gamma.ravel(), *(line.paths[0][:, 1] for line in curves)])
    symbol = {"correlogram": "1 - ρ", "cross_covariance": "C"}.get(
        variogram.estimator, with_unit("γ", squared(unit))
    )
    x = Axis(with_unit(say("chart.distance"), distance_unit), 0, reach)
    title = say(f"chart.{variogram.estimator}", name=name)
    y = axis_for(symbol, heights, from_zero=True)
    return Chart(title, x, y, (*curves, *marks), footnote=_about(model))


def _round_down(factor: float) -> float:
    """The greatest of 1, 2 and 5 times a power of ten that is not above the factor."""
    power = math.floor(math.log10(factor) + 1e-9)
    steps = (float(f"{digit}e{power}") for digit in (1, 2, 5))
    return max(step for step in steps if step <= factor * (1 + 1e-8))


def _direction_label(lags: Lags, number: int, factor: float) -> str:
    plunge, every_way = (
        lags.plunges[number] if lags.plunges else None,
        lags.tolerances[number] >= 90,
    )
    label = f"{show(lags.azimuths[number])}°"
    if plunge == 90:
        label = say("chart.vertical")
    elif plunge:
        label = say("chart.plunging", azimuth=label, plunge=plunge)
    elif every_way:
        label = say("chart.all_directions" if plunge is None else "chart.horizontal")
    return label if factor == 1 else say("chart.multiplied", direction=label, factor=factor)


def _about(model: Model | None) -> str:
    return "" if model is None else say("note.model_used", model=model_text(model))


def envelope_chart(
    found: Envelope, name: str, unit: str, distance_unit: str, model: Model, of_residuals: bool
) -> Chart:
    def curve(heights: Floats) -> Floats:
        return np.column_stack([found.distance, heights])

    layers = (
        Lines([curve(found.lower), curve(found.upper)], say("chart.envelope"), FAINT, dashed=True),
        Lines([curve(found.expected)], say("chart.expected"), INK),
        Points(curve(found.observed), say("chart.experimental")),
    )
    x = axis_for(with_unit(say("chart.distance"), distance_unit), found.distance, from_zero=True)
    # The envelope may rise so far that it would flatten the rest.
    upper = found.upper.clip(0, 1.6 * max(found.expected.max(), found.observed.max()))
    y = axis_for(with_unit("γ", squared(unit)), [upper, found.observed], from_zero=True)
    title = say("chart.residual" if of_residuals else "chart.classical", name=name)
    return Chart(title, x, y, layers, footnote=_about(model))


def squared(unit: str) -> str:
    return "" if not unit else f"{unit}²" if unit.isalpha() else f"[{unit}]²"


def scatter_chart(
    title: str,
    x: Axis,
    y: Axis,
    points: Floats,
    caption: str = "",
    texts: Sequence[str] | None = None,
) -> Chart:
    # Before a number, a cross would read as its sign.
    marker = "+" if texts is None else "●"
    return Chart(title, x, y, (Points(points, marker=marker, texts=texts),), caption=caption)
