"""LECTURE: a table of measurements, or a saved session."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from geopaq.formats.files import ENCODINGS, any_case
from geopaq.formats.frame import LAMBERT_1990, crs_unit, parse_crs
from geopaq.formats.layers import LAYER_SUFFIXES
from geopaq.formats.pair import Pair, is_session
from geopaq.formats.stations import (
    COORDINATE_KINDS,
    Placement,
    guess_placement,
    holds_dates,
    named_degrees,
    read_stations,
    value_columns,
)
from geopaq.formats.tables.delimited import SEPARATORS
from geopaq.formats.tables.reader import read_table
from geopaq.formats.tables.table import (
    DECIMAL_MARKS,
    DETECTION_RULES,
    Layout,
    Table,
    code_value,
    column_names,
    is_coded,
    likely_code,
)
from geopaq.formats.tables.workbook import WORKBOOK_SUFFIXES
from geopaq.geostat.arrays import Floats
from geopaq.geostat.metric import Metric
from geopaq.geostat.sample import DUPLICATE_RULES, make_sample
from geopaq.messages import GeopaqError, Note, exact, explain, printable, say
from geopaq.session.commands.stations import station_outcome
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.reports.summaries import reading_report
from geopaq.session.state.session import Session, new_variable
from geopaq.session.storage.saving import load_session

_PREVIEW_ROWS = 12


@lru_cache(maxsize=1)
def _cached_table(path: Path, layout: Layout, version: tuple[object, ...]) -> Table:
    return read_table(path, layout)


def _open(path: Path, layout: Layout) -> Table:
    """The form asks again at every key, so the table is kept until the file changes."""
    try:
        state = any_case(path).stat()
        return _cached_table(path, layout, (path.resolve(), state.st_mtime_ns, state.st_size))
    except OSError as error:
        raise GeopaqError("note.plain", "file", text=explain(error)) from error


@lru_cache(maxsize=32)
def _column(
    table: Table, column: int, missing: str | None, below: str | None
) -> tuple[Floats, list[Note]]:
    return table.numbers(column, missing, below)


@lru_cache(maxsize=32)
def _suggested_code(table: Table, column: int) -> str:
    """The column's own, or else one from a later column that would drop nothing here."""
    codes = []
    for other in range(column, min(column + 4, len(table.columns))):
        with suppress(GeopaqError):
            codes.append((other, likely_code(_column(table, other, None, "limit")[0])))
    if not codes or codes[0][0] != column:
        return ""
    own = _column(table, column, None, "limit")[0]
    safe = (
        code for other, code in codes if code and (other == column or not is_coded(own, code).any())
    )
    return next(map(exact, safe), "")


def _ask_layout(form: Form, path: Path) -> Table:
    """Each field starts at what was detected, and only those that differ from it are imposed."""
    try:
        found = _open(path, Layout()).layout
    except GeopaqError:
        found = Layout()
    answers: dict[str, Any] = {}
    if found.sheet or path.suffix.lower() in (*WORKBOOK_SUFFIXES, *LAYER_SUFFIXES):
        answers["sheet"] = form.text("sheet", found.sheet or "") or None
    else:
        answers["encoding"] = form.text("encoding", found.encoding or "", offers=ENCODINGS) or None
        answers["separator"] = form.choice("separator", ("auto", *SEPARATORS), found.separator)
        answers["fortran"] = form.text("fortran", "") or None
    answers["contours"] = form.flag("contours")
    answers["decimal"] = form.choice("decimal", ("auto", *DECIMAL_MARKS))
    header = form.choice("header", ("auto", "yes", "no"))
    answers |= {
        "header": None if header == "auto" else header == "yes",
        "skip": form.integer("skip", 0, 0),
    }
    detected = replace(found, header=None, skip=0)
    imposed = {
        name: value
        for name, value in answers.items()
        if value not in ("auto", getattr(detected, name))
    }
    return _open(path, Layout(**imposed))


def _ask_column(
    form: Form, name: str, table: Table, default: int | None, required: bool = True
) -> int | None:
    names = column_names(table)
    text = form.text(
        name, "" if default is None else names[default], required=required, offers=names
    )
    return form.attempt(lambda: table.find(text, name), default) if text else None


def _preview(table: Table) -> Iterator[Outcome]:
    layout, report = (
        table.layout,
        Report().heading("preview", file=table.path.name, rows=len(table)),
    )
    found = [
        layout.sheet,
        layout.encoding,
        layout.separator and say(f"choice.{layout.separator}"),
        table.decimal == "," and say("note.decimal_comma"),
    ]
    report.text(", ".join(str(each) for each in found if each))
    rows = zip(*(column[:_PREVIEW_ROWS] for column in table.columns[:20]), strict=True)
    report.table(
        [table.name(column)[:16] for column in range(len(table.columns))][:20],
        ([cell[:16] for cell in row] for row in rows),
    )
    yield Outcome(report.notes(table.notes))


