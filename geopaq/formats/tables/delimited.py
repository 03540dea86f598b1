"""Text split by tabs, semicolons, commas, bars or spaces, and the Geo-EAS form of it."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from geopaq.formats.files import words
from geopaq.formats.tables.cells import is_numeric
from geopaq.formats.tables.rows import PROBE_ROWS, NumberedRow, build_table, is_comment
from geopaq.formats.tables.table import Layout, Table
from geopaq.messages import GeopaqError, printable, require

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}


def _split(path: Path, lines: Iterable[str], separator: str) -> Iterator[NumberedRow]:
    if separator == "space":
        for number, line in enumerate(lines, 1):
            yield number, words(line.partition(" # ")[0] if line[:1] != "#" else line)
        return
    # A stray quote in a comment must not swallow the rows after it.
    tamed = (line.replace('"', "") if line[:1] == "#" else line for line in lines)
    reader = csv.reader(tamed, delimiter=SEPARATORS[separator], skipinitialspace=True, strict=False)
    before = 0
    try:
        for cells in reader:
            spans = reader.line_num - before > 1
            swallowed = spans and any(
                len(re.findall(rf"\d{re.escape(SEPARATORS[separator])}-?\d", cell)) > 1
                for cell in cells
            )
            require(not swallowed, "error.quote", "separator", file=path, line=before + 1)
            yield before + 1, [cell.strip() for cell in cells]
            before = reader.line_num
    except csv.Error as error:
        raise GeopaqError("error.quote", "separator", file=path, line=before + 1) from error


def _detect_separator(path: Path, lines: list[str]) -> str:
    content = (line for line in lines if line.strip(" \t,;") and not is_comment(line.lstrip()))
    probe = [line[:2000] for line in itertools.islice(content, PROBE_ROWS)]
    scores = {}
    for name in SEPARATORS:
        # Line by line, so that a quote which never closes spoils one line only.
        rows = [cells for line in probe for _, cells in _split(path, [line], name)]
        numbers = [[cell for cell in cells if is_numeric(cell)] for cells in rows]
        useful = [cells for cells in numbers if len(cells) >= 2]
        # Tabs mixed with spaces leave several numbers in one cell.
        mixed = any(
            len(cell.split()) > 1 and not is_numeric(cell) and all(map(is_numeric, cell.split()))
            for cells in rows[-5:]
            for cell in cells
        )
        if 2 * len(useful) >= len(rows) > 0 and name not in ("comma", "space") and not mixed:
            return name
        scores[name] = sum(
            letter.isdigit() for cells in useful for cell in cells for letter in cell
        )
    return max(scores, key=lambda name: scores[name])


def geo_eas_names(lines: list[str]) -> list[str] | None:
    """The variable names, if a title is followed by their count and then by one to a line."""
    counts = lines[1].split() if len(lines) > 3 else []
    if (
        not counts
        or not re.fullmatch(r"\d{1,4}", counts[0], re.ASCII)
        or not 0 < int(counts[0]) < len(lines) - 2
    ):
        return None
    count = int(counts[0])
    names = [line.strip() for line in lines[2 : 2 + count]]
    first = (
        next((line for line in lines[2 + count :] if line.strip()), "").replace(",", " ").split()
    )
    worded = all(name and not is_numeric(re.split(r"[\s,;]", name)[0]) for name in names)
    return names if worded and len(first) == count and all(map(is_numeric, first)) else None


def read_delimited(path: Path, lines: list[str], layout: Layout) -> Table:
    if hint := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0]):
        named = next((name for name, mark in SEPARATORS.items() if mark == hint[1]), None)
        layout = replace(layout, separator=layout.separator or named, skip=max(layout.skip, 1))
    if layout.skip == 0 and (names := geo_eas_names(lines)):
        body = replace(layout, skip=2 + len(names), header=False)
        table = read_delimited(path, lines, body)
        require(
            len(names) == len(table.columns),
            "error.header_width",
            "header",
            file=path,
            line=table.lines[0],
            names=len(names),
            count=len(table.columns),
        )
        headings = [printable(re.split(r"\s{2,}", name)[0]) for name in names]
        return replace(table, headings=headings, layout=replace(table.layout, header=True))
    separator = layout.separator or _detect_separator(path, lines[layout.skip :])
    return build_table(path, _split(path, lines, separator), replace(layout, separator=separator))
