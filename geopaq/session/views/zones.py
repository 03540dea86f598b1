"""Showing and exporting the results of zones."""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from geopaq.charts.chart import Chart, Series, Sheet, axis_for, with_unit
from geopaq.charts.decisions import band_chart, interval_chart, series_chart
from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.charts.plots import squared
from geopaq.formats.csv_output import csv_lines
from geopaq.formats.files import write_lines
from geopaq.formats.tables.cells import to_days
from geopaq.messages import say
from geopaq.methods.batch.decisions import ZoneSeries
from geopaq.methods.zones import ZoneResults
from geopaq.options.decisions import ZoneOptions
from geopaq.session.reports.report import Report
from geopaq.survey.survey import Survey

ZONE_SUFFIXES = (".csv", *PICTURE_SUFFIXES)
_CURVES_ON_A_SHEET, _SERIES_ON_A_SHEET = 4, 8
_BOUNDED = {
    "mean": ("mean", "lower", "upper"),
    **{
        name: (name, f"{name}_lower", f"{name}_upper")
        for name in ("total", "area_above", "quantity_above")
    },
}


def _label(survey: Survey, measure: str) -> str:
    area = squared(survey.frame.unit)
    amount = f"{survey.unit} × {area}" if survey.unit and area else ""
    unit = {"mean": survey.unit, "area_above": area}.get(measure, amount)
    return with_unit(say(f"column.zone_{measure}"), unit)


def _title(found: ZoneResults, measure: str) -> str:
    name = found.survey.name or say("describe.values")
    return say(f"chart.zones_{measure}", name=name, limit=found.options.exceed)


def _rounded(estimate: float, lower: float, upper: float) -> list[float]:
    """To the digits that the interval can vouch for, and one more."""
    numbers = [estimate, lower, upper]
    if not upper > lower:
        return numbers
    return [round(number, 1 - math.floor(math.log10(upper - lower))) for number in numbers]


def zones_report(found: ZoneResults) -> Report:
    """A narrow table for each measure, so that no bound is cut off a small screen."""
    report = Report()
    bounds = [say(f"column.{end}", percent=found.options.confidence) for end in ("from", "to")]
    # With a threshold, what lies above it is the answer, so it comes first.
    measures = ["area_above", "quantity_above"] if found.curves else []
    for measure in (*measures, "mean", "total"):
        rows = np.column_stack([found.numbers[key] for key in _BOUNDED[measure]]).tolist()
        report.add("heading", _title(found, measure))
        report.table(
            [say("column.zone"), _label(found.survey, measure), *bounds],
            ([name, *_rounded(*row)] for name, row in zip(found.names, rows, strict=True)),
        )
    report.add("heading", say("column.zone_area"))
    unit = squared(found.survey.frame.unit)
    report.table(
        [say("column.zone"), with_unit(say("column.zone_area"), unit)],
        zip(found.names, found.numbers["area"].tolist(), strict=True),
    )
    return report.add("heading", say("heading.how")).text(found.method).notes(found.notes)


def _intervals(found: ZoneResults, measure: str) -> Chart:
    numbers = np.array([found.numbers[key] for key in _BOUNDED[measure]])
    return interval_chart(
        _title(found, measure), _label(found.survey, measure), found.names, numbers
    )


def _curves(found: ZoneResults, measures: tuple[str, str], zone: int) -> tuple[Chart, ...]:
    survey = found.survey
    x = axis_for(with_unit(say("chart.threshold"), survey.unit), found.thresholds)
    return tuple(
        band_chart(
            say(f"chart.curve_{measure}", zone=found.names[zone]),
            x,
            _label(found.survey, measure),
            found.thresholds,
            np.array([found.curves[key][zone] for key in _BOUNDED[measure]]),
            found.options.exceed or 0.0,
        )
        for measure in measures
    )


def zone_charts(found: ZoneResults) -> tuple[Chart, ...]:
    return _intervals(found, "mean"), _intervals(found, "area_above" if found.curves else "total")


def zone_series(found: ZoneResults) -> tuple[Series, ...]:
    """With a threshold, the curves of each zone in turn."""
    if not found.curves:
        return ()
    count, both = len(found.zones), ("area_above", "quantity_above")
    return (
        Series(say("column.zone_area_above"), count, partial(_curves, found, both), in_step=True),
        Series(
            say("column.zone_quantity_above"),
            count,
            partial(_curves, found, both[::-1]),
            in_step=True,
        ),
        Series(say("chart.intervals"), 1, lambda _: zone_charts(found)),
    )


def save_zones(path: Path, found: ZoneResults) -> None:
    if path.suffix.lower() == ".csv":
        write_lines(path, csv_lines([found.columns()]))
        return
    charts = tuple(_intervals(found, measure) for measure in _BOUNDED if measure in found.numbers)
    save_picture(
        path, Sheet(_sheet_title(found.survey, found.options), charts, found.method, columns=2)
    )


def save_curves(path: Path, found: ZoneResults) -> None:
    """A picture has room for the first few zones."""
    if path.suffix.lower() == ".csv":
        write_lines(path, csv_lines([found.curve_columns()]))
        return
    shown = range(min(len(found.zones), _CURVES_ON_A_SHEET))
    both = ("area_above", "quantity_above")
    charts = tuple(chart for zone in shown for chart in _curves(found, both, zone))
    save_picture(
        path, Sheet(_sheet_title(found.survey, found.options), charts, found.method, columns=2)
    )


def _sheet_title(survey: Survey, options: ZoneOptions) -> str:
    return say(
        "chart.zones", name=survey.name or say("describe.values"), percent=options.confidence
    )


def _through_groups(found: ZoneSeries, measure: str, zone: int) -> tuple[Chart, ...]:
    """One zone's measure against the date, or against whatever else parts the groups."""
    groups, count = found.groups, len(found.request.zones)
    keys, caption = groups.axis.values, ""
    if keys.dtype.kind == "M":
        along = np.array([to_days(label) for label in groups.labels], float)
    elif keys.dtype.kind == "f":
        along = keys
    else:
        along = np.arange(1.0, len(keys) + 1)
        caption = ", ".join(
            f"{number}: {label}" for number, label in enumerate(groups.labels[:12], 1)
        )
    place = {label: number for number, label in enumerate(groups.labels)}
    served = [place[label] for label in list(found.columns.values())[-1][zone::count]]
    curves = np.full((3, len(along)), np.nan)
    curves[:, served] = [found.columns[key][zone::count] for key in _BOUNDED[measure]]
    x = replace(axis_for(groups.name, along), dates=keys.dtype.kind == "M")
    chart = series_chart(
        found.request.zones[zone].name, x, _label(found.survey, measure), along, curves
    )
    return (replace(chart, caption=caption),)


def group_series(found: ZoneSeries) -> tuple[Series, ...]:
    """For each measure, the zones in turn."""
    return tuple(
        Series(
            say(f"column.zone_{measure}"),
            len(found.request.zones),
            partial(_through_groups, found, measure),
            in_step=True,
        )
        for measure in _BOUNDED
        if measure in found.columns
    )


def save_zone_series(path: Path, found: ZoneSeries) -> None:
    """A picture has room for the means of the first few zones."""
    if path.suffix.lower() == ".csv":
        write_lines(path, csv_lines([found.columns]))
        return
    shown = range(min(len(found.request.zones), _SERIES_ON_A_SHEET))
    charts = tuple(_through_groups(found, "mean", zone)[0] for zone in shown)
    title = _sheet_title(found.survey, found.request.options)
    save_picture(path, Sheet(title, charts, found.method, columns=1 if len(charts) < 4 else 2))
