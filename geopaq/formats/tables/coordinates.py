"""Which two columns are the coordinates, judged by their names and by their values.

In order: a pair named as a place; angles that carry their hemisphere; a date and a depth; the
first columns of a file with no headings, as in 1990; and numbers that only UTM would give.
Anything else is refused, with the candidates.
"""

import itertools
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from geopaq.formats.tables.axes import holds_angles, part_columns, probe, written_axis
from geopaq.formats.tables.cells import compact_days, is_blank
from geopaq.formats.tables.names import (
    BOOKKEEPING,
    DEPTHS,
    FIXED_PLACES,
    IDS,
    PERIODS,
    STATION_WORDS,
    TIMES,
    NamedPair,
    are_placeholders,
    column_named,
    coordinate_columns,
    is_sampling_depth,
    may_be_sizes,
    named_pairs,
    speaks_of,
    speaks_only_of,
)
from geopaq.formats.tables.table import Table, column_names
from geopaq.geostat.arrays import squared_distances
from geopaq.messages import GeopaqError, require

# Fewer rows than this may be constant, or count up, by chance.
_ENOUGH_ROWS = 8
# With fewer places than this, near neighbours are not much nearer than any two.
_ENOUGH_PLACES = 15


class UnplacedError(GeopaqError):
    """The evidence does not say which columns are the coordinates."""


def is_constant(table: Table, column: int) -> bool:
    # Evenly spaced rows of a grid may all have the same x, and its first rows the same y.
    cells = {*table.filled(column), *table.columns[column][:50]}
    return len(table) >= _ENOUGH_ROWS and sum(not is_blank(cell) for cell in cells) == 1


def is_counter(table: Table, column: int) -> bool:
    """Whether a column goes up by one from each row to the next, a few gaps aside."""
    cells = table.columns[column][:500]
    if len(cells) < _ENOUGH_ROWS or not all(re.fullmatch("[0-9]{1,15}", cell) for cell in cells):
        return False
    steps = np.diff([int(cell) for cell in cells])
    counts = (steps > 0).all() and 2 * np.count_nonzero(steps == 1) > len(steps)
    return bool(counts) and _is_distinct(table, column)


def _is_distinct(table: Table, column: int) -> bool:
    """All along the column: the x of a wide grid counts up too, but only for one row of it."""
    cells = table.columns[column]
    rows = np.random.default_rng(0).choice(len(cells), min(len(cells), 5000), replace=False)
    return 10 * len(set(cells.take(rows))) >= 9 * len(rows)


def is_code(table: Table, column: int) -> bool:
    """Whether digits are a name or a date: 07000 or 20230131."""
    cells = table.filled(column)
    padded = any(re.fullmatch("0[0-9]+", cell) for cell in cells)
    return padded or all(compact_days(cell) is not None for cell in cells)


def is_measurement(table: Table, column: int) -> bool:
    """Whether a column of numbers is more than a date, a station's or a row's number, or a flag."""
    bookkeeping = speaks_only_of(table.headings[column], BOOKKEEPING)
    return not (bookkeeping or is_counter(table, column) or is_code(table, column))


def _alike(table: Table, first: int, second: int) -> float:
    """From 0 to 1, how nearly two columns of whole numbers span the same width."""
    spans = [
        np.ptp([float(cell) for cell in table.columns[column][:500]]) + 1
        for column in (first, second)
    ]
    return float(min(spans) / max(spans))


def _starts_with_ids(table: Table) -> bool:
    if len(table.columns) < 3 or not table.is_numeric(0):
        return not table.is_numeric(0) and not holds_angles(table, 0)
    first = table.columns[0][:500]
    if len(table.columns) < 4 or not all(cell.isdecimal() and len(cell) < 16 for cell in first):
        return False
    counted = 2 * np.count_nonzero(np.diff([int(cell) for cell in first]) == 1) >= len(first) - 1
    whole = [
        all(re.fullmatch("-?[0-9]{1,15}", cell) for cell in cells[:500])
        for cells in table.columns[1:3]
    ]
    if 10 * len(set(first)) < 9 * len(first) or (counted and not _is_distinct(table, 0)):
        return False
    # Whole x and y are common too, but then y is whole as well as x, and they repeat or jump.
    return bool(counted or not whole[0] or (whole[1] and _alike(table, 1, 2) > _alike(table, 0, 1)))


def id_column(table: Table) -> int | None:
    """The column that names the stations: by its heading, or else the first if it looks so."""
    named = column_named(table.headings, IDS) if table.ids is None else table.ids
    if named is None and _starts_with_ids(table) and not coordinate_columns(table.headings[:2]):
        return 0
    return named


@dataclass(frozen=True, order=True)
class _Weakness:
    """What speaks against a named pair, the gravest first."""

    constant: bool
    not_degrees: int
    sparse: bool
    counter: bool
    doubt: int


