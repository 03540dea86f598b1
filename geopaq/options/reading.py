"""The options that say how a table is read, and which of its columns are used."""

from dataclasses import dataclass
from pathlib import Path

from geopaq.messages import require
from geopaq.options.declaration import Options, option
from geopaq.options.kinds import Choice, File, Number, Switch, Text, Whole, positive

DUPLICATE_RULES = ("mean", "median", "first", "drop", "error")
_COLUMN = Text("COL")
_SEPARATOR = Choice(
    ("comma", "semicolon", "tab", "space", "bar"),
    aliases={",": "comma", ";": "semicolon", "|": "bar", " ": "space", "\t": "tab"},
)
_DECIMAL = Choice(("point", "comma"), aliases={",": "comma", ".": "point"})


@dataclass(frozen=True, kw_only=True)
class PlaceOptions(Options):
    """What the coordinates mean, whether they come from a file or from arrays."""

    duplicates: str = option(Choice(DUPLICATE_RULES, "duplicates"), "mean", group="reading")
    lonlat: bool = option(Switch(), False, group="reading")
    sphere: bool = option(Switch(), False, group="reading")
    crs: str | None = option(Text("CRS"), group="reading")
    x_scale: float | None = option(positive("S"), group="reading")


@dataclass(frozen=True, kw_only=True)
class ReadingOptions(PlaceOptions):
    value: str | None = option(_COLUMN)
    x: str | None = option(_COLUMN, group="reading")
    y: str | None = option(_COLUMN, group="reading")
    z: str | None = option(_COLUMN, group="reading")
    id: str | None = option(_COLUMN, group="reading")
    where: tuple[str, ...] = option(Text('"COL=VALUE"'), (), group="reading", repeated=True)
    stations: Path | None = option(File(), group="reading")
    on: str | None = option(Text("COL[=COL]"), group="reading")
    missing: str | None = option(Text("CODE"), group="reading")
    below: str | None = option(Choice(("half", "limit", "zero", "missing")), group="reading")
    degree_minutes: bool = option(Switch(), False, group="reading")
    dates: bool = option(Switch(), False, group="reading")
    date_order: str | None = option(Choice(("dmy", "mdy"), "date_order"), group="reading")
    separator: str | None = option(_SEPARATOR, group="reading")
    decimal: str | None = option(_DECIMAL, group="reading")
    encoding: str | None = option(Text("NAME"), group="reading")
    header: str | None = option(Choice(("yes", "no")), group="reading")
    skip: int = option(Whole(0), 0, group="reading")
    sheet: str | None = option(Text("NAME"), group="reading")
    fortran: str | None = option(Text("FORMAT"), group="reading")
    contours: bool = option(Switch(), False, group="reading")


@dataclass(frozen=True, kw_only=True)
class CovariateOptions(Options):
    """The external drifts. Columns and grids pair up in order; any left over stand alone."""

    external: tuple[str, ...] = option(_COLUMN, (), group="drift", repeated=True)
    external_grid: tuple[Path, ...] = option(File(), (), group="drift", repeated=True)


@dataclass(frozen=True, kw_only=True)
class VariableOptions(CovariateOptions):
    """Every variable that helps to estimate the main one."""

    secondary: str | None = option(_COLUMN, group="drift")
    error: float | None = option(Number("VARIANCE", 0), group="drift")
    error_column: str | None = option(_COLUMN, group="drift")

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.error is None or self.error_column is None,
            "error.exclusive",
            first="--error",
            second="--error-column",
        )
