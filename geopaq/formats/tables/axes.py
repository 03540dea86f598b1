"""The numbers of a coordinate, written plainly, as an angle, or in several columns."""

import re

import numpy as np

from geopaq.formats.tables.angles import hemisphere, is_angle, side_letter, to_degrees
from geopaq.formats.tables.cells import is_blank, is_failed_formula, is_numeric, to_number
from geopaq.formats.tables.codes import likely_code
from geopaq.formats.tables.names import axis_name, heading_words
from geopaq.formats.tables.table import Table
from geopaq.geostat.arrays import Floats
from geopaq.messages import GeopaqError, Note

_SIDES = ("EWOL", "NS")
_PARTS = (
    {"min", "mins", "minute", "minutes", "minuto", "minutos", "minuten"},
    {"sec", "secs", "second", "seconds", "secondes", "seg", "segundos", "sek", "sekunden"},
)
_SIDE_HEADING = re.compile(r".*(hem|dir|ref|lat|lon).*|ns|sn|ew|we|eo|oe|ow|wo|lo")
_BACKWARDS = (
    {"w", "west", "ouest", "oeste", "westl", "westlich", "westliche"},
    {"s", "south", "sud", "sur", "sul", "sudl", "sudlich", "sudliche"},
)
_FORWARDS = ({"e", "east", "est", "este", "leste", "ost"}, {"n", "north", "nord", "norte"})
_GERMAN = re.compile("l(a|ae)nge")


def probe(table: Table, column: int) -> Floats:
    """The numbers of a few hundred rows, the same for each column. Anything else is NaN."""
    first, second = (",", ".") if table.decimal == "," else (".", ",")

    def number(cell: str) -> float:
        readings = (to_number(cell, first), to_number(cell, second), to_degrees(cell))
        return next((value for value in readings if value is not None), np.nan)

    return np.array([number(cell) for cell in table.columns[column].spread()]).clip(-1e99, 1e99)


def holds_angles(table: Table, column: int) -> bool:
    """Whether a column has degrees with their minutes or their hemisphere."""
    name = axis_name(table.headings[column])
    cells = table.filled(column)[:100]
    if name and name.degrees:
        return any(not is_numeric(cell) and to_degrees(cell) is not None for cell in cells)
    return 2 * sum(map(is_angle, cells)) > len(cells)


def written_axis(table: Table, column: int) -> int | None:
    """0 if the cells say east or west, and 1 if they say north or south."""
    letters = {hemisphere(cell) for cell in table.filled(column)[:100] if is_angle(cell)} - {""}
    return next((axis for axis in (0, 1) if letters and letters <= set(_SIDES[axis])), None)


def _negative_sides(heading: str, letters: set[str]) -> str:
    """O stands for west in Romance languages, and for east in German."""
    german = "W" in letters or any(map(_GERMAN.search, heading_words(heading)))
    return "SW" if german and "E" not in letters else "SWO"


def _angles(table: Table, column: int, axis: str) -> Floats:
    texts, which = table.columns[column].distinct()
    negative = _negative_sides(table.headings[column], set(map(hemisphere, texts)))
    values = np.full(len(texts), np.nan)
    for index, text in enumerate(texts):
        if is_failed_formula(text) or not is_blank(text):
            if (angle := to_degrees(text, negative)) is None:
                raise table.refusal(
                    "error.coordinate", axis, column, int((which == index).argmax())
                )
            values[index] = angle
    return values[which]


def _plain(table: Table, column: int, axis: str) -> tuple[Floats, list[Note]]:
    try:
        values, notes = table.numbers(column)
    except GeopaqError as error:
        if error.field == "decimal":
            raise
        raise GeopaqError("error.coordinate", axis, **error.values) from None
    told = []
    for note in notes:
        if note.key == "note.failed_formulas":
            raise GeopaqError("error.coordinate", axis, file=table.path, **note.values)
        if likely_code(values, sure=True) is not None:
            told.append(Note("note.coordinate_code", **note.values))
    return values, told


