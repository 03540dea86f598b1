"""What every method can do once it is fitted to a survey."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate, Job, Predictor, Tiles, on_threads, run_job
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import Sample
from geopaq.geostat.transforms import Transform
from geopaq.geostat.validation import Validation, cross_validate, folds_of
from geopaq.messages import Note
from geopaq.methods.checks.estimates import CheckedJob, Plausible
from geopaq.methods.checks.layout import search_notes, validation_notes
from geopaq.methods.checks.stations import station_notes
from geopaq.options.search import Search
from geopaq.options.validation import ValidationOptions
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedMethod(ABC):
    """`sample` is in the model's units, and `transform` is the way back to the measured ones.

    `notes` say what was done to the data and what was chosen. They open the notes of each result.
    """

    survey: Survey
    targets: Targets
    sample: Sample
    transform: Transform | None = None
    notes: tuple[Note, ...] = ()

    @abstractmethod
    def describe(self) -> str:
        """The method in one sentence, for screens, reports and the metadata of files."""

    @abstractmethod
    def prepare(self, sample: Sample) -> Predictor:
        """The method on some of its data, as validation needs it: at points, in model units."""

    @abstractmethod
    def make_predictor(self) -> Predictor:
        """The method on all its data, with every layer that was asked for."""

    @property
    def model(self) -> Model | None:
        return None

    @property
    def search(self) -> Search | None:
        """The search, for a method that could be given sectors."""
        return None

    @property
    def plausible(self) -> Plausible | None:
        """What the estimates are held against. None if they are not values of the variable."""
        return Plausible.of(self.measured, "kriging", has_drift=self.sample.external is not None)

    @property
    def measured(self) -> Floats:
        """The sample's values, back in their own units."""
        return self.transform.back(self.sample.values) if self.transform else self.sample.values

    @cached_property
    def predictor(self) -> Predictor:
        return self.make_predictor()

    def job(self, targets: Targets | None = None) -> Job:
        """The work of estimating and checking, to run or to stream. By default, at `targets`."""
        targets = targets or self.targets
        return CheckedJob(
            self.predictor,
            targets.places(self.survey),
            targets.mask,
            targets.covariates,
            box=np.array([self.sample.points.min(axis=0), self.sample.points.max(axis=0)]),
            plausible=self.plausible,
            findings=self._findings,
        )

    @cached_property
    def _findings(self) -> tuple[Note, ...]:
        on_search = search_notes(self.sample, self.search) if self.search else []
        return (*station_notes(self.survey, self.sample), *on_search)

    def predict(self, targets: Targets | None = None, tiles: Tiles = on_threads) -> Estimate:
        found = run_job(self.job(targets), tiles)
        return replace(
            found,
            notes=(*self.notes, *found.notes),
            model=self.model,
            method=self.describe(),
            crs=self.survey.frame.crs,
        )

    def cross_validate(self, options: ValidationOptions | None = None) -> Validation:
        """Each datum from the others, in the model's units, where errors are meant to be normal."""
        scheme, folds = (options or ValidationOptions()).withheld
        found = cross_validate(self, self.sample, folds_of(self.sample, scheme, folds))
        notes = [*self.notes, *found.notes, *station_notes(self.survey, self.sample)]
        notes += validation_notes(self.sample, scheme)
        if self.transform:
            notes.append(Note("note.transformed_units"))
        return replace(
            found,
            notes=tuple(notes),
            model=self.model,
            method=self.describe(),
            crs=self.survey.frame.crs,
        )
