"""Journal lines: a command's name, then `parameter=value` words. `#` starts a comment."""

import itertools
from collections.abc import Mapping

from geopaq.formats.files import quote, raw_words, unquote
from geopaq.messages import require


def format_line(name: str, arguments: Mapping[str, str]) -> str:
    return " ".join([name, *(f"{key}={quote(text)}" for key, text in arguments.items())])


def parse_line(line: str) -> tuple[str, dict[str, str]] | None:
    """None for a blank line or a comment."""
    pieces = list(itertools.takewhile(lambda word: not word.startswith("#"), raw_words(line)))
    if not pieces:
        return None
    arguments: dict[str, str] = {}
    for piece in pieces[1:]:
        key, equals, text = piece.partition("=")
        key = key.lower().replace("-", "_")
        require(
            equals and key not in arguments and piece.count('"') % 2 == 0,
            "error.journal_word",
            text=piece,
        )
        arguments[key] = unquote(text)
    return pieces[0].lower(), arguments
