"""CARTES › INGRID › BORDINGR: creating a parameter file, or editing one."""

import dataclasses
import itertools
import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from geopaq.charts.text_maps import CUTS
from geopaq.formats.files import write_lines
from geopaq.formats.ingrid import (
    IngridParameters,
    ingrid_parameter_lines,
    ingrid_sections,
    read_ingrid_parameters,
)
from geopaq.geostat.geometry import Region, round_step
from geopaq.messages import say
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.reports.outcome import Action, Outcome, Output
from geopaq.session.reports.report import Report
from geopaq.session.state.session import Session

_LINE_STYLES = {"no": 0, "solid": 1, "dashed": -1}
# The numbers that stand for choices.
_CODES = {
    "data_kind": {"no": 0, "points": 1, "semis": 2},
    "method": {"no": 0, "cell-mean": 1, "circles": 2, "bilinear": 3, "nearest": 4},
    "cut_kind": {cut: code for code, cut in enumerate(CUTS)},
    "draw_isolines": _LINE_STYLES,
    "read_isolines": _LINE_STYLES,
    "read_overlays": _LINE_STYLES,
}
_FLAGS = (
    "print_points",
    "logarithm",
    "statistics",
    "angles",
    "print_values",
    "print_isolines",
    "write_semis",
    "print_greys",
    "dark_maximum",
    "keep_isolines",
    "mark_points",
    "read_mask",
    "keep_inside",
)
_COUNTS = ("x_steps", "y_steps", "point_count", "min_points")
_LENGTHS = ("width", "height", "first_radius", "last_radius", "dx", "dy", "interval")


def _blank(session: Session) -> IngridParameters:
    """Circles of influence, drawn as isolines, over the session's stations if it has any."""
    extent = session.extent if session.variables else Region(0, 0, 100, 100)
    cell = round_step(max(extent.width, extent.height) / 40)
    zeros: dict[str, Any] = {part.name: 0.0 for part in dataclasses.fields(IngridParameters)}
    return replace(
        IngridParameters(**zeros),
        title=session.name,
        fortran=None,
        cuts=(),
        x_min=float(f"{math.floor(extent.x_min / cell) * cell:.12g}"),
        x_max=float(f"{math.ceil(extent.x_max / cell) * cell:.12g}"),
        y_min=float(f"{math.floor(extent.y_min / cell) * cell:.12g}"),
        y_max=float(f"{math.ceil(extent.y_max / cell) * cell:.12g}"),
        data_kind=1,
        coefficient=1,
        missing=9999,
        method=2,
        min_points=1,
        first_radius=2 * cell,
        last_radius=6 * cell,
        dx=cell,
        dy=cell,
        dark_maximum=1,
        draw_isolines=1,
        mark_points=1,
        keep_inside=1,
    )


def _ask_number(form: Form, name: str, old: float) -> float:
    if codes := _CODES.get(name):
        code = math.copysign(1, old) if codes is _LINE_STYLES and old else old
        default = next(choice for choice, known in codes.items() if known == code)
        return codes[form.choice(name, list(codes), default, labels="ingrid_choice")]
    if name in _FLAGS:
        return float(form.flag(name, bool(old)))
    if name in _COUNTS:
        return form.integer(name, max(int(old), 0), 0, 10**9)
    return form.number(name, old, 0 if name in _LENGTHS else None)


def _check(form: Form, given: IngridParameters) -> None:
    for axis in "xy":
        low, high = getattr(given, f"{axis}_min"), getattr(given, f"{axis}_max")
        form.check(low < high, f"{axis}_max", "error.min_below_max", low=low, high=high)
        form.check(getattr(given, f"d{axis}") or not given.method, f"d{axis}", "error.zero")
    rising = all(low < high for low, high in itertools.pairwise(given.cuts))
    form.check(given.cut_kind != 2 or (len(given.cuts) == 6 and rising), "cuts", "error.six_cuts")


@command("ingrid-parameters", data=False)
def edit_parameters(form: Form, session: Session) -> Action:
    path = form.destination(f"{session.name or 'ingrid'}.par")
    old = _blank(session)
    if path != Path() and path.exists():
        old = form.attempt(lambda: read_ingrid_parameters(path), old)
    answers: dict[str, Any] = {"title": form.text("title", old.title)}
    for heading, names in ingrid_sections().items():
        form.section(heading)
        for name in names:
            answers[name] = _ask_number(form, name, getattr(old, name))
            if name == "missing":
                answers["fortran"] = form.text("fortran", old.fortran or "") or None
            if name == "cut_kind" and answers[name] == 2:
                answers["cuts"] = form.numbers("cuts", old.cuts)
    given = replace(old, **answers)
    _check(form, given)
    write = partial(write_lines, lines=list(ingrid_parameter_lines(given)))
    # The file is offered when the parameters are next run.
    memory = session.memory | {"ingrid-parameters": {"file": str(path)}}
    return lambda: Outcome(
        Report().text(say("note.written", file=path)),
        replace(session, memory=memory),
        outputs=(Output(path, write, edited=True),),
    )