@dataclass(frozen=True)
class _Wanted:
    name: str
    unit: str
    column: int
    missing: str | None
    below: str | None


def _ask_variable(form: Form, table: Table, number: int, default: int | None) -> _Wanted | None:
    form.section("variable", number=number)
    column = _ask_column(form, f"column{number}", table, default)
    if column is None:
        return None
    name = form.text(
        f"name{number}",
        table.name(column) if table.headings[column] else f"var{number}",
        required=True,
    )
    unit = form.text(f"unit{number}", table.unit(column))
    missing = form.text(f"missing{number}", _suggested_code(table, column)) or None
    below = None
    if "<" in "".join(table.columns[column]):
        below = form.choice(f"below{number}", ("", *DETECTION_RULES), labels="below") or None
    form.attempt(lambda: _column(table, column, missing, below), None, number)
    return _Wanted(name, unit, column, missing, below)


@command("read", reads=("file",), data=False)
def read_file(form: Form, session: Session) -> Action:
    path = form.source() or Path()
    if form.errors or is_session(path):
        return partial(_resume, Pair.named(path)) if path.name else Outcome
    with form.more("layout"):
        table = _ask_layout(form, path)
        form.preview = partial(_preview, table)
        try:
            guess = guess_placement(table)
        except GeopaqError:
            guess = Placement(0, min(1, len(table.columns) - 1))
        x, y = (_ask_column(form, axis, table, getattr(guess, axis)) or 0 for axis in "xy")
        form.check(x != y, "y", "error.coordinates", file=path)
        guess = replace(
            guess, x=x, y=y, id=_ask_column(form, "id", table, guess.id, required=False)
        )
        dates = form.flag("dates", holds_dates(table, x))
        x_scale = form.optional("x_scale", positive=True)
        duplicates = form.choice("duplicates", DUPLICATE_RULES, labels="duplicates")
    # Kept in the journal even when detected, so that it replays on the same columns.
    form.arguments |= {"x": column_names(table)[x], "y": column_names(table)[y]}
    kind = form.choice(
        "coordinates", COORDINATE_KINDS, "degrees" if named_degrees(table, guess) else guess.kind
    )
    unit = form.text("unit", _default_unit(table, y)) if kind == "cart" else ""
    west = kind != "lonlat" or form.choice("longitudes", ("west", "east")) == "west"
    crs = form.text("crs", LAMBERT_1990 if kind == "lonlat" else "") or None
    form.attempt(lambda: crs and parse_crs(crs), None)
    placement = replace(guess, kind=kind, crs=crs, dates=dates, x_scale=x_scale, west_positive=west)
    columns = value_columns(table, placement)
    count = form.integer(
        "variables",
        max(min(len(columns), 8 if table.layout.header else 2), 1),
        1,
        len(table.columns),
    )
    asked = (
        _ask_variable(form, table, number, columns[number - 1] if number <= len(columns) else None)
        for number in range(1, count + 1)
    )
    wanted = [each for each in asked if each]
    for number, each in enumerate(wanted, 1):
        form.check(
            each.name not in [other.name for other in wanted[: number - 1]],
            f"name{number}",
            "error.name_taken",
            name=each.name,
        )
    return partial(_load, table, placement, wanted, unit, duplicates)


def _default_unit(table: Table, column: int) -> str:
    """The manual's default is km, which suits no table that has headings of its own."""
    return (
        crs_unit(table.crs)
        if table.crs
        else table.unit(column) or ("" if table.layout.header else "km")
    )


def _load(
    table: Table, placement: Placement, wanted: list[_Wanted], unit: str, duplicates: str
) -> Outcome:
    stations = read_stations(table, placement)
    variables, notes = [], list(stations.notes)
    for each in wanted:
        values, more = _column(table, each.column, each.missing, each.below)
        variables.append(
            new_variable(
                each.name, each.unit, values[stations.rows], code_value(each.missing or "")
            )
        )
        notes += more
    named = None if placement.id is None else table.columns[placement.id]
    session = Session(
        table.path.stem,
        (),
        replace(stations.frame, unit=unit or stations.frame.unit),
        tuple(
            printable(named[row]) if named and named[row] else str(row + 1)
            for row in stations.rows.tolist()
        ),
        stations.points,
        tuple(variables),
        second=min(len(variables) - 1, 1),
        duplicates=duplicates,
    )
    notes += make_sample(
        session.points,
        np.zeros(len(session.ids)),
        duplicates=duplicates,
        metric=Metric(session.frame.x_scale),
    ).notes
    _column.cache_clear()
    _suggested_code.cache_clear()
    _cached_table.cache_clear()
    return opened_outcome(session, notes)


def opened_outcome(session: Session, notes: Iterable[Note]) -> Outcome:
    return replace(
        station_outcome(session), report=reading_report(session).notes(notes), session=session
    )


def _resume(pair: Pair) -> Outcome:
    digest = pair.digest()
    return replace(opened_outcome(*load_session(pair)), opened=(pair, digest))
