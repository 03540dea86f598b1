"""A chart's size on paper, and the numeric scale that follows from it."""

from dataclasses import replace

from geopaq.charts.chart import Chart, Paper
from geopaq.messages import require, say, show

CM_PER_INCH = 2.54
_SIDES_CM = (2.0, 120.0)
_CM_PER_UNIT = {
    "m": 100.0,
    "km": 100_000.0,
    "ft": 30.48,
    "mi": 160_934.4,
    "mile": 160_934.4,
    "mille": 160_934.4,
}


def _cm_per_unit(chart: Chart) -> float | None:
    return _CM_PER_UNIT.get((chart.distance_unit or "").lower().removesuffix("s"))


def on_paper(
    chart: Chart,
    width: float | None = None,
    height: float | None = None,
    ratio: float | None = None,
) -> Chart:
    """With its frame `width` by `height` centimetres, or at the map scale 1:`ratio`."""
    if ratio is not None:
        require(width is None, "error.width_or_scale", "scale")
        centimetres = _cm_per_unit(chart)
        require(centimetres and ratio > 0, "error.scale_unit", "scale")
        width = chart.region.width * (centimetres or 0) / ratio
    if width is None:
        return chart
    sized = replace(chart, paper=Paper(width, height))
    sides = [inches * CM_PER_INCH for inches in frame_inches(sized, 0, 0)]
    require(
        _SIDES_CM[0] <= min(sides) and max(sides) <= _SIDES_CM[1],
        "error.paper",
        "paper_width" if ratio is None else "scale",
        width=round(sides[0], 1),
        height=round(sides[1], 1),
        low=_SIDES_CM[0],
        high=_SIDES_CM[1],
    )
    return sized


def frame_inches(chart: Chart, widest: float, tallest: float) -> tuple[float, float]:
    """The size that the chart asks for, or else the largest of its shape within the limits."""
    shape = chart.aspect * chart.region.height / chart.region.width if chart.aspect else 0.65
    if chart.paper:
        width, height = chart.paper.width, chart.paper.height or chart.paper.width * shape
        return width / CM_PER_INCH, height / CM_PER_INCH
    width = min(widest, tallest / shape)
    return width, width * shape


def numeric_scale(chart: Chart) -> str:
    """Empty unless the chart is a map of a set size, which will be printed as it was made."""
    if not chart.paper or chart.distance_unit is None:
        return ""
    width, height = (inches * CM_PER_INCH for inches in frame_inches(chart, 0, 0))
    across, up = chart.region.width / width, chart.region.height / height
    lengths = [
        f"{show(float(f'{each:.4g}'))} {chart.distance_unit}".strip() for each in (across, up)
    ]
    if lengths[0] != lengths[1]:
        return say("chart.centimetres", across=lengths[0], up=lengths[1])
    if centimetres := _cm_per_unit(chart):
        ratio = f"{float(f'{across * centimetres:.4g}'):,.10g}".replace(",", " ")
        return say("chart.ratio", ratio=ratio)
    return say("chart.centimetre", length=lengths[0])
