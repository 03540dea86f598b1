"""Breaking text into lines, never beside a sign that French sets off with a space."""

import re
import textwrap
from typing import Any

_UNBREAKABLE = re.compile(r" (?=[:;?!%»›](?!\w))|(?<=«) ")
_NO_BREAK = "\u00a0"


def wrap(text: str, width: int, **options: Any) -> list[str]:
    """Takes the options of `textwrap.wrap`."""
    lines = textwrap.wrap(_UNBREAKABLE.sub(_NO_BREAK, text), width, **options)
    return [line.replace(_NO_BREAK, " ") for line in lines]
