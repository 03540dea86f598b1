"""Large delimited files, split by numpy without making a string of any cell.

A column is the file's own bytes, with the offsets at which its cells start and end. Only a file
whose every row is regular is read this way. Any other goes to `delimited`, which has the rules.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geopaq.formats.files import unquote
from geopaq.formats.tables.columns import Column
from geopaq.formats.tables.decimals import read_decimals
from geopaq.geostat.arrays import Floats, Indices

Offsets = NDArray[np.int32]
Bytes = NDArray[np.uint8]
_BLOCK_BYTES = 2**20
_BLOCK_ROWS = 2**15
_LONGEST_NUMBER = 32
_NEWLINE, _RETURN, _SPACE, _QUOTE, _POINT = b'\n\r ".'


def _among(letters: bytes) -> NDArray[np.bool_]:
    """A look-up table of the 256 bytes."""
    return np.isin(np.arange(256), list(letters))


_STARTS_A_COMMENT = _among(b"#/!%")
_FOREIGN_TO_NUMBERS = {mark: ~_among(b"\x000123456789eE+- " + mark.encode()) for mark in ".,"}


@dataclass(frozen=True, eq=False)
class PackedColumn(Column):
    """`data` runs on for `_LONGEST_NUMBER` bytes past its last cell."""

    data: bytes
    starts: Offsets
    ends: Offsets
    encoding: str

    def __len__(self) -> int:
        return len(self.starts)

    def _text(self, start: int, end: int) -> str:
        text = self.data[start:end].decode(self.encoding).strip()
        return unquote(text).strip() if text[:1] == '"' else text

    def __iter__(self) -> Iterator[str]:
        for first in range(0, len(self), _BLOCK_ROWS):
            rows = slice(first, first + _BLOCK_ROWS)
            yield from map(self._text, self.starts[rows].tolist(), self.ends[rows].tolist())

    def take(self, rows: Indices) -> Column:
        return PackedColumn(self.data, self.starts[rows], self.ends[rows], self.encoding)

    def cell(self, row: int) -> str:
        return self._text(self.starts[row], self.ends[row])

    def _blocks(self) -> Iterator[tuple[slice, Bytes]]:
        """Rows, and the first bytes of their cells as a matrix padded with zeros."""
        for first in range(0, len(self), _BLOCK_ROWS):
            rows = slice(first, first + _BLOCK_ROWS)
            lengths = self.ends[rows] - self.starts[rows]
            width = int(np.clip(lengths.max(), 1, _LONGEST_NUMBER))
            # Item i of this view is the `width` bytes from offset i.
            windows: NDArray[np.bytes_] = np.ndarray(
                len(self.data) - width + 1, f"S{width}", self.data, strides=(1,)
            )
            letters = windows[self.starts[rows]].view(np.uint8).reshape(-1, width)
            letters *= np.arange(width, dtype=np.int32) < lengths[:, None]
            yield rows, letters

    def holds(self, sign: str) -> bool:
        return any((letters == ord(sign)).any() for _, letters in self._blocks())

    def plain_numbers(self, mark: str) -> tuple[Floats, Indices]:
        values = np.full(len(self), np.nan)
        left = self.ends - self.starts > _LONGEST_NUMBER
        for block, every_cell in self._blocks():
            values[block], read = read_decimals(every_cell, mark)
            rows, letters = block.start + np.flatnonzero(~read), every_cell[~read]
            letters[letters == _QUOTE] = _SPACE
            foreign = np.flatnonzero(_FOREIGN_TO_NUMBERS[mark].take(letters))
            left[rows[foreign // letters.shape[1]]] = True
            plain = ~left[rows] & (letters[:, 0] != 0)
            if mark != ".":
                letters[letters == ord(mark)] = _POINT
            try:
                values[rows[plain]] = letters.view(f"S{letters.shape[1]}")[plain, 0].astype(float)
            except ValueError:
                left[rows] = True
        return values, np.flatnonzero(left)


def _inside_quotes(letters: Bytes, separator: int) -> NDArray[np.bool_] | None:
    """Which bytes are quoted. None if a quote opens inside a cell, or runs over a line's end."""
    quotes = letters == _QUOTE
    inside: NDArray[np.bool_] = np.logical_xor.accumulate(quotes)
    before_opening = letters[np.flatnonzero(quotes & inside) - 1]
    at_start = np.isin(before_opening, (separator, _NEWLINE, _QUOTE)).all()
    return inside if at_start and not inside[letters == _NEWLINE].any() else None


def _split_block(
    block: bytes, separator: str, width: int
) -> tuple[Indices, Indices, Indices] | None:
    """The (rows, width) starts and ends of the cells in whole lines, and each row's line from 0."""
    letters = np.frombuffer(block, np.uint8)
    newlines = letters == _NEWLINE
    parts = letters <= _SPACE if separator == " " else newlines | (letters == ord(separator))
    if b'"' in block:
        if (inside := _inside_quotes(letters, ord(separator))) is None:
            return None
        parts &= ~inside
    ends = np.flatnonzero(parts)
    starts = np.concatenate([[0], ends[:-1] + 1])
    closes_line = newlines[ends]
    line = np.cumsum(closes_line) - closes_line
    if separator != " ":
        ends = ends - (closes_line & (letters[ends - 1] == _RETURN))
    filled = ends > starts
    # Between spaces there are no empty cells, and elsewhere a line of empty cells is no row.
    kept = filled if separator == " " else (np.bincount(line, filled) > 0)[line]
    starts, ends, line = starts[kept], ends[kept], line[kept]
    counts = np.bincount(line)
    if ((counts != width) & (counts != 0)).any():
        return None
    if _STARTS_A_COMMENT[letters[starts[::width]]].any():
        return None
    return starts.reshape(-1, width), ends.reshape(-1, width), line[::width]


def pack_columns(
    data: bytes, first_line: int, separator: str, width: int, encoding: str
) -> tuple[list[Column], Offsets] | None:
    """The columns from `first_line` on, and each row's line. None unless every row is regular."""
    if b"\0" in data or (b"\r" in data and data.count(b"\r") != data.count(b"\r\n")):
        return None
    position = 0
    for _ in range(first_line - 1):
        position = data.index(b"\n", position) + 1
    most = data.count(b"\n", position) + 1
    if most * width > 2 * len(data):
        return None
    starts, ends = np.empty((2, width, most), np.int32)
    lines = np.empty(most, np.int32)
    count, line = 0, first_line
    while position < len(data):
        end = data.find(b"\n", position + _BLOCK_BYTES) + 1 or len(data)
        if end - position > 2 * _BLOCK_BYTES:
            return None
        block = data[position:end].removesuffix(b"\n") + b"\n"
        if (found := _split_block(block, separator, width)) is None:
            return None
        rows = slice(count, count + len(found[2]))
        starts[:, rows], ends[:, rows] = found[0].T + position, found[1].T + position
        lines[rows] = found[2] + line
        count, line, position = rows.stop, line + block.count(b"\n"), end
    padded = data + bytes(_LONGEST_NUMBER)
    columns: list[Column] = [
        PackedColumn(padded, starts[column, :count], ends[column, :count], encoding)
        for column in range(width)
    ]
    return columns, lines[:count]
