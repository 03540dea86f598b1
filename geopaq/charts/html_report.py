"""A self-contained HTML page, from text and charts. Everything in it is escaped."""

import base64
import html
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from geopaq.charts.chart import Chart
from geopaq.charts.picture import picture_bytes
from geopaq.geostat.work import progress
from geopaq.messages import language

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1b1f24; max-width: 68rem; margin: 2rem auto;
  padding: 0 1.2rem }
h1 { margin-bottom: 0 } h3 { margin: 1rem 0 .3rem; font-size: 1rem; color: #0072b2 }
h2 { margin-top: 2.5rem; padding-bottom: .3rem; border-bottom: 2px solid #0072b2 }
.facts { display: flex; flex-wrap: wrap; gap: 0 3rem } .facts p { max-width: 30rem }
.charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(24rem, 1fr));
  gap: 1.5rem; margin-top: 1.5rem; align-items: start }
img { width: 100% } table { border-collapse: collapse; font-variant-numeric: tabular-nums }
td, th { padding: .1rem 0 .1rem 1.2rem; border-bottom: 1px solid #e4e7eb; text-align: right }
td:first-child, th:first-child { padding-left: 0; text-align: left; color: #555b63 }
.note { background: #fff6dd; padding: .4rem .7rem; border-left: 3px solid #e69f00 }
pre { background: #f4f6f8; padding: 1rem; white-space: pre-wrap; overflow-wrap: anywhere }
@media print { h2 { break-after: avoid } img, table { break-inside: avoid } }
"""


@dataclass(frozen=True, eq=False)
class Section:
    """`blocks` are kinds of text with their cells, as in a report."""

    title: str
    blocks: Sequence[tuple[str, Sequence[str]]]
    charts: Sequence[Chart] = ()


def _blocks(blocks: Sequence[tuple[str, Sequence[str]]]) -> Iterator[str]:
    for kind, run in itertools.groupby(
        blocks, lambda block: "table" if block[0] in ("fact", "columns", "row") else block[0]
    ):
        rows = [
            ("th" if own == "columns" else "td", [html.escape(cell) for cell in cells])
            for own, cells in run
        ]
        if kind == "table":
            yield (
                "<table>"
                + "".join(
                    "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>"
                    for tag, cells in rows
                )
                + "</table>"
            )
        elif kind == "verbatim":
            yield "<pre>" + "\n".join(cells[0] for _, cells in rows) + "</pre>"
        else:
            yield from (
                f"</div><div><h3>{cells[0]}</h3>"
                if kind == "heading"
                else f'<p class="{kind}">{cells[0]}</p>'
                for _, cells in rows
            )


def html_lines(title: str, subtitle: str, sections: Sequence[Section]) -> list[str]:
    lines = [
        f'<!doctype html><html lang="{language()}"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width">',
    ]
    lines += [
        f"<title>{html.escape(title)}</title><style>{_STYLE}</style>",
        f"<h1>{html.escape(title)}</h1><p>{html.escape(subtitle)}</p>",
    ]
    for done, section in enumerate(sections):
        progress(done, len(sections))
        text = "\n".join(_blocks(section.blocks))
        columns = f'<div class="facts"><div>{text}</div></div>'.replace("<div></div>", "")
        lines += [
            f"<h2>{html.escape(section.title)}</h2>",
            text if text.startswith("<pre>") else columns,
            '<div class="charts">',
        ]
        for chart in section.charts:
            data = base64.b64encode(picture_bytes(chart, ".png", 120)).decode()
            lines.append(
                f'<img alt="{html.escape(chart.title)}" src="data:image/png;base64,{data}">'
            )
        lines.append("</div>")
    return [*lines, "</html>"]
