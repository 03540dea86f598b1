"""Simulation: from a survey and options to realisations, or to their summary."""

import secrets
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from geopaq.formats.grids.streaming import LEAST_STREAMED
from geopaq.geostat.arrays import Floats
from geopaq.geostat.automap.choices import Models
from geopaq.geostat.estimation import Estimate, Job, Predictor, Tiles, on_threads
from geopaq.geostat.geometry import MAX_CELLS_IN_MEMORY, Grid, Volume
from geopaq.geostat.kriging.law import UNTRANSFORMED, WayBack
from geopaq.geostat.kriging.predictor import check_model_suits
from geopaq.geostat.models.model import Model
from geopaq.geostat.models.notation import as_model
from geopaq.geostat.sample import Sample
from geopaq.geostat.simulation.conditioning import Conditional, Simulator, Unconditional
from geopaq.geostat.simulation.field import GaussianField
from geopaq.geostat.simulation.outputs import (
    Realisations,
    Summary,
    realisation_layers,
    summary_layers,
)
from geopaq.geostat.transforms import Transform
from geopaq.messages import GeopaqError, Note, require, say
from geopaq.methods.description import sentence, subject
from geopaq.methods.fitted import FittedMethod
from geopaq.methods.kriging import FittedKriging
from geopaq.methods.law import fit_law, over_mask
from geopaq.options.decisions import SimulationOptions
from geopaq.options.kriging import KrigingOptions
from geopaq.options.reading import PlaceOptions
from geopaq.options.search import Search
from geopaq.survey.locating import locate
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets

# Realisations may take four times the room of a map, which has several layers too.
MAX_VALUES_IN_MEMORY = 4 * MAX_CELLS_IN_MEMORY


@dataclass(frozen=True, eq=False)
class Simulation(Estimate):
    """The layers "r1", "r2" and so on, or those of a summary, and the `seed` that repeats them."""

    seed: int = 0

    @property
    def variance(self) -> Floats:
        """Among the realisations, in a summary."""
        return self.layers["deviation"] ** 2 if "deviation" in self.layers else super().variance

    @cached_property
    def realisations(self) -> Floats:
        """As `(n, ny, nx)` on a grid, and `(n, m)` at scattered targets."""
        require("r1" in self.layers, "error.summary_only")
        return np.array(list(self.layers.values()))


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedSimulation(FittedMethod):
    """`kriging` is the one that conditions the realisations, or that lent them its model."""

    options: SimulationOptions
    seed: int
    simulator: Simulator
    kriging: FittedKriging | None
    description: str

    @property
    def model(self) -> Model:
        return self.simulator.field.model

    @property
    def search(self) -> Search | None:
        return self.kriging.search if self.kriging else None

    @property
    def plausible(self) -> None:
        """Realisations are meant to go beyond the data."""

    def job(self, targets: Targets | None = None) -> Job:
        if not self.options.unconditional:
            return super().job(targets)
        # The checks of a result are all about its data.
        targets = targets or self.targets
        at: Any = targets.places(self.survey)
        return Job(self.predictor, at, targets.mask)

    def describe(self) -> str:
        return self.description

    def prepare(self, sample: Sample) -> Predictor:
        """Realisations are validated through their kriging, whose mean and variance they have."""
        if self.kriging is None:
            raise GeopaqError("error.no_data")
        return self.kriging.prepare(sample)

    def make_predictor(self) -> Predictor:
        if self.options.summarised:
            return Summary(self.simulator, self.options.quantiles, self.options.exceed)
        return Realisations(self.simulator)

    def predict(self, targets: Targets | None = None, tiles: Tiles = on_threads) -> Simulation:
        found = super().predict(targets, tiles)
        parts = {field.name: getattr(found, field.name) for field in fields(found)}
        return Simulation(**parts, seed=self.seed)


def layers_of(options: SimulationOptions) -> tuple[str, ...]:
    if options.summarised:
        return summary_layers(options.quantiles, options.exceed)
    return realisation_layers(options.realisations)


def new_seed() -> int:
    """Short enough to type again."""
    return secrets.randbelow(1_000_000)


def seed_from(given: int | None) -> tuple[int, tuple[Note, ...]]:
    """The seed, and a note of it if it had to be drawn."""
    if given is not None:
        return int(given), ()
    seed = new_seed()
    return seed, (Note("note.seed", seed=seed),)


def no_data(at: Grid | Volume | Floats, options: PlaceOptions) -> Survey:
    """The survey of a simulation that has nothing to pass through. The targets give its frame."""
    points, frame, notes = locate(_outline(at), options)
    return Survey(points=points[:0], values=np.zeros(0), frame=frame, notes=tuple(notes))


