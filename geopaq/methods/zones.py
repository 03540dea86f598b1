"""Zones: the mean and the total over each polygon, and what lies above a threshold."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Job, counted_notes
from geopaq.geostat.metric import EARTH_RADIUS
from geopaq.geostat.operations import normal_quantile
from geopaq.geostat.simulation.conditioning import Conditional
from geopaq.geostat.simulation.outputs import quantiles_of
from geopaq.geostat.zones.cells import Cells, area_of, cells_of
from geopaq.geostat.zones.means import SimulatedMeans, Support, kriged_mean, simulated_means
from geopaq.messages import Note, require, say
from geopaq.methods.law import FittedLaw, fit_law
from geopaq.methods.simulation import conditioned_on, corners, seed_from, uncapitalised
from geopaq.options.decisions import ZoneOptions
from geopaq.options.kriging import KrigingOptions
from geopaq.survey.places import Zone
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets

# The zones share this many cells by their areas. Each also has a least number, and enough for
# its stations, so that the error of the cells stays small beside that of the kriging.
_CELLS, _LEAST_CELLS, _CELLS_PER_STATION = 10_000, 400, 16
_MOST_CELLS = 20_000_000
_CURVE_POINTS = 41
# The part of a zone that was estimated stands for the whole, if it is at least this share.
_LEAST_COVERED = 0.95
_MEAN = ("mean", "deviation", "lower", "upper")
_ABOVE = tuple(
    f"{name}_above{end}" for name in ("area", "quantity") for end in ("", "_lower", "_upper")
)


@dataclass(frozen=True, eq=False)
class ZoneResults:
    """`numbers` has a value for each zone under each name, NaN where it could not be estimated.

    With a threshold, `curves` has `(zones, thresholds)` arrays of what lies above each of the
    `thresholds`. `seed` is None if nothing was simulated.
    """

    zones: tuple[Zone, ...]
    numbers: dict[str, Floats]
    thresholds: Floats
    curves: dict[str, Floats]
    fitted: FittedLaw
    options: ZoneOptions
    seed: int | None
    method: str
    notes: tuple[Note, ...]

    @property
    def names(self) -> list[str]:
        return [zone.name for zone in self.zones]

    def columns(self) -> dict[str, Any]:
        return {"zone": self.names, **self.numbers}

    def curve_columns(self) -> dict[str, Any]:
        """A row for each zone and each threshold."""
        return {
            "zone": [name for name in self.names for _ in self.thresholds],
            "threshold": np.tile(self.thresholds, len(self.zones)),
            **{name: curve.ravel() for name, curve in self.curves.items()},
        }


def estimate_zones(
    survey: Survey,
    kriging: KrigingOptions,
    options: ZoneOptions,
    zones: Sequence[Zone],
    targets: Targets | None = None,
) -> ZoneResults:
    """By block kriging where that is exact, and by simulation under a transform or a threshold.

    Of the `targets`, only the cell size and the grids of the covariates are used.
    """
    targets = targets or Targets()
    require(survey.points.shape[1] == 2, "error.flat_method", method="zones")
    gridded = not any(isinstance(covariate, np.ndarray) for covariate in targets.covariates)
    require(gridded and len(targets.covariates) == survey.covariate_count, "error.zones_external")
    if options.exceed is not None or kriging.transform:
        require(survey.secondary is None, "error.simulation_secondary")
        _check_realisations(options)
    cells = zone_cells(survey, zones, targets.cell)
    fitted = fit_law(survey, kriging)
    job = Job(fitted.law.kriger, np.zeros((0, 2)), None, fitted.serving(targets).covariates)
    supports = [_support(survey, job, each) for each in cells]
    means, covered, counts = np.full((len(zones), 4), np.nan), np.zeros(len(zones)), Counter[str]()
    thresholds, seed, seed_notes = _thresholds(survey, options.exceed), None, tuple[Note, ...]()
    above = np.full((len(_ABOVE), len(zones), len(thresholds)), np.nan)
    method = say("describe.zones_kriged", kriging=uncapitalised(fitted.describe()))

    if fitted.transformed or options.exceed is not None:
        _check_realisations(options)
        seed, seed_notes = seed_from(options.seed)
        region = corners(survey, np.vstack([each.places for each in cells]))
        simulator = Conditional(fitted.law, region, options.realisations, seed)
        method = conditioned_on(fitted.describe(), options.realisations, seed)
        for number, found in enumerate(simulated_means(simulator, supports, thresholds)):
            means[number], above[:, number] = _summarised(found, options.confidence)
            covered[number] = found.covered
            counts.update(found.counts)
    if not fitted.transformed:
        counts.clear()
        for number, support in enumerate(supports):
            exact = kriged_mean(fitted.law, support)
            deviation = math.sqrt(exact.variance)
            half_width = normal_quantile(options.confidence) * deviation
            means[number] = exact.mean, deviation, exact.mean - half_width, exact.mean + half_width
            covered[number] = exact.covered
            counts.update(exact.counts)

    means[covered < _LEAST_COVERED], above[:, covered < _LEAST_COVERED] = np.nan, np.nan
    areas = np.array([each.area for each in cells])
    numbers = {"area": areas, **dict(zip(_MEAN, means.T, strict=True))}
    for total, mean in (("total", "mean"), ("total_lower", "lower"), ("total_upper", "upper")):
        numbers[total] = numbers[mean] * areas
    curves = {}
    if options.exceed is not None:
        curves = dict(zip(_ABOVE, above * areas[:, None], strict=True))
        asked = thresholds.searchsorted(options.exceed)
        numbers |= {name: curve[:, asked] for name, curve in curves.items()}
    notes = (*fitted.notes, *seed_notes, *counted_notes(counts), *_coverage_notes(zones, covered))
    return ZoneResults(
        tuple(zones), numbers, thresholds, curves, fitted, options, seed, method, notes
    )


def zone_cells(survey: Survey, zones: Sequence[Zone], cell: float | None) -> list[Cells]:
    """The cells of each zone: of the size given, or else fine enough for its stations."""
    require(len(zones), "error.no_zones")
    x_scale, stations = survey.frame.x_scale, survey.measured_places[:, :2]
    areas = [area_of(zone.mask) for zone in zones]
    if cell is not None:
        count = sum(areas) / x_scale / cell**2
        require(count <= _MOST_CELLS, "error.cells", "cell", cells=round(count), limit=_MOST_CELLS)
    cells, total = [], sum(areas)
    for zone, area in zip(zones, areas, strict=True):
        require(area > 0 and not zone.mask.outside, "error.zone_area", name=zone.name)
        inside = int(zone.mask.keeps(stations).sum())
        count = max(_CELLS * area / total, _LEAST_CELLS, _CELLS_PER_STATION * inside)
        side = cell or math.sqrt(area / x_scale / count)
        found = cells_of(zone.mask, side * x_scale, side)
        inside_areas = found.areas * (area / found.area)
        if survey.metric.sphere:
            inside_areas *= math.radians(EARTH_RADIUS) ** 2 * np.cos(np.radians(found.places[:, 1]))
        cells.append(replace(found, areas=inside_areas))
    return cells


def _check_realisations(options: ZoneOptions) -> None:
    """With fewer, even the lowest and the highest would make too narrow an interval."""
    least = math.ceil(200 / (100 - options.confidence) - 1 - 1e-9)
    require(
        options.realisations >= least,
        "error.realisations_few",
        "realisations",
        confidence=float(options.confidence),
        least=least,
    )


def _support(survey: Survey, job: Job, cells: Cells) -> Support:
    """Without the cells that lack a covariate."""
    external = job.external_at(cells.places)
    support = Support(survey.metric.points(cells.places), cells.areas / cells.area, external)
    if external is None:
        return support
    return support.take(np.flatnonzero(~np.isnan(external).any(axis=1)))


def _thresholds(survey: Survey, exceed: float | None) -> Floats:
    """The one asked for, among rounded quantiles of the data."""
    if exceed is None:
        return np.zeros(0)
    levels = np.quantile(survey.sample().values, np.linspace(0, 1, _CURVE_POINTS))
    gaps = np.diff(np.unique(levels))
    if len(gaps):
        levels = levels.round(1 - math.floor(math.log10(np.median(gaps))))
    return np.union1d(levels, [float(exceed)])


def _summarised(found: SimulatedMeans, confidence: float) -> tuple[Floats, Floats]:
    """The numbers of `_MEAN`, and those of `_ABOVE` for a unit area at each threshold."""
    ends = [50 - confidence / 2, 50 + confidence / 2]
    mean = [found.mean.mean(), found.mean.std(ddof=1), *quantiles_of(found.mean, ends)]
    above = []
    for draws in (found.share_above, found.mean_above):
        bounds = quantiles_of(draws, ends) if draws.size else np.zeros((2, 0))
        above += [draws.mean(axis=0), *bounds]
    return np.array(mean), np.array(above)


def _coverage_notes(zones: Sequence[Zone], covered: Floats) -> list[Note]:
    notes = []
    blank, whole = covered < _LEAST_COVERED, covered > 1 - 1e-9
    for key, chosen in (("note.zones_blank", blank), ("note.zones_partial", ~blank & ~whole)):
        names = [zones[number].name for number in np.flatnonzero(chosen).tolist()]
        if names:
            listed = ", ".join(names[:5]) + ("…" if len(names) > 5 else "")
            notes.append(Note(key, count=len(names), names=listed, percent=100 * _LEAST_COVERED))
    return notes
