"""Types of command-line values, and the groups of options that commands share."""

import argparse
import math
import re
import textwrap
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from geopaq.formats.tables.cells import to_days
from geopaq.messages import LANGUAGES, printable, say
from geopaq.version import VERSION


class Parser(argparse.ArgumentParser):
    """`recipe` names the module and function of this package that runs the command."""

    def __init__(self, name: str, recipe: str) -> None:
        super().__init__(
            f"geopaq {name}".strip(),
            description=textwrap.fill(say(f"command.{name or 'workstation'}"), 79),
            epilog=say(f"examples.{name or 'workstation'}"),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        self.set_defaults(recipe=recipe)
        self._group: Any = self
        self.option("--lang", choices=LANGUAGES)
        self.option("--version", action="version", version=f"geopaq {VERSION}")

    def group(self, key: str) -> None:
        self._group = self.add_argument_group(say(f"group.{key}"))

    def option(self, *flags: str, text: str | None = None, **settings: Any) -> None:
        key = text or flags[-1].lstrip("-").replace("-", "_")
        self._group.add_argument(*flags, help=say(f"option.{key}").replace("%", "%%"), **settings)

    def switch(self, *flags: str) -> None:
        self.option(*flags, action="store_true")

    def number(
        self, flag: str, metavar: str, default: float | None = None, text: str | None = None
    ) -> None:
        self.option(flag, type=finite, metavar=metavar, default=default, text=text)

    def whole(self, flag: str, default: int | None = None, text: str | None = None) -> None:
        self.option(flag, type=int, metavar="N", default=default, text=text)

    def error(self, message: str) -> NoReturn:
        self.exit(
            2, f"{self.prog}: {printable(message)}\n{say('error.see_help', command=self.prog)}\n"
        )


def finite(text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(number := float(text)):
            return number
    raise argparse.ArgumentTypeError(say("error.number", text=text))


def number_list(text: str) -> tuple[float, ...]:
    return tuple(map(finite, text.split(",")))


def grid_text(text: str) -> tuple[float, ...]:
    first, _, rest = text.partition(",")
    numbers = (to_days(first) or finite(first), *number_list(rest or "0"))
    if len(numbers) != 6 or not all(count.is_integer() for count in numbers[4:]):
        raise argparse.ArgumentTypeError(
            say("error.written_as", text=text, usage="X0,Y0,DX,DY,NX,NY")
        )
    return (*numbers[:4], int(numbers[4]), int(numbers[5]))


def block_text(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"(\d{1,4})(?:[x×,](\d{1,4}))?", text.lower())):
        raise argparse.ArgumentTypeError(say("error.written_as", text=text, usage="4x4"))
    return int(found[1]), int(found[2] or found[1])


def count_or_all(text: str) -> int | None:
    if text.lower() != "all" and not text.isdecimal():
        raise argparse.ArgumentTypeError(say("error.written_as", text=text, usage="N | all"))
    return None if text.lower() == "all" else int(text)


def table_parser(name: str, recipe: str) -> Parser:
    parser = Parser(name, recipe)
    parser.usage = f"geopaq {name} FILE --value COL [options]"
    parser.option("file", type=Path, metavar="FILE")
    parser.option("--value", metavar="COL")
    parser.option("-o", "--output", type=Path, metavar="OUT")
    return parser


def add_reading(parser: Parser) -> Parser:
    parser.group("reading")
    for flag in ("--x", "--y", "--id"):
        parser.option(flag, metavar="COL")
    parser.option("--missing", metavar="CODE")
    parser.option("--below", choices=("half", "limit", "zero", "missing"))
    parser.option(
        "--duplicates", choices=("mean", "median", "first", "drop", "error"), default="mean"
    )
    parser.switch("--lonlat")
    parser.switch("--degree-minutes")
    parser.option("--crs")
    parser.switch("--dates")
    parser.number("--x-scale", "S")
    parser.option(
        "--separator",
        type=lambda text: {
            ",": "comma",
            ";": "semicolon",
            "|": "bar",
            " ": "space",
            "\t": "tab",
        }.get(text, text),
        choices=("comma", "semicolon", "tab", "space", "bar"),
    )
    parser.option(
        "--decimal",
        type=lambda text: {",": "comma", ".": "point"}.get(text, text),
        choices=("point", "comma"),
    )
    parser.option("--encoding", metavar="NAME")
    parser.option("--header", choices=("yes", "no"))
    parser.whole("--skip", 0)
    parser.option("--sheet", metavar="NAME")
    parser.option("--fortran", metavar="FORMAT")
    parser.switch("--contours")
    return parser


def add_lags(parser: Parser) -> None:
    parser.group("lags")
    parser.number("--lag", "H")
    parser.whole("--lags")
    parser.number("--lag-tolerance", "H")
    parser.option("--azimuths", type=number_list, metavar="A,B")
    parser.option("--tolerance", type=number_list, metavar="DEG")
    parser.option(
        "--estimator", choices=("classical", "robust", "correlogram"), default="classical"
    )
    parser.switch("--all-pairs")


def add_targets(parser: Parser) -> None:
    parser.group("targets")
    parser.option("--grid", type=grid_text, metavar="X0,Y0,DX,DY,NX,NY")
    parser.number("--cell", "SIZE")
    parser.option("--at", type=Path, metavar="FILE")
    add_mask(parser)
    parser.switch("--resume")
    parser.option("--scheduler", metavar="ADDRESS")


def add_mask(parser: Parser) -> None:
    parser.option("--mask", type=Path, metavar="FILE")
    parser.switch("--outside")
    parser.option("--layer", metavar="NAME")


def add_search(parser: Parser) -> None:
    parser.group("search")
    parser.option("--max-points", type=count_or_all, default=32, metavar="N|all")
    parser.whole("--min-points", 1)
    parser.number("--radius", "R")
    parser.option("--sectors", type=int, choices=(1, 4, 8), default=1)
    parser.whole("--max-empty-sectors")
    parser.number("--search-angle", "DEG", 0.0)
    parser.number("--search-ratio", "RATIO", 1.0)


def add_drift(parser: Parser) -> None:
    parser.group("drift")
    parser.option("--drift", type=int, choices=(0, 1, 2))
    parser.option("--external", metavar="COL")
    parser.option("--transform", choices=("log", "log10", "nscore"))


def add_kriging(parser: Parser) -> None:
    parser.option("--model", metavar="TEXT")
    add_drift(parser)
    parser.number("--mean", "M")
    parser.option("--external-grid", type=Path, metavar="FILE")
    parser.option("--secondary", metavar="COL")
    parser.option("--secondary-model", metavar="TEXT")
    parser.option("--cross-model", metavar="TEXT")
    parser.number("--error", "VARIANCE")
    parser.option("--error-column", metavar="COL")
    parser.switch("--local-variance")
    add_search(parser)
