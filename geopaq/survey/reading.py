"""From a file and the reading options to a survey."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from geopaq.formats.stations import (
    Placement,
    Stations,
    guess_placement,
    read_stations,
    value_columns,
)
from geopaq.formats.tables.names import coordinate_columns
from geopaq.formats.tables.reader import read_table
from geopaq.formats.tables.table import Layout, Table
from geopaq.geostat.arrays import Floats
from geopaq.messages import Note, require
from geopaq.options.reading import ReadingOptions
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

    def survey(self, name: str | None) -> Survey:
        """Of the named column, or else of the only one that could be meant."""
        table, rows = self.table, self.stations.rows
        name = name or str(self._only_value() + 1)
        values, notes = self.column(name)
        ids = table.find(self.options.id) if self.options.id else self.placement.id

        def station_name(row: int) -> str:
            return str(rows[row] + 1) if ids is None else table.columns[ids][rows[row]]

        return Survey(
            points=self.stations.points,
            values=values,
            frame=self.stations.frame,
            name=table.name(table.find(name)),
            unit=table.unit(table.find(name)),
            duplicates=self.options.duplicates,
            station_name=station_name,
            lines=np.asarray(table.lines, np.intp)[rows],
            notes=(*self.notes, *notes),
        )

    def _only_value(self) -> int:
        if "value" in self.table.headings:
            return self.table.headings.index("value")
        columns = value_columns(self.table, self.placement)
        names = ", ".join(self.table.name(column) for column in columns)
        require(len(columns) == 1, "error.which_value", columns=names or "-")
        return columns[0]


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
    )


def placement_of(table: Table, options: ReadingOptions) -> Placement:
    z = table.find(options.z, "z") if options.z else None
    guess = guess_placement(table, options.x, options.y, value=z, degrees=options.sphere)
    kind = guess.kind
    if options.degree_minutes:
        kind = "lonlat"
    elif options.lonlat or options.sphere:
        kind = "degrees"
    dates = guess.dates or options.dates
    guess = replace(guess, z=z, sphere=options.sphere)
    return replace(guess, kind=kind, crs=options.crs, dates=dates, x_scale=options.x_scale)


def read_located(path: Path, options: ReadingOptions) -> LocatedTable:
    table = read_table(path, layout_of(options))
    placement = placement_of(table, options)
    notes = []
    if not (options.x and options.y) and coordinate_columns(table.headings) is None:
        x, y = table.name(placement.x), table.name(placement.y)
        notes.append(Note("note.guessed_columns", x=x, y=y))
    stations = read_stations(table, placement)
    notes += stations.notes
    if stations.frame.dates and options.x_scale is None:
        notes.append(Note("note.x_scale", scale=stations.frame.x_scale))
    return LocatedTable(table, placement, stations, options, tuple(notes))
