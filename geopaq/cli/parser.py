"""The arguments of every command. Their help texts are in the catalogue."""

import argparse
import re
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from geopaq import __version__
from geopaq.messages import (
    LANGUAGES,
    catalogue,
    language,
    locale_language,
    printable,
    say,
    set_language,
)


class _Parser(argparse.ArgumentParser):
    def __init__(self, name: str, recipe: str) -> None:
        prog = f"geopaq {name}".strip()
        # From the catalogue, without `say`, because these texts are laid out in lines.
        description, examples = (
            catalogue()[f"{part}.{name or 'workstation'}"][LANGUAGES.index(language())]
            for part in ("command", "examples")
        )
        super().__init__(
            prog,
            description=textwrap.fill(description, 79),
            epilog=examples,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        self.set_defaults(recipe=recipe)
        self.option("--lang", choices=LANGUAGES)

    def option(self, *flags: str, text: str | None = None, **settings: Any) -> None:
        key = text or flags[-1].lstrip("-").replace("-", "_")
        self.add_argument(*flags, help=say(f"option.{key}").replace("%", "%%"), **settings)

    def switch(self, *flags: str) -> None:
        self.option(*flags, action="store_true")

    def error(self, message: str) -> NoReturn:
        self.exit(
            2, f"{self.prog}: {printable(message)}\n{say('error.see_help', command=self.prog)}\n"
        )


def _workstation() -> _Parser:
    parser = _Parser("", "sessions:workstation")
    parser.option("file", nargs="?", type=Path, metavar="FILE", text="open")
    parser.switch("--demo")
    parser.switch("--mono")
    parser.option("--version", action="version", version=f"geopaq {__version__}")
    return parser


def _run() -> _Parser:
    parser = _Parser("run", "sessions:replay")
    parser.option("journal", nargs="?", type=Path, metavar="JOURNAL")
    parser.switch("--demo")
    return parser


PARSERS: dict[str, Callable[[], _Parser]] = {"run": _run}


def parse_arguments(arguments: list[str]) -> argparse.Namespace:
    joined: list[str] = []
    for word in arguments:
        # argparse would take `-87.5,10` or `-1e3` for an option.
        if (
            joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-\.?\d", word)
        ) or joined[-1:] == ["--lang"]:
            joined[-1] += f"={word}"
        else:
            joined.append("--mono" if word.upper() == "/B" else word)
    asked = [word.removeprefix("--lang=") for word in joined if word.startswith("--lang=")]
    set_language(asked[-1] if asked and asked[-1] in LANGUAGES else locale_language())
    first = next((word for word in joined if not word.startswith("--lang=")), "")
    if first in PARSERS:
        joined.remove(first)
    return PARSERS.get(first, _workstation)().parse_args(joined)
