"""A method fitted to every group, on the same targets."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from geopaq.geostat.estimation import Estimate, Tiles, on_threads
from geopaq.geostat.geometry import check_fits_memory
from geopaq.geostat.validation import Validation
from geopaq.messages import Note, require, say
from geopaq.methods.batch.each import for_each, gathered_notes, unlabelled_notes
from geopaq.methods.batch.models import pooled_options
from geopaq.methods.batch.sharing import sharing_systems
from geopaq.methods.batch.stack import Stack
from geopaq.methods.fitted import FittedMethod
from geopaq.methods.gridding import fit_gridder
from geopaq.methods.kriging import FittedKriging, fit_kriging
from geopaq.options.gridding import GriddingOptions
from geopaq.options.kriging import KrigingOptions
from geopaq.options.validation import ValidationOptions
from geopaq.survey.groups import Groups
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets

if TYPE_CHECKING:
    from geopaq.charts.stacks import StackView


@dataclass(frozen=True, eq=False)
class Batch:
    """`fits` are by the number of their group. The notes say why any group has none."""

    survey: Survey
    groups: Groups
    fits: Mapping[int, FittedMethod]
    notes: tuple[Note, ...]

    def describe(self) -> str:
        number, first = next(iter(self.fits.items()))
        label = self.groups.labels[number]
        alike = len({fitted.model for fitted in self.fits.values()}) == 1
        key = "describe.by_alike" if alike else "describe.by_example"
        return say(key, name=self.groups.name, label=label, method=first.describe())

    def remarks_on(self, number: int, found: Estimate) -> list[Note]:
        """The notes of one group's result that the whole should repeat."""
        return list(found.notes)

    def predict(self, tiles: Tiles = on_threads) -> Stack:
        require(tiles is on_threads, "error.exclusive", first="by", second="client")
        krigings = {at: each for at, each in self.fits.items() if isinstance(each, FittedKriging)}
        fits = {**self.fits, **sharing_systems(krigings)}
        # Through a copy, whose factored system is let go as soon as its group is done.
        found, refusals = for_each(self.groups, fits, lambda fitted: replace(fitted).predict())
        first, count = next(iter(found.values())), len(self.groups.labels)
        layers = {name: np.full((count, *first.value.shape), np.nan) for name in first.layers}
        members = []
        for number in range(count):
            own = found.get(number, Estimate(first.at, {}, crs=first.crs))
            for name, layer in own.layers.items():
                layers[name][number] = layer
            members.append(replace(own, layers={name: layers[name][number] for name in layers}))
        remarks = gathered_notes(
            self.groups, {at: self.remarks_on(at, each) for at, each in found.items()}
        )
        models = {each.model for each in found.values()}
        return Stack(
            first.at,
            layers,
            (*self.notes, *refusals, *remarks),
            first.model if len(models) == 1 else None,
            self.describe(),
            first.crs,
            groups=self.groups,
            members=tuple(members),
        )

    def view(self, stack: Stack, layer: str | None = None) -> "StackView":
        """What draws and writes the stack that `predict` gave."""
        from geopaq.charts.stacks import StackView  # Slow to import, and not needed to estimate.

        survey, nowhere = self.survey, self.survey.points[:0]
        stations = [
            self.fits[number].sample.places if number in self.fits else nowhere
            for number in range(len(stack.members))
        ]
        return StackView(
            stack,
            stack.members,
            self.groups,
            stations,
            survey.frame,
            survey.name,
            survey.unit,
            layer,
        )

    def cross_validate(self, options: ValidationOptions | None = None) -> Validation:
        """Each datum from the others of its own group, in the order of the survey's rows."""
        found, refusals = for_each(self.groups, self.fits, lambda fit: fit.cross_validate(options))
        remarks = gathered_notes(self.groups, {at: each.notes for at, each in found.items()})
        parts = list(found.values())
        order = np.argsort(np.concatenate([part.rows for part in parts]))
        rows, points, observed, value, variance = (
            np.concatenate([getattr(part, name) for part in parts])[order]
            for name in ("rows", "points", "observed", "value", "variance")
        )
        notes, method = (*self.notes, *refusals, *remarks), self.describe()
        return Validation(
            rows, points, observed, value, variance, notes, None, method, parts[0].crs
        )


def fit_batch(
    survey: Survey,
    groups: Groups,
    fit: Callable[[Survey], FittedMethod],
    notes: tuple[Note, ...] = (),
) -> Batch:
    fits, refusals = for_each(groups, dict(enumerate(groups.split(survey))), fit)
    return Batch(
        survey, groups, fits, (*survey.notes, *unlabelled_notes(groups), *notes, *refusals)
    )


def common_targets(survey: Survey, groups: Groups, targets: Targets) -> Targets:
    """The same places for every group, even where its own stations cover less ground."""
    targets.check(survey)
    at = targets.places(survey)
    shape = at.shape[:1] if isinstance(at, np.ndarray) else at.shape
    check_fits_memory(math.prod(shape) * len(groups.labels))
    return targets if targets.at is not None else replace(targets, at=at, cell=None)


def fit_kriging_by(
    survey: Survey,
    groups: Groups,
    options: KrigingOptions,
    targets: Targets | None = None,
    validation: ValidationOptions | None = None,
) -> Batch:
    """With a given model, each group's fit is the one that `fit_kriging` gives it alone."""
    targets = targets and common_targets(survey, groups, targets)
    options_for, notes = pooled_options(survey, groups, options)

    def fit(part: Survey) -> FittedKriging:
        return fit_kriging(part, options_for(part), targets, validation)

    return fit_batch(survey, groups, fit, tuple(notes))


def validate_kriging(
    survey: Survey, groups: Groups | None, options: KrigingOptions, validation: ValidationOptions
) -> Validation:
    """Of the whole survey, or of each of its groups if it has some."""
    if groups:
        return fit_kriging_by(survey, groups, options, None, validation).cross_validate(validation)
    return fit_kriging(survey, options, validation=validation).cross_validate(validation)


def fit_gridder_by(
    survey: Survey, groups: Groups, options: GriddingOptions, targets: Targets
) -> Batch:
    # The method's own cells are those that it would take for all the stations together.
    plain = replace(options, transform=None, shift=0.0, log_threshold=None)
    together = fit_gridder(replace(survey, duplicates="first"), plain, targets)
    targets = common_targets(survey, groups, together.targets)
    return fit_batch(survey, groups, lambda part: fit_gridder(part, options, targets))
