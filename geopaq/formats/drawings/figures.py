"""What every reader of lines and polygons returns."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from geopaq.formats.tables.table import plain_name
from geopaq.geostat.arrays import Floats
from geopaq.messages import Note

LEVEL_FIELDS = ("level", "elev", "elevation", "contour", "cote", "niveau", "value", "z")
NAME_FIELDS = ("name", "nom", "nombre", "nome", "zone", "label", "libelle")


@dataclass(frozen=True, eq=False)
class Figure:
    """One line, or with `is_polygon` an outer ring followed by its holes.

    The parts of one feature share their `feature` number. `blanked` is Surfer's flag.
    """

    paths: tuple[Floats, ...]
    feature: int
    name: str = ""
    level: float = math.nan
    is_polygon: bool = False
    blanked: bool = False


@dataclass(frozen=True, eq=False)
class Drawing:
    """Figures, and points with a text each, in the coordinates of their file."""

    figures: tuple[Figure, ...] = ()
    points: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    texts: tuple[str, ...] = ()
    crs: str | None = None
    notes: tuple[Note, ...] = ()

    def vertices(self) -> Floats:
        return np.vstack([self.points, *(path for each in self.figures for path in each.paths)])


def field_named(fields: Iterable[str], names: Sequence[str]) -> str | None:
    """The field that has the first of these names, whatever its letter case or accents."""
    plain = {plain_name(name): name for name in fields}
    return next((plain[name] for name in names if name in plain), None)


def split_paths(vertices: Floats, breaks: Iterable[int], gaps: Iterable[int]) -> list[slice]:
    """The rows of each path, given the rows that follow a title (`breaks`) or a blank (`gaps`).

    A return to the first vertex ends a path. So does a blank line, unless it is stray: inside a
    ring that closes further on, or in a file that has one after every row.
    """
    places = [tuple(vertex) for vertex in vertices.tolist()]
    titled, blank = set(breaks), set(gaps)
    if 3 * len(blank) > 2 * len(places):
        blank = set()
    paths, start = [], 0
    while start < len(places):
        end, first_gap = start + 1, None
        while end < len(places) and end not in titled:
            if end - start > 3 and places[end - 1] == places[start]:
                break
            if first_gap is None and end in blank:
                first_gap = end
            # A second gap shows that blank lines do part the paths.
            elif end in blank:
                break
            end += 1
        closed = end - start > 3 and places[end - 1] == places[start]
        if first_gap is not None and (not closed or places[first_gap] == places[first_gap - 1]):
            end = first_gap
        paths.append(slice(start, end))
        start = end
    return paths


def level_changes(levels: Floats) -> list[int]:
    """The rows where a level that had been steady gives way to another."""
    steady = levels[1:-1] == levels[:-2]
    return [int(row) + 2 for row in np.flatnonzero(steady & (levels[2:] != levels[1:-1]))]


def steady_level(levels: Floats) -> float:
    return float(levels[0]) if np.ptp(levels) == 0 else math.nan
