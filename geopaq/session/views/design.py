"""Showing and exporting a network design."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from geopaq.charts.chart import Chart, Sheet, scale_for, with_unit
from geopaq.charts.decisions import network_curve, ranked_layers
from geopaq.charts.maps import estimate_map, outline
from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.formats.csv_output import csv_lines
from geopaq.formats.files import write_lines
from geopaq.formats.point_files import geojson_point_lines
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Region, Volume
from geopaq.messages import say
from geopaq.methods.description import subject
from geopaq.methods.design import Design
from geopaq.session.reports.report import Report
from geopaq.survey.cells import as_drawn, east_of

DESIGN_SUFFIXES = (".csv", ".geojson", ".json", *PICTURE_SUFFIXES)


def design_summary(design: Design) -> Report:
    """The network as it is, and as it would be."""
    report = Report().add("fact", "", say("column.now"), say("column.after"))
    report.fact("design_stations", *design.stations[[0, -1]].tolist())
    report.fact("design_variance", *design.variance[[0, -1]].tolist())
    if design.misclassified is not None:
        report.fact("misclassified", *(100 * design.misclassified[[0, -1]]).round(2).tolist())
    return report


def design_report(design: Design) -> Report:
    survey = design.fitted.kriging.survey
    report = Report().heading("add" if design.options.add else "drop")
    report.extend(design_summary(design))
    columns = design.columns()
    shown = {say("column.design_rank"): columns["rank"].tolist()}
    if design.options.drop:
        shown[say("column.design_station")] = columns["id"]
    shown[survey.frame.x_name] = [survey.frame.x_text(x) for x in columns["x"]]
    shown[survey.frame.y_name] = columns["y"].tolist()
    if "z" in columns:
        shown[survey.frame.z_name] = [survey.frame.z_text(z) for z in columns["z"]]
    shown[say("column.design_variance")] = columns["variance"].tolist()
    report.text("").table(list(shown), zip(*shown.values(), strict=True))
    report.add("heading", say("heading.how")).text(design.fitted.describe())
    return report.notes(design.notes)


def design_charts(design: Design) -> tuple[Chart, Chart]:
    """The ranked places on the map of uncertainty, and the error against the number of stations."""
    kriging, adding = design.fitted.kriging, bool(design.options.add)
    survey, name = kriging.survey, subject(kriging.survey, kriging.options)
    unit = "" if design.fitted.transformed else survey.unit
    if design.misclassified is None:
        values, errors = np.sqrt(design.before.variance), np.sqrt(design.variance)
        label, mean_label = say("chart.deviation_of", name=name), say("chart.typical_error")
    else:
        values, errors = 100 * design.before.layers["misclassified"], 100 * design.misclassified
        label, unit = say("chart.wrong_side", limit=design.options.exceed), "%"
        mean_label = say("chart.misclassified")
    at: Any = design.before.at
    if isinstance(at, Volume):
        # Seen from above, a column is as uncertain as its worst cell.
        at, values = at.plan, np.fmax.reduce(values, axis=0)
    # A cell that lies on a station is certain, and would stretch the scale over unused colours.
    usual = values.clip(np.nanquantile(values, 0.01), None)
    chart = estimate_map(Estimate(at, {"value": values}), name, unit, survey.frame)
    present, ranked = (
        as_drawn(some, at, survey.frame) for some in (kriging.sample.places, design.places)
    )
    chart = replace(
        chart.plus(*ranked_layers(present, ranked, adding)),
        title=say("heading.add" if adding else "heading.drop"),
        scale=replace(scale_for(with_unit(label, unit), usual), palette="uncertainty"),
    )
    if not chart.region.contains(ranked[:, :2]).all():
        chart = chart.over(Region.around(np.vstack([outline(chart.region), ranked[:, :2]]), 0.03))
    stations = design.stations.astype(float)
    return chart, network_curve(say("chart.network"), mean_label, unit, stations, errors)


def save_design(path: Path, design: Design) -> None:
    suffix, survey = path.suffix.lower(), design.fitted.kriging.survey
    if suffix == ".csv":
        write_lines(path, csv_lines([design.columns()]))
    elif suffix in PICTURE_SUFFIXES:
        title = say("chart.design", name=survey.name or say("describe.values"))
        save_picture(path, Sheet(title, design_charts(design), design.fitted.describe()))
    else:
        places = east_of(-180, design.places) if survey.frame.sphere else design.places
        write_lines(path, geojson_point_lines(places[:, :2], design.columns(), survey.frame.crs))
