"""The workstation's commands, for a script."""

import os
from pathlib import Path

from geopaq.formats.grids.common import GridFile
from geopaq.geostat.arrays import Floats
from geopaq.geostat.models.model import Model
from geopaq.library.results.estimates import Estimate
from geopaq.messages import require, require_choice


class Session:
    """A session driven by journal lines. Whatever the menus can do, `run` can.

    >>> session = Session()
    >>> session.run("read file=wells.csv")
    >>> session.run("krige")
    >>> session.result("zinc").value
    """

    def __init__(self) -> None:
        from geopaq.session.workspace import Workspace

        self._workspace = Workspace()

    def run(self, line: str) -> str:
        """Run one command, and return its report."""
        outcome = self._workspace.run(line)
        return outcome.text() if outcome else ""

    def replay(self, journal: str | os.PathLike[str]) -> str:
        """Run a journal file, and return its reports."""
        return "\n\n".join(outcome.text() for _, outcome in self._workspace.replay(Path(journal)))

    def undo(self) -> None:
        self._workspace.undo()

    def redo(self) -> None:
        self._workspace.redo()

    @property
    def journal(self) -> tuple[str, ...]:
        return self._workspace.session.journal

    def data(self, variable: str) -> tuple[Floats, Floats]:
        """The points and values of a variable's active stations."""
        session = self._workspace.session
        found = session.named(variable)
        return session.places[found.active], found.values[found.active]

    def model(self, variable: str) -> Model | None:
        return self._workspace.session.named(variable).model

    def result(self, name: str) -> Estimate:
        """A copy of a named grid. A stale one is refused."""
        session = self._workspace.session
        require_choice(name, session.results)
        result = session.results[name]
        require(not session.is_stale(result.basis), "need.fresh", name=name)
        layers = {key: layer.copy() for key, layer in result.estimate.layers.items()}
        about = GridFile(result.estimate, session.frame, name, result.unit)
        return Estimate.of(result.estimate, about, layers=layers, crs=session.frame.crs)