def _weakness(table: Table, pair: NamedPair, degrees: bool) -> _Weakness | None:
    """None if the values cannot be what the names say."""
    columns = pair.x, pair.y
    x, y = (probe(table, column) for column in columns)
    known = ~np.isnan(x + y)
    if not known.any():
        # Plain names over cells that are empty or not numbers are refused later, for that.
        written = pair.doubt <= 2
        empty = not all(map(table.filled, columns))
        return _Weakness(empty, 2, True, True, pair.doubt) if written else None
    constant = all(is_constant(table, each) and not part_columns(table, each) for each in columns)
    counter = any(is_counter(table, column) for column in columns)
    valid = np.median(np.abs(x[known])) <= 360 and np.median(np.abs(y[known])) <= 90
    if pair.doubt >= 3 and (counter or any(is_constant(table, column) for column in columns)):
        return None
    # When degrees are asked for, X_WGS84 comes after a longitude, but before X_UTM.
    not_degrees = 0
    if pair.degrees or degrees:
        not_degrees = 2 if not valid else int(not pair.degrees)
    return _Weakness(constant, not_degrees, bool(known.mean() < 0.5), counter, pair.doubt)


def _agree(table: Table, first: NamedPair, second: NamedPair) -> bool:
    """Whether two pairs are the same places in two systems, or the two ends of short tows."""
    for one, other in ((first.x, second.x), (first.y, second.y)):
        values = np.array([probe(table, one), probe(table, other)])
        values = values[:, ~np.isnan(values).any(axis=0)]
        if values.shape[1] > 2 and np.ptp(values, axis=1).all():
            with np.errstate(all="ignore"):
                if not abs(np.corrcoef(values)[0, 1]) > 0.9:
                    return False
    return True


def _are_unrelated(table: Table, plane: NamedPair, degrees: NamedPair) -> bool:
    """Whether stations that are neighbours in degrees are no nearer than any others in the plane.

    Unlike a correlation, this holds for a turned grid, across the dateline and with a stray row.
    """
    rows = np.column_stack(
        [probe(table, each) for each in (degrees.x, degrees.y, plane.x, plane.y)]
    )
    rows = rows[~np.isnan(rows).any(axis=1)]
    rows = rows[np.unique(rows[:, :2], axis=0, return_index=True)[1]]
    if len(rows) < _ENOUGH_PLACES:
        return False
    on_globe, in_plane = (squared_distances(part, part) for part in (rows[:, :2], rows[:, 2:]))
    np.fill_diagonal(on_globe, np.inf)
    to_neighbour = in_plane[np.arange(len(rows)), on_globe.argmin(axis=1)]
    return bool(np.median(to_neighbour) > 0.4 * np.median(in_plane))


def _by_name(
    table: Table, pairs: list[NamedPair], degrees: bool
) -> tuple[NamedPair, _Weakness] | None:
    columns = {column for pair in pairs for column in (pair.x, pair.y)}
    parts = {part for column in columns for part in part_columns(table, column)}
    pairs = [pair for pair in pairs if parts.isdisjoint((pair.x, pair.y))]
    judged = [(pair, found) for pair in pairs if (found := _weakness(table, pair, degrees))]
    if not judged:
        return None
    best, weakness = min(judged, key=lambda each: each[1])
    # Beside a longitude and a latitude, East and North may be the components of a current.
    sound = _Weakness(constant=False, not_degrees=0, sparse=False, counter=False, doubt=1)
    angles = next((pair for pair, found in judged if found == sound), None)
    plain = angles and not may_be_sizes(table.headings, angles)
    if angles and plain and not best.degrees and _are_unrelated(table, best, angles):
        return angles, sound
    for rival, against in judged:
        apart = {rival.x, rival.y}.isdisjoint((best.x, best.y))
        if against == weakness and apart and best.doubt > 1 and not _agree(table, best, rival):
            names = column_names(table)
            listed = "; ".join(f"{names[pair.x]}, {names[pair.y]}" for pair in (best, rival))
            raise UnplacedError("error.coordinates_twice", "x", file=table.path, columns=listed)
    return best, weakness


def _by_hemisphere(table: Table, free: list[int]) -> Iterator[tuple[int, int]]:
    axes = {column: written_axis(table, column) for column in free if not table.is_numeric(column)}
    xs, ys = ([column for column, found in axes.items() if found == axis] for axis in (0, 1))
    return zip(xs, ys, strict=False)


def _section(table: Table, free: list[int]) -> Iterator[tuple[int, int]]:
    """A date against a depth, each of which varies."""
    usable = [column for column in free if table.is_numeric(column)]
    usable = [column for column in usable if not is_constant(table, column)]
    dated = [column for column in usable if speaks_of(table.headings[column], TIMES)]
    dates = [column for column in dated if table.is_dates(column)] or [
        column for column in dated if column_named([table.headings[column]], TIMES) == 0
    ]
    depths = [column for column in usable if is_sampling_depth(table.headings[column])]
    return ((date, depth) for date, depth in itertools.product(dates, depths) if date != depth)