def fit_simulation(
    survey: Survey,
    kriging: KrigingOptions,
    options: SimulationOptions,
    targets: Targets,
    models: Models | None = None,
) -> FittedSimulation:
    """With `no_data`, the realisations are unconditional, and the model must be given.

    `models` are for the automatic map to weigh, where the choices are left to it.
    """
    seed, seed_notes = seed_from(options.seed)
    if not len(survey.values):
        require(kriging.model is not None and targets.at is not None, "error.simulate_what")
        options = replace(options, unconditional=True)
    require(survey.secondary is None, "error.simulation_secondary")
    targets = over_mask(survey, targets)
    at = targets.places(survey)
    cells = len(at) if isinstance(at, np.ndarray) else at.size
    held = (min(cells, LEAST_STREAMED) if targets.streamed else cells) * len(layers_of(options))
    limit = MAX_VALUES_IN_MEMORY
    require(held <= limit, "error.simulation_memory", "realisations", count=held, limit=limit)
    region = corners(survey, at)
    simulator: Simulator
    if options.unconditional:
        simulator, fitted = _unconditional(
            survey, kriging, region, options.realisations, seed, models
        )
        used = fitted.options if fitted else kriging
        clauses = [
            say(
                "describe.unconditional", count=options.realisations, subject=subject(survey, used)
            ),
            say("describe.mean", mean=simulator.mean),
            say("describe.model", model=simulator.field.model),
            say("describe.seed", seed=seed),
        ]
        description = sentence(clauses)
    else:
        law = fit_law(survey, kriging, targets, models)
        simulator, fitted = Conditional(law.law, region, options.realisations, seed), law.kriging
        survey, targets = fitted.survey, law.serving(targets)
        description = conditioned_on(law.describe(), options.realisations, seed)
    return FittedSimulation(
        survey=survey,
        targets=targets,
        sample=simulator.sample,
        transform=fitted.transform if fitted else None,
        notes=(*(fitted.notes if fitted else survey.notes), *seed_notes),
        options=options,
        seed=seed,
        simulator=simulator,
        kriging=fitted,
        description=description,
    )


def uncapitalised(text: str) -> str:
    return text[0].lower() + text[1:]


def conditioned_on(kriging: str, count: int, seed: int) -> str:
    return say("describe.conditional", count=count, seed=seed, kriging=uncapitalised(kriging))


def corners(survey: Survey, at: Grid | Volume | Floats) -> Floats:
    """Two opposite corners of the targets, as points of the survey's metric."""
    places = _outline(at)
    require(len(places) and np.isfinite(places).all(), "error.finite", name="at")
    points = survey.metric.points(places)
    return np.array([points.min(axis=0), points.max(axis=0)])


def _outline(at: Grid | Volume | Floats) -> Floats:
    """Places that span the targets: more than the corners, since a grid in degrees bulges."""
    if isinstance(at, np.ndarray):
        return at
    axes = (at.x, at.y, at.z) if isinstance(at, Volume) else (at.x, at.y)
    nodes = np.meshgrid(*(np.linspace(axis[0], axis[-1], 9) for axis in axes))
    return np.column_stack([coordinate.ravel() for coordinate in nodes])


def _unconditional(
    survey: Survey,
    options: KrigingOptions,
    region: Floats,
    count: int,
    seed: int,
    models: Models | None,
) -> tuple[Unconditional, FittedKriging | None]:
    """Data, if there are any, lend their model, their transform and their mean."""
    plain = not (options.drift or options.local_variance) and survey.covariates is None
    require(plain, "error.unconditional_drift", "drift")
    fitted = None
    transform: WayBack = UNTRANSFORMED
    if len(survey.values):
        # The mean is set aside, since kriging would refuse it beside a model with no sill.
        law = fit_law(survey, replace(options, mean=None), models=models)
        fitted, transform, sample, model = (
            law.kriging,
            law.transform,
            law.kriging.sample,
            law.kriging.model,
        )
        mean = float(sample.values.mean())
    else:
        sample = Sample(region[:0], np.zeros(0), np.arange(0), metric=survey.metric)
        model, mean = as_model(options.model), 0.0
        check_model_suits(model, sample)
        require(options.transform != "nscore", "error.scores_need_data", "transform")
        if options.transform:
            transform = Transform.fitted(options.transform, sample.values, options.shift)
    mean = mean if options.mean is None else float(options.mean)
    field = GaussianField(model, region, seed)
    return Unconditional(sample, transform, count, field, mean, options.variance_factor), fitted
