"""From the files as they are to one row for each reading that is wanted, with its place.

Each condition applies as soon as its column exists: in the readings, in the station list, or
once a wide table has been made long.
"""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from geopaq.formats.stations import guess_placement
from geopaq.formats.tables.names import PERIODS, TIMES, speaks_of
from geopaq.formats.tables.reader import read_table
from geopaq.formats.tables.table import DECIMAL_MARKS, Layout, Table
from geopaq.messages import GeopaqError, Note, require
from geopaq.options.reading import ReadingOptions
from geopaq.survey.joining import Link, find_link, join, link_choices, named_link, station_headings
from geopaq.survey.selection import Condition, parse_condition, rows_meeting, select, some_of
from geopaq.survey.wide import dated_columns, lengthened


def has_places(table: Table) -> bool:
    with suppress(GeopaqError):
        guess_placement(table)
        return True
    return False


def read_station_list(path: Path) -> Table:
    """Its layout is found afresh. Of a workbook, the sheet that has coordinates is taken."""
    return read_table(path, Layout(), suits=has_places)


def _value_name(table: Table, options: ReadingOptions) -> str:
    """A wide table does not say what it measures, so `value` may give it a name."""
    given = options.value
    return given if given and not given.isdecimal() and not table.matching(given) else "value"


def _placed(stations: Table, options: ReadingOptions) -> Table:
    """The station list, knowing which of its columns are the coordinates."""
    x, y = (name if name and stations.matching(name) else None for name in (options.x, options.y))
    try:
        placement = guess_placement(stations, x, y, degrees=options.lonlat)
    except GeopaqError as error:
        columns = ", ".join(stations.names[:20])
        raise GeopaqError(
            "error.list_unplaced", "x", file=stations.path, columns=columns
        ) from error
    mark = stations.decimal or DECIMAL_MARKS.get(options.decimal or "")
    layout = replace(stations.layout, date_order=options.date_order)
    return replace(stations, places=(placement.x, placement.y), proved=mark, layout=layout)


def _linked(readings: Table, stations: Table, options: ReadingOptions) -> tuple[Table, Link]:
    """The readings, made long if their headings are the stations, and the link to the list."""
    on = options.on
    link = named_link(readings, stations, on) if on else None
    if link is None:
        labels, key = station_headings(readings, stations, on)
        link = None if 2 * len(labels) >= len(readings.columns) else find_link(readings, stations)
        if labels and link is None:
            unknown = [
                readings.name(column)
                for column in range(len(readings.columns))
                if column not in labels
                and readings.is_numeric(column)
                and not readings.is_dates(column)
                and not speaks_of(readings.headings[column], TIMES | PERIODS)
            ]
            readings = lengthened(readings, labels, "station", _value_name(readings, options))
            if unknown:
                facts = {
                    "file": stations.path.name,
                    "count": len(unknown),
                    "names": some_of(unknown),
                }
                readings = readings.noting(Note("note.unmatched", **facts))
            return readings, Link(len(readings.columns) - 2, key)
        if link and on and link.stations != stations.find(on, "on"):
            link = None
    if link is None:
        raise GeopaqError("error.link", "on", **link_choices(readings, stations))
    return readings, link


def _wants_dates_as_rows(table: Table, options: ReadingOptions, pending: list[Condition]) -> bool:
    """Not if one date's column was named as the value, or if a name may just be misspelt."""
    value = options.value
    if table.matching("date") or (value and (table.matching(value) or value.isdecimal())):
        return False
    asked = any(condition.column.casefold() == "date" for condition in pending)
    return asked or (value in (None, "value") and not table.matching("value"))


def arrange(
    table: Table,
    options: ReadingOptions,
    stations: Table | None = None,
    keep_dates_wide: bool = False,
) -> Table:
    """Apply `where`, `stations` and `on`. The table's notes say what each step kept.

    `stations` is the station list, if it has been read already.
    With `keep_dates_wide`, a column for each date stays so unless a condition asks for a date.
    """
    require(options.stations or not options.on, "error.on_alone", "on")
    pending = [parse_condition(text) for text in options.where]

    def selected(table: Table) -> Table:
        for condition in list(pending):
            if table.matching(condition.column) or condition.column.isdecimal():
                pending.remove(condition)
                table = select(table, condition, options.missing)
        return table

    if options.stations is None:
        table = selected(table)
    else:
        stations = _placed(stations or read_station_list(options.stations), options)
        # The link is sought among all the rows, of which a condition may leave too few to tell.
        long, link = _linked(table, stations, options)
        if long is not table:
            long, link = _linked(selected(table), stations, options)
        table, wanted = selected(long).noting(*stations.notes), np.ones(len(stations), bool)
        for condition in [each for each in pending if stations.matching(each.column)]:
            pending.remove(condition)
            kept, notes = rows_meeting(stations, condition, options.missing)
            wanted &= kept
            counts = {
                "count": int(wanted.sum()),
                "total": len(stations),
                "file": stations.path.name,
            }
            table = table.noting(*notes, Note("note.rows_kept", condition=condition.text, **counts))
        table = join(table, stations, link, wanted)
    dates = dated_columns(table)
    if dates and (pending or not keep_dates_wide) and _wants_dates_as_rows(table, options, pending):
        table = lengthened(table, dates, "date", _value_name(table, options))
    for condition in pending:
        table = select(table, condition, options.missing)
    return table
