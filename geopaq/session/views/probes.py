"""What the cursor reads on a grid: the value, and for a kriged cell the reason for it."""

from functools import lru_cache
from typing import cast

import numpy as np

from geopaq.charts.chart import INK, Lines, Points
from geopaq.charts.maps import ellipse, layer_label
from geopaq.geostat.arrays import Floats, turn
from geopaq.geostat.estimation import grid_of
from geopaq.geostat.geometry import cell_of
from geopaq.messages import Note, say
from geopaq.methods.kriged_layers import KrigedLayers
from geopaq.methods.kriging import FittedKriging
from geopaq.session.reports.outcome import Reading
from geopaq.session.reports.report import Report
from geopaq.session.state.kriging import kriging_behind
from geopaq.session.state.session import Result, Session
from geopaq.survey.cells import east_of

_LISTED = 64


@lru_cache(maxsize=1)
def _kriging(session: Session, result: Result) -> FittedKriging | None:
    return kriging_behind(session, result)


def probe_result(result: Result, session: Session, x: float, y: float) -> Reading:
    grid, frame = grid_of(result.estimate), session.frame
    cell = int(cell_of(grid, np.array([(x, y)]))[0])
    row, column = divmod(cell, grid.nx)
    centre = np.array(
        [(x, y) if cell < 0 else (grid.x0 + column * grid.dx, grid.y0 + row * grid.dy)]
    )
    report = Report().facts(place_x=frame.x_text(centre[0, 0]), place_y=centre[0, 1])
    if frame.geographic:
        report.add(
            "fact", "lon, lat", ", ".join(f"{angle:.4f}" for angle in frame.degrees(centre)[0])
        )
    if cell < 0 or np.isnan(result.estimate.value[row, column]):
        return Reading(report.facts(value="-"))
    for name, layer in result.estimate.layers.items():
        shown = (
            ("deviation", np.sqrt(layer[row, column]))
            if name == "variance"
            else (name, layer[row, column])
        )
        report.add("fact", layer_label(shown[0]).capitalize(), shown[1])
    fitted = _kriging(session, result)
    return Reading(report) if fitted is None else _explained(session, fitted, centre, report)


def _explained(session: Session, fitted: FittedKriging, centre: Floats, report: Report) -> Reading:
    predictor, search = cast(KrigedLayers, fitted.predictor).scores, fitted.options.search
    target = session.frame.metric.points(centre)
    rows, weights = predictor.weights(target, fitted.job().external_at(centre))
    order = np.argsort(-np.abs(weights))
    rows, weights = rows[order], weights[order]
    samples = [
        predictor.sample,
        *([predictor.system.secondary.sample] if predictor.system.secondary else []),
    ]
    stations, values = (
        np.concatenate([getattr(sample, name) for sample in samples])[rows]
        for name in ("rows", "values")
    )
    names = [
        session.ids[station][:12] + ("²" if row >= len(predictor.sample) else "")
        for station, row in zip(stations.tolist(), rows, strict=True)
    ]
    table = [
        (name, value, f"{weight:+.4f}")
        for name, value, weight in zip(names, values, weights, strict=True)
    ]
    if (mean := fitted.options.mean) is not None:
        table.insert(0, (say("field.mean"), mean, f"{1 - weights.sum():+.4f}"))
    report.heading("why", count=len(rows)).facts(
        weighted_sum=weights @ predictor.system.values[rows] + predictor.system.level
    )
    report.table(
        [say(f"column.{key}") for key in ("station", "observed", "weight")], table[:_LISTED]
    )
    if fitted.transform:
        report.notes([Note("note.transformed_units")])
    places = session.points[stations]
    if session.frame.sphere:
        places, area = east_of(centre[0, 0] - 180, places), Lines([])
    else:
        scale = (session.frame.x_scale, 1.0)
        offsets = turn((places - centre) / scale, search.angle, search.ratio)
        reach = search.radius or float(np.hypot(*offsets.T).max(initial=0))
        area = Lines([centre + ellipse(reach, search.angle, search.ratio) * scale], colour=INK)
    heaviest = Points(
        places[:8], marker="●", colour=INK, texts=[f"{weight:.2f}" for weight in weights[:8]]
    )
    return Reading(report, (area, Points(places[8:], marker="•", colour=INK), heaviest))
