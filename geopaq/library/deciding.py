"""From a map to a decision: simulation, zones and network design."""

from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from geopaq.geostat.arrays import as_points
from geopaq.geostat.cluster import tiles_on
from geopaq.geostat.estimation import data_frame
from geopaq.geostat.geometry import Grid, Volume
from geopaq.geostat.models.model import Model
from geopaq.library.arguments import (
    DriftsAtTargets,
    MaskLike,
    groups_from,
    survey_from,
    targets_from,
)
from geopaq.library.geometries import as_zones
from geopaq.library.results.estimates import Estimate, present
from geopaq.library.results.simulations import Simulation
from geopaq.library.warning import warn
from geopaq.messages import require
from geopaq.methods.batch.decisions import ZoneSeries, design_by, fit_simulation_by, zones_by
from geopaq.methods.batch.fitting import Batch
from geopaq.methods.design import design_network
from geopaq.methods.simulation import FittedSimulation, fit_simulation, no_data
from geopaq.methods.zones import ZoneRequest, ZoneResults, estimate_zones
from geopaq.options.decisions import DesignOptions, SimulationOptions, ZoneOptions
from geopaq.options.kriging import KrigingOptions
from geopaq.options.reading import PlaceOptions
from geopaq.options.search import Search
from geopaq.survey.groups import Groups
from geopaq.survey.places import Site

if TYPE_CHECKING:
    import pandas


def simulate(
    points: ArrayLike | None = None,
    values: ArrayLike | None = None,
    *,
    model: Model | str | None = None,
    at: Grid | Volume | ArrayLike | None = None,
    realisations: int = 20,
    seed: int | None = None,
    summary: bool = False,
    quantiles: tuple[float, ...] | list[float] = (),
    exceed: float | None = None,
    unconditional: bool = False,
    search: Search | None = None,
    cell: float | None = None,
    mask: MaskLike = None,
    mean: float | None = None,
    drift: int | None = None,
    external: ArrayLike | None = None,
    external_at: DriftsAtTargets | None = None,
    error: ArrayLike | None = None,
    transform: str | None = None,
    shift: float = 0.0,
    local_variance: bool = False,
    variance_factor: float = 1.0,
    by: ArrayLike | str | None = None,
    duplicates: str = "mean",
    lonlat: bool = False,
    sphere: bool = False,
    crs: str | None = None,
    x_scale: float = 1.0,
    client: Any = None,
) -> Simulation:
    """Draw equally likely maps that pass through the data and are as rough as the model says.

    Gaussian fields are made by the spectral method (Shinozuka and Jan, 1972), and conditioned by
    kriging (Chilès and Delfiner, Geostatistics, 2012, chapter 7).

    Args:
        points: The `(n, 2)` places of the data. With no data, the fields are unconditional, and
            `model` and `at` must be given.
        values: The `(n,)` measurements.
        model: A variogram model with a sill, or the power model. Left out, the model and the
            transform are those that `automap` likes best.
        realisations: How many maps to draw.
        seed: The same seed gives the same maps. Left out, one is drawn and kept in the result.
        summary: Keep only the layers "mean" and "deviation", in memory that does not grow with
            the number of realisations.
        quantiles: Percentages such as `(5, 95)`, which add the layers "q5" and "q95" to a summary.
        exceed: Adds the layer "probability" to a summary: the share of realisations above this.
        by: A date or other label for each datum. Each layer then has a first axis for them, and
            `result[label].realisations` are those of one.
        unconditional: Take only the model, the transform and the mean from the data.
        at, search, cell, mask, mean, drift, external, external_at, error, transform, shift,
        local_variance, variance_factor, duplicates, lonlat, sphere, crs, x_scale, client:
            As for `krige`.

    Returns:
        A `Simulation`, whose `realisations` are `(n, ny, nx)` on a grid and `(n, m)` otherwise.
    """
    arguments = locals()
    options, kriging = SimulationOptions.among(arguments), KrigingOptions.among(arguments)
    if points is None and values is None:
        require(at is not None, "error.simulate_what")
        places = at if isinstance(at, Grid | Volume) else as_points(np.asarray(at), "at", (2, 3))
        survey = no_data(places, PlaceOptions.among(arguments))
    else:
        survey = survey_from(arguments)
    targets, groups = targets_from(arguments, survey), groups_from(arguments, survey)
    fitted: Batch | FittedSimulation
    if groups:
        fitted = fit_simulation_by(survey, groups, kriging, options, targets)
    else:
        fitted = fit_simulation(survey, kriging, options, targets)
    result = fitted.predict(tiles=tiles_on(client))
    warn(result.notes)
    return cast(Simulation, present(result, survey, arguments, Simulation))


