"""LECTURE: a table of measurements, or a saved session."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from geopaq.formats.frame import LAMBERT_1990, crs_unit, parse_crs
from geopaq.formats.pair import Pair, is_session
from geopaq.formats.stations import COORDINATE_KINDS, Placement, value_columns
from geopaq.formats.tables.codes import code_text, code_value, is_coded, likely_code
from geopaq.formats.tables.coordinates import is_measurement
from geopaq.formats.tables.table import DETECTION_RULES, Table, column_names
from geopaq.geostat.arrays import Floats
from geopaq.messages import GeopaqError, Note, printable, say
from geopaq.options.reading import ReadingOptions
from geopaq.session.commands.stations import station_outcome
from geopaq.session.dispatch.command import command
from geopaq.session.forms.declared import ask_options
from geopaq.session.forms.form import Form
from geopaq.session.forms.tables import (
    ask_column,
    ask_layout,
    ask_rows,
    columns_parting_repeats,
    forget_tables,
    repeat_warnings,
    shown_if,
)
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.reports.summaries import reading_report
from geopaq.session.state.session import Session, new_variable
from geopaq.session.storage.saving import load_session
from geopaq.survey.cells import east_of, west_edge
from geopaq.survey.groups import read_groups
from geopaq.survey.reading import locate_rows, placement_of
from geopaq.survey.survey import Survey

_PREVIEW_ROWS, _ROWS_COMPARED = 12, 5000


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
            codes.append((other, likely_code(_column(table, other, None, "limit")[0], sure=True)))
    if not codes or codes[0][0] != column:
        return ""
    own = _column(table, column, None, "limit")[0]
    safe = (
        code for other, code in codes if code and (other == column or not is_coded(own, code).any())
    )
    return next(map(code_text, safe), "")


@lru_cache(maxsize=32)
def _has_limits(table: Table, column: int) -> bool:
    return table.columns[column].holds("<")


@lru_cache(maxsize=4)
def _placement(table: Table, x: str | None, y: str | None) -> Placement:
    return placement_of(table, ReadingOptions(x=x, y=y), unattended=True)


@lru_cache(maxsize=4)
def _variables(table: Table, placement: Placement, by: int | None) -> list[int]:
    """The columns to propose, with the measurements before any day numbers, depths or flags.

    With a result for each date, those that never change at a station come after the others.
    """
    columns = [column for column in value_columns(table, placement) if column != by]
    parting = columns_parting_repeats(table)
    return sorted(
        columns,
        key=lambda column: (
            column in parting or not is_measurement(table, column),
            by is not None and _is_fixed_at_each_place(table, placement, column),
        ),
    )


def _is_fixed_at_each_place(table: Table, placement: Placement, column: int) -> bool:
    x, y, cells = (
        table.columns[each][:_ROWS_COMPARED] for each in (placement.x, placement.y, column)
    )
    return len(set(zip(x, y, cells, strict=True))) == len(set(zip(x, y, strict=True)))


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
    # Above the rows, or a short screen would hide them.
    if notes := [*table.notes, *repeat_warnings(table)]:
        report.notes(notes).text("")
    rows = zip(*(column[:_PREVIEW_ROWS] for column in table.columns[:20]), strict=True)
    report.table(
        [table.name(column)[:16] for column in range(len(table.columns))][:20],
        ([cell[:16] for cell in row] for row in rows),
    )
    yield Outcome(report)


@dataclass(frozen=True)
class _Wanted:
    name: str
    unit: str
    column: int
    missing: str | None
    below: str | None


def _ask_variable(form: Form, table: Table, number: int, default: int | None) -> _Wanted | None:
    form.section("variable", number=number)
    column = ask_column(form, f"column{number}", table, default)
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
    if _has_limits(table, column):
        below = form.choice(f"below{number}", ("", *DETECTION_RULES), labels="below") or None
    form.attempt(lambda: _column(table, column, missing, below), None, number)
    return _Wanted(name, unit, column, missing, below)


def _ask_axes(form: Form, table: Table) -> Placement:
    """Where the evidence fails, the fields are empty, and the first that could help says why."""
    defaults: dict[str, int] = {}
    doubt = None
    try:
        guess = _placement(table, None, None)
        defaults = {"x": guess.x, "y": guess.y}
    except GeopaqError as error:
        doubt = None if form.typed.get("x") else error
    with shown_if(form, doubt):
        x, y = (ask_column(form, axis, table, defaults.get(axis), not doubt) for axis in "xy")
    if doubt and not form.errors:
        elsewhere = doubt.key in ("error.no_coordinates", "error.coordinates_or_stations")
        form.errors["stations" if elsewhere and "x" not in form.typed else "x"] = doubt
    if x is None or y is None:
        return Placement(0, min(1, len(table.columns) - 1))
    names = column_names(table)
    # Kept in the journal even when detected, so that it replays on the same columns.
    form.arguments |= {"x": names[x], "y": names[y]}
    form.check(x != y, "y", "error.coordinates", file=table.path)
    return form.attempt(partial(_placement, table, names[x], names[y]), Placement(x, y))


def _ask_by(form: Form, table: Table) -> int | None:
    parting = columns_parting_repeats(table, "note.repeats_differ")
    with shown_if(form, parting):
        return ask_column(form, "by", table, None, False, [*parting, *range(len(table.columns))])


def _ask_z(form: Form, table: Table, placement: Placement) -> int | None:
    likely = [
        column
        for column in (*columns_parting_repeats(table), *range(min(len(table.columns), 200)))
        if column not in (placement.x, placement.y) and _is_ordered(table, column)
    ]
    return ask_column(form, "z", table, None, False, likely)


@lru_cache(maxsize=256)
def _is_ordered(table: Table, column: int) -> bool:
    return table.is_numeric(column) or table.is_dates(column)


@command("read", reads=("file", "stations"), data=False)
def read_file(form: Form, session: Session) -> Action:
    path = form.source() or Path()
    if form.errors or is_session(path):
        return partial(_resume, Pair.named(path)) if path.name else Outcome
    with form.more("layout"):
        table, options = ask_rows(form, *ask_layout(form, path))
        form.preview = partial(_preview, table)
        guess = _ask_axes(form, table)
        # A file laid out as in 1990 keeps the form of 1990, so its Z column is asked for here.
        z = None if table.layout.header else _ask_z(form, table, guess)
        guess = replace(guess, id=ask_column(form, "id", table, guess.id, required=False))
        dates = form.flag("dates", guess.dates)
        options = replace(options, **ask_options(form, options, "x_scale", "duplicates"))
        by = _ask_by(form, table)
    options = replace(options, x=form.typed.get("x"), y=form.typed.get("y"))
    kind = form.choice("coordinates", COORDINATE_KINDS, guess.kind)
    unit = form.text("unit", _default_unit(table, guess.y)) if kind == "cart" else ""
    west = kind != "lonlat" or form.choice("longitudes", ("west", "east")) == "west"
    sphere = kind != "cart" and form.flag("sphere")
    crs = form.text("crs", LAMBERT_1990 if kind == "lonlat" and not sphere else "") or None
    form.attempt(lambda: crs and parse_crs(crs), None)
    if table.layout.header:
        z = _ask_z(form, table, guess)
    guess = replace(guess, z=z, sphere=sphere)
    placement = replace(
        guess, kind=kind, crs=crs, dates=dates, x_scale=options.x_scale, west_positive=west
    )
    columns = _variables(table, placement, by)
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
    return partial(_load, table, placement, options, wanted, unit, by)


def _default_unit(table: Table, column: int) -> str:
    """The manual's default is km, which suits no table that has headings of its own."""
    return (
        crs_unit(table.crs)
        if table.crs
        else table.unit(column) or ("" if table.layout.header else "km")
    )


