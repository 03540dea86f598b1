"""STRUCTURE › VARIOGRAMME and CORRELOGRAMME."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from geopaq.charts.chart import Chart
from geopaq.charts.plots import variogram_chart
from geopaq.formats.listings import variogram_lines
from geopaq.geostat.models.model import Model
from geopaq.geostat.variography.experimental import (
    ESTIMATORS,
    MAX_PAIRS,
    Variogram,
    experimental_variogram,
    only_directions,
)
from geopaq.geostat.variography.lags import Lags, lags_for
from geopaq.messages import require, say
from geopaq.session.commands.statistics import has_active
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.reports.outcome import Action, Outcome
from geopaq.session.reports.report import Report
from geopaq.session.state.levels import level_lags
from geopaq.session.state.session import Computed, Session
from geopaq.session.state.surveys import active_sample
from geopaq.session.views.results import marked, written_lines

_SUFFIXES = {"variogram": ".VAR", "correlogram": ".COR"}


def computed(session: Session, kind: str | None = None) -> Computed:
    """The current variable's variogram or correlogram; by default whichever is the later."""
    known = session.variograms.get(session.variable.name, {})
    require(kind in known if kind else known, f"need.{kind or 'variogram'}")
    return known[kind or list(known)[-1]]


def fresh(session: Session, kind: str | None = None) -> Variogram:
    found = computed(session, kind)
    require(not session.is_stale(found.basis), "need.fresh_variogram")
    return found.variogram


def structure_chart(
    session: Session, variogram: Variogram, model: Model | None = None, pairs: bool = False
) -> Chart:
    variable = session.variable
    return variogram_chart(
        variogram, variable.name, variable.unit, session.frame.unit, model, pairs
    )


def ask_lags(form: Form, session: Session, directed: bool = True) -> Lags:
    """Starting from the current variable's. Unless `directed`, all azimuths go together."""
    own = session.lags_of(session.variable)
    default = level_lags(own)
    if not directed:
        default = replace(default, azimuths=(0.0,), tolerances=(90.0,))
    level = _ask_level_lags(form, default)
    if session.is_flat:
        return level
    plunges, vertical_lag = None, None
    if session.z is not None:
        plunges = form.numbers("plunges", list(dict.fromkeys(own.plunges)))
        usual = float(f"{own.lag / own.stretch:.12g}")
        vertical_lag = form.number("vertical_lag", usual, positive=True, factor=1.1)
    # A plunge is towards one azimuth, unless the user has said how widely.
    gathered = level.tolerances == (90.0,)
    return form.attempt(
        lambda: lags_for(
            active_sample(session, session.variable),
            level.lag,
            level.count,
            level.azimuths,
            None if gathered else level.tolerances,
            level.lag_tolerance,
            plunges=plunges,
            vertical_lag=vertical_lag,
        ),
        own,
    )


def _ask_level_lags(form: Form, default: Lags) -> Lags:
    azimuths = form.numbers("azimuths", default.azimuths)
    same = len(azimuths) == len(default.azimuths)
    widths = default.tolerances if same else (float(f"{90 / len(azimuths):.4g}"),)
    tolerances = form.numbers("tolerance", widths[:1] if len(set(widths)) == 1 else widths)
    count, lag = (
        form.integer("lags", default.count),
        form.number("lag", default.lag, positive=True, factor=1.1),
    )
    half = form.number(
        "lag_tolerance", default.lag_tolerance if lag == default.lag else lag / 2, positive=True
    )
    return form.attempt(
        lambda: Lags(
            lag, count, half, azimuths, tolerances * (len(azimuths) if len(tolerances) == 1 else 1)
        ),
        default,
    )


def ask_directions(form: Form, variogram: Variogram) -> Variogram:
    """In three dimensions they are all kept, since a model needs both level and steep ones."""
    if variogram.plunges:
        return variogram
    azimuths = form.numbers("azimuths", variogram.azimuths)
    return form.attempt(lambda: only_directions(variogram, azimuths), variogram)


def _compute(kind: str, form: Form, session: Session) -> Action:
    variable = session.variable
    lags = ask_lags(form, session)
    with form.more():
        estimator = form.choice("estimator", ESTIMATORS[:2]) if kind == "variogram" else kind
        every = form.flag("all_pairs")

    def apply(max_pairs: int | None = None if every else MAX_PAIRS) -> Outcome:
        variogram = experimental_variogram(
            active_sample(session, variable), lags, estimator, max_pairs
        )
        others = {
            name: old
            for name, old in session.variograms.get(variable.name, {}).items()
            if name != kind
        }
        kept = others | {kind: Computed(variogram, session.basis(f"data:{variable.name}"))}
        changed = replace(
            session.with_variable(replace(variable, lags=lags)),
            variograms=session.variograms | {variable.name: kept},
        )
        report = (
            Report()
            .heading(kind)
            .facts(
                directions=len(lags.azimuths),
                lags=lags.count,
                lag=lags.lag,
                lag_tolerance=lags.lag_tolerance,
            )
            .text("")
        )
        columns = {
            "azimuth": lags.azimuths,
            "plunge": lags.plunges,
            "tolerance": lags.tolerances,
            "pairs": tuple(variogram.pairs.sum(axis=1)),
        }
        known = {key: column for key, column in columns.items() if column}
        report.table([say(f"column.{key}") for key in known], zip(*known.values(), strict=True))
        return Outcome(
            report.notes(variogram.notes), changed, (structure_chart(session, variogram),)
        )

    def preview() -> Iterator[Outcome]:
        if not form.errors:
            yield apply(2_000_000)

    form.preview = preview
    return apply


def _show(kind: str, form: Form, session: Session) -> Action:
    found = computed(session, kind)
    variogram, pairs = ask_directions(form, found.variogram), form.flag("pairs")
    return lambda: Outcome(
        charts=(marked(structure_chart(session, variogram, pairs=pairs), session, found.basis),)
    )


def _save(kind: str, form: Form, session: Session) -> Action:
    variable = session.variable
    return written_lines(
        form.destination(session.name + _SUFFIXES[kind]),
        lambda: variogram_lines(
            variable.name, variable.unit, session.frame.unit, fresh(session, kind)
        ),
    )


for _kind in _SUFFIXES:
    command(_kind, has_active)(partial(_compute, _kind))
    command(f"{_kind}-show", partial(computed, kind=_kind), live=True)(partial(_show, _kind))
    command(f"{_kind}-save", partial(fresh, kind=_kind))(partial(_save, _kind))