def zones(
    points: ArrayLike,
    values: ArrayLike,
    *,
    zones: Any,
    model: Model | str | None = None,
    exceed: float | None = None,
    curves: bool = False,
    confidence: float = 95.0,
    realisations: int = 500,
    seed: int | None = None,
    cell: float | None = None,
    search: Search | None = None,
    mean: float | None = None,
    drift: int | None = None,
    external: ArrayLike | None = None,
    external_at: Estimate | list[Estimate] | None = None,
    secondary: tuple[ArrayLike, ArrayLike] | None = None,
    secondary_model: Model | str | None = None,
    cross_model: Model | str | None = None,
    error: ArrayLike | None = None,
    transform: str | None = None,
    shift: float = 0.0,
    local_variance: bool = False,
    variance_factor: float = 1.0,
    by: ArrayLike | str | None = None,
    duplicates: str = "mean",
    lonlat: bool = False,
    sphere: bool = False,
    crs: str | None = None,
    x_scale: float = 1.0,
) -> "pandas.DataFrame":
    """The mean and the total over each polygon, and what lies above a threshold, with intervals.

    Means come from block kriging, and from conditional simulation under a transform or a
    threshold (Chilès and Delfiner, Geostatistics, 2012, chapters 3 and 7).

    Args:
        points: The `(n, 2)` places of the data.
        values: The `(n,)` measurements.
        zones: A file of polygons, a GeoDataFrame, or polygons in a list or by name in a dict.
            A polygon is a `Mask`, a shapely geometry, or the `(k, 2)` corners of a ring.
        model: A variogram model. Left out, the model and the transform are those that `automap`
            likes best, or a plain logarithm if the values fit that better.
        exceed: A threshold. It adds the area above it, and the quantity in that area.
        curves: Return those two against the threshold instead, in a row for each zone and each
            of about forty thresholds.
        confidence: The percentage that the intervals hold.
        realisations: How many to draw, where simulation is needed.
        seed: The same seed gives the same numbers. Left out, one is drawn and reported.
        by: A date or other label for each datum, which gives rows for each and a last column.
        cell: The size of the cells into which zones are divided.
        external_at: A gridded `Estimate` of each external drift.
        search, mean, drift, external, secondary, secondary_model, cross_model, error, transform,
        shift, local_variance, variance_factor, duplicates, lonlat, sphere, crs, x_scale:
            As for `krige`.

    Returns:
        A row for each zone: `zone`, `area`, `mean`, `deviation`, `lower`, `upper` and `total`, and
        with a threshold `area_above` and `quantity_above`. The last three each have a `_lower` and
        an `_upper` column. The frame's `attrs` hold the `method` and the `seed`.
    """
    arguments = locals()
    options, kriging = ZoneOptions.among(arguments), KrigingOptions.among(arguments)
    require(exceed is not None or not curves, "error.curves_threshold", "exceed")
    survey = survey_from(arguments)
    targets = targets_from(arguments | {"at": None}, survey)
    request = ZoneRequest(tuple(as_zones(zones, Site.of(survey))), options, targets)
    found: ZoneSeries | ZoneResults
    if groups := groups_from(arguments, survey):
        found = zones_by(survey, groups, kriging, request, curves)
        table = _labelled(found.columns, groups)
    else:
        found = estimate_zones(survey, kriging, request)
        table = data_frame(found.curve_columns() if curves else found.columns())
    warn(found.notes)
    table.attrs.update(method=found.method, seed=found.seed)
    return table


