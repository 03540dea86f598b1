"""The texts of `menus/text`, each parsed when it is first asked for.

Parsing them all would take longer than kriging a small survey, and a command needs only a few.
"""

import re
import tomllib
from collections import UserDict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

_SECTION = re.compile(r"^\[(\w+)\]$", re.MULTILINE)
_KEY = re.compile(r'^"?([^\s"#=]+)"? = (?=\[)', re.MULTILINE)


class Catalogue(UserDict[str, Any]):
    """Each `section.key` with its English and French text."""

    @classmethod
    def read(cls, paths: Iterable[Path]) -> "Catalogue":
        found = cls()
        for path in paths:
            sections = _SECTION.split(path.read_text("utf-8"))[1:]
            for section, body in zip(sections[::2], sections[1::2], strict=True):
                entries = _KEY.split(body)[1:]
                for key, source in zip(entries[::2], entries[1::2], strict=True):
                    found.data[f"{section}.{key}"] = source
        return found

    def __getitem__(self, key: str) -> list[str]:
        if isinstance(self.data[key], str):
            self.data[key] = tomllib.loads(f"pair = {self.data[key]}")["pair"]
        pair: list[str] = self.data[key]
        return pair
