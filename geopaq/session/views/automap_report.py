"""The report of an automatic map: one page, with all that is needed to check it."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from geopaq.charts.chart import INK, Chart, Lines, Points, axis_for, common_scale, with_unit
from geopaq.charts.diagnostics import validation_charts
from geopaq.charts.html_report import Section, html_lines
from geopaq.charts.plots import histogram_chart, variogram_chart
from geopaq.geostat.arrays import Floats
from geopaq.geostat.automap.mapper import Mapper
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.models.model import Model
from geopaq.geostat.statistics import histogram
from geopaq.geostat.variography.experimental import MAX_PAIRS
from geopaq.geostat.variography.lags import lags_for
from geopaq.geostat.variography.residuals import variogram_under
from geopaq.messages import GeopaqError, Note, say
from geopaq.methods.automap import FittedMap
from geopaq.methods.automap_account import (
    brief,
    choice_notes,
    drift_text,
    krige_flags,
    validation_note,
    warp_text,
)
from geopaq.session.reports.report import Report, percentage
from geopaq.session.reports.summaries import worst_report
from geopaq.session.views.automap import figure_of, map_title
from geopaq.session.views.model_check import check_on_sample
from geopaq.version import VERSION

_CLASSES = 20
# What follows a misfit, and is meant for someone who chooses the model by hand.
_ADVICE = ("note.misfit_skewed", "note.misfit_scale")


def _section(key: str, report: Report, *charts: Chart) -> Section:
    blocks = [(block.kind, block.cells) for block in report.blocks]
    return Section(say(f"automap.section_{key}"), blocks, charts)


def _maps(fitted: FittedMap, result: Estimate) -> Section:
    figure = figure_of(fitted, result)
    report = Report().text(fitted.describe())
    for found in fitted.mapper.validations if fitted.mapper else ():
        report.text(validation_note(found, fitted.survey, fitted.options.confidence))
    bounds = [figure.panel("lower"), figure.panel("upper")]
    scale = common_scale([chart.scale for chart in bounds if chart.scale])
    shared = replace(scale, label=with_unit(figure.name, figure.unit))
    main = figure.panels(["value", "deviation"])
    chance = [figure.panel(layer) for layer in figure.main_layers[2:]]
    bounds = [replace(chart, scale=shared) for chart in bounds]
    return _section("maps", report.notes(fitted.cautions), *main, *bounds, *chance)


def _histogram(values: Floats, name: str, unit: str) -> Chart:
    axis = axis_for("", values)
    low, high = (values.min(), values.max()) if np.ptp(values) else (axis.low, axis.high)
    chart = histogram_chart(
        histogram(values, np.ones(len(values)), low, high, _CLASSES), "fa", name, unit
    )
    return replace(chart, x=replace(chart.x, steps=None))


def _data(fitted: FittedMap) -> Section:
    survey, values = fitted.survey, fitted.survey.sample().values
    report = Report().add("fact", say("automap.station_count"), len(values))
    facts = {
        "minimum": values.min(),
        "median": np.median(values),
        "mean": values.mean(),
        "maximum": values.max(),
        "deviation": values.std(),
    }
    for key, number in facts.items():
        report.fact(key, float(f"{number:.4g}"))
    charts = [_histogram(values, survey.name, survey.unit)]
    if fitted.mapper and (warp := fitted.mapper.choices.candidates[0].warp).kind != "none":
        scores = warp.forward(fitted.mapper.sample.values)
        charts.append(_histogram(scores, warp_text(warp, survey.name), ""))
    reading = [note for note in fitted.notes if note not in fitted.cautions]
    return _section("data", report.notes(reading), *charts)


def _variograms(fitted: FittedMap, mapper: Mapper) -> tuple[list[Chart], list[Note]]:
    """Of the heaviest candidate's transformed values, about its drift, under its model.

    The model was not fitted to the variogram, so what it predicts for it is drawn too.
    """
    best, survey, sample = mapper.choices.candidates[0], fitted.survey, mapper.sample
    columns = list(best.drift.covariates)
    external = sample.external[:, columns] if columns and sample.external is not None else None
    scores = replace(sample, values=best.warp.forward(sample.values), external=external)
    main = max(best.shape.structures, key=lambda part: part.sill, default=None)
    azimuths = None
    if main and main.ratio > 1.3 and not mapper.choices.layered:
        azimuths = (float(round(main.angle)), float(round(main.angle + 90) % 180))
    with suppress(GeopaqError):
        lags = lags_for(sample, azimuths=azimuths)
        found = variogram_under(scores, lags, "classical", best.drift.degree, MAX_PAIRS)
        name = warp_text(best.warp, survey.name)
        unit = survey.unit if best.warp.kind == "none" else ""
        labels = name, unit, survey.frame.unit
        checks, notes = check_on_sample(scores, lags, best.model, best.drift.degree, labels)
        verdict = [note for note in notes if note.key not in _ADVICE]
        return [variogram_chart(found, *labels, best.model), *checks], verdict
    return [], []


def _families(model: Model) -> str:
    names = [f"{part.keyword}{getattr(part, 'nu', '')}" for part in model.structures]
    return " + ".join(names) or "nug"


def _choices(fitted: FittedMap, mapper: Mapper) -> Section:
    survey, report = fitted.survey, Report()
    for note in choice_notes(survey, mapper):
        report.text(note)
    rows = [
        (
            warp_text(each.warp, survey.name),
            drift_text(each.drift, survey),
            _families(each.shape),
            float(f"{each.score:.4g}"),
            percentage(each.weight),
        )
        for each in mapper.choices.tried
    ]
    keys = ("transform", "drift", "model", "score", "weight")
    report.add("heading", say("automap.candidates"))
    report.table([say(f"automap.column_{key}") for key in keys], rows).text(say("automap.scores"))
    charts, notes = _variograms(fitted, mapper)
    return _section("choices", report.notes(notes), *charts)


def _calibration(mapper: Mapper) -> Chart:
    """The share of withheld data inside each interval, beside the share that it promises."""
    levels = np.array([10.0, 20, 30, 40, 50, 60, 70, 80, 90, 95, 99])
    layers: list[Lines | Points] = [Lines([np.array([(0.0, 0.0), (100, 100)])], colour=INK)]
    for number, found in enumerate(mapper.validations):
        pairs = np.column_stack([levels, [100 * found.coverage(level) for level in levels]])
        layers.append(Points(pairs, say(f"automap.withheld_{found.scheme}"), colour=number))
    x, y = (axis_for(say(f"automap.{key}"), [0, 100]) for key in ("promised", "kept_share"))
    return Chart(say("automap.calibration"), x, y, tuple(layers))


def _validation(fitted: FittedMap, mapper: Mapper) -> Section:
    survey, found, confidence = fitted.survey, fitted.cross_validate(), fitted.options.confidence
    keys = ("withheld", "count", "rmse", "gain", "coverage")
    rows = [
        (
            say(f"automap.withheld_{each.scheme}"),
            len(each.data),
            brief(each.rmse),
            percentage(each.gain),
            percentage(each.coverage(confidence)),
        )
        for each in mapper.validations
    ]
    report = Report().table([say(f"automap.column_{key}") for key in keys], rows)
    report.text(say("automap.validation_caveat", confidence=confidence))
    names = [survey.station_name(row) for row in found.rows.tolist()]
    charts = validation_charts(found, survey.name, survey.unit, survey.frame)
    report.extend(worst_report(found, names, 5))
    shown = [charts["scatter"], _calibration(mapper), charts["histogram"], charts["map"]]
    return _section("validation", report, *shown)


def _sections(fitted: FittedMap, result: Estimate, command: list[str]) -> Iterator[Section]:
    yield _maps(fitted, result)
    yield _data(fitted)
    lines = list(command)
    if fitted.mapper:
        yield _choices(fitted, fitted.mapper)
        yield _validation(fitted, fitted.mapper)
        flags = krige_flags(fitted.mapper.choices.single, fitted.survey)
        lines += ["", f"# {say('automap.single_comment')}", f"geopaq krige … {flags}"]
    yield _section("repeat", Report().verbatim(lines))


def report_lines(
    fitted: FittedMap, result: Estimate, command: list[str], title: str = ""
) -> list[str]:
    """`command` is the line, or the journal, that made the map."""
    made = say("report.made", version=VERSION, date=time.strftime("%Y-%m-%d"))
    return html_lines(title or map_title(fitted), made, list(_sections(fitted, result, command)))