def design(
    points: ArrayLike,
    values: ArrayLike,
    *,
    add: int | None = None,
    drop: int | None = None,
    model: Model | str | None = None,
    at: Grid | Volume | ArrayLike | None = None,
    candidates: ArrayLike | None = None,
    exceed: float | None = None,
    search: Search | None = None,
    cell: float | None = None,
    mask: MaskLike = None,
    mean: float | None = None,
    drift: int | None = None,
    external: ArrayLike | None = None,
    external_at: DriftsAtTargets | None = None,
    external_candidates: DriftsAtTargets | None = None,
    secondary: tuple[ArrayLike, ArrayLike] | None = None,
    secondary_model: Model | str | None = None,
    cross_model: Model | str | None = None,
    error: ArrayLike | None = None,
    transform: str | None = None,
    shift: float = 0.0,
    local_variance: bool = False,
    variance_factor: float = 1.0,
    by: ArrayLike | str | None = None,
    duplicates: str = "mean",
    lonlat: bool = False,
    sphere: bool = False,
    crs: str | None = None,
    x_scale: float = 1.0,
) -> "pandas.DataFrame":
    """Where new stations would cut the mean kriging variance most, or which could best be spared.

    Stations are chosen one at a time by rank-one updates, and then exchanged (Fedorov, 1972).

    Args:
        points: The `(n, 2)` places of the present stations.
        values: The `(n,)` measurements.
        add: How many stations to add.
        drop: How many stations to drop, instead.
        model: A variogram model. Left out, the model and the transform are those that `automap`
            likes best.
        at: The `Grid` or the `(m, 2)` places over which the variance is averaged.
        candidates: The `(c, 2)` places where a station may go. By default, the targets.
        exceed: A threshold. The aim is then to settle which side of it the ground is on.
        by: A date or other label for each datum, which gives rows for each and a last column.
        external_candidates: The external drifts at the candidates, unless `external_at` is gridded.
        search, cell, mask, mean, drift, external, external_at, secondary, secondary_model,
        cross_model, error, transform, shift, local_variance, variance_factor, duplicates, lonlat,
        sphere, crs, x_scale: As for `krige`.

    Returns:
        A row for each station: `rank`, `x`, `y`, and the mean `variance` once it and those before
        it are added or dropped, in the model's units. A threshold adds the share `misclassified`.
        `row` is a dropped station's position in `points`, or a new one's among the `candidates`.
        The frame's `attrs` hold the `method` and the present `variance`.
    """
    arguments = locals()
    options, kriging = DesignOptions.among(arguments), KrigingOptions.among(arguments)
    survey = survey_from(arguments)
    offered = None
    if candidates is not None:
        drifts = external_at if external_candidates is None else external_candidates
        offered = targets_from({"at": candidates, "external_at": drifts}, survey)
    targets = targets_from(arguments, survey)
    if groups := groups_from(arguments, survey):
        columns, notes = design_by(survey, groups, kriging, options, targets, offered)
        warn(notes)
        return _labelled(columns, groups)
    found = design_network(survey, kriging, options, targets, offered)
    warn(found.notes)
    columns = found.columns()
    columns.pop("id", None)
    if drop or offered:
        columns["row"] = found.rows
    table = data_frame(columns)
    table.attrs.update(method=found.fitted.describe(), variance=float(found.variance[0]))
    return table


def _labelled(columns: dict[str, Any], groups: Groups) -> "pandas.DataFrame":
    """With the groups' labels, in the last column, as the dates or numbers that they are."""
    heading, keys = list(columns)[-1], dict(zip(groups.labels, groups.axis.values, strict=True))
    return data_frame(columns | {heading: np.array([keys[label] for label in columns[heading]])})
