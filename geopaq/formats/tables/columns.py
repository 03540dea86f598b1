"""The cells of one column. Each kind reads as text, and yields its numbers as fast as it can."""

import re
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from geopaq.formats.tables.cells import cell_text
from geopaq.geostat.arrays import Floats, Indices

_NOT_PLAIN = re.compile(r"[^0-9eE+\-. ]")


class Column(Sequence[str]):
    @abstractmethod
    def __iter__(self) -> Iterator[str]: ...

    @abstractmethod
    def take(self, rows: Indices) -> "Column":
        """The cells of these rows, in this order."""

    @abstractmethod
    def cell(self, row: int) -> str: ...

    @abstractmethod
    def holds(self, sign: str) -> bool:
        """Whether a comma, a point or a `<` is written in any cell."""

    @abstractmethod
    def plain_numbers(self, mark: str) -> tuple[Floats, Indices]:
        """The numbers that need no interpreting, and the rows that are left to interpret."""

    @overload
    def __getitem__(self, index: int) -> str: ...

    @overload
    def __getitem__(self, index: slice) -> list[str]: ...

    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return list(self.take(np.arange(*index.indices(len(self)))))
        return self.cell(index)

    def spread(self, count: int = 500) -> list[str]:
        """About `count` cells from all along the column."""
        return self[:: max(len(self) // count, 1)]

    def distinct(self) -> tuple[list[str], Indices]:
        """The different texts, in order of appearance, and which of them each row has."""
        numbers: dict[str, int] = {}
        which = [numbers.setdefault(cell, len(numbers)) for cell in self]
        return list(numbers), np.array(which, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class TextColumn(Column):
    cells: Sequence[str]

    def __len__(self) -> int:
        return len(self.cells)

    def __iter__(self) -> Iterator[str]:
        return iter(self.cells)

    def take(self, rows: Indices) -> Column:
        return TextColumn([self.cells[row] for row in rows.tolist()])

    def cell(self, row: int) -> str:
        return self.cells[row]

    def holds(self, sign: str) -> bool:
        return sign in "".join(self.cells)

    def plain_numbers(self, mark: str) -> tuple[Floats, Indices]:
        if mark == "." and not _NOT_PLAIN.search(" ".join(self.cells)):
            with suppress(ValueError):
                return np.array([float(cell or "nan") for cell in self.cells]), np.arange(0)
        return np.full(len(self), np.nan), np.arange(len(self))


@dataclass(frozen=True, eq=False)
class NumberColumn(Column):
    """Numbers that came as numbers, from a raster, a layer or Parquet. NaN is an empty cell."""

    values: NDArray[Any]

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[str]:
        return map(cell_text, self.values.tolist())

    def take(self, rows: Indices) -> Column:
        return NumberColumn(self.values[rows])

    def cell(self, row: int) -> str:
        return cell_text(self.values[row].item())

    def holds(self, sign: str) -> bool:
        return False

    def plain_numbers(self, mark: str) -> tuple[Floats, Indices]:
        return self.values.astype(float), np.arange(0)


def column_of(values: NDArray[Any]) -> Column:
    """Typed values as a column: numbers stay numbers, and anything else becomes text."""
    if values.dtype.kind in "fiu":
        return NumberColumn(values)
    if values.dtype.kind == "b":
        return NumberColumn(values.astype(np.int8))
    if values.dtype.kind == "M":
        values = values.astype("datetime64[s]")
    return TextColumn([cell_text(value) for value in values.tolist()])
