"""Where an axis is marked, and what the marks say."""

import itertools
import math
from datetime import date

import numpy as np

from geopaq.charts.chart import Axis, Scale
from geopaq.charts.colours import bar_places, bar_values
from geopaq.formats.tables.cells import date_text, to_days
from geopaq.geostat.arrays import Floats
from geopaq.geostat.geometry import round_step
from geopaq.messages import say, show

Ticks = tuple[Floats, list[str]]


def round_values(low: float, high: float, count: float) -> Floats:
    """About `count` round numbers within the limits."""
    step = round_step((high - low) / max(count, 1))
    steps = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return np.array([float(f"{number * step:.15g}") for number in steps])


def tick_labels(values: Floats) -> list[str]:
    """The fewest digits that place each value to a fiftieth of the step between them."""
    step = (
        np.abs(np.diff(values)).min() if len(values) > 1 else np.abs(values).max(initial=0) or 1.0
    )
    plain = 1e-3 <= np.abs(values).max(initial=0) < 1e8
    for digits in range(16):
        labels = [
            f"{value + 0.0:.{digits}f}" if plain else f"{value + 0.0:.{digits + 1}g}"
            for value in values
        ]
        if all(
            abs(float(label) - value) <= step / 50
            for label, value in zip(labels, values, strict=True)
        ):
            break
    return [label.removeprefix("-") if float(label) == 0 else label for label in labels]


def round_steps(low: float, high: float, steps: int | None) -> int | None:
    """`steps` if so many equal parts of the range end on round numbers, and otherwise None."""
    if not steps or not high > low:
        return None
    step = (high - low) / steps
    last_digit = 10.0 ** (math.floor(math.log10(step)) - 2) * 5
    counts = np.array([low, step]) / last_digit
    return steps if np.allclose(counts, counts.round(), rtol=0, atol=1e-6) else None


def _day_ticks(axis: Axis, most: int) -> Ticks:
    """Whole days, or over a short time the hours, with the date at midnight or at the first."""
    rough = (axis.high - axis.low) / most
    minutes = (1, 5, 15, 30, 60, 180, 360, 720)
    steps = (*(count / 1440 for count in minutes), 1, 2, 5, 10, 15)
    step = next((step for step in steps if step >= rough), None) or round_step(rough)
    days = np.arange(math.ceil(axis.low / step), math.floor(axis.high / step) + 1, dtype=float)
    days *= step
    if step >= 1:
        return days, [date_text(day)[:10] for day in days]
    moments = [date_text(day) for day in days]
    labels = [moment[11:16] or moment for moment in moments]
    if moments and all("T" in moment for moment in moments):
        labels[0] = f"{moments[0][:10]} {labels[0]}"
    return days, labels


def _date_ticks(axis: Axis, most: int) -> Ticks:
    """Months by name, with the year at January, or at the first tick if there is no January."""
    step = (axis.high - axis.low) / most
    if axis.high - axis.low < 75 or not 0 < axis.low < axis.high < 2e6:
        return _day_ticks(axis, most)
    months = next((count for count in (1, 2, 3, 4, 6) if count * 31 >= step), None)
    months = months or 12 * max(round(round_step(step / 365)), 1)
    first, last = (int(date_text(limit)[:4]) for limit in (axis.low, axis.high))
    starts = (
        date(month // 12, month % 12 + 1, 1)
        for month in range(first * 12, last * 12 + 12)
        if month % months == 0
    )
    found = {
        day: start
        for start in starts
        if axis.low <= (day := to_days(start.isoformat()) or 0) <= axis.high
    }
    dates = list(found.values())
    labels = [str(day.year) if day.month == 1 else say(f"month.{day.month}") for day in dates]
    if dates and all(day.month != 1 for day in dates):
        labels[0] += f" {dates[0].year}"
    return np.array(list(found), dtype=float), labels


def ticks(axis: Axis, most: int) -> Ticks:
    """The values to mark, in rising order, and their labels. There are about `most` of them."""
    if not axis.ticked:
        return np.zeros(0), []
    most = max(most, 2)
    if axis.dates:
        return _date_ticks(axis, most)
    if axis.steps:
        stride = next(
            step
            for step in range(1, axis.steps + 1)
            if axis.steps % step == 0 and axis.steps // step <= most + 1
        )
        values = np.linspace(axis.low, axis.high, axis.steps // stride + 1)
        if len(values) > 2 or axis.steps == 1:
            return values, tick_labels(values)
    candidates = (round_values(axis.low, axis.high, most * share) for share in (0.85, 1.2, 2, 4))
    values = next(
        (found for found in candidates if len(found) > 1), np.array([axis.low, axis.high])
    )
    return values, tick_labels(values)


def ticks_along(axis: Axis, letters: float) -> Ticks:
    """As many ticks as leave their labels apart, on an axis as long as so many letters."""
    for most in range(13 if axis.dates else 9, 1, -1):
        values, labels = ticks(axis, most)
        sizes = np.array([len(label) for label in labels])
        gaps = np.diff(values) / (axis.high - axis.low) * letters - (sizes[1:] + sizes[:-1]) / 2
        if (gaps >= (1 if axis.dates else 2.5)).all():
            break
    stride = 1 if (gaps > 0).all() else 2
    return values[::stride], labels[::stride]


def scale_ticks(scale: Scale, most: int) -> Ticks:
    """Round values, about evenly spread along a colour bar."""
    if scale.levels:
        levels = scale.levels[:: math.ceil(len(scale.levels) / max(most, 1))]
        return np.array(levels), [show(level) for level in levels]
    if not scale.knee:
        return ticks(Axis("", scale.low, scale.high), most)
    # The bar is cut in equal parts, and each is marked at its roundest value.
    edges = bar_values(scale, np.linspace(0, 1, max(most, 2) + 1))
    values: list[float] = []
    for low, high in itertools.pairwise(edges.tolist()):
        value = _roundest(low, high)
        apart = np.diff(bar_places(scale, np.array([*values[-1:], value])))
        if (apart > 0.55 / most).all():
            values.append(value)
    return np.array(values), [f"{value:.12g}" for value in values]


def _roundest(low: float, high: float) -> float:
    """A number within the limits that has the fewest digits."""
    largest = math.ceil(math.log10(max(abs(low), abs(high))))
    steps = (digit * 10.0**power for power in itertools.count(largest, -1) for digit in (1, 0.5))
    step = next(step for step in steps if math.ceil(low / step) * step <= high)
    return float(f"{math.ceil(low / step) * step:.12g}") + 0.0
