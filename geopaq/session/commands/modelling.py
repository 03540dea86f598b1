"""STRUCTURE › MODELISATION: fitting a model, or setting one by hand."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from geopaq.charts.plots import variogram_chart
from geopaq.geostat.geometry import round_step
from geopaq.geostat.kriging.predictor import check_coregionalisation
from geopaq.geostat.models.model import Model, Structure
from geopaq.geostat.models.notation import as_model
from geopaq.geostat.models.structures import FAMILIES, VARIOGRAM_FAMILIES, Spherical, check_model
from geopaq.geostat.variography.experimental import Variogram
from geopaq.geostat.variography.fitting import criterion, least_squares_fit, template
from geopaq.geostat.variography.lags import Lags
from geopaq.geostat.variography.residuals import variogram_under
from geopaq.messages import GeopaqError, Note, say
from geopaq.session.commands.kriging_methods import with_approach
from geopaq.session.commands.variograms import ask_directions, computed, fresh
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.summaries import model_report, range_label
from geopaq.session.state.session import Session
from geopaq.session.state.surveys import kriging_sample
from geopaq.session.views.live import follow_model
from geopaq.session.views.model_check import check_against_variogram
from geopaq.session.views.results import marked

_ANISOTROPIES = ("isotropic", "geometric", "zonal")


def has_model(session: Session) -> Model:
    if session.variable.model is None:
        raise GeopaqError("need.model")
    return session.variable.model


@lru_cache(maxsize=2)
def variogram_to_model(session: Session) -> Variogram:
    """The latest if it is current, or else a new one. Under a drift, that of the residuals."""
    variable = session.variable
    if not (variable.approach.drift or variable.approach.external_drifts):
        with suppress(GeopaqError):
            return fresh(session)
    return _new_variogram(session)


def _new_variogram(session: Session) -> Variogram:
    variable = session.variable
    return variogram_under(
        kriging_sample(session),
        session.lags_of(variable),
        "classical",
        variable.approach.drift,
        5_000_000,
    )


def model_outcome(
    session: Session,
    model: Model,
    variogram: Variogram | None = None,
    *,
    with_misfit: bool = True,
    **facts: object,
) -> Outcome:
    """Give the current variable a model, and draw it over the experimental points."""
    notes, changed = [], session.with_variable(replace(session.variable, model=model))
    approach = session.variable.approach
    if approach.secondary and approach.secondary_model and approach.cross_model:
        try:
            check_coregionalisation(model, approach.secondary_model, approach.cross_model)
        except GeopaqError:
            changed = with_approach(changed, secondary=None)
            notes.append(Note("note.cokriging_cleared", name=session.variable.name))
    with suppress(GeopaqError):
        variogram = variogram or variogram_to_model(session)
    biased = type(variogram) is not Variogram
    if variogram is None or (model.order and not biased):
        return Outcome(model_report(model, **facts).notes(notes), changed)
    if variogram.estimator == "correlogram":
        notes.append(Note("note.standardised_model"))
    variable, expected = session.variable, variogram.expected(model) if biased else None
    chart = variogram_chart(
        variogram,
        variable.name,
        variable.unit,
        session.frame.unit,
        None if model.order else model,
        expected=expected,
    )
    if with_misfit:
        facts["misfit"] = _misfit(variogram, model)
        chart = replace(chart, caption=say("chart.misfit", percent=facts["misfit"]))
    return Outcome(model_report(model, **facts).notes(notes), changed, (chart,))


def _misfit(variogram: Variogram, model: Model) -> float:
    """The root mean square gap between the model and the points, in percent of their mean."""
    pairs, total = variogram.pairs.sum(), np.nansum(variogram.pairs * np.abs(variogram.gamma))
    if not total:
        return 0.0
    return round(float(100 * math.sqrt(criterion(variogram, model) * pairs) / total), 1)


def chosen_outcome(session: Session, model: Model) -> Outcome:
    """For a model that was not fitted to the variogram, what it predicts for it comes first."""
    variogram = None
    with suppress(GeopaqError):
        # A correlogram is standardised, and such a model is not.
        if variogram_to_model(session).estimator == "correlogram":
            variogram = _new_variogram(session)
    outcome = model_outcome(session, model, variogram, with_misfit=False)
    charts, notes = check_against_variogram(session, model)
    return replace(outcome, report=outcome.report.notes(notes), charts=(*charts, *outcome.charts))


@command("fit", fresh, live=True)
def fit_model(form: Form, session: Session) -> Action:
    variogram = fresh(session)
    families = [form.choice("family", VARIOGRAM_FAMILIES, labels="family")]
    variogram = ask_directions(form, variogram)
    with form.more():
        count = form.integer("structures", 1, 1, 6)
        families += [
            form.choice(f"family{number}", VARIOGRAM_FAMILIES, labels="family")
            for number in range(2, count + 1)
        ]
        anisotropic = form.choice("anisotropy", _ANISOTROPIES[:2]) == "geometric"
        held = {
            name: form.optional(f"hold_{name}", low=0) for name in ("nugget", "sill1", "range1")
        }
    blank = template(families, anisotropic)
    first = form.attempt(
        lambda: replace(
            blank.structures[0],
            sill=held["sill1"] or 0.0,
            range=1.0 if held["range1"] is None else held["range1"],
        ),
        blank.structures[0],
    )
    start = Model(held["nugget"] or 0.0, (first, *blank.structures[1:]))

    def apply() -> Outcome:
        fit = least_squares_fit(
            variogram, start, [name for name, value in held.items() if value is not None]
        )
        squares = criterion(variogram, fit.model)
        outcome = model_outcome(
            session, fit.model, variogram, criterion=squares, evaluations=fit.evaluations
        )
        return replace(outcome, report=outcome.report.notes(fit.notes))

    return apply


def _ask_shape(form: Form, number: int, old: Structure, in_depth: bool) -> dict[str, Any]:
    """The anisotropy. The third axis has a scale of its own, even where the plan has none."""
    was = "zonal" if old.zonal else "geometric" if old.ratio != 1 or old.plunge else "isotropic"
    kind = form.choice(f"anisotropy{number}", _ANISOTROPIES, was)
    options: dict[str, Any] = {}
    if kind != "isotropic":
        options["angle"] = form.number(f"angle{number}", old.angle, step=5)
    if kind == "geometric":
        options["ratio"] = form.number(f"ratio{number}", old.ratio, positive=True, factor=1.05)
    if kind == "zonal":
        axes = ("x", "y", "z") if in_depth else ("x", "y")
        options["zonal"] = form.choice(f"axis{number}", axes, old.zonal or axes[-1])
    elif in_depth:
        name = f"vertical{number}"
        options["vertical"] = form.number(name, old.vertical, positive=True, factor=1.05)
        if kind == "geometric":
            options["plunge"] = form.number(f"plunge{number}", old.plunge, -90, 90, step=5)
    return options


def _ask_structure(form: Form, number: int, old: Structure, step: float, lags: Lags) -> Structure:
    form.section("structure", number=number)
    options = _ask_shape(form, number, old, in_depth=bool(lags.plunges))
    keyword = form.choice(f"family{number}", list(FAMILIES), old.keyword, labels="family")
    family = FAMILIES[keyword]
    # On a change of family, start from a curve that covers the same ground.
    reach = old.practical_range if old.bounded else 4 * lags.lag
    height = old.sill if old.bounded else 50 * step
    start = {"pow": 1.0, "hole": math.pi / reach, "mat": reach / 4.75}.get(
        keyword, reach / family.reach if family.bounded else 1.0
    )
    same = keyword == old.keyword
    if family.bounded:
        sill = form.number(f"sill{number}", old.sill if same else height, 0, step=step)
    else:
        slope = old.sill if same else float(f"{height / reach ** getattr(family, 'power', 1):.4g}")
        sill = form.number(f"slope{number}", slope, 0 if family.has_range else None, factor=1.05)
    name = f"{range_label(keyword)}{number}"
    size = (
        form.number(name, old.range if same else float(f"{start:.4g}"), positive=True, factor=1.05)
        if family.has_range
        else 1.0
    )
    if keyword == "mat":
        options["nu"] = form.number(f"nu{number}", getattr(old, "nu", 1.5), 0.05, 20, step=0.25)
    form.check(keyword != "pow" or size < 2, name, "error.exponent")
    return form.attempt(lambda: family(sill, size, **options), old, number)


def _ask_terms(form: Form, session: Session) -> Model:
    """As in the manual, new structures share the variance, with ranges of 4 lags, 6, and so on."""
    variable, lags = session.variable, session.lags_of(session.variable)
    old, variance = variable.model or Model(), float(np.nan_to_num(variable.summary.variance))
    with suppress(GeopaqError):
        variance = 1.0 if fresh(session).estimator == "correlogram" else variance
    step = round_step(variance / 50) if variance > 0 else 0.1
    vertical = float(f"{lags.stretch:.3g}")
    model = Model(form.number("nugget", old.nugget, 0, step=step))
    for at in range(
        form.integer("structures", len(old.structures) if variable.model else 1, 0, 100)
    ):
        left = float(f"{max(variance - model.total_sill, 0):.6g}")
        default = (
            old.structures[at]
            if at < len(old.structures)
            else Spherical(left, float(f"{(4 + 2 * at) * lags.lag:.6g}"), vertical=vertical)
        )
        model += _ask_structure(form, at + 1, default, step, lags)
    return form.attempt(lambda: check_model(model), old)


@command("model")
def set_model(form: Form, session: Session) -> Action:
    if "notation" in form.typed:
        model = form.parsed("notation", Model(), "", as_model)
    else:
        model = _ask_terms(form, session)
    form.arguments = {"notation": str(model)}
    if not form.errors:
        form.preview = lambda: follow_model(session, model, model_outcome(session, model))
    return lambda: model_outcome(session, model)


@command("model-show", has_model, live=True)
def show_model(form: Form, session: Session) -> Action:
    if not session.variograms.get(session.variable.name):
        # The model was chosen by likelihood, adopted or typed.
        return lambda: replace(chosen_outcome(session, has_model(session)), session=None)
    found = computed(session)
    variogram = ask_directions(form, found.variogram)
    return lambda: Outcome(
        charts=tuple(
            marked(chart, session, found.basis)
            for chart in model_outcome(session, has_model(session), variogram).charts
        )
    )
