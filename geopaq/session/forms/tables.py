"""The questions that lead from a file to a table: its layout, then the rows to keep and to join.

The form asks again at every key, so each step is kept until its answers or its file change.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from geopaq.formats.files import ENCODINGS, any_case
from geopaq.formats.layers import LAYER_SUFFIXES
from geopaq.formats.tables.delimited import SEPARATORS
from geopaq.formats.tables.reader import read_table
from geopaq.formats.tables.table import DECIMAL_MARKS, Layout, Table, column_names
from geopaq.formats.tables.workbook import WORKBOOK_SUFFIXES
from geopaq.messages import GeopaqError, Note, explain
from geopaq.options.reading import ReadingOptions
from geopaq.session.forms.declared import ask_options
from geopaq.session.forms.form import Form
from geopaq.survey.arranging import arrange, has_places, read_station_list
from geopaq.survey.reading import layout_of, locate_rows, placement_of

Version = tuple[object, ...]


def _version(path: Path) -> Version:
    try:
        state = any_case(path).stat()
    except OSError as error:
        raise GeopaqError("note.plain", "file", text=explain(error)) from error
    return path.resolve(), state.st_mtime_ns, state.st_size


@lru_cache(maxsize=2)
def _table(path: Path, layout: Layout | None, version: Version) -> Table:
    """A station list, if there is no `layout`."""
    try:
        return read_station_list(path) if layout is None else read_table(path, layout)
    except OSError as error:
        raise GeopaqError("note.plain", "file", text=explain(error)) from error


def _station_list(path: Path) -> Table:
    try:
        return _table(path, None, _version(path))
    except GeopaqError as error:
        raise GeopaqError(error.key, "stations", **error.values) from error


@lru_cache(maxsize=8)
def _arranged(table: Table, options: ReadingOptions, stations: Table | None) -> Table:
    return arrange(table, options, stations, keep_dates_wide=True)


@lru_cache(maxsize=8)
def repeat_warnings(table: Table) -> list[Note]:
    """Of the columns that would be taken as x and y."""
    with suppress(GeopaqError):
        located = locate_rows(table, placement_of(table, ReadingOptions()), ReadingOptions())
        return located.repeats(np.ones(len(located.stations.rows), bool), ())
    return []


_has_places = lru_cache(maxsize=2)(has_places)


def forget_tables() -> None:
    for kept in (_table, _arranged, repeat_warnings, _has_places, _values):
        kept.cache_clear()


@contextmanager
def shown_if(form: Form, needed: object) -> Iterator[None]:
    """Folded questions come out when the file shows that they need an answer."""
    before = form.hidden
    form.hidden = before and not needed
    try:
        yield
    finally:
        form.hidden = before


def ask_layout(form: Form, path: Path) -> tuple[Table, ReadingOptions]:
    """Each field starts at what was detected, and only those that differ from it are imposed."""
    version = _version(path)
    try:
        found = _table(path, Layout(), version).layout
    except GeopaqError:
        found = Layout()
    answers: dict[str, Any] = {}
    if found.sheet or path.suffix.lower() in (*WORKBOOK_SUFFIXES, *LAYER_SUFFIXES, ".zip"):
        answers["sheet"] = form.text("sheet", found.sheet or "") or None
    else:
        answers["encoding"] = form.text("encoding", found.encoding or "", offers=ENCODINGS) or None
        answers["separator"] = form.choice("separator", ("auto", *SEPARATORS), found.separator)
        answers["fortran"] = form.text("fortran", "") or None
    imposed = {name: answer for name, answer in answers.items() if answer != getattr(found, name)}
    imposed |= ask_options(form, ReadingOptions(), "contours")
    imposed["decimal"] = form.choice("decimal", ("auto", *DECIMAL_MARKS))
    imposed["header"] = form.choice("header", ("auto", "yes", "no"))
    imposed |= ask_options(form, ReadingOptions(), "skip", "date_order")
    options = ReadingOptions(**{name: each for name, each in imposed.items() if each != "auto"})
    return _table(path, layout_of(options), version), options


def ask_rows(form: Form, table: Table, options: ReadingOptions) -> tuple[Table, ReadingOptions]:
    """The stations file, and one more condition than has been filled in."""
    with shown_if(form, not _has_places(table) and "x" not in form.typed):
        path = form.source("stations", required=False)
    stations, rows = None, table
    if path:
        with shown_if(form, True):
            on = form.text("on", "", offers=column_names(table)) or None
        stations = form.attempt(partial(_station_list, path), None)
        if stations:
            # x and y are asked for later, but may have to say where the stations are.
            x, y = form.typed.get("x"), form.typed.get("y")
            options = replace(options, stations=path, on=on, x=x, y=y)
            rows = form.attempt(partial(_arranged, table, options, stations), table)
    while True:
        suffix = len(options.where) + 1 if options.where else ""
        with shown_if(form, repeat_warnings(rows)):
            condition = form.text(f"where{suffix}", "", offers=_conditions(rows))
        if not condition:
            return rows, options
        options = replace(options, where=(*options.where, condition))
        rows = form.attempt(partial(_arranged, table, options, stations), rows, suffix)


def _conditions(table: Table) -> list[str]:
    """To step through: each value of the first column that tells repeated stations apart."""
    for warning in repeat_warnings(table):
        name = str(warning.values["column"])
        return ["", *(f"{name}={text}" for text in _values(table, table.find(name)))]
    return []


@lru_cache(maxsize=4)
def _values(table: Table, column: int) -> list[str]:
    return table.columns[column].distinct()[0][:1000]


def columns_parting_repeats(table: Table, key: str | None = None) -> list[int]:
    """Those, such as a date or a depth, that tell apart the readings of one place."""
    warnings = [note for note in repeat_warnings(table) if key in (None, note.key)]
    return [table.find(str(note.values["column"])) for note in warnings]


def ask_column(
    form: Form,
    name: str,
    table: Table,
    default: int | None,
    required: bool = True,
    likely: Sequence[int] | None = None,
) -> int | None:
    """Any column may be typed. Space goes through those that are `likely`, or else through all."""
    names = column_names(table)
    offers = names if likely is None else [names[column] for column in dict.fromkeys(likely)]
    text = form.text(
        name,
        "" if default is None else names[default],
        required=required,
        offers=offers if required else ["", *offers],
    )
    return form.attempt(lambda: table.find(text, name), default) if text else None
