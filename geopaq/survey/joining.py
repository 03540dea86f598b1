"""Readings in one table, and the places of their stations in another."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from geopaq.formats.tables.axes import read_axis
from geopaq.formats.tables.cells import is_blank, is_numeric
from geopaq.formats.tables.columns import Column, NumberColumn
from geopaq.formats.tables.coordinates import is_code
from geopaq.formats.tables.names import PERIODS, STATION_WORDS, TIMES, speaks_of
from geopaq.formats.tables.table import Table, column_names, folded, plain_name
from geopaq.geostat.arrays import Flags, Indices
from geopaq.messages import GeopaqError, Note, require
from geopaq.survey.selection import some_of

_MOST_KEYS = 60


def station_key(text: str) -> str:
    """07000, 7000 and 7000.0 are one station, and so are "Pit A" and "pit a"."""
    whole = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", text, re.ASCII)
    return whole[1] if whole else " ".join(folded(text).split())


def _keys(cells: Iterable[str]) -> set[str]:
    return {station_key(cell) for cell in cells if not is_blank(cell)}


def _naming_columns(stations: Table) -> list[int]:
    """The columns of a station list that could name its rows."""
    columns = [column for column in range(len(stations.columns)) if column not in stations.places]
    return [
        column
        for column in columns[:_MOST_KEYS]
        if 3 * len(set(cells := stations.filled(column))) > len(cells)
    ]


@dataclass(frozen=True)
class Link:
    """The column that names the stations in the readings, and that in the station list."""

    readings: int
    stations: int


def _is_plausible(readings: Table, stations: Table, link: Link, shared: set[str]) -> bool:
    """Small whole numbers match by chance, so they need headings that speak for them."""
    first, second = readings.headings[link.readings], stations.headings[link.stations]
    if readings.is_dates(link.readings) or speaks_of(first, TIMES | PERIODS):
        return False
    if not all(map(is_numeric, shared)):
        return True
    named = speaks_of(first, STATION_WORDS) and speaks_of(second, STATION_WORDS)
    alike = plain_name(first) == plain_name(second) and link.readings == 0
    digits = min(map(len, shared))
    numbered = speaks_of(second, STATION_WORDS) and digits >= 3 and len(shared) >= 5
    return named or alike or numbered or digits >= 5


def find_link(readings: Table, stations: Table) -> Link | None:
    """The two columns that share the most names, if any plausibly do."""
    listed = {column: _keys(stations.columns[column]) for column in _naming_columns(stations)}
    scores: dict[Link, tuple[float, bool]] = {}
    for column in range(min(len(readings.columns), _MOST_KEYS)):
        keys = _keys(readings.filled(column) + readings.columns[column][:500])
        for other, known in listed.items():
            link, shared = Link(column, other), keys & known
            enough = 3 * len(shared) >= min(len(keys), len(known))
            if shared and enough and _is_plausible(readings, stations, link, shared):
                alike = plain_name(readings.name(column)) == plain_name(stations.name(other))
                scores[link] = len(shared), alike
    return max(scores, key=scores.__getitem__, default=None)


def named_link(readings: Table, stations: Table, on: str) -> Link | None:
    """`on` is `COL` or `COL=COL`. None if only the station list has it, as for a wide table."""
    first, equals, second = (part.strip() for part in on.partition("="))
    if equals or first.isdecimal() or (readings.matching(first) and stations.matching(first)):
        return Link(readings.find(first, "on"), stations.find(second or first, "on"))
    if not readings.matching(first):
        stations.find(first, "on")
        return None
    column = readings.find(first, "on")
    keys = _keys(readings.columns[column])
    shared = {
        other: len(keys & _keys(stations.columns[other])) for other in _naming_columns(stations)
    }
    if not any(shared.values()):
        stations.find(first, "on")
    return Link(column, max(shared, key=shared.__getitem__))


def station_headings(
    readings: Table, stations: Table, on: str | None
) -> tuple[dict[int, str], int]:
    """Of a wide table: its columns that bear a station's name, and the list's column of names."""
    best: tuple[dict[int, str], int] = {}, 0
    for column in [stations.find(on, "on")] if on else _naming_columns(stations):
        known = _keys(stations.columns[column])
        found = {}
        for number, heading in enumerate(readings.headings):
            # R puts an X before a heading that starts with a digit.
            spellings = (heading, readings.name(number), re.sub(r"^X(?=\d)", "", heading))
            if heading and (names := [name for name in spellings if station_key(name) in known]):
                found[number] = names[0]
        if len(found) > max(len(best[0]), 1):
            best = found, column
    return best


def _listed_rows(names: list[str], listed: Column, among: Indices) -> list[list[int]]:
    """For each name, the rows of the list that spell it the same, or else that have its key."""
    by_text: dict[str, list[int]] = {}
    by_key: dict[str, list[int]] = {}
    for row, text in zip(among.tolist(), listed.take(among), strict=True):
        if not is_blank(text):
            by_text.setdefault(text, []).append(row)
            by_key.setdefault(station_key(text), []).append(row)
    return [by_text.get(name) or by_key.get(station_key(name), []) for name in names]


def _check_places(stations: Table, names: list[str], matches: list[list[int]]) -> None:
    """Refuse, by the list's own lines, a bad coordinate or a station that is at two places."""
    rows = np.array([row for found in matches for row in found])
    used = stations.take(rows)
    axes = [
        read_axis(used, column, axis, False)[0]
        for column, axis in zip(stations.places, "xy", strict=True)
    ]
    place = dict(zip(rows.tolist(), np.nan_to_num(axes).T.tolist(), strict=True))
    for name, found in zip(names, matches, strict=True):
        if elsewhere := [row for row in found[1:] if place[row] != place[found[0]]]:
            first, second = stations.lines[found[0]], stations.lines[elsewhere[0]]
            raise GeopaqError(
                "error.station_twice",
                "stations",
                file=stations.path,
                name=name,
                first=first,
                second=second,
            )


