"""From a file and the reading options to a survey: the one way, for every front end.

`read_rows` reads, selects and joins. `placement_of` finds the coordinates. `locate_rows` puts
the rows in a frame, and any column of the result can then be made a survey.
"""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from geopaq.formats.frame import too_wide_for_a_plane
from geopaq.formats.stations import (
    Placement,
    Stations,
    fits_degrees,
    guess_placement,
    read_stations,
    value_columns,
)
from geopaq.formats.tables.coordinates import UnplacedError, is_measurement
from geopaq.formats.tables.reader import read_table
from geopaq.formats.tables.table import Layout, Table
from geopaq.formats.tables.workbook import has_two_numbers
from geopaq.geostat.arrays import Flags, Floats
from geopaq.messages import GeopaqError, Note, require, say
from geopaq.options.reading import ReadingOptions
from geopaq.survey.arranging import arrange, has_places
from geopaq.survey.repeats import repeat_notes
from geopaq.survey.survey import Survey


@dataclass(frozen=True, eq=False)
class LocatedTable:
    """A table whose rows have been placed. Any of its columns can be made a survey."""

    table: Table
    placement: Placement
    stations: Stations
    options: ReadingOptions
    notes: tuple[Note, ...]

    def column(self, name: str) -> tuple[Floats, list[Note]]:
        """The numbers of a column at the stations, and what reading them brought to light."""
        options = self.options
        values, notes = self.table.numbers(self.table.find(name), options.missing, options.below)
        return values[self.stations.rows], notes

    def survey(self, name: str | None, apart: Collection[int] = ()) -> Survey:
        """Of the named column, or else of the only one that could be meant.

        Readings at one place that differ in a column of `apart` will not be merged.
        """
        column, notes = _value_column(self.table, name, self.placement)
        survey = self.survey_of(column)
        if name == self.options.value:
            notes += self.repeats(~np.isnan(survey.values), [column, *apart])
        return replace(survey, notes=(*survey.notes, *notes))

    def survey_of(self, column: int) -> Survey:
        table, rows, options = self.table, self.stations.rows, self.options
        values, notes = table.numbers(column, options.missing, options.below)
        ids = table.find(options.id) if options.id else self.placement.id

        def station_name(row: int) -> str:
            name = "" if ids is None else table.columns[ids].cell(rows[row])
            return name or str(rows[row] + 1)

        return Survey(
            points=self.stations.points,
            values=values[rows],
            frame=self.stations.frame,
            name=table.name(column)
            if table.headings[column]
            else say("table.column", number=column + 1),
            unit=table.unit(column),
            duplicates=options.duplicates,
            station_name=station_name,
            lines=table.lines[rows].astype(np.intp),
            notes=(*self.notes, *notes),
        )

    def repeats(self, measured: Flags, used: Collection[int]) -> list[Note]:
        """Warnings on the columns, other than those `used`, that tell apart repeated stations."""
        placement, stations = self.placement, self.stations
        taken = {placement.x, placement.y, placement.z, *used}
        return repeat_notes(self.table, stations.points[measured], stations.rows[measured], taken)


def _value_column(
    table: Table, name: str | None, placement: Placement | None
) -> tuple[int, list[Note]]:
    """The column named, or else the only one that holds measurements."""
    if name:
        return table.find(name), []
    if "value" in table.headings:
        return table.headings.index("value"), []
    numeric = value_columns(table, placement)
    columns = [column for column in numeric if is_measurement(table, column)] or numeric
    names = ", ".join(table.name(column) for column in columns)
    require(len(columns) == 1, "error.which_value", columns=names or "-")
    return columns[0], [Note("note.guessed_value", column=names)] if len(numeric) > 1 else []


def layout_of(options: ReadingOptions) -> Layout:
    return Layout(
        options.separator,
        options.decimal,
        options.encoding,
        None if options.header is None else options.header == "yes",
        options.skip,
        options.sheet,
        options.fortran,
        options.contours,
        options.date_order,
    )


