"""Writes `options.md` from the commands' own parsers. `make reference` runs it."""

import argparse
from pathlib import Path

from geopaq.cli.parser import PARSERS
from geopaq.messages import set_language

PAGE = Path(__file__).with_name("options.md")
HEAD = """# Options

This page lists every option of the [one-line commands](commands.md). It is made from their
declarations by `make reference`. In Python, an option has the same name, with `_` for `-`.
"""
# What every command takes.
COMMON = ("--help", "--lang", "--version")


def _spelling(action: argparse.Action) -> str:
    value = action.metavar or ""
    if action.choices and not value:
        value = "{" + ",".join(map(str, action.choices)) + "}"
    return f"{', '.join(action.option_strings)} {value}".strip()


def _cell(text: str) -> str:
    return text.replace("%%", "%").replace("|", "\\|").replace("<", "&lt;")


def page() -> str:
    """An option that several commands share is listed once, with all of them."""
    set_language("en")
    groups: dict[str, dict[tuple[str, str], list[str]]] = {}
    for name, make in PARSERS.items():
        for group in make()._action_groups:
            title = "general" if group.title == "options" else group.title
            for action in group._group_actions:
                if action.option_strings and action.option_strings[-1] not in COMMON:
                    rows = groups.setdefault(title, {})
                    rows.setdefault((_spelling(action), action.help), []).append(name)
    lines = [HEAD]
    for title, rows in groups.items():
        lines += [
            f"## {title[0].upper()}{title[1:]}\n",
            "| Option | Meaning | Commands |",
            "|---|---|---|",
        ]
        for (spelling, meaning), names in rows.items():
            lines.append(f"| `{_cell(spelling)}` | {_cell(meaning)} | {', '.join(names)} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
