"""Choosing a file to open."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from geopaq.formats.files import any_case
from geopaq.formats.layers import LAYER_SUFFIXES
from geopaq.formats.pair import is_session
from geopaq.formats.tables.workbook import WORKBOOK_SUFFIXES
from geopaq.messages import resource, say
from geopaq.session.forms.form import home_path
from geopaq.session.reports.report import Report
from geopaq.terminal.desk import Desk, View
from geopaq.terminal.dialogues import Option, choose

_DATA_SUFFIXES = (
    ".dat",
    ".csv",
    ".tsv",
    ".txt",
    ".xyz",
    ".gslib",
    ".eas",
    ".gpq",
    *WORKBOOK_SUFFIXES,
    *LAYER_SUFFIXES,
)


# What the manual says of its example, which the file itself does not.
DEMO_ANSWERS = {"unit": "Mille", "name1": "PR", "unit1": "mm", "name2": "DE", "unit2": "kg/h/s"}


def demo_file() -> Path:
    return resource("sample_data", "PAQ.DAT")


def _listing(folder: Path) -> list[Path]:
    """Likely data first, then folders, then the other files."""
    paths = [
        path
        for path in folder.iterdir()
        if not path.name.startswith(".") and path.suffix.upper() != ".GTP"
    ]
    return sorted(
        paths,
        key=lambda path: (
            path.suffix.lower() not in _DATA_SUFFIXES,
            not path.is_dir(),
            path.name.casefold(),
        ),
    )


async def pick_file(desk: Desk) -> Path | None:
    folder = Path()
    welcome = Report().heading("welcome").text(say("screen.welcome"))

    def typed_path(text: str) -> Path:
        return folder / home_path(text.strip())

    def names_a_file(text: str) -> bool:
        with suppress(OSError, ValueError):
            return any_case(typed_path(text)).exists() or is_session(typed_path(text))
        return False

    while True:
        try:
            paths = await desk.work(partial(_listing, folder))
        except OSError:
            paths = []
        options = [Option(say("screen.demo"), say("screen.demo_about"))]
        options += [
            Option(
                f"{path.name}/" if path.is_dir() else path.name,
                say(
                    "screen.session_about" if path.suffix.upper() == ".GPQ" else "screen.file_about"
                ),
            )
            for path in paths
        ]
        options.append(Option("../", say("screen.parent_about")))
        chosen = await choose(
            desk, View(str(folder.resolve())), options, welcome, typed=names_a_file
        )
        if chosen is None:
            return None
        path = (
            typed_path(chosen)
            if isinstance(chosen, str)
            else [demo_file(), *paths, folder.resolve().parent][chosen]
        )
        if not path.is_dir():
            return path
        folder = path
