"""Columns lined up with spaces, where a name may hold a space and a cell may be empty."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from geopaq.formats.tables.header import Row, is_datum
from geopaq.formats.tables.rows import NumberedRow, is_comment, is_rule

Span = tuple[int, int]
_WIDEST = 2000


def _spans(lines: list[str]) -> list[Span]:
    """The stretches of the page between the gutters that are blank on every line."""
    inked = np.zeros(max(map(len, lines)), bool)
    for line in lines:
        inked[: len(line)] |= np.frombuffer(line.encode("utf-32-le", "replace"), "<u4") != ord(" ")
    edges = np.flatnonzero(np.diff(inked, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _cells(lines: list[str], span: Span) -> Row:
    return [line[span[0] : span[1]].strip() for line in lines]


def _holds_numbers(lines: list[str], span: Span) -> bool:
    filled = [cell for cell in _cells(lines[:500], span) if cell]
    return 2 * sum(map(is_datum, filled)) > len(filled)


def _with_names_mended(lines: list[str], spans: list[Span]) -> list[Span]:
    """A space in the longest name of a column looks like a gutter, with little to its right."""
    mended = spans[:1]
    for start, end in spans[1:]:
        right = _cells(lines, (start, end))
        runs_on = start - mended[-1][1] == 1 and 2 * sum(map(bool, right)) < len(right)
        if runs_on and not _holds_numbers(lines, mended[-1]):
            mended[-1] = (mended[-1][0], end)
        else:
            mended.append((start, end))
    return mended


def _headings(line: str, spans: list[Span]) -> Row | None:
    """A word for each column, or else each word to the column that it stands over."""
    for pattern in (r"\S+", r"\S+(?: \S+)*"):
        if len(found := re.findall(pattern, line)) == len(spans):
            return found
    over: list[Row] = [[] for _ in spans]
    for word in re.finditer(r"\S+", line):
        overlaps = [min(end, word.end()) - max(start, word.start()) for start, end in spans]
        over[int(np.argmax(overlaps))].append(word[0])
    return [" ".join(words) for words in over] if all(over) else None


def aligned_rows(lines: list[str], skip: int) -> Iterator[NumberedRow] | None:
    """The rows of cells, or None unless the lines are plainly laid out in columns."""
    content = [
        (number, line.expandtabs().rstrip())
        for number, line in enumerate(lines[skip:], skip + 1)
        if line.strip() and not is_comment(line.lstrip()) and not is_rule(line.split())
    ]
    counts = [sum(map(is_datum, line.split())) for _, line in content[:400]]
    least = max(int(np.median(counts or [0])) - 2, 2)
    start = next((row for row, count in enumerate(counts) if count >= least), len(content))
    body = [line for _, line in content[start:]]
    if len(body) < 3 or max(map(len, body)) > _WIDEST:
        return None
    spans = _with_names_mended(body, _spans(body))
    numeric = [span for span in spans if _holds_numbers(body, span)]
    padded = any("  " in line.strip() for line in body[:50])
    # Numbers that run together, or a number beside other words, show that nothing was lined up.
    crowded = any(" " in cell for span in numeric for cell in _cells(body, span))
    merged = any(
        2 * sum(sum(map(is_datum, cell.split())) > 1 for cell in _cells(body[:200], span))
        > len(body[:200])
        for span in spans
    )
    if len(numeric) < 2 or not padded or crowded or merged:
        return None
    above = ((number, _headings(line, spans) or [line.strip()]) for number, line in content[:start])
    below = (
        (number, [line[left:right].strip() for left, right in spans])
        for number, line in content[start:]
    )
    return itertools.chain(above, below)
