"""What a command has to say, and its layout as lines of text."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from rich.cells import cell_len

from geopaq.charts.wrapping import wrap
from geopaq.messages import Note, printable, say, show

# A run of text and its role, to which a screen gives a style.
Span = tuple[str, str]


@dataclass(frozen=True)
class Block:
    """`kind` is "heading", "fact", "text", "verbatim", "note", or a table's "columns" and "row"."""

    kind: str
    cells: tuple[str, ...]


class Report:
    """Built by chaining. `str(report)` is what `geopaq run` prints."""

    def __init__(self) -> None:
        self.blocks: list[Block] = []

    def add(self, kind: str, *cells: object) -> Self:
        self.blocks.append(Block(kind, tuple(map(show, cells))))
        return self

    def heading(self, key: str, /, **values: object) -> Self:
        return self.add("heading", say(f"heading.{key}", **values))

    def fact(self, key: str, *values: object) -> Self:
        return self.add("fact", say(f"field.{key}"), *values)

    def facts(self, **facts: object) -> Self:
        for key, value in facts.items():
            self.fact(key, value)
        return self

    def text(self, text: object) -> Self:
        return self.add("text", text)

    def notes(self, notes: Iterable[Note]) -> Self:
        for text in dict.fromkeys(map(str, notes)):
            self.add("note", text)
        return self

    def table(self, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> Self:
        self.add("columns", *columns)
        for row in rows:
            self.add("row", *row)
        return self

    def verbatim(self, lines: Iterable[str]) -> Self:
        self.blocks += [Block("verbatim", (printable(line),)) for line in lines]
        return self

    def extend(self, other: "Report") -> Self:
        self.blocks += other.blocks
        return self

    def _runs(self) -> Iterator[list[Block]]:
        for _, run in itertools.groupby(
            self.blocks, key=lambda block: block.kind.replace("columns", "row")
        ):
            yield list(run)

    def natural_width(self, *kinds: str) -> int:
        """The width at which no fact or table row has to wrap."""
        runs = (
            _column_widths(run)
            for run in self._runs()
            if run[0].kind in (kinds or ("fact", "columns"))
        )
        return max((sum(widths) + 2 * len(widths) - 2 for widths in runs), default=0)

    def lines(self, width: int) -> list[list[Span]]:
        lines: list[list[Span]] = []
        for run in self._runs():
            kind = run[0].kind
            if kind == "fact":
                lines += _fact_lines(run, width)
            elif kind == "verbatim":
                lines += [[(block.cells[0], "text")] for block in run]
            elif kind == "columns":
                widths = _column_widths(run)
                # A number cut short would be misread, so only whole columns are shown.
                kept = max(
                    sum(
                        end - 2 <= width
                        for end in itertools.accumulate(size + 2 for size in widths)
                    ),
                    1,
                )
                more = " …" if kept < len(widths) else ""
                lines += [
                    [(table_line(block.cells[:kept], widths) + more, block.kind)] for block in run
                ]
            else:
                if lines and kind != "text":
                    lines.append([])
                marks = ("! ", "  ") if kind == "note" else ("", "")
                for block in run:
                    wrapped = wrap(
                        block.cells[0],
                        max(width, 8),
                        initial_indent=marks[0],
                        subsequent_indent=marks[1],
                        break_on_hyphens=False,
                    )
                    lines += [[(line, kind)] for line in wrapped or [""]]
        return lines

    def plain_lines(self) -> list[str]:
        lines = self.lines(max(self.natural_width(), 100))
        return ["".join(text for text, _ in line).rstrip() for line in lines]

    def __str__(self) -> str:
        return "\n".join(self.plain_lines())


def percentage(share: float) -> str:
    return say("screen.percent", percent=f"{100 * share:.0f}")


def _column_widths(run: list[Block]) -> list[int]:
    columns = itertools.zip_longest(*(block.cells for block in run), fillvalue="")
    return [max(map(cell_len, column)) for column in columns]


def table_line(cells: Sequence[str], widths: Sequence[int]) -> str:
    """The first cell to the left, and the others to the right."""
    gaps = [" " * (width - cell_len(cell)) for cell, width in zip(cells, widths, strict=False)]
    return "  ".join([cells[0] + gaps[0], *map(str.__add__, gaps[1:], cells[1:])])


def _fact_lines(run: list[Block], width: int) -> Iterator[list[Span]]:
    widths = _column_widths(run)
    line_width = min(sum(widths) + 2 * len(widths) - 2, width)
    for label, *values in (block.cells for block in run):
        values += [""] * (len(widths) - 1 - len(values))
        text = table_line(["", *values], [0, *widths[1:]]).lstrip()
        room = max(line_width - cell_len(text), min(widths[0] + 2, 14))
        *above, last = wrap(label, room - 1, subsequent_indent=" ") or [""]
        yield from ([(line, "label")] for line in above)
        yield [(last + " " * (room - cell_len(last)), "label"), (text, "value")]