def _portable(stations: Table, column: int) -> Column:
    """Numbers are read here, since the readings may have another decimal mark."""
    if stations.is_numeric(column) and not is_code(stations, column):
        with suppress(GeopaqError):
            values, notes = stations.numbers(column)
            signed_zero = np.signbit(values[values == 0]).any()
            if not notes and not signed_zero:
                return NumberColumn(values)
    return stations.columns[column]


def _with_columns_of(readings: Table, stations: Table, key: int, rows: Indices) -> Table:
    """The readings, and beside them these rows of the list, but for its column of names."""
    added = [column for column in range(len(stations.columns)) if column != key]
    headings = []
    for column in added:
        heading = stations.headings[column]
        if not heading and column in stations.places:
            heading = "xy"[stations.places.index(column)]
        headings.append(f"station {heading}" if readings.matching(heading) else heading)
    return replace(
        readings,
        headings=[*readings.headings, *headings],
        units=[*readings.units, *(stations.units[column] for column in added)],
        columns=[*readings.columns, *(_portable(stations, column).take(rows) for column in added)],
        crs=stations.crs,
        places=tuple(len(readings.columns) + added.index(column) for column in stations.places),
        proved=readings.decimal,
    )


def join(readings: Table, stations: Table, link: Link, wanted: Flags) -> Table:
    """The readings of the `wanted` stations, each with its station's columns."""
    require(
        link.stations not in stations.places, "error.link", "on", **link_choices(readings, stations)
    )
    names, which = readings.columns[link.readings].distinct()
    listed = stations.columns[link.stations]
    known = _listed_rows(names, listed, np.arange(len(stations)))
    matches = _listed_rows(names, listed, np.flatnonzero(wanted))
    facts = {
        "file": stations.path.name,
        "column": readings.name(link.readings),
        "other": stations.name(link.stations),
    }
    if not any(matches):
        examples = {
            "names": some_of(names),
            "listed": some_of(list(listed.take(np.flatnonzero(wanted)))),
        }
        raise GeopaqError("error.no_match", "on", **facts, **examples)
    _check_places(stations, names, matches)
    row_of = np.array([found[0] if found else -1 for found in matches])[which]
    kept = np.flatnonzero(row_of >= 0)
    counts = {
        "count": len(kept),
        "total": len(readings),
        "stations": len(set(row_of[kept].tolist())),
    }
    notes = [Note("note.joined", **facts, **counts)]
    if unmatched := [name or '""' for name, found in zip(names, known, strict=True) if not found]:
        shown = ", ".join(name[:40] for name in unmatched[:20]) + (", …" if unmatched[20:] else "")
        notes.append(Note("note.unmatched", file=facts["file"], count=len(unmatched), names=shown))
    table = _with_columns_of(readings.take(kept), stations, link.stations, row_of[kept])
    return replace(table, ids=link.readings).noting(*notes)


def link_choices(readings: Table, stations: Table) -> dict[str, object]:
    """What an error says to help the user link the two tables."""
    return {
        "file": readings.path.name,
        "other": stations.path.name,
        "columns": ", ".join(column_names(readings)[:20]),
        "others": ", ".join(column_names(stations)[:20]),
    }
