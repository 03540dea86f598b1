"""MAILLAGE: reading, showing and exporting grids."""

import math
import re
from dataclasses import replace
from pathlib import Path

from geopaq.formats.grids.common import GridFile
from geopaq.formats.grids.registry import read_grid
from geopaq.geostat.estimation import grid_of
from geopaq.messages import say
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.forms.questions import ask_new_name, ask_result
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.state.session import Result, Session, new_variable
from geopaq.session.views.results import export_result, has_results, result_outcome, show_result
from geopaq.survey.places.rasters import raster_from
from geopaq.survey.site import Site


@command("grid-read", reads=("file",), data=False)
def read_grid_file(form: Form, session: Session) -> Action:
    path = form.source() or Path()
    name, unit = ask_new_name(form, session, path.stem or "grid"), form.text("unit", "")
    missing = form.text("missing", "") or None

    def apply() -> Outcome:
        content = read_grid(path, missing)
        base, estimate = session, content.estimate
        if not session.variables:
            base = _session_of(content, path)
        elif content.frame.crs and session.frame.crs:
            site = Site(session.frame, session.points)
            raster = raster_from(content, site, path)
            estimate = raster.in_frame(site)
            estimate = replace(estimate, notes=(*raster.notes, *estimate.notes))
        return result_outcome(base, Result(name, unit, estimate, "file"))

    return apply


def _session_of(content: GridFile, path: Path) -> Session:
    """A grid opened on its own stands on a thin sample of its nodes, since a session needs data."""
    grid = grid_of(content.estimate)
    every = slice(None, None, math.ceil(math.sqrt(grid.size / 10_000)))
    points = grid.points(every, every)
    nodes = new_variable(say("note.nodes_name"), "", content.estimate.value[every, every].ravel())
    return Session(
        path.stem,
        (),
        content.frame,
        tuple(str(number + 1) for number in range(len(points))),
        points,
        (nodes,),
    )


@command("grid-show", has_results, live=True)
def show_grid(form: Form, session: Session) -> Action:
    return show_result(form, session, ask_result(form, session))


@command("grid-save", has_results)
def save_grid(form: Form, session: Session) -> Action:
    result = ask_result(form, session)
    return export_result(
        form, session, result, f"-{re.sub(r'[^0-9A-Za-z_-]+', '_', result.name)}.csv"
    )
