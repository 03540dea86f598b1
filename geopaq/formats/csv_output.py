"""CSV in full precision. An empty cell is a missing number."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geopaq.formats.frame import Frame
from geopaq.formats.tables.cells import date_text, to_number
from geopaq.geostat.arrays import Floats
from geopaq.messages import printable

Columns = Mapping[str, NDArray[Any] | Sequence[str]]
_ROWS = 50_000


def text_cell(text: str) -> str:
    """Quoted where CSV needs it, and marked as text where a spreadsheet would run it."""
    text = printable(text)
    if text.lstrip()[:1] in tuple("=+-@") and to_number(text, ".") is None:
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if re.search('[",;]', text) else text


def _cells(column: NDArray[Any] | Sequence[str]) -> list[str]:
    if not isinstance(column, np.ndarray):
        return [text_cell(text) for text in column]
    return ["" if text == "nan" else text.removesuffix(".0") for text in map(repr, column.tolist())]


def csv_lines(chunks: Iterable[Columns]) -> Iterator[str]:
    """A header, then the rows of each chunk of columns in turn."""
    for number, columns in enumerate(chunks):
        if number == 0:
            yield ",".join(map(text_cell, columns))
        for start in range(0, len(next(iter(columns.values()))), _ROWS):
            yield from map(
                ",".join,
                zip(
                    *(_cells(column[start : start + _ROWS]) for column in columns.values()),
                    strict=True,
                ),
            )


def _date_texts(days: Floats) -> list[str]:
    distinct, which = np.unique(days, return_inverse=True)
    texts = [date_text(day) for day in distinct.tolist()]
    return [texts[number] for number in which.tolist()]


def located(columns: Mapping[str, Floats], frame: Frame) -> dict[str, Any]:
    """Columns that start with x and y, followed by the longitude and latitude or the date."""
    extra: dict[str, Any] = {}
    if frame.geographic:
        extra["lon"], extra["lat"] = (
            frame.degrees(np.column_stack([columns["x"], columns["y"]])).round(10).T
        )
    if frame.dates:
        extra["date"] = _date_texts(columns["x"])
    if frame.z_dates and "z" in columns:
        extra["z_date" if frame.dates else "date"] = _date_texts(columns["z"])
    return {**columns, **extra}
