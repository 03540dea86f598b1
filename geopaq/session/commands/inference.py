"""STRUCTURE: models chosen by likelihood, models under a drift, and two variables together."""

from dataclasses import replace

from geopaq.charts.model_text import model_words
from geopaq.charts.plots import variogram_chart
from geopaq.geostat.models.structures import VARIOGRAM_FAMILIES
from geopaq.geostat.variography.coregionalisation import fit_coregionalisation
from geopaq.geostat.variography.experimental import Variogram
from geopaq.geostat.variography.fitting import least_squares_fit, template
from geopaq.geostat.variography.intrinsic import identify_intrinsic
from geopaq.geostat.variography.likelihood import Choice
from geopaq.geostat.variography.residuals import (
    PROFILE_METHODS,
    profile_variogram,
    residual_variogram,
)
from geopaq.messages import Note, show
from geopaq.session.commands.bivariate import has_pair
from geopaq.session.commands.kriging_methods import with_approach
from geopaq.session.commands.modelling import chosen_outcome, model_outcome
from geopaq.session.commands.statistics import has_active
from geopaq.session.commands.variograms import ask_lags
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.state.kriging import automatic_choice
from geopaq.session.state.session import Session
from geopaq.session.state.surveys import active_sample, kriging_sample

_BOUNDED = ("sph", "exp", "gau", "mat")


def _choice_outcome(session: Session, choice: Choice) -> Outcome:
    changed = with_approach(session, drift=choice.drift, **({"mean": None} if choice.drift else {}))
    outcome = chosen_outcome(changed, choice.model)
    report = Report().heading("ranking")
    for model, score in choice.ranking:
        report.text(f"+{show(score)}  {model_words(model)}")
    return replace(outcome, report=outcome.report.notes(choice.notes).extend(report))


@command("choose", has_active)
def choose_model(form: Form, session: Session) -> Action:
    drift = form.integer("drift", session.variable.approach.drift, 0, 2)
    return lambda: _choice_outcome(session, automatic_choice(with_approach(session, drift=drift)))


@command("intrinsic", has_active)
def identify_order(form: Form, session: Session) -> Action:
    return lambda: _choice_outcome(
        session, identify_intrinsic(active_sample(session, session.variable))
    )


def _fitted_under(session: Session, variogram: Variogram, family: str, drift: int) -> Outcome:
    fit = least_squares_fit(variogram, template([family]))
    outcome = model_outcome(
        with_approach(session, drift=drift, mean=None), fit.model, variogram, drift=drift
    )
    return replace(outcome, report=outcome.report.notes(fit.notes))


@command("residuals", has_active, live=True)
def model_residuals(form: Form, session: Session) -> Action:
    variable = session.variable
    drift, family = (
        form.integer("drift", variable.approach.drift or 1, 0, 2),
        form.choice("family", VARIOGRAM_FAMILIES, labels="family"),
    )
    lags = ask_lags(form, session, directed=False)
    return lambda: _fitted_under(
        session, residual_variogram(kriging_sample(session), lags, drift), family, drift
    )


@command("profiles", has_active, live=True)
def model_profiles(form: Form, session: Session) -> Action:
    variable = session.variable
    method, axis = form.choice("profile_method", PROFILE_METHODS), form.choice("along", ("x", "y"))
    steps, drift = form.integer("window", 10, 4, 60), form.integer("drift", 1, 1, 2)
    family = form.choice("family", VARIOGRAM_FAMILIES, labels="family")
    return lambda: _fitted_under(
        session,
        profile_variogram(active_sample(session, variable), "xy".index(axis), steps, drift, method),
        family,
        drift,
    )


@command("cross", has_pair, has_active, live=True)
def model_together(form: Form, session: Session) -> Action:
    first = session.variable
    second = session.named(
        form.choice(
            "secondary",
            [name for name in session.names if name != first.name],
            session.names[session.second],
            labels=None,
        )
    )
    family = form.choice("family", _BOUNDED, labels="family")
    lags = ask_lags(form, session, directed=False)

    def apply() -> Outcome:
        found = fit_coregionalisation(
            replace(kriging_sample(session), external=None),
            active_sample(session, second),
            lags,
            [family],
            drift=first.approach.drift,
        )
        names = first.name, second.name, f"{first.name} × {second.name}"
        report, charts = Report(), []
        for name, model, variogram in zip(names, found.models, found.variograms, strict=True):
            report.add("heading", name).text(model)
            covariance = variogram.estimator == "cross_covariance"
            charts.append(
                variogram_chart(
                    variogram,
                    name,
                    "",
                    session.frame.unit,
                    None if covariance else model,
                    expected=variogram.expected(model) if covariance else None,
                )
            )
        changed = with_approach(
            session.with_variable(replace(first, model=found.models[0])),
            secondary=second.name,
            secondary_model=found.models[1],
            cross_model=found.models[2],
            mean=None,
            external_grid=None,
            external=None,
            later_drifts=(),
        )
        return Outcome(
            report.notes([Note("note.cokriging_set", name=first.name)]),
            changed,
            (charts[2], *charts[:2]),
        )

    return apply
