"""KRIGEAGE › VALIDATION."""

from dataclasses import replace

from geopaq.charts.diagnostics import VALIDATION_PLOTS, validation_charts
from geopaq.options.validation import FLAT_SCHEMES, FOLDS, SCHEMES, ValidationOptions
from geopaq.session.commands.stations import station_line
from geopaq.session.commands.statistics import has_active
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.forms.questions import ask_model_if_none
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.summaries import validation_report, worst_report, worst_rows
from geopaq.session.state.kriging import point_kriging
from geopaq.session.state.session import Session

_WORST = 15


@command("validate", has_active)
def validate_model(form: Form, session: Session) -> Action:
    variable = session.variable
    model, extra = ask_model_if_none(form, session)
    scheme = form.choice("scheme", FLAT_SCHEMES if session.z is None else SCHEMES)
    folds = form.integer("folds", FOLDS, 2) if scheme != "leave-one-out" else None
    first = form.choice("plot", VALIDATION_PLOTS, labels="plot")

    def apply() -> Outcome:
        options = ValidationOptions(scheme=scheme, folds=folds)
        found = point_kriging(session, model).cross_validate(options)
        charts = validation_charts(found, variable.name, variable.unit, session.frame)
        ids = [session.ids[row] for row in found.rows.tolist()]
        heading, *rows = worst_report(found, ids, _WORST).plain_lines()[1:]
        lines = [
            station_line(session, int(found.rows[at]), "excluded")
            for at in worst_rows(found, _WORST)
        ]
        report = validation_report(found).extend(extra).notes(found.notes)
        changed = (
            None
            if variable.model == model
            else session.with_variable(replace(variable, model=model))
        )
        ordered = charts.pop(first), *charts.values()
        return Outcome(
            report,
            changed,
            ordered,
            offers=tuple(zip(rows, lines, strict=True)),
            offers_heading=heading,
        )

    return apply