def _load(
    table: Table,
    placement: Placement,
    options: ReadingOptions,
    wanted: list[_Wanted],
    unit: str,
    by: int | None,
) -> Outcome:
    located = locate_rows(table, placement, options)
    variables, notes = [], list(located.notes)
    for each in wanted:
        reading = replace(options, missing=each.missing, below=each.below)
        survey = replace(located, options=reading, notes=()).survey_of(each.column)
        code = code_value(each.missing or "")
        variables.append(new_variable(each.name, each.unit, survey.values, code))
        notes += survey.notes
    everywhere = np.ones(len(survey.points), bool)
    parting = columns_parting_repeats(table)
    used = [
        each.column
        for each in wanted
        if is_measurement(table, each.column) and each.column not in parting
    ]
    groups = None
    if by is None:
        notes += located.repeats(everywhere, used)
        notes += replace(survey, values=everywhere.astype(float)).sample().notes
    else:
        groups, more = read_groups(table, by, located.stations.rows)
        notes += [*more, *located.repeats(everywhere, [*used, by])]
        notes.append(Note("note.by_read", count=len(groups.labels), name=groups.name))
    session = Session(
        table.path.stem,
        (),
        replace(survey.frame, unit=unit or survey.frame.unit),
        tuple(printable(survey.station_name(row)) for row in range(len(survey.points))),
        _in_plan(survey),
        tuple(variables),
        second=min(len(variables) - 1, 1),
        duplicates=options.duplicates,
        groups=groups,
        z=survey.points[:, 2].copy() if survey.frame.z_name else None,
    )
    forget_tables()
    for kept in (_column, _suggested_code, _has_limits, _placement, _variables, _is_ordered):
        kept.cache_clear()
    return opened_outcome(session, notes)


def _in_plan(survey: Survey) -> Floats:
    """On the sphere, longitudes count on across the dateline, so that maps are in one piece."""
    points = np.ascontiguousarray(survey.points[:, :2])
    west = west_edge(points[:, 0]) if survey.frame.sphere else None
    return points if west is None else east_of(west, points)


def opened_outcome(session: Session, notes: Iterable[Note]) -> Outcome:
    return replace(
        station_outcome(session), report=reading_report(session).notes(notes), session=session
    )


def _resume(pair: Pair) -> Outcome:
    digest = pair.digest()
    return replace(opened_outcome(*load_session(pair)), opened=(pair, digest))
