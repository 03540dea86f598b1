"""KRIGEAGE › Points and MAILLAGE › Points: estimates at the places listed in a file."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from geopaq.charts.export import check_estimate_format, save_estimate
from geopaq.charts.maps import estimate_map
from geopaq.formats.grids.common import GridFile
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate
from geopaq.messages import Note
from geopaq.methods.fitted import FittedMethod
from geopaq.methods.kriging import fit_kriging
from geopaq.session.commands.gridding import ask_gridder, ask_gridding_options, fitted_gridder
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.forms.questions import ask_model_if_none
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.summaries import result_report
from geopaq.session.state.kriging import kriging_options, result_unit
from geopaq.session.state.session import Result, Session
from geopaq.session.state.surveys import drift_grid, kriging_survey
from geopaq.session.views.results import dressed, written
from geopaq.survey.places import Site
from geopaq.survey.places.points import read_targets
from geopaq.survey.reading import LocatedTable
from geopaq.survey.targets import Targets

Fit = Callable[[LocatedTable], tuple[FittedMethod, list[Note]]]


def _ask_files(form: Form, session: Session) -> tuple[Path, Path]:
    places, path = form.source("places") or Path(), form.destination(f"{session.name}-points.csv")
    form.attempt(lambda: check_estimate_format(path, session.points), "")
    return places, path


def _estimated_at(session: Session, places: Path, path: Path, fit: Fit) -> Outcome:
    """The result goes to a file, since a session keeps only grids."""
    table = read_targets(places, Site(session.frame, session.places))
    fitted, notes = fit(table)
    found, name, unit = fitted.predict(), session.variable.name, result_unit(session.variable)
    outcome = written(
        path, partial(save_estimate, content=GridFile(found, session.frame, name, unit))
    )
    report = result_report(Result(name, unit, found, "gridded")).notes([*table.notes, *notes])
    chart = dressed(estimate_map(found, name, unit, session.frame), session)
    return replace(outcome, report=report.extend(outcome.report), charts=(chart,))


@command("krige-at", reads=("places",))
def krige_at_places(form: Form, session: Session) -> Action:
    places, path = _ask_files(form, session)
    model, _ = ask_model_if_none(form, session)
    cell = form.optional("cell", positive=True)

    def fit(table: LocatedTable) -> tuple[FittedMethod, list[Note]]:
        covariates: list[Floats | Estimate] = []
        notes: list[Note] = []
        for grid, variable in session.variable.approach.external_drifts:
            if grid:
                covariates.append(drift_grid(session, grid))
            else:
                values, more = table.column(variable)
                covariates.append(values)
                notes += more
        targets = Targets(table.stations.points, session.mask, tuple(covariates), cell)
        options = kriging_options(session, model, blocks=cell is not None)
        return fit_kriging(kriging_survey(session), options, targets), notes

    return partial(_estimated_at, session, places, path, fit)


@command("grid-at", reads=("places",))
def grid_at_places(form: Form, session: Session) -> Action:
    places, path = _ask_files(form, session)
    options = ask_gridding_options(form, ask_gridder(form))

    def fit(table: LocatedTable) -> tuple[FittedMethod, list[Note]]:
        return fitted_gridder(session, options, Targets(table.stations.points, session.mask)), []

    return partial(_estimated_at, session, places, path, fit)