def read_rows(path: Path, options: ReadingOptions, keep_dates_wide: bool = False) -> Table:
    """The rows that are wanted, with the columns of their stations. See `arrange`."""
    table = read_table(path, layout_of(options), lambda sheet: _holds_readings(sheet, options))
    return arrange(table, options, keep_dates_wide=keep_dates_wide)


def _holds_readings(sheet: Table, options: ReadingOptions) -> bool:
    """A workbook may open on a summary, or on the list of its stations."""
    if options.value and not options.value.isdecimal():
        return bool(sheet.matching(options.value)) and (
            has_two_numbers(sheet) or options.stations is not None
        )
    is_station_list = options.stations is not None and options.stations == sheet.path
    return has_two_numbers(sheet) and not (is_station_list and has_places(sheet))


def placement_of(table: Table, options: ReadingOptions, unattended: bool = False) -> Placement:
    """When `unattended`, columns named as a longitude and a latitude are taken to be degrees."""
    z = table.find(options.z, "z") if options.z else None
    in_degrees = options.lonlat or options.sphere
    value = _column_meant(table, options.value)
    guess = guess_placement(table, options.x, options.y, value=value, z=z, degrees=in_degrees)
    kind = guess.kind
    if options.degree_minutes:
        kind = "lonlat"
    elif in_degrees or (unattended and options.x_scale is None and fits_degrees(table, guess)):
        kind = "degrees"
    dates = guess.dates or options.dates
    guess = replace(guess, z=z, sphere=options.sphere)
    return replace(guess, kind=kind, crs=options.crs, dates=dates, x_scale=options.x_scale)


def _column_meant(table: Table, name: str | None) -> int | None:
    """No error if there is none: a table of targets has no values."""
    with suppress(GeopaqError):
        return table.find(name) if name else None
    return None


def locate_rows(table: Table, placement: Placement, options: ReadingOptions) -> LocatedTable:
    """The notes say which columns were taken, unless the user or the format named both."""
    stations = read_stations(table, placement)
    notes = list(stations.notes)
    declared = (placement.x, placement.y) == table.places and options.stations is None
    if not (options.x and options.y) and not declared:
        x, y = table.name(placement.x), table.name(placement.y)
        notes.insert(len(table.notes), Note("note.guessed_columns", x=x, y=y))
    if stations.frame.dates and options.x_scale is None:
        notes.append(Note("note.x_scale", scale=stations.frame.x_scale))
    return LocatedTable(table, placement, stations, options, tuple(notes))


def _read_for_value(path: Path, options: ReadingOptions) -> Table:
    """A value that the file lacks is refused first, since the file may not be the one meant."""
    table = read_rows(path, options)
    if options.value:
        table.find(options.value)
    return table


def read_located(path: Path, options: ReadingOptions, unattended: bool = False) -> LocatedTable:
    """When `unattended`, degrees that no plane can hold stay on the sphere, unless told not to."""
    table = _read_for_value(path, options)
    placement = placement_of(table, options, unattended)
    told = options.lonlat or options.crs or options.z or options.x_scale
    if unattended and placement.kind == "degrees" and not told:
        on_sphere = locate_rows(table, replace(placement, sphere=True), options)
        if too_wide_for_a_plane(on_sphere.stations.points):
            return on_sphere
    return locate_rows(table, placement, options)


def read_values(path: Path, options: ReadingOptions) -> tuple[Floats, list[Note]]:
    """The values at the stations, or all the values of a table that has no coordinates."""
    table = _read_for_value(path, options)
    try:
        located = locate_rows(table, placement_of(table, options), options)
    except UnplacedError:
        located = None
    column, notes = _value_column(table, options.value, located.placement if located else None)
    values, more = table.numbers(column, options.missing, options.below)
    if located is None:
        return values, [*table.notes, *notes, *more]
    return values[located.stations.rows], [*located.notes, *notes, *more]
