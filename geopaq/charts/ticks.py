"""Where an axis is marked, and what the marks say."""

import math
from datetime import date

import numpy as np

from geopaq.charts.chart import Axis
from geopaq.formats.tables.cells import date_text, to_days
from geopaq.geostat.arrays import Floats
from geopaq.geostat.geometry import round_step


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


def _date_ticks(axis: Axis, most: int) -> tuple[Floats, list[str]]:
    step = (axis.high - axis.low) / most
    if step < 25 or not 0 < axis.low < axis.high < 2e6:
        days = round_values(axis.low, axis.high, min(most, max(axis.high - axis.low, 2)))
        return days, [date_text(day)[:16].replace("T", " ") for day in days]
    months = next(
        (count for count in (1, 2, 3, 6) if count * 31 >= step), 12 * math.ceil(step / 366)
    )
    first, last = (int(date_text(limit)[:4]) for limit in (axis.low, axis.high))
    starts = (
        date(month // 12, month % 12 + 1, 1).isoformat()
        for month in range(first * 12, last * 12 + 12, months)
    )
    found = {day: text for text in starts if axis.low <= (day := to_days(text) or 0) <= axis.high}
    return np.array(list(found)), [text[: 4 if months >= 12 else 7] for text in found.values()]


def ticks(axis: Axis, most: int) -> tuple[Floats, list[str]]:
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
