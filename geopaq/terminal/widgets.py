"""Widgets that only draw. Every key and click goes to one queue, and is handled in order."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.content import Content
from textual.filter import ANSIToTruecolor, LineFilter
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from geopaq.charts.chart import Chart
from geopaq.charts.screen.canvas import Canvas, Viewport
from geopaq.charts.screen.render import render
from geopaq.messages import explain, printable
from geopaq.terminal.theme import role_style

# Text, its role, and optionally what a click on it means.
Piece = tuple[str, str] | tuple[str, str, "Input"]
Line = Sequence[Piece]


@dataclass(frozen=True)
class Input:
    """A key by its Textual name, or a mouse action with its `target`."""

    key: str
    text: str = ""
    target: tuple[float, ...] = ()


class Pointed(Message):
    def __init__(self, given: Input) -> None:
        super().__init__()
        self.given = given


class _Drawn(Widget):
    ALLOW_SELECT = False

    @cached_property
    def _base_style(self) -> Style:
        """The theme never changes, and Textual works this out afresh each time that it is asked."""
        return self.rich_style


class Panel(_Drawn):
    """Lines laid out for the present width. It scrolls to keep the `focus_lines` in view."""

    def __init__(self, name: str, mono: bool) -> None:
        super().__init__(id=name)
        self.mono = mono
        self.draw: Callable[[int], Sequence[Line]] = lambda width: []
        self.focus_lines: range | None = None
        self.lines: Sequence[Line] = []
        self.top = 0
        self._title = ""
        # What was last drawn. Painting a panel again costs more than comparing its lines.
        self._painted: object = None

    def show(
        self, draw: Callable[[int], Sequence[Line]], title: str = "", keep_place: bool = False
    ) -> None:
        self.draw = draw
        if not keep_place:
            self.top, self.focus_lines = 0, None
        if title != self._title:
            self._title, self.border_title = title, Content(printable(title))
        self.on_resize()

    def on_resize(self) -> None:
        self.lines = self.draw(max(self.size.width, 1))
        if self.focus_lines and self.size.height:
            self.top = min(
                max(self.top, self.focus_lines.stop - self.size.height), self.focus_lines.start
            )
        self.scroll_lines(0)

    def scroll_lines(self, count: int) -> None:
        spare = max(len(self.lines) - self.size.height, 0)
        self.top = min(max(self.top + count, 0), spare)
        state = self.top, spare, self.size, [list(line) for line in self.lines]
        if state == self._painted:
            return
        self._painted = state
        more = ("↑" if self.top > 0 else "") + ("↓" if self.top < spare else "")
        self.border_subtitle = Content(f"{more} PgUp PgDn" if more else "")
        self.refresh()

    def render_line(self, y: int) -> Strip:
        line = self.lines[self.top + y] if self.top + y < len(self.lines) else ()
        base = self._base_style
        segments = []
        for text, roles, *_ in line:
            style = Style.chain(base, *(role_style(role, self.mono) for role in roles.split()))
            segments.append(Segment(printable(text), style))
        return Strip(segments).adjust_cell_length(self.size.width, base)

    def on_click(self, event: events.Click) -> None:
        spot = event.get_content_offset(self)
        if spot and self.top + spot.y < len(self.lines):
            end = 0
            for piece in self.lines[self.top + spot.y]:
                end += cell_len(piece[0])
                if spot.x < end:
                    if len(piece) == 3:
                        self.post_message(Pointed(piece[2]))
                    return

    def on_mouse_scroll_down(self) -> None:
        self.post_message(Pointed(Input("wheel-down")))

    def on_mouse_scroll_up(self) -> None:
        self.post_message(Pointed(Input("wheel-up")))


class ChartView(_Drawn):
    """One chart, drawn again whenever it or its size changes."""

    def __init__(self, mono: bool) -> None:
        super().__init__()
        self.mono = mono
        self.chart: Chart | None = None
        self.viewport: Viewport | None = None
        self._strips: list[Strip] | None = None
        self._grabbed: tuple[float, float] | None = None

    def show(self, chart: Chart | None) -> None:
        self.display = chart is not None
        if chart is not self.chart:
            self.chart = chart
            self.border_title = Content(printable(chart.title if chart else ""))
            self.on_resize()

    def on_resize(self) -> None:
        self._strips = None
        self.refresh()

    def get_line_filters(self) -> Sequence[LineFilter]:
        """Charts hold true colours already, and converting each cell again takes milliseconds."""
        filters = super().get_line_filters()
        return filters if self.mono else [f for f in filters if not isinstance(f, ANSIToTruecolor)]

    def _drawn(self) -> list[Strip]:
        if self._strips is None:
            canvas = Canvas(*self.size)
            try:
                canvas = render(self.chart, *self.size, self.mono) if self.chart else canvas
            except Exception as error:
                # A picture that cannot be drawn must not take the user's work down with it.
                canvas.write(0, 0, explain(error))
            self.viewport = canvas.viewport
            lines = canvas.segments(self.mono, self._base_style)
            self._strips = [Strip(line, self.size.width) for line in lines]
        return self._strips

    def render_line(self, y: int) -> Strip:
        strips = self._drawn()
        return strips[y] if y < len(strips) else Strip.blank(self.size.width, self._base_style)

    def _place(self, event: events.MouseEvent) -> tuple[float, float] | None:
        spot = event.get_content_offset(self)
        return (
            self.viewport.place(*spot)
            if spot and self.viewport and self is self.screen.query(ChartView).first()
            else None
        )

    def _post(self, key: str, event: events.MouseEvent) -> None:
        if place := self._place(event):
            self.post_message(Pointed(Input(key, target=place)))

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._grabbed = self._place(event)

    def on_mouse_up(self, event: events.MouseUp) -> None:
        start, end, self._grabbed = self._grabbed, self._place(event), None
        if start and end:
            dragged = Input("map-drag", target=(start[0] - end[0], start[1] - end[1]))
            self.post_message(Pointed(Input("map-click", target=end) if start == end else dragged))

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._post("map-in", event)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._post("map-out", event)
