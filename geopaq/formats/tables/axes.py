"""The numbers of a coordinate, written plainly, as an angle, or in several columns."""

import re

import numpy as np

from geopaq.formats.tables.angles import hemisphere, is_angle, to_degrees
from geopaq.formats.tables.cells import is_blank, is_failed_formula, is_numeric
from geopaq.formats.tables.codes import likely_code
from geopaq.formats.tables.names import axis_name, heading_words
from geopaq.formats.tables.table import Table
from geopaq.geostat.arrays import Floats
from geopaq.messages import GeopaqError, Note

_SIDES = ("EWOL", "NS")
_PARTS = ({"min", "minute", "minutes", "minutos", "m"}, {"sec", "second", "seconds", "seg", "s"})
_GERMAN = re.compile("l(a|ae)nge")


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


def _part_columns(table: Table, column: int) -> list[int]:
    """The columns of minutes and of seconds that follow one of degrees."""
    parts = []
    for other, names in zip(range(column + 1, len(table.columns)), _PARTS, strict=False):
        said = names.intersection(heading_words(table.headings[other]))
        # Alone, m and s are units, unless the heading also names the axis.
        plain = said - {"m", "s"} or (said and axis_name(table.headings[other]))
        if not (plain and table.is_numeric(other)):
            break
        parts.append(other)
    return parts


def _gathered(table: Table, column: int, axis: int, values: Floats) -> tuple[Floats, list[Note]]:
    """Degrees with the minutes, the seconds and the hemisphere that the next columns hold."""
    used = []
    if not np.nansum(values % 1):
        negative = np.array([cell.startswith("-") for cell in table.columns[column]])
        size = np.abs(values)
        for place, part in enumerate(_part_columns(table, column), 1):
            amounts = np.abs(_plain(table, part, "xy"[axis])[0])
            if (amounts > 60).any():
                break
            size = size + np.nan_to_num(amounts) / 60**place
            used.append(part)
        values = np.where(negative, -size, size)
    after = column + len(used) + 1
    if after < len(table.columns) and not (values < 0).any():
        letters = {cell.upper() for cell in table.filled(after)}
        if letters and letters <= set(_SIDES[axis]) and _speaks_of_sides(table.headings[after]):
            sides = set(_negative_sides(table.headings[column], letters))
            values = np.where(
                [cell.upper() in sides for cell in table.columns[after]], -values, values
            )
            used.append(after)
    if not used:
        return values, []
    others = ", ".join(table.name(other) for other in used)
    return values, [Note("note.angle_parts", column=table.name(column), others=others)]


def _speaks_of_sides(heading: str) -> bool:
    """A column of S beside the latitude may as well be a soil class."""
    pattern = r"|.*(hem|dir|ref|lat|lon).*|ns|sn|ew|we|eo|oe"
    return bool(re.fullmatch(pattern, "".join(heading_words(heading))))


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
    backwards = ({"w", "west", "ouest", "oeste"}, {"s", "south", "sud", "sur", "sul"})[name.axis]
    forwards = ({"e", "east", "est"}, {"n", "north", "nord"})[name.axis]
    said = not words.isdisjoint(backwards) and words.isdisjoint(forwards)
    if degrees and said and not (values < 0).any():
        return -values, [*notes, *more, Note("note.negated", column=table.headings[column])]
    return values, [*notes, *more]
