"""What a command returns: a report, charts, a new session and files to write."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from geopaq.charts.chart import Chart, Layer, Series
from geopaq.formats.pair import Pair
from geopaq.session.reports.report import Report
from geopaq.session.state.session import Session


@dataclass(frozen=True)
class Output:
    """A file that a command wants written. The workspace decides whether it may be."""

    path: Path
    write: Callable[[Path], object]
    # True for a file that the command has opened in order to change it, even if it is an input.
    edited: bool = False


@dataclass(frozen=True, eq=False)
class Reading:
    """What a map's cursor finds: text, layers to draw over the map, and a line that Enter runs."""

    report: Report
    layers: tuple[Layer, ...] = ()
    action: str | None = None


@dataclass(frozen=True, eq=False)
class Outcome:
    """`session` is None if nothing changed. `offers` are labelled journal lines to choose from.

    The arrow keys step through any `series`, and `charts` are then those of the first step shown.
    `finish` is long work that needs the disk. It runs once the outputs are known to be allowed,
    and returns the outcome to commit.
    """

    report: Report = field(default_factory=Report)
    session: Session | None = None
    charts: tuple[Chart, ...] = ()
    outputs: tuple[Output, ...] = ()
    opened: tuple[Pair, str] | None = None
    saves: Pair | None = None
    leaves: bool = False
    probe: Callable[[Session, float, float], Reading] | None = None
    redraw: Callable[[Session], Chart] | None = None
    offers: tuple[tuple[str, str], ...] = ()
    offers_heading: str = ""
    series: tuple[Series, ...] = ()
    finish: "Callable[[], Outcome] | None" = None

    def finished(self) -> "Outcome":
        return self.finish() if self.finish else self

    def text(self) -> str:
        """The report and the table of offers, for where there is no screen."""
        table = (
            ["", self.offers_heading, *(label for label, _ in self.offers)] if self.offers else []
        )
        return "\n".join([str(self.report), *table])


Action = Callable[[], Outcome]
