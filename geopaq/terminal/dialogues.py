"""Short exchanges: a text to read, a question, a choice from a list."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from geopaq.formats.tables.table import plain_name
from geopaq.messages import Note, say
from geopaq.session.reports.report import Report
from geopaq.terminal.desk import Desk, View, report_view
from geopaq.terminal.widgets import Input, Line, Piece

SCROLL_KEYS = {
    "up": -1,
    "down": 1,
    "pageup": -10,
    "pagedown": 10,
    "wheel-up": -2,
    "wheel-down": 2,
    "home": -(10**9),
    "end": 10**9,
}


async def read_report(desk: Desk, title: str, report: Report) -> None:
    with desk.restoring():
        desk.show(report_view(title, report))
        desk.tell("")
        desk.offer(("↑↓", "scroll"), ("escape", "back"))
        while (given := await desk.read()).key in SCROLL_KEYS:
            desk.panel.scroll_lines(SCROLL_KEYS[given.key])
        if given.key in ("ctrl+c", "menu", "f5"):
            desk.pass_on(given)


async def confirm(desk: Desk, question: Note, default: bool = False) -> bool:
    """Enter takes the highlighted answer, and Esc always declines."""
    labels, answer = (say("choice.no"), say("choice.yes")), default

    def draw(width: int) -> list[Line]:
        buttons: list[Piece] = []
        for value in (True, False):
            buttons += [
                (
                    f"  {labels[value]}  ",
                    "selected" if value == answer else "value",
                    Input("answer", target=(value,)),
                ),
                ("  ", "text"),
            ]
        return [[], *Report().text(question).lines(min(width, 76)), [], buttons]

    with desk.restoring():
        desk.tell("")
        desk.offer(
            (labels[1][0].lower(), "yes"),
            (labels[0][0].lower(), "no"),
            ("←→", "move"),
            ("enter", "accept"),
            ("escape", "back"),
        )
        while True:
            desk.show(View(say("screen.question"), draw))
            given = await desk.read()
            if given.key in ("left", "right", "tab", "space"):
                answer = not answer
            elif given.key == "enter":
                return answer
            elif given.key == "answer":
                return bool(given.target[0])
            elif given.text.lower() in ("y", "o", "n") or given.key in ("escape", "ctrl+c"):
                return given.text.lower() in ("y", "o") or (
                    given.key == "ctrl+c" and question.key == "ask.leave"
                )


@dataclass(frozen=True)
class Option:
    """`words` are more names by which typing finds it."""

    label: str
    about: str = ""
    words: str = ""


def matching(options: Sequence[Option], query: str) -> list[int]:
    """Options that hold every word typed.

    Those with all of them in the label come first, and among these, those that end on the last.
    """
    wanted = [plain_name(word) for word in query.split()]
    found = [
        number
        for number, option in enumerate(options)
        if all(word in plain_name(option.label + option.words) for word in wanted)
    ]

    def rank(number: int) -> tuple[bool, bool]:
        label = options[number].label
        in_label = all(word in plain_name(label) for word in wanted)
        return not in_label, [plain_name(word) for word in label.split()[-1:]] != wanted[-1:]

    return sorted(found, key=rank)


async def choose(
    desk: Desk,
    view: View,
    options: Sequence[Option],
    above: Report | None = None,
    heading: str = "",
    typed: Callable[[str], bool] | None = None,
) -> int | str | None:
    """The number of the option chosen; or the text typed, if `typed` accepts it; or None."""
    query, at = "", 0
    shown = list(range(len(options)))

    def draw(width: int) -> list[Line]:
        lines: list[Line] = [*above.lines(width), []] if above else []
        lines.append(
            [("› ", "key"), (query, "value"), (" ", "caret")]
            if query or not heading
            else [(heading, "columns")]
        )
        desk.panel.focus_lines = range(len(lines) + at if at else 0, len(lines) + at + 1)
        if not at and len(lines) >= desk.panel.size.height:
            desk.panel.focus_lines = range(0, 1)
        for place, number in enumerate(shown):
            lines.append(
                [
                    (
                        options[number].label.ljust(width),
                        "selected" if place == at else "row",
                        Input("option", target=(number,)),
                    )
                ]
            )
        return lines

    with desk.restoring():
        desk.offer(("↑↓", "move"), ("enter", "open"), ("a…z", "filter"), ("escape", "back"))
        while True:
            desk.show(replace(view, draw=draw), keep_place=desk.view.draw is draw)
            desk.tell(options[shown[at]].about if shown else say("screen.no_match"))
            given = await desk.read()
            if given.key in SCROLL_KEYS:
                at = min(max(at + SCROLL_KEYS[given.key], 0), max(len(shown) - 1, 0))
            elif given.key == "option":
                return int(given.target[0])
            elif given.key == "enter" and typed and query and typed(query):
                return query
            elif given.key == "enter" and shown:
                return shown[at]
            elif given.key in ("escape", "ctrl+c", "menu", "tab", "f1", "f4", "ctrl+p"):
                desk.pass_on(given)
                return None
            elif given.text or given.key == "backspace":
                query = query + given.text if given.text else query[:-1]
                shown, at = matching(options, query), 0