def _is_part(table: Table, degrees: int, column: int, names: set[str]) -> bool:
    """Whether a column holds the minutes or the seconds, which `names` are the words for."""
    heading = table.headings[column]
    name, own = axis_name(heading), axis_name(table.headings[degrees])
    if not table.is_numeric(column) or (name and own and name.axis != own.axis):
        return False
    amounts = probe(table, column)
    if (np.abs(amounts) > 60).any():
        return False
    if not names.isdisjoint(heading_words(heading)):
        return True
    # Under a merged heading, or as in LatM or lat2. A second latitude would be near the first.
    apart = (np.abs(np.abs(amounts) - np.abs(probe(table, degrees))) > 5).any()
    lettered = heading_words(heading)[-1:] in (("m",), ("s",))
    return bool(name and lettered) or bool((name or not heading_words(heading)) and apart)


def part_columns(table: Table, column: int) -> list[int]:
    """The columns of minutes and of seconds that follow one of whole degrees."""
    name = axis_name(table.headings[column])
    if not (name and name.degrees and table.is_numeric(column)):
        return []
    if np.nansum(probe(table, column) % 1):
        return []
    parts = []
    for other, names in zip(range(column + 1, len(table.columns)), _PARTS, strict=False):
        if not _is_part(table, column, other, names):
            break
        parts.append(other)
    return parts


def _side_column(table: Table, first: int, last: int, axis: int) -> int | None:
    """The nearest column of hemispheres to the angle that the columns `first` to `last` hold."""
    for column in (last + 1, first - 1, last + 2, last + 3):
        if not 0 <= column < len(table.columns):
            continue
        letters = set(map(side_letter, table.filled(column)))
        heading = "".join(heading_words(table.headings[column]))
        # A column of S beside the latitude may as well be a soil class, or the wind.
        named = _SIDE_HEADING.fullmatch(heading) and not re.search("w[ie]nd|vent|vient", heading)
        if letters and letters <= set(_SIDES[axis]) and (named if heading else column == last + 1):
            return column
    return None


def _gathered(table: Table, column: int, axis: int, values: Floats) -> tuple[Floats, list[Note]]:
    """Degrees with the minutes, the seconds and the hemisphere that other columns hold."""
    used = [] if np.nansum(values % 1) else part_columns(table, column)
    if used:
        negative = np.array([cell.startswith("-") for cell in table.columns[column]])
        size = np.abs(values)
        for place, part in enumerate(used, 1):
            amounts = np.abs(_plain(table, part, "xy"[axis])[0])
            size = size + np.nan_to_num(amounts) / 60**place
        values = np.where(negative, -size, size)
    side = None if (values < 0).any() else _side_column(table, column, column + len(used), axis)
    if side is not None:
        texts, which = table.columns[side].distinct()
        letters = list(map(side_letter, texts))
        backwards = list(_negative_sides(table.headings[column], set(letters)))
        values = np.where(np.isin(letters, backwards)[which], -values, values)
        used.append(side)
    if not used:
        return values, []
    others = ", ".join(table.name(other) for other in used)
    return values, [Note("note.angle_parts", column=table.name(column), others=others)]


def read_axis(table: Table, column: int, axis: str, degrees: bool) -> tuple[Floats, list[Note]]:
    """The coordinate `axis`, "x" or "y", with NaN for an empty cell.

    With `degrees`, positive numbers under a heading such as "Longitude (°W)" are west.
    """
    if holds_angles(table, column):
        values, notes = _angles(table, column, axis), list[Note]()
    else:
        values, notes = _plain(table, column, axis)
    name = axis_name(table.headings[column])
    if not (name and name.degrees):
        return values, notes
    values, more = _gathered(table, column, name.axis, values)
    words = set(heading_words(f"{table.headings[column]} {table.units[column]}"))
    if "o" in words:
        words.add("w" if "O" in _negative_sides(table.headings[column], set()) else "e")
    said = not words.isdisjoint(_BACKWARDS[name.axis]) and words.isdisjoint(_FORWARDS[name.axis])
    if degrees and said and not (values < 0).any():
        return -values, [*notes, *more, Note("note.negated", column=table.headings[column])]
    return values, [*notes, *more]
