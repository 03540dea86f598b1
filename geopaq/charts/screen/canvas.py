"""A rectangle of terminal cells to draw on."""

import itertools
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from rich.cells import cell_len
from rich.color import Color
from rich.segment import Segment
from rich.style import Style

from geopaq.charts.chart import ALERT, FAINT, INK, OVERLAY
from geopaq.charts.colours import SCREEN_SERIES, contrast
from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.estimation import Window
from geopaq.geostat.geometry import Region
from geopaq.messages import printable

_SPECIAL = {INK: 0xE8ECF1, FAINT: 0x7C8796, ALERT: 0xFF6B6B, OVERLAY: 0xFFA94D}
_DOTS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])


def screen_colour(colour: int) -> int:
    return _SPECIAL.get(colour) or SCREEN_SERIES[colour % len(SCREEN_SERIES)]


@lru_cache(maxsize=8192)
def _style(ink: int, paper: int, base: Style | None) -> Style:
    colours = (
        None if code < 0 else Color.from_rgb(code >> 16, code >> 8 & 255, code & 255)
        for code in (ink, paper)
    )
    own = Style.from_color(*colours)
    return base + own if base else own


@dataclass(frozen=True)
class Viewport:
    """The cells that show a region: `width` by `height` of them, from `left` and `top`.

    If `downward`, y grows from the top row to the bottom one.
    """

    region: Region
    left: int
    top: int
    width: int
    height: int
    downward: bool = False

    @property
    def cells(self) -> Window:
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)

    def position(self, points: Floats) -> Floats:
        """Fractional (column, row) of each point, from the viewport's upper left."""
        return np.column_stack(self._fractions(points[:, 0], points[:, 1]))

    def _fractions(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        region = self.region
        drop = y - region.y_min if self.downward else region.y_max - y
        return (x - region.x_min) / region.width * self.width, drop / region.height * self.height

    def locate(self, points: Floats) -> tuple[Indices, Indices, Indices]:
        """Which points are in view, and their rows and columns on the canvas."""
        region = self.region
        # Copied apart, since numpy is several times slower along the columns of an (n, 2) array.
        x, y = np.ascontiguousarray(points[:, 0]), np.ascontiguousarray(points[:, 1])
        inside = (
            (x >= region.x_min) & (x <= region.x_max) & (y >= region.y_min) & (y <= region.y_max)
        )
        seen = np.flatnonzero(inside)
        column, row = self._fractions(x[seen], y[seen])
        rows = np.minimum(row.astype(np.intp), self.height - 1)
        columns = np.minimum(column.astype(np.intp), self.width - 1)
        return seen, rows + self.top, columns + self.left

    def place(self, column: int, row: int) -> tuple[float, float]:
        """The point at the middle of a cell of the canvas."""
        region = self.region
        x = region.x_min + (column - self.left + 0.5) * region.width / self.width
        drop = (row - self.top + 0.5) * region.height / self.height
        return x, region.y_min + drop if self.downward else region.y_max - drop


class Canvas:
    """Colours are -1 for the terminal's own. `taken` marks the cells that labels must avoid."""

    def __init__(self, width: int, height: int) -> None:
        self.letters = np.full((height, width), " ", dtype=object)
        self.ink = np.full((height, width), -1)
        self.paper = np.full((height, width), -1)
        self.taken = np.zeros((height, width), bool)
        self.viewport: Viewport | None = None
        # By their label. They are drawn in black or white, and as dots if they are many.
        self.markers_over_colours: dict[str, str] = {}

    def write(self, row: int, column: int, text: str, ink: int = -1) -> int:
        """Write what fits, and return the column after it."""
        height, width = self.letters.shape
        text = unicodedata.normalize("NFC", printable(text))
        cells: list[str] = []
        for letter in text:
            # A wide letter takes two cells, of which the second stays empty.
            cells += [letter, ""][: cell_len(letter)]
        first, last = max(-column, 0), min(len(cells), width - column)
        if first < last < len(cells) and not cells[last]:
            last -= 1
        if first < last and not cells[first]:
            first += 1
        if 0 <= row < height and first < last:
            letters = np.array(cells[first:last], dtype=object)
            self.stamp(row, slice(column + first, column + last), letters, ink)
        return column + len(cells)

    def stamp(self, rows: Any, columns: Any, letters: Any, ink: Any, take: bool = True) -> None:
        """Put letters in cells. On a coloured cell, they take the ink that reads best."""
        paper = self.paper[rows, columns]
        self.letters[rows, columns] = letters
        if (paper >= 0).any():
            plain = (paper < 0) | (ink == _SPECIAL[ALERT]) | (ink == _SPECIAL[OVERLAY])
            ink = np.where(plain, ink, contrast(paper))
        self.ink[rows, columns] = ink
        self.taken[rows, columns] |= take

    def label(self, row: int, column: int, text: str, ink: int) -> bool:
        """Write inside the viewport, and only where nothing else is written."""
        view, end = self.viewport, column + cell_len(text)
        assert view is not None
        fits = (
            view.left <= column
            and end <= view.left + view.width
            and view.top <= row < view.top + view.height
        )
        if not fits or self.taken[row, column:end].any():
            return False
        self.write(row, column, text, ink)
        self.taken[row, end : end + 1] = True
        return True

    def trace(
        self, paths: Sequence[Floats], ink: int, dashed: bool = False
    ) -> tuple[Indices, Indices]:
        """Draw lines in braille dots, and return the cells that they cross."""
        view = self.viewport
        assert view is not None
        size = np.array([2 * view.width, 4 * view.height])
        start = view.position(np.vstack([np.zeros((0, 2)), *(path[:-1] for path in paths)])) * (
            2,
            4,
        )
        end = view.position(np.vstack([np.zeros((0, 2)), *(path[1:] for path in paths)])) * (2, 4)
        seen = ((np.maximum(start, end) >= -1e-6) & (np.minimum(start, end) <= size + 1e-6)).all(
            axis=1
        )
        start, span = start[seen], (end - start)[seen]
        # Only the part of each segment that crosses the viewport is sampled.
        limits = np.stack([-start, size - start]) / np.where(np.abs(span) < 1e-9, np.nan, span)
        enter = np.fmax.reduce(limits.min(axis=0), axis=1, initial=0.0)
        leave = np.fmin.reduce(limits.max(axis=0), axis=1, initial=1.0)
        counts = np.where(
            leave >= enter, np.abs(span).max(axis=1, initial=0) * (leave - enter) + 2, 0
        ).astype(np.intp)
        which = np.repeat(np.arange(len(counts)), counts)
        along = (np.arange(len(which)) - (counts.cumsum() - counts)[which]) / (counts[which] - 1)
        dots = start[which] + span[which] * (enter[which] + along * (leave - enter)[which])[:, None]
        x, y = dots.clip(0, size - 1).astype(np.intp).T
        if dashed:
            x, y = (axis[(x // 3 + y // 3) % 2 == 0] for axis in (x, y))
        pattern = np.zeros((view.height, view.width), np.intp)
        np.bitwise_or.at(pattern, (y // 4, x // 2), _DOTS[y % 4, x % 2])
        pattern[self.taken[view.cells]] = 0
        rows, columns = np.nonzero(pattern)
        bits, rows, columns = pattern[rows, columns], rows + view.top, columns + view.left
        before = [ord(old) if "⠀" <= old <= "⣿" else 0x2800 for old in self.letters[rows, columns]]
        self.stamp(
            rows,
            columns,
            [chr(old | new) for old, new in zip(before, bits.tolist(), strict=True)],
            ink,
            take=False,
        )
        return rows, columns

    def segments(self, mono: bool, base: Style | None = None) -> list[list[Segment]]:
        """For each row, its runs of cells that have the same two colours, over a `base` style."""
        if mono:
            return [[Segment("".join(row), _style(-1, -1, base))] for row in self.letters.tolist()]
        changes = (np.diff(self.ink) != 0) | (np.diff(self.paper) != 0)
        lines = []
        for row, letters in enumerate(self.letters.tolist()):
            edges = [0, *(np.flatnonzero(changes[row]) + 1).tolist(), len(letters)]
            inks, papers = self.ink[row].tolist(), self.paper[row].tolist()
            lines.append(
                [
                    Segment("".join(letters[start:end]), _style(inks[start], papers[start], base))
                    for start, end in itertools.pairwise(edges)
                    if start < end
                ]
            )
        return lines

    def __str__(self) -> str:
        return "\n".join("".join(row).rstrip() for row in self.letters.tolist())
