"""The workstation, and the replay of a journal."""

import argparse
import os
import sys

from geopaq.cli.console import progress_bar
from geopaq.cli.parser import PARSERS
from geopaq.messages import form_wording, printable, require, resource


def workstation(options: argparse.Namespace) -> None:
    require(
        sys.stdin.isatty() and sys.stdout.isatty(), "error.no_terminal", commands=", ".join(PARSERS)
    )
    from geopaq.terminal.app import Workstation

    path = resource("sample_data", "PAQ.DAT") if options.demo else options.file
    if last_word := Workstation(path, options.mono or bool(os.environ.get("NO_COLOR"))).run():
        print(last_word)


def replay(options: argparse.Namespace) -> None:
    require(options.demo != (options.journal is not None), "error.which_journal")
    from geopaq.session.workspace import Workspace

    path = resource("sample_data", "manual.journal") if options.demo else options.journal
    # A journal has the parameters of the forms, and no flags.
    with progress_bar(), form_wording():
        for line, outcome in Workspace().replay(path):
            print(
                f"> {printable(line)}",
                *filter(None, [outcome.text()]),
                sep="\n",
                end="\n\n",
                flush=True,
            )
