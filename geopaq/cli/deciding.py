"""`geopaq simulate`, `zones` and `design`."""

import argparse
from functools import partial

from geopaq.charts.export import check_format
from geopaq.charts.picture import PICTURE_SUFFIXES
from geopaq.cli.batches import emit_batch
from geopaq.cli.console import progress_bar, tell
from geopaq.cli.inputs import check_output, read_inputs, read_targets
from geopaq.cli.outputs import check_destination, emit_estimate, emit_lines
from geopaq.formats.csv_output import csv_lines
from geopaq.formats.grids.streaming import STREAMED_SUFFIXES
from geopaq.geostat.cluster import scheduler_at
from geopaq.geostat.geometry import Grid, Volume
from geopaq.messages import require
from geopaq.methods.batch.decisions import design_by, fit_simulation_by, zones_by
from geopaq.methods.design import design_network
from geopaq.methods.simulation import fit_simulation, layers_of, no_data
from geopaq.methods.zones import ZoneRequest, estimate_zones
from geopaq.options.decisions import DesignOptions, SimulationOptions, ZoneOptions
from geopaq.options.kriging import KrigingOptions
from geopaq.options.reading import PlaceOptions
from geopaq.session.views.design import DESIGN_SUFFIXES, design_summary, save_design
from geopaq.session.views.realisations import save_simulation
from geopaq.session.views.zones import ZONE_SUFFIXES, save_curves, save_zone_series, save_zones
from geopaq.survey.groups import Groups
from geopaq.survey.places import Site, read_mask, read_zones
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets


def simulate(arguments: argparse.Namespace) -> None:
    options, kriging = (
        SimulationOptions.among(vars(arguments)),
        KrigingOptions.among(vars(arguments)),
    )
    require(options.seed is not None or not arguments.resume, "error.resume_seed")
    if arguments.file:
        inputs = read_inputs(arguments)
        survey, targets = inputs.survey, read_targets(arguments, inputs)
        if inputs.groups:
            fit = partial(fit_simulation_by, kriging=kriging, options=options, targets=targets)
            return emit_batch(arguments, inputs, targets, fit)
    else:
        survey, targets = _without_data(arguments)
    check_destination(arguments, survey, targets, layers_of(options))
    with progress_bar():
        fitted = fit_simulation(survey, kriging, options, targets)
    output = arguments.output
    if output is None or output.suffix.lower() not in PICTURE_SUFFIXES or arguments.layer:
        # The seed is among the arguments that tell one run's tiles from another's.
        arguments.seed = fitted.seed
        return emit_estimate(arguments, fitted)
    with scheduler_at(arguments.scheduler) as tiles, progress_bar():
        found = fitted.predict(tiles=tiles)
    tell(*found.notes)
    save_simulation(output, fitted, found)


def _without_data(arguments: argparse.Namespace) -> tuple[Survey, Targets]:
    require(
        arguments.grid and not (arguments.at or arguments.value or arguments.by),
        "error.simulate_what",
    )
    check_output(arguments)
    at = Volume(*arguments.grid) if len(arguments.grid) == 9 else Grid(*arguments.grid)
    survey, mask = no_data(at, PlaceOptions.among(vars(arguments))), None
    if arguments.mask:
        site = Site.of_grid(survey.frame, at.plan if isinstance(at, Volume) else at)
        mask, notes = read_mask(arguments.mask, site, arguments.outside)
        tell(*notes)
    streamed = arguments.output is None or arguments.output.suffix.lower() in STREAMED_SUFFIXES
    return survey, Targets(at, mask, cell=arguments.cell, streamed=streamed)


def zones(arguments: argparse.Namespace) -> None:
    options, kriging = ZoneOptions.among(vars(arguments)), KrigingOptions.among(vars(arguments))
    # Every other path among the arguments is taken for an input.
    curves = vars(arguments).pop("curves")
    require(options.exceed is not None or not curves, "error.curves_threshold")
    for path in filter(None, (arguments.output, curves)):
        check_format(path, ZONE_SUFFIXES)
        check_output(argparse.Namespace(**vars(arguments) | {"output": path}))
    require(not curves or curves != arguments.output, "error.same_output", file=curves)
    inputs = read_inputs(arguments)
    survey = inputs.survey
    polygons, notes = read_zones(arguments.zones, Site.of(survey), arguments.zone_field)
    tell(*notes)
    grids = tuple(drift.raster for drift in inputs.drifts if drift.raster)
    request = ZoneRequest(polygons, options, Targets(covariates=grids, cell=arguments.cell))
    if inputs.groups:
        require(not curves, "error.exclusive", first="--by", second="--curves")
        return _zone_series(arguments, survey, inputs.groups, kriging, request)
    with progress_bar():
        found = estimate_zones(survey, kriging, request)
    tell(*found.notes)
    if curves:
        save_curves(curves, found)
    if arguments.output:
        save_zones(arguments.output, found)
    else:
        emit_lines(arguments, csv_lines([found.columns()]))


def _zone_series(
    arguments: argparse.Namespace,
    survey: Survey,
    groups: Groups,
    kriging: KrigingOptions,
    request: ZoneRequest,
) -> None:
    with progress_bar():
        found = zones_by(survey, groups, kriging, request)
    tell(*found.notes)
    if arguments.output:
        save_zone_series(arguments.output, found)
    else:
        emit_lines(arguments, csv_lines([found.columns]))


def design(arguments: argparse.Namespace) -> None:
    options, kriging = DesignOptions.among(vars(arguments)), KrigingOptions.among(vars(arguments))
    if arguments.output:
        check_format(arguments.output, (".csv",) if arguments.by else DESIGN_SUFFIXES)
    inputs = read_inputs(arguments)
    targets, candidates = read_targets(arguments, inputs), None
    if arguments.candidates:
        listed = {
            "at": arguments.candidates,
            "grid": None,
            "cell": None,
            "mask": None,
            "outside": False,
        }
        candidates = read_targets(argparse.Namespace(**vars(arguments) | listed), inputs)
    if inputs.groups:
        with progress_bar():
            columns, notes = design_by(
                inputs.survey, inputs.groups, kriging, options, targets, candidates
            )
        tell(*notes)
        return emit_lines(arguments, csv_lines([columns]))
    with progress_bar():
        found = design_network(inputs.survey, kriging, options, targets, candidates)
    tell(*found.notes, design_summary(found))
    if arguments.output:
        save_design(arguments.output, found)
    else:
        emit_lines(arguments, csv_lines([found.columns()]))
