"""The option that parts a survey's rows by date, layer or parameter."""

from dataclasses import dataclass

from geopaq.options.declaration import Options, option
from geopaq.options.kinds import Text


@dataclass(frozen=True, kw_only=True)
class GroupOptions(Options):
    by: str | None = option(Text("COL"))
