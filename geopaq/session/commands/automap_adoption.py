"""CARTES › AUTOMATIQUE › REPRISE: from the automatic map to kriging by hand."""

from dataclasses import replace

import numpy as np

from geopaq.formats.gpq import MISSING
from geopaq.geostat.automap.choices import Candidate
from geopaq.geostat.automap.surfaces import MOST_AT_ONCE
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid
from geopaq.geostat.isolines import trace_isolines
from geopaq.geostat.kriging.plan import Plan
from geopaq.geostat.polygons import Mask
from geopaq.geostat.transforms import Transform
from geopaq.messages import GeopaqError, Note
from geopaq.methods.automap import kriging_options_of
from geopaq.options.search import Search
from geopaq.session.commands.automap import mapped
from geopaq.session.commands.modelling import chosen_outcome
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.state.kriging_record import KrigingRecord
from geopaq.session.state.session import Session, Variable
from geopaq.session.state.surveys import kriging_survey


def _plan(session: Session, estimate: Estimate) -> Plan | None:
    """The map's own grid, and a search that leaves no seam or staircase."""
    if not isinstance(estimate.at, Grid):
        return None
    few = len(session.ids) <= MOST_AT_ONCE
    return Plan(estimate.at, (1, 1), Search(max_points=None) if few else Search(sectors=4))


def _mapped_area(estimate: Estimate) -> Mask | None:
    """The outline of the cells that have an estimate, if some have none."""
    grid, known = estimate.at, np.isfinite(estimate.value)
    if not isinstance(grid, Grid) or known.all() or not known.any():
        return None
    # A border of empty cells closes every line.
    wider = Grid(grid.x0 - grid.dx, grid.y0 - grid.dy, grid.dx, grid.dy, grid.nx + 2, grid.ny + 2)
    lines = trace_isolines(wider, np.pad(known, 1).astype(float), [0.5])
    return Mask(tuple(line.points for line in lines))


def _variable(session: Session, best: Candidate, name: str, plan: Plan | None) -> Variable:
    variable, survey, options = session.variable, kriging_survey(session), kriging_options_of(best)
    values, unit, transform = survey.values, survey.unit, None
    if options.transform:
        transform = Transform(options.transform, options.shift)
        values, unit = transform.forward(values), f"{options.transform} {unit}".strip()
    # An excluded reading may have no logarithm.
    known = np.isfinite(values)
    helpful = [variable.approach.external_drifts[column] for column in best.drift.covariates]
    return replace(
        variable.with_status(np.where(known, variable.status, MISSING).astype(np.int8)),
        name=name,
        unit=unit,
        values=np.where(known, values, np.nan),
        missing=None,
        model=best.model,
        plan=plan,
        approach=KrigingRecord(drift=best.drift.degree).with_external_drifts(helpful),
        transform=transform,
        original_unit=survey.unit if transform else "",
    )


@command("map-adopt", mapped)
def adopt_best_candidate(form: Form, session: Session) -> Action:
    """As a new variable, so that the map and the measured values stay as they are."""
    result, record = mapped(session)
    name = form.text("name", f"{session.variable.name}_2", required=True)
    taken = [*session.names, *session.results]
    form.check(name not in taken, "name", "error.name_taken", name=name)

    def apply() -> Outcome:
        if record.choices is None:
            raise GeopaqError("error.no_choices")
        best, notes = record.choices.single, [Note("automap.adopted", name=name)]
        adopted = _variable(session, best, name, _plan(session, result.estimate))
        variables = (*session.variables, adopted)
        changed = replace(session, variables=variables, current=len(variables) - 1)
        if session.mask is None and session.is_flat and (area := _mapped_area(result.estimate)):
            changed = replace(changed, mask=area)
            notes.append(Note("automap.adopted_mask"))
        if record.choices.wild:
            notes.append(Note("automap.adopted_wild"))
        outcome = chosen_outcome(changed, best.model)
        outcome.report.notes(notes)
        return replace(outcome, session=outcome.session or changed)

    return apply
