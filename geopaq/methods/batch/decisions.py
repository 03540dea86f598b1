"""Zones, designs and realisations for every group."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geopaq.geostat.geometry import check_fits_memory
from geopaq.messages import Note, say
from geopaq.methods.batch.each import for_each, tables_by, unlabelled_notes
from geopaq.methods.batch.fitting import Batch, common_targets
from geopaq.methods.batch.models import models_for, pooled_options, pooled_shape
from geopaq.methods.design import design_network
from geopaq.methods.law import left_to_the_map, over_mask
from geopaq.methods.simulation import FittedSimulation, fit_simulation, layers_of, seed_from
from geopaq.methods.zones import ZoneRequest, estimate_zones
from geopaq.options.automap import MapOptions
from geopaq.options.decisions import DesignOptions, SimulationOptions
from geopaq.options.kriging import KrigingOptions
from geopaq.survey.groups import Groups
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets

Table = tuple[dict[str, Any], list[Note]]


@dataclass(frozen=True, eq=False)
class ZoneSeries:
    """The groups' tables one after the other. The last of the `columns` holds their labels."""

    survey: Survey
    groups: Groups
    request: ZoneRequest
    columns: dict[str, Any]
    seed: int | None
    method: str
    notes: tuple[Note, ...]


def zones_by(
    survey: Survey,
    groups: Groups,
    kriging: KrigingOptions,
    request: ZoneRequest,
    curves: bool = False,
) -> ZoneSeries:
    """With a given model and seed, each group's rows are those of its own run."""
    options_for, notes = pooled_options(survey, groups, kriging)
    seed, seed_notes = seed_from(request.options.seed)
    request = replace(request, options=replace(request.options, seed=seed))
    simulated: list[bool] = []
    floor = left_to_the_map(survey, kriging) and not (survey.values < 0).any()

    def table_of(part: Survey) -> Table:
        found = estimate_zones(part, options_for(part), request, 0.0 if floor else None)
        simulated.append(found.seed is not None)
        return found.curve_columns() if curves else found.columns(), list(found.notes)

    columns, remarks = tables_by(survey, groups, table_of)
    notes = [*survey.notes, *notes, *remarks]
    method = say("describe.zones_by_kriged", name=groups.name)
    if any(simulated):
        notes += seed_notes
        count = request.options.realisations
        method = say("describe.zones_by_simulated", name=groups.name, count=count, seed=seed)
    used = seed if any(simulated) else None
    return ZoneSeries(survey, groups, request, columns, used, method, tuple(notes))


def design_by(
    survey: Survey,
    groups: Groups,
    kriging: KrigingOptions,
    options: DesignOptions,
    targets: Targets,
    candidates: Targets | None = None,
) -> Table:
    """Each group's own design, over the same targets."""
    targets = common_targets(survey, groups, over_mask(survey, targets))
    options_for, notes = pooled_options(survey, groups, kriging)

    def table_of(part: Survey) -> Table:
        found = design_network(part, options_for(part), options, targets, candidates)
        return found.columns(), list(found.notes)

    columns, remarks = tables_by(survey, groups, table_of)
    return columns, [*survey.notes, *notes, *remarks]


def fit_simulation_by(
    survey: Survey,
    groups: Groups,
    kriging: KrigingOptions,
    options: SimulationOptions,
    targets: Targets,
) -> Batch:
    """Each group takes the next seed, so that their errors are unrelated."""
    targets = replace(common_targets(survey, groups, over_mask(survey, targets)), streamed=False)
    at = targets.places(survey)
    cells = len(at) if isinstance(at, np.ndarray) else at.size
    # The limit is that of maps, which have two layers.
    check_fits_memory(cells * len(groups.labels) * len(layers_of(options)) // 2)
    common, options_for = None, None
    if left_to_the_map(survey, kriging):
        common, notes = pooled_shape(survey, groups, MapOptions())
    else:
        options_for, notes = pooled_options(survey, groups, kriging)
    seed, seed_notes = seed_from(options.seed)

    def fit(numbered: tuple[int, Survey]) -> FittedSimulation:
        number, part = numbered
        own, seeded = (
            options_for(part) if options_for else kriging,
            replace(options, seed=seed + number),
        )
        return fit_simulation(part, own, seeded, targets, models_for(part, common))

    parts = {number: (number, part) for number, part in enumerate(groups.split(survey))}
    fits, refusals = for_each(groups, parts, fit)
    told = (*survey.notes, *unlabelled_notes(groups), *notes, *refusals, *seed_notes)
    return Batch(survey, groups, fits, told)
