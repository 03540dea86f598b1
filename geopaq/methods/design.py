"""Network design: the stations to add or to drop, and what the map's error then becomes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geopaq.formats.csv_output import located
from geopaq.formats.frame import WGS84
from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.automap.footprint import Footprint, footprint_of
from geopaq.geostat.automap.withholding import holes_to_withhold
from geopaq.geostat.design.curve import Map, after_adding, after_dropping
from geopaq.geostat.design.network import stations_to_add, stations_to_drop
from geopaq.geostat.design.sites import Sites, doubt, kriged_over, misclassified
from geopaq.geostat.estimation import Estimate, Job
from geopaq.geostat.kriging.law import ConditionalLaw
from geopaq.messages import Note, require
from geopaq.methods.law import FittedLaw, fit_law, over_mask
from geopaq.options.decisions import DesignOptions
from geopaq.options.kriging import KrigingOptions
from geopaq.survey.cells import east_of
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets


@dataclass(frozen=True, eq=False)
class Design:
    """The ranked `places`, and their `rows` among the candidates or in the survey.

    `variance` is the mean kriging variance over the targets, in the model's units: with the
    present network, and then after each change. With a threshold, `misclassified` is likewise the
    share of the targets expected on its wrong side. `before` maps both for the present network.
    """

    places: Floats
    rows: Indices
    variance: Floats
    misclassified: Floats | None
    before: Estimate
    fitted: FittedLaw
    options: DesignOptions
    notes: tuple[Note, ...]

    @property
    def stations(self) -> Indices:
        """The size of the network, now and after each change."""
        step = 1 if self.options.add else -1
        return len(self.fitted.kriging.sample) + step * np.arange(len(self.variance))

    def columns(self) -> dict[str, Any]:
        survey = self.fitted.kriging.survey
        columns: dict[str, Any] = {"rank": np.arange(1, len(self.places) + 1)}
        columns |= dict(zip("xyz", self.places.T, strict=False)) | {"variance": self.variance[1:]}
        if self.misclassified is not None:
            columns["misclassified"] = self.misclassified[1:]
        # Degrees are what a field crew's receiver takes, so they are given whenever they are known.
        frame = survey.frame
        columns = located(
            columns, replace(frame, geographic=frame.geographic or (frame.crs and WGS84))
        )
        if frame.sphere:
            # A grid counts on past the dateline, and a receiver does not.
            columns["lon"] = east_of(-180, self.places)[:, 0]
        if self.options.drop:
            columns["id"] = [survey.station_name(row) for row in self.rows.tolist()]
        return columns


def design_network(
    survey: Survey,
    kriging: KrigingOptions,
    options: DesignOptions,
    targets: Targets,
    candidates: Targets | None = None,
) -> Design:
    """New stations go on the targets themselves, unless there are `candidates`.

    With no model, places or mask, the targets are the surveyed area, as on the automatic map.
    """
    require(candidates is None or options.add, "error.candidates_drop", "candidates")
    if candidates:
        candidates.check(survey)
    targets = over_mask(survey, targets)
    fitted = fit_law(survey, kriging, replace(targets, streamed=False))
    law, notes = fitted.law, list(fitted.notes)
    targets, candidates = fitted.serving(targets), candidates and fitted.serving(candidates)
    rows, places, sites = _sites(survey, law, targets)
    if kriging.model is None and targets.at is None and targets.mask is None:
        inside = np.flatnonzero(_surveyed_area(survey).covers(sites.points))
        if 0 < len(inside) < len(rows):
            rows, places, sites = rows[inside], places[inside], sites.take(inside)
            notes.append(Note("note.design_area"))
    require(len(sites), "error.design_targets")
    value, variance = kriged_over(law.kriger, sites)
    known, scale = ~np.isnan(value), law.scale_at(sites.points)
    require((variance[known] > 0).any(), "error.design_targets")
    limit = None if options.exceed is None else law.transform.score_above(options.exceed)
    importance = scale
    if limit is not None:
        importance = scale * doubt(value - limit, variance * scale)
        require(importance.max() > 0, "error.no_doubt", "exceed", limit=options.exceed)
    aims = replace(sites, importance=importance)

    if options.add:
        offered, offered_places, pool = (
            _sites(survey, law, candidates) if candidates else (rows, places, sites)
        )
        chosen = stations_to_add(law.kriger, aims, pool, options.add)
        ranked, ranked_rows = offered_places[chosen], offered[chosen]
        maps = after_adding(law.kriger, sites, (value, variance), pool.take(chosen))
    else:
        chosen = stations_to_drop(law.kriger, aims, options.drop or 0)
        ranked_rows = law.kriger.sample.rows[chosen]
        ranked = survey.points[ranked_rows]
        maps = after_dropping(law.kriger, sites, (value, variance), chosen)

    layers = {"value": value, "variance": variance * scale}
    if limit is not None:
        layers["misclassified"] = misclassified(value - limit, variance * scale, variance * scale)
    curve = _curve(maps, scale, layers, limit, adding=bool(options.add))
    if fitted.transformed:
        notes.append(Note("note.design_units"))
    if missing := int(curve[:, 2].max()):
        notes.append(Note("note.design_unreached", count=missing))
    before = _spread_out(targets.places(survey), rows, layers)
    wrong = None if limit is None else curve[:, 1]
    return Design(ranked, ranked_rows, curve[:, 0], wrong, before, fitted, options, tuple(notes))


def _surveyed_area(survey: Survey) -> Footprint:
    sample = survey.sample()
    holes = holes_to_withhold(sample.points) if sample.has_depth else None
    return footprint_of(sample.points, holes, survey.metric.sphere)


def _sites(survey: Survey, law: ConditionalLaw, targets: Targets) -> tuple[Indices, Floats, Sites]:
    """The targets that the mask keeps and that have their covariates: rows, places and points."""
    at: Any = targets.places(survey)
    places = at if isinstance(at, np.ndarray) else at.points()
    external = Job(law.kriger, at, None, targets.covariates).external_at(places)
    kept = np.isfinite(places).all(axis=1)
    if targets.mask:
        kept &= targets.mask.keeps(places[:, :2])
    if external is not None:
        kept &= ~np.isnan(external).any(axis=1)
    rows = np.flatnonzero(kept)
    return rows, places[rows], Sites(survey.metric.points(places), external).take(rows)


def _curve(
    maps: Iterable[Map],
    scale: Floats,
    present: dict[str, Floats],
    limit: float | None,
    adding: bool,
) -> Floats:
    """A row for each network: the mean variance, the share misclassified, the targets missed."""

    def row(value: Floats, variance: Floats) -> tuple[float, float, int]:
        wrong = 0.0
        if limit is not None:
            # New stations have no values yet, so their effect is expected from the present map.
            value, before = (present["value"], present["variance"]) if adding else (value, variance)
            wrong = _mean(misclassified(value - limit, before, variance))
        return _mean(variance), wrong, int(np.isnan(variance).sum())

    rows = [row(present["value"], present["variance"])]
    rows += [row(value, variance * scale) for value, variance in maps]
    return np.array(rows)


def _mean(numbers: Floats) -> float:
    known = numbers[~np.isnan(numbers)]
    return float(known.mean()) if len(known) else np.nan


def _spread_out(at: Any, rows: Indices, layers: dict[str, Floats]) -> Estimate:
    shape = (len(at),) if isinstance(at, np.ndarray) else at.shape
    whole = {name: np.full(shape, np.nan) for name in layers}
    for name, layer in layers.items():
        whole[name].flat[rows] = layer
    return Estimate(at, whole)
