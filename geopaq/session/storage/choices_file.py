"""The choices of an automatic map, as a JSON file that a person can read."""

import json
from pathlib import Path

from geopaq.formats.files import read_lines, write_lines
from geopaq.geostat.automap.choices import Choices
from geopaq.messages import GeopaqError, require
from geopaq.session.storage.codec import decode, encode

_FORMAT = "GEOPAQ-MAP-CHOICES 1"


def write_choices(path: Path, choices: Choices | None) -> None:
    require(choices, "error.no_choices")
    text = json.dumps({"format": _FORMAT, "choices": encode(choices)}, indent=1)
    write_lines(path, text.splitlines())


def _no_constant(name: str) -> None:
    raise ValueError(name)


def read_choices(path: Path) -> Choices:
    text = "\n".join(read_lines(path))
    try:
        stored = json.loads(text, parse_constant=_no_constant)
        if stored["format"] != _FORMAT:
            raise ValueError(stored["format"])
        choices: Choices = decode(Choices, stored["choices"])
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise GeopaqError("error.choices_file", "choices", file=path) from error
    return choices
