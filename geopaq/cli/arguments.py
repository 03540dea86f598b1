"""Types of command-line values, and the groups of options that commands share."""

import argparse
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from geopaq.formats.tables.cells import to_days
from geopaq.messages import LANGUAGES, GeopaqError, catalogue, printable, say
from geopaq.options.declaration import Option, Options, declared, nested_in
from geopaq.options.kinds import Number, Switch, Text
from geopaq.options.reading import ReadingOptions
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
        self._groups: dict[str, Any] = {"": self}
        self.group("")
        self.option("--lang", choices=LANGUAGES)
        self.option("--version", action="version", version=f"geopaq {VERSION}")

    def group(self, key: str) -> None:
        """List the next options under this heading of the help."""
        if key not in self._groups:
            self._groups[key] = self.add_argument_group(say(f"group.{key}"))
        self._group = self._groups[key]

    def option(self, *flags: str, text: str | None = None, **settings: Any) -> None:
        key = text or flags[-1].lstrip("-").replace("-", "_")
        if "action" not in settings:
            settings.setdefault("type", Text().parse)
        self._group.add_argument(*flags, help=say(f"option.{key}").replace("%", "%%"), **settings)

    def declare(self, options: type[Options], without_group: str | None = None) -> None:
        """Add a flag for each declared option. `Options.among` takes their values back."""
        for declaration in declared(options).values():
            if declaration.group != without_group:
                self.group(declaration.group)
                self._add_declared(declaration)
        for inner in nested_in(options).values():
            self.declare(inner)
        self.group("")

    def _add_declared(self, declaration: Option) -> None:
        settings: dict[str, Any] = {"dest": declaration.name, "default": declaration.default}
        if isinstance(declaration.kind, Switch):
            settings["action"] = "store_true"
        else:
            settings |= {"type": _reader(declaration), "metavar": declaration.kind.metavar}
        if declaration.repeated:
            settings |= {"action": "append", "default": []}
        # A command may have its own help for an option, such as `fit/model`.
        own = f"{self.prog.split()[-1]}/{declaration.key}"
        text = own if f"option.{own}" in catalogue() else declaration.key
        self.option(declaration.flag, text=text, **settings)

    def switch(self, *flags: str) -> None:
        self.option(*flags, action="store_true")

    def number(
        self, flag: str, metavar: str, default: float | None = None, text: str | None = None
    ) -> None:
        self.option(flag, type=finite, metavar=metavar, default=default, text=text)

    def error(self, message: str) -> NoReturn:
        self.exit(
            2, f"{self.prog}: {printable(message)}\n{say('error.see_help', command=self.prog)}\n"
        )


def _reader(declaration: Option) -> Callable[[str], Any]:
    def read(text: str) -> Any:
        try:
            value = declaration.kind.parse(text)
            if value is not None:
                declaration.kind.check(value, declaration.journal, say("error.this_value"))
        except GeopaqError as error:
            raise argparse.ArgumentTypeError(str(error)) from error
        return value

    return read


def finite(text: str) -> float:
    try:
        return Number().parse(text)
    except GeopaqError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def number_list(text: str) -> tuple[float, ...]:
    return tuple(map(finite, text.split(",")))


def grid_text(text: str) -> tuple[float, ...]:
    """The six numbers of a grid, or the nine of a volume. X0 and Z0 may be dates."""
    words = text.split(",")
    axes = len(words) // 3
    dated = (0, 2) if axes == 3 else (0,)
    numbers = [(at in dated and to_days(word)) or finite(word) for at, word in enumerate(words)]
    counts = numbers[2 * axes :]
    if len(words) not in (6, 9) or not all(count.is_integer() for count in counts):
        usage = "X0,Y0,DX,DY,NX,NY | X0,Y0,Z0,DX,DY,DZ,NX,NY,NZ"
        raise argparse.ArgumentTypeError(say("error.written_as", text=text, usage=usage))
    return (*numbers[: 2 * axes], *map(int, counts))


def table_parser(name: str, recipe: str, *options: type[Options], optional: bool = False) -> Parser:
    """A command that reads a table, unless that is `optional`, and takes these options."""
    parser = Parser(name, recipe)
    parser.usage = f"geopaq {name} FILE --value COL [options]"
    parser.option("file", type=Path, metavar="FILE", nargs="?" if optional else None)
    parser.option("-o", "--output", type=Path, metavar="OUT")
    for each in options:
        parser.declare(each)
    return parser


def add_reading(parser: Parser) -> Parser:
    """The options of reading come last in the help, since few people need them."""
    parser.declare(ReadingOptions)
    return parser


def add_targets(parser: Parser, mapped: bool = True) -> None:
    """Targets that are not `mapped` take none of the options of a grid's output."""
    parser.group("targets")
    parser.option("--grid", type=grid_text, metavar="X0,Y0,DX,DY,NX,NY")
    parser.number("--cell", "SIZE")
    parser.option("--at", type=Path, metavar="FILE")
    add_mask(parser, mapped)
    if mapped:
        parser.switch("--resume")
        parser.option("--scheduler", metavar="ADDRESS")


def add_mask(parser: Parser, mapped: bool = True) -> None:
    parser.option("--mask", type=Path, metavar="FILE")
    parser.switch("--outside")
    if mapped:
        parser.option("--layer", metavar="NAME")
