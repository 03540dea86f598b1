"""The stations as a table that sorts on any column. Only the rows in view are laid out."""

import re

import numpy as np

from geopaq.formats.gpq import EXCLUDED, PASSIVE
from geopaq.geostat.arrays import Indices
from geopaq.messages import say, show
from geopaq.session.state.session import Session
from geopaq.terminal.desk import Desk, View
from geopaq.terminal.dialogues import SCROLL_KEYS
from geopaq.terminal.widgets import Input, Line, Piece

_WIDTH = 11


class DataTable:
    def __init__(self, desk: Desk, session: Session) -> None:
        self.desk, self.session = desk, session
        frame = session.frame
        axes = [frame.x_name, frame.y_name, frame.z_name][: session.places.shape[1]]
        self.headings = [say("column.station"), *axes, *session.names]
        self.first_variable = 1 + len(axes)
        self.order: Indices = np.arange(len(session.ids))
        self.column = self.top = 0
        self.sorted_by: tuple[int, bool] | None = None

    def _cell(self, row: int, column: int) -> str:
        session = self.session
        if column == 0:
            return f"{session.ids[row]}  "
        if column < self.first_variable:
            written = (session.frame.x_text, show, session.frame.z_text)[column - 1]
            return f"{written(session.places[row, column - 1])}  "
        variable = session.variables[column - self.first_variable]
        return show(variable.values[row]) + {PASSIVE: " ○", EXCLUDED: " ×"}.get(
            int(variable.status[row]), "  "
        )

    def sort(self) -> None:
        """A second time on one column reverses it. Missing values always come last."""
        session, falling = self.session, self.sorted_by == (self.column, False)
        if self.column == 0:
            natural = [
                re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())
                for name in session.ids
            ]
            keys = np.argsort(np.argsort(np.array(natural, dtype=object), kind="stable")).astype(
                float
            )
        else:
            keys = (
                session.places[:, self.column - 1]
                if self.column < self.first_variable
                else session.variables[self.column - self.first_variable].values
            )
        self.order, self.sorted_by, self.top = (
            np.argsort(-keys if falling else keys, kind="stable"),
            (self.column, falling),
            0,
        )

    def _draw(self, width: int) -> list[Line]:
        room = max(width // (_WIDTH + 3), 2)
        first = max(self.column - room + 2, 1)
        columns = [0, *range(first, min(first + room - 1, len(self.headings)))]

        def fitted(text: str) -> str:
            return (text if len(text) <= _WIDTH + 2 else text[: _WIDTH - 1] + "…  ").rjust(
                _WIDTH + 3
            )

        arrows = {self.sorted_by[0]: " ▼" if self.sorted_by[1] else " ▲"} if self.sorted_by else {}
        head: list[Piece] = [
            (
                fitted(self.headings[at][:_WIDTH] + arrows.get(at, "  ")),
                "selected" if at == self.column else "columns",
                Input("column", target=(at,)),
            )
            for at in columns
        ]
        rows = self.order[self.top : self.top + max(self.desk.panel.size.height - 1, 1)].tolist()
        return [
            head,
            *(
                [
                    (fitted(self._cell(row, at)), "value" if at == self.column else "row")
                    for at in columns
                ]
                for row in rows
            ),
        ]

    async def run(self) -> None:
        desk = self.desk
        with desk.restoring():
            desk.offer(("↑↓", "scroll"), ("←→", "column"), ("enter", "sort"), ("escape", "back"))
            while True:
                desk.show(View(say("menu.table"), self._draw))
                desk.tell(say("screen.table", first=self.top + 1, count=len(self.order)))
                given = await desk.read()
                if given.key in SCROLL_KEYS:
                    self.top = max(
                        min(
                            self.top + SCROLL_KEYS[given.key],
                            len(self.order) - desk.panel.size.height + 1,
                        ),
                        0,
                    )
                elif given.key in ("left", "right"):
                    self.column = (self.column + (1 if given.key == "right" else -1)) % len(
                        self.headings
                    )
                elif given.key in ("enter", "space", "column"):
                    self.column = int(given.target[0]) if given.target else self.column
                    await desk.work(self.sort, cancellable=False)
                else:
                    return desk.pass_on(given)
