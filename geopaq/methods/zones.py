"""Zones: the mean and the total over each polygon, and what lies above a threshold."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Job, counted_notes
from geopaq.geostat.geometry import Region
from geopaq.geostat.kriging.law import ConditionalLaw
from geopaq.geostat.metric import EARTH_RADIUS
from geopaq.geostat.operations import normal_quantile
from geopaq.geostat.polygons import Mask, clip_ring
from geopaq.geostat.polynomials import term_count
from geopaq.geostat.simulation.conditioning import Conditional
from geopaq.geostat.simulation.outputs import quantiles_of
from geopaq.geostat.zones.cells import Cells, area_of, cells_of
from geopaq.geostat.zones.means import SimulatedMeans, Support, kriged_mean, simulated_means
from geopaq.messages import Note, require, say
from geopaq.methods.law import FittedLaw, MapScale, fit_law_for_totals
from geopaq.methods.simulation import conditioned_on, corners, seed_from, uncapitalised
from geopaq.options.decisions import ZoneOptions
from geopaq.options.kriging import KrigingOptions
from geopaq.survey.places import Zone
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets

# The zones share this many cells by their areas. Each also has a least number, and enough for
# its stations, so that the error of the cells stays small beside that of the kriging.
_CELLS, _LEAST_CELLS, _CELLS_PER_STATION = 4096, 512, 32
# The work grows with stations times cells, so the largest surveys get fewer for each station.
_MOST_PAIRS, _LEAST_PER_STATION = 10**9, 4
_MOST_CELLS = 20_000_000
_CURVE_POINTS = 21
# The part of a zone that was estimated stands for the whole, if it is at least this share.
_LEAST_COVERED = 0.95
_MEAN = ("mean", "deviation", "lower", "upper")
_ABOVE = tuple(
    f"{name}_above{end}" for name in ("area", "quantity") for end in ("", "_lower", "_upper")
)


@dataclass(frozen=True, eq=False)
class ZoneRequest:
    """What is asked of which zones. It keeps their cells, which many dates can then share.

    Of the `targets`, only the cell size and the grids of the covariates are used.
    """

    zones: tuple[Zone, ...]
    options: ZoneOptions
    targets: Targets = field(default_factory=Targets)
    _cells: dict[tuple[int, float, float], Cells] = field(default_factory=dict, repr=False)

    @cached_property
    def areas(self) -> list[float]:
        return [area_of(zone.mask) for zone in self.zones]

    @cached_property
    def once_round(self) -> "ZoneRequest":
        """On the sphere, a mask repeats itself every 360 degrees. Its area must count once."""
        zones = []
        for zone in self.zones:
            west, mask = zone.mask.region.x_min, zone.mask
            clipped = [clip_ring(ring, Region(west, -90, west + 360, 90)) for ring in mask.rings]
            kept = [number for number, ring in enumerate(clipped) if len(ring) >= 3]
            require(kept, "error.zone_area", name=zone.name)
            features = tuple(mask.features[number] for number in kept if mask.features)
            rings = tuple(clipped[number] for number in kept)
            zones.append(replace(zone, mask=Mask(rings, mask.outside, features)))
        return ZoneRequest(tuple(zones), self.options, self.targets)

    def cells(self, zone: int, width: float, height: float) -> Cells:
        if (zone, width, height) not in self._cells:
            self._cells[zone, width, height] = cells_of(self.zones[zone].mask, width, height)
        return self._cells[zone, width, height]


@dataclass(frozen=True, eq=False)
class _Found:
    """For one zone: the numbers of `_MEAN`, and those of `_ABOVE` for a unit area by threshold."""

    mean: Floats
    above: Floats
    covered: float
    counts: Counter[str]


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
    def survey(self) -> Survey:
        return self.fitted.kriging.survey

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
    survey: Survey, kriging: KrigingOptions, request: ZoneRequest, floor: float | None = None
) -> ZoneResults:
    """By block kriging where that is exact, and by simulation under a transform or a threshold.

    No mean or bound is below the `floor`. Under the map's choices, that is the map's own.
    """
    options, zones = request.options, request.zones
    _check(survey, kriging, request)
    cells, fitted = _zone_cells(survey, request), fit_law_for_totals(survey, kriging)
    job = Job(fitted.law.kriger, np.zeros((0, 2)), None, fitted.serving(request.targets).covariates)
    supports = [_support(survey, job, each) for each in cells]
    thresholds = _thresholds(survey, options.exceed)
    method = say("describe.zones_kriged", kriging=uncapitalised(fitted.describe()))
    seed, notes = None, [*fitted.notes]
    simulated: list[_Found] = []
    if fitted.transformed or options.exceed is not None:
        _check_realisations(options)
        seed, seed_notes = seed_from(options.seed)
        region = corners(survey, np.vstack([each.places for each in cells]))
        freedom = _freedom(fitted) if kriging.model is None else None
        simulator = Conditional(fitted.law, region, options.realisations, seed, freedom)
        draws = simulated_means(simulator, supports, thresholds)
        simulated = [_summarised(each, options.confidence) for each in draws]
        method = conditioned_on(fitted.describe(), options.realisations, seed)
        notes += seed_notes
    found = simulated
    if not fitted.transformed:
        found = [_kriged(fitted.law, support, options.confidence) for support in supports]

    areas = np.array([each.area for each in cells])
    covered = np.array([each.covered for each in found])
    blank = np.where(covered < _LEAST_COVERED, np.nan, 1.0)
    means = np.array([each.mean for each in found]).T * blank
    numbers = {"area": areas, **dict(zip(_MEAN, means, strict=True))}
    if isinstance(fitted.transform, MapScale):
        floor = fitted.transform.low
    if floor is not None:
        numbers |= {name: np.maximum(numbers[name], floor) for name in ("mean", "lower", "upper")}
    for total, mean in (("total", "mean"), ("total_lower", "lower"), ("total_upper", "upper")):
        numbers[total] = numbers[mean] * areas
    curves = {}
    if options.exceed is not None:
        above = np.stack([each.above for each in simulated], axis=1) * (areas * blank)[:, None]
        curves, asked = (
            dict(zip(_ABOVE, above, strict=True)),
            thresholds.searchsorted(options.exceed),
        )
        numbers |= {name: curve[:, asked] for name, curve in curves.items()}
    notes += counted_notes(sum((each.counts for each in found), Counter[str]()))
    notes += _coverage_notes(zones, covered)
    return ZoneResults(
        zones, numbers, thresholds, curves, fitted, options, seed, method, tuple(notes)
    )


def _check(survey: Survey, kriging: KrigingOptions, request: ZoneRequest) -> None:
    covariates = request.targets.covariates
    require(request.zones, "error.no_zones")
    require(survey.points.shape[1] == 2, "error.flat_method", method="zones")
    gridded = not any(isinstance(covariate, np.ndarray) for covariate in covariates)
    require(gridded and len(covariates) == survey.covariate_count, "error.zones_external")
    if request.options.exceed is not None or kriging.transform:
        require(survey.secondary is None, "error.simulation_secondary")
        _check_realisations(request.options)


def _zone_cells(survey: Survey, request: ZoneRequest) -> list[Cells]:
    """The cells of each zone: of the size given, or else fine enough for its stations."""
    request = request.once_round if survey.metric.sphere else request
    x_scale, cell, total = survey.frame.x_scale, request.targets.cell, sum(request.areas)
    if cell is not None:
        count = total / x_scale / cell**2
        require(count <= _MOST_CELLS, "error.cells", "cell", cells=round(count), limit=_MOST_CELLS)
    stations, cells = np.unique(survey.measured_places, axis=0), []
    for number, (zone, area) in enumerate(zip(request.zones, request.areas, strict=True)):
        require(area > 0 and not zone.mask.outside, "error.zone_area", name=zone.name)
        count = max(_CELLS * area / total, _cells_for(int(zone.mask.keeps(stations).sum())))
        side = cell or math.sqrt(area / x_scale / count)
        found = request.cells(number, side * x_scale, side)
        areas = found.areas * (area / found.area)
        if survey.metric.sphere:
            areas *= math.radians(EARTH_RADIUS) ** 2 * np.cos(np.radians(found.places[:, 1]))
        cells.append(replace(found, areas=areas))
    return cells


def _cells_for(stations: int) -> int:
    """A power of two, so that dates with about as many stations have the same cells."""
    affordable = max(_MOST_PAIRS // max(stations, 1), _LEAST_PER_STATION * stations)
    wanted = max(min(_CELLS_PER_STATION * stations, affordable), _LEAST_CELLS)
    return 1 << round(math.log2(wanted))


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


def _freedom(fitted: FittedLaw) -> int:
    """The data less what was fitted to them; but enough for the errors to have a variance."""
    model, sample = fitted.kriging.model, fitted.kriging.sample
    shape = 1 + sum(1 if part.isotropic else 3 for part in model.structures)
    drift = term_count(fitted.kriging.kriging.drift) + len(fitted.covariates)
    return max(len(sample) - drift - shape, 5)


def _thresholds(survey: Survey, exceed: float | None) -> Floats:
    """The one asked for, among rounded quantiles of the data and even steps across them."""
    if exceed is None:
        return np.zeros(0)
    values, steps = survey.sample().values, np.linspace(0, 1, _CURVE_POINTS)
    levels = np.append(np.quantile(values, steps), values.min() + np.ptp(values) * steps[1:-1])
    gaps = np.diff(np.unique(levels))
    if len(gaps):
        levels = levels.round(1 - math.floor(math.log10(np.median(gaps))))
    return np.union1d(levels, [float(exceed)])


def _kriged(law: ConditionalLaw, support: Support, confidence: float) -> _Found:
    found = kriged_mean(law, support)
    deviation = math.sqrt(found.variance)
    half_width = normal_quantile(confidence) * deviation
    mean = np.array([found.mean, deviation, found.mean - half_width, found.mean + half_width])
    return _Found(mean, np.zeros((len(_ABOVE), 0)), found.covered, found.counts)


def _summarised(found: SimulatedMeans, confidence: float) -> _Found:
    ends = [50 - confidence / 2, 50 + confidence / 2]
    mean = [found.mean.mean(), found.mean.std(ddof=1), *quantiles_of(found.mean, ends)]
    above = []
    for draws in (found.share_above, found.mean_above):
        bounds = quantiles_of(draws, ends) if draws.size else np.zeros((2, 0))
        above += [draws.mean(axis=0), *bounds]
    return _Found(np.array(mean), np.array(above), found.covered, found.counts)


def _coverage_notes(zones: Sequence[Zone], covered: Floats) -> list[Note]:
    notes = []
    blank, whole = covered < _LEAST_COVERED, covered > 1 - 1e-9
    for key, chosen in (("note.zones_blank", blank), ("note.zones_partial", ~blank & ~whole)):
        names = [zones[number].name for number in np.flatnonzero(chosen).tolist()]
        if names:
            listed = ", ".join(names[:5]) + ("…" if len(names) > 5 else "")
            notes.append(Note(key, count=len(names), names=listed, percent=100 * _LEAST_COVERED))
    return notes