def _of_several_stations(table: Table) -> bool:
    """Readings from many wells are no section, though each has a date and a depth."""
    glued = {word + ending for word in FIXED_PLACES for ending in ("id", "name", "code")}
    return any(
        speaks_of(heading, FIXED_PLACES | glued)
        and speaks_only_of(heading, FIXED_PLACES | STATION_WORDS | glued)
        and len(set(table.filled(column))) > 1
        for column, heading in enumerate(table.headings)
    )


def _candidates(table: Table, free: list[int]) -> list[int]:
    """The columns of numbers that are not constants, counters, dates or codes."""
    return [
        column
        for column in free
        if table.is_numeric(column)
        and not (is_constant(table, column) or is_counter(table, column))
        and not (table.is_dates(column) or is_code(table, column))
        and not speaks_of(table.headings[column], TIMES | PERIODS | STATION_WORDS)
    ]


def _like_utm(table: Table, candidates: list[int]) -> Iterator[tuple[int, int]]:
    """Neighbouring columns of six and of seven digits, which both stay in one small region."""
    for pair in itertools.pairwise(candidates):
        numbers = [values[~np.isnan(values)] for values in (probe(table, each) for each in pair)]
        if pair[1] - pair[0] > 1 or min(map(len, numbers)) < _ENOUGH_ROWS:
            continue
        (x, east), (y, north) = sorted(zip(pair, numbers, strict=True), key=lambda each: each[1][0])
        in_zone = east.min() > 1.6e5 and east.max() < 8.4e5 and 1e6 < north.min() < 1e7
        spans = np.ptp(east), np.ptp(north)
        if in_zone and max(spans) < min(10 * min(spans), 1e5):
            yield x, y


def _by_position(table: Table, free: list[int], given: list[int | None]) -> list[int | None]:
    """As in 1990: x, then y. Two columns alone can be nothing else, even along a transect."""
    numeric = [column for column in free if table.is_numeric(column) or holds_angles(table, column)]
    if len(table.columns) > 2:
        numeric = [
            column
            for column in numeric
            if not (is_constant(table, column) or is_counter(table, column))
        ]
    spare = (column for column in numeric if column not in given)
    return [next(spare, None) if column is None else column for column in given]


def find_coordinates(
    table: Table,
    x: str | None = None,
    y: str | None = None,
    *,
    others: Collection[int | None] = (),
    degrees: bool = False,
) -> tuple[int, int]:
    """The columns of x and y, of which the user may have named one or both.

    The `others`, such as the value and the id, are never guessed. With `degrees`, a longitude and
    a latitude are preferred to projected coordinates.
    """
    given = [
        None if name is None else table.find(name, axis) for name, axis in ((x, "x"), (y, "y"))
    ]
    free = [column for column in range(len(table.columns)) if column not in others]
    found = given if None not in given else _completed(table, free, given, degrees)
    first, second = found
    if first is None or second is None:
        names = column_names(table)
        listed = ", ".join(names[column] for column in _candidates(table, free)[:20])
        keyed = any(speaks_of(heading, STATION_WORDS) for heading in table.headings)
        key = "error.coordinates_among" if "," in listed and not keyed else "error.no_coordinates"
        if "," in listed and keyed:
            key = "error.coordinates_or_stations"
        raise UnplacedError(key, "x", file=table.path, columns=listed)
    require(first != second, "error.coordinates", "x", file=table.path)
    return first, second


def _completed(
    table: Table, free: list[int], given: list[int | None], degrees: bool
) -> list[int | None]:
    def fits(x: int, y: int) -> bool:
        return all(
            column == wanted or (wanted is None and column in free)
            for column, wanted in zip((x, y), given, strict=True)
        )

    if table.places and fits(*table.places):
        return list(table.places)
    pairs = named_pairs(table.headings)
    place = _by_name(table, [pair for pair in pairs if fits(pair.x, pair.y)], degrees)
    if place and not place[1].constant:
        return [place[0].x, place[0].y]
    everything = list(range(len(table.columns)))
    others = _by_hemisphere(table, free)
    if not degrees and (given != [None, None] or not _of_several_stations(table)):
        others = itertools.chain(others, _section(table, everything))
    if pair := next((pair for pair in others if fits(*pair)), None):
        return list(pair)
    if place:
        return [place[0].x, place[0].y]
    if are_placeholders(table.headings):
        return _by_position(table, free, given)
    if given == [None, None]:
        projected = list(_like_utm(table, _candidates(table, free)))
        return list(projected[0]) if len(projected) == 1 else given
    # One axis was named, and has no partner: a distance along a section, for instance.
    if given[1] is None and (depth := column_named(table.headings, DEPTHS)) in free:
        return [given[0], depth]
    left = [column for column in _candidates(table, free) if column not in given]
    return [left[0] if column is None and len(left) == 1 else column for column in given]
