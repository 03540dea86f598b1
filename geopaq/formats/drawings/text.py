"""Vertices as lines of text with no headings: INGRID's and GMT's layout, and Surfer's .bln."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from geopaq.formats.drawings.figures import (
    Drawing,
    Figure,
    level_changes,
    split_paths,
    steady_level,
)
from geopaq.formats.files import read_lines
from geopaq.formats.tables.cells import is_failed_formula, to_number
from geopaq.formats.tables.rows import is_comment
from geopaq.geostat.arrays import as_floats
from geopaq.messages import printable, require, show


@dataclass(frozen=True)
class _Row:
    """A line's leading numbers, and the text after them."""

    line: int
    numbers: list[float]
    text: str


def _number(cell: str) -> float | None:
    plain = to_number(cell.replace(",", "."), ".")
    if plain is not None:
        return plain
    return to_number(cell, "," if cell.rfind(",") > cell.rfind(".") else ".")


def _cells(line: str) -> list[str]:
    """Each line is split by itself, since hand-made files mix their separators."""
    if re.match(r'"[^"]*\d"\s*[,;|\s]', line):
        return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|([^\s,;|"]+)', line)]
    cells = [cell.strip() for cell in re.split(r"[;|]|\t+", line)]
    if len(cells) > 1 and _number(cells[0]) is not None and _number(cells[1]) is not None:
        return cells
    # Where spaces part the numbers, a comma inside one is a decimal mark.
    spaced = re.match(r"[-+\d.,eEdD]*\d\s*[;\s]\s*[-+\d]", line)
    return re.split(r"\s*;\s*|,?\s+" if spaced else r"\s*,\s*|\s+", line)


def _rows(path: Path) -> list[_Row]:
    rows = []
    for line, text in enumerate(read_lines(path), 1):
        if is_comment(text.lstrip()) and not is_failed_formula(re.split(r"[\s,;|]", text)[0]):
            continue
        cells, numbers = _cells(text.strip()), list[float]()
        while len(numbers) < min(len(cells), 3):
            if (number := _number(cells[len(numbers)])) is None:
                break
            numbers.append(number)
        rest = cells[len(numbers) :]
        # Such as "12.5 4o.7" or "#REF! 40.7", which must not pass for titles.
        half_read = len(numbers) == 1 and rest and re.match(r"[-+]?\d|#", rest[0])
        spoilt = not numbers and len(rest) > 1 and re.fullmatch(r"[-+]?\d+[.,]\S+|#.+", rest[0])
        require(not half_read and not spoilt, "error.vertex", "file", file=path, line=line)
        rows.append(_Row(line, numbers, printable(" ".join(rest).strip("'\" "))))
    return rows


def _level_in(title: str) -> float:
    found = re.findall(r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?", title)
    return float(found[-1].replace(",", ".")) if found else math.nan


def read_text_paths(path: Path) -> Drawing:
    """A title, a blank line, a new level or a return to the first vertex ends a path.

    The last number in a title is the level of the paths under it, unless they have a third column.
    """
    rows = _rows(path)
    if path.suffix.lower() == ".bln":
        return _blanking_file(path, [row for row in rows if row.numbers])
    vertices: list[list[float]] = []
    titles: dict[int, str] = {}
    gaps, level = [], math.nan
    for row in rows:
        if len(row.numbers) > 1:
            vertices.append([*row.numbers, level][:3])
        elif title := " ".join([*map(show, row.numbers), row.text]).strip():
            titles[len(vertices)], level = title.lstrip("> "), _level_in(title)
        else:
            gaps.append(len(vertices))
    table = as_floats(vertices, path.name).reshape(-1, 3)
    parts = split_paths(table[:, :2], [*titles, *level_changes(table[:, 2])], gaps)
    return Drawing(
        tuple(
            Figure(
                (table[part, :2],), number, titles.get(part.start, ""), steady_level(table[part, 2])
            )
            for number, part in enumerate(parts)
        )
    )


def _blanking_file(path: Path, rows: list[_Row]) -> Drawing:
    """Each path follows a line with its number of vertices, a flag and perhaps a name."""
    figures: list[Figure] = []
    start = 0
    while start < len(rows):
        header = rows[start]
        count, flag = [*header.numbers, 0.0][:2]
        sound = count.is_integer() and 0 < abs(count) < len(rows) - start and flag in (0, 1)
        require(sound, "error.bln", "file", file=path, line=header.line)
        body = rows[start + 1 : start + 1 + abs(int(count))]
        for row in body:
            require(len(row.numbers) > 1, "error.vertex", "file", file=path, line=row.line)
        named_level = _number(header.text)
        level = math.nan if named_level is None else named_level
        table = as_floats([[*row.numbers, level][:3] for row in body], path.name)
        figures.append(
            Figure(
                (table[:, :2],),
                len(figures),
                header.text,
                steady_level(table[:, 2]),
                blanked=flag == 1,
            )
        )
        start += 1 + len(body)
    return Drawing(tuple(figures))


def read_text_points(path: Path) -> Drawing:
    """Each line has x, y, and then its text."""
    rows = [row for row in _rows(path) if len(row.numbers) > 1]
    return Drawing(
        points=as_floats([row.numbers[:2] for row in rows], path.name).reshape(-1, 2),
        texts=tuple(" ".join([*map(show, row.numbers[2:]), row.text]).strip() for row in rows),
    )
