"""The two lines of menus, and the line that says where the user is."""

import itertools
from collections.abc import Sequence
from functools import cache, partial

from rich.cells import cell_len

from geopaq.charts.chart import with_unit
from geopaq.formats.gpq import ACTIVE
from geopaq.messages import say
from geopaq.session.dispatch.command import COMMANDS, obstacle
from geopaq.session.dispatch.menu import Entry, hot_keys, menu_tree
from geopaq.session.state.session import Session
from geopaq.terminal.desk import Desk
from geopaq.terminal.widgets import Input, Line, Piece


def _width(pieces: Sequence[Piece]) -> int:
    return sum(cell_len(piece[0]) for piece in pieces)


def _joined(labels: Sequence[list[Piece]]) -> list[Piece]:
    return list(itertools.chain.from_iterable(labels))


class MenuBar:
    def __init__(self, desk: Desk) -> None:
        self.desk = desk
        # The highlighted entry at each level that is open.
        self.path = [0]

    def menus(self) -> list[tuple[Entry, ...]]:
        menus = [menu_tree()["MAIN"]]
        for index in self.path[:-1]:
            menus.append(menus[-1][index].children)
        return menus

    @property
    def trail(self) -> list[Entry]:
        return [menu[index] for menu, index in zip(self.menus(), self.path, strict=True)]

    @property
    def entry(self) -> Entry:
        return self.trail[-1]

    def move(self, count: int) -> None:
        self.path[-1] = (self.path[-1] + count) % len(self.menus()[-1])

    def back(self) -> None:
        del self.path[max(len(self.path) - 1, 1) :]

    def go_to(self, trail: Sequence[Entry]) -> None:
        menus = [menu_tree()["MAIN"], *(entry.children for entry in trail)]
        self.path = [menu.index(entry) for menu, entry in zip(menus, trail, strict=False)]

    def press(self, letter: str) -> bool:
        """Highlight the entry whose hot key this is."""
        menu = self.menus()[-1]
        for index, at in enumerate(hot_keys(menu)):
            if at is not None and menu[index].label[at].lower() == letter.lower():
                self.path[-1] = index
                return True
        return False

    def _labels(
        self, menu: Sequence[Entry], depth: int, session: Session, width: int
    ) -> list[list[Piece]]:
        """The pieces of each entry, spaced as generously as the width allows."""
        live, chosen = (
            depth == len(self.path) - 1,
            self.path[depth] if depth < len(self.path) else -1,
        )
        spare = width - sum(cell_len(entry.label) for entry in menu)
        lead, gap = ("", " ") if spare >= 2 * len(menu) else (" ", "")
        groups: list[list[Piece]] = []
        for index, (entry, at) in enumerate(zip(menu, hot_keys(menu), strict=True)):
            blocked = depth >= len(self.path) or (
                entry.target in COMMANDS and depth > 0 and obstacle(entry.target, session)
            )
            role = "faint" if blocked else "text"
            if index == chosen:
                role = "selected" if live else "open"
            click, label = Input("menu", target=(depth, index)), entry.label
            parts = (
                (label, "", "")
                if at is None or not live
                else (label[:at], label[at], label[at + 1 :])
            )
            hot = f"{role} {'selected-hot' if index == chosen or blocked else 'hot'}"
            groups.append(
                [
                    (lead, "text"),
                    (gap + parts[0], role, click),
                    (parts[1], hot, click),
                    (parts[2] + gap, role, click),
                ]
            )
        return groups

    def _lines(
        self, menu: Sequence[Entry], depth: int, session: Session, width: int
    ) -> tuple[list[Piece], list[Piece]]:
        """A menu's own line, and the entries that spill from it.

        The main menu, and any that two lines could not hold, scrolls with the highlight instead.
        """
        labels = self._labels(menu, depth, session, width)
        sizes = [_width(label) for label in labels]
        fitting = sum(end <= width for end in itertools.accumulate(sizes))
        if depth and sum(sizes[fitting:]) <= width:
            return _joined(labels[:fitting]), _joined(labels[fitting:])
        chosen = self.path[depth] if depth < len(self.path) else -1
        first = next(
            start
            for start in range(len(menu))
            if start >= chosen or sum(sizes[start : chosen + 2]) <= width
        )
        return [("‹" if first else "", "key"), *_joined(labels[first:])], []

    def redraw(self, session: Session, unsaved: bool) -> None:
        menus, depth = self.menus(), max(len(self.path) - 1, 1)
        below = menus[depth] if depth < len(menus) else self.entry.children
        entries = cache(partial(self._lines, below, depth, session))
        self.desk.modules.show(lambda width: self._lines(menus[0], 0, session, width)[:1])
        self.desk.entries.show(lambda width: entries(width)[:1])
        where = " " + " › ".join(entry.label for entry in self.trail)
        state = say("screen.no_data")
        if session.variables:
            variable = session.variable
            state = say(
                "screen.state",
                name=f"{session.name}*" if unsaved else session.name,
                variable=with_unit(variable.name, variable.unit),
                count=variable.count(ACTIVE),
            )

        def context(width: int) -> list[Line]:
            room = max(width - cell_len(state) - 2, 20)
            # Entries that would be hidden matter more than the trail, whose place they take.
            if spilled := entries(width)[1]:
                gap = width - 1 - _width(spilled) - cell_len(state)
                return [[*spilled, (" " * gap, "text"), (state, "open")] if gap > 0 else spilled]
            shown = where if cell_len(where) <= room else " …" + where[len(where) - room + 2 :]
            return [[(shown.ljust(room + 1), "label"), (state, "open")]]

        self.desk.context.show(context)
