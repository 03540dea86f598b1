"""CARTES › AUTOMATIQUE › REPRISE: from the automatic map to kriging by hand."""

from dataclasses import replace

import numpy as np

from geopaq.formats.gpq import MISSING
from geopaq.geostat.automap.choices import Candidate
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, Volume
from geopaq.geostat.kriging.plan import Plan
from geopaq.geostat.transforms import Transform
from geopaq.messages import GeopaqError, Note
from geopaq.methods.automap import kriging_options_of
from geopaq.options.search import Search
from geopaq.session.commands.automap import mapped
from geopaq.session.commands.modelling import chosen_outcome
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.state.kriging_record import KrigingRecord
from geopaq.session.state.levels import Levels
from geopaq.session.state.mapped_area import mapped_area
from geopaq.session.state.session import Session, Variable
from geopaq.session.state.surveys import kriging_survey

# One system serves up to so many stations, and is no slower than a system for each cell.
_MOST_IN_ONE_SYSTEM = 2000


def _on_the_maps_cells(variable: Variable, estimate: Estimate, whole: bool) -> Variable:
    """With a search that leaves no seam or staircase."""
    cells = estimate.at
    if isinstance(cells, Volume):
        grid, levels, sectors = cells.plan, Levels.of(cells), 8
    elif isinstance(cells, Grid):
        grid, levels, sectors = cells, None, 4
    else:
        return variable
    search = Search(max_points=None) if whole else Search(sectors=sectors)
    return replace(variable, plan=Plan(grid, (1, 1), search), levels=levels)


def _variable(session: Session, best: Candidate, name: str, degree: int) -> Variable:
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
        plan=None,
        approach=KrigingRecord(drift=degree).with_external_drifts(helpful),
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
        best, notes = record.choices.single, []
        whole = len(kriging_survey(session).sample()) <= _MOST_IN_ONE_SYSTEM
        # Fitted to a few neighbours, a polynomial swings wildly beyond them.
        degree = best.drift.degree if whole else 0
        if degree != best.drift.degree:
            notes.append(Note("automap.adopted_no_drift"))
        adopted = _on_the_maps_cells(_variable(session, best, name, degree), result.estimate, whole)
        variables = (*session.variables, adopted)
        changed = replace(session, variables=variables, current=len(variables) - 1)
        if area := mapped_area(session):
            changed = replace(changed, mask=area)
            notes.append(Note("automap.adopted_mask"))
        if record.choices.wild:
            notes.append(Note("automap.adopted_wild"))
        outcome = chosen_outcome(changed, best.model)
        report = Report().text(Note("automap.adopted", name=name)).notes(notes)
        return replace(
            outcome, report=report.extend(outcome.report), session=outcome.session or changed
        )

    return apply
