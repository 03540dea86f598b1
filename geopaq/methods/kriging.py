"""Kriging: from a survey and options to a fitted method, choosing whatever was not given."""

from dataclasses import dataclass, replace

from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Predictor
from geopaq.geostat.kriging.factored import MAX_ALL_DATA
from geopaq.geostat.kriging.predictor import Kriging
from geopaq.geostat.kriging.system import Secondary, block_offsets
from geopaq.geostat.models.model import Model
from geopaq.geostat.models.notation import as_model
from geopaq.geostat.sample import Sample
from geopaq.geostat.search.automatic import completed
from geopaq.geostat.search.rules import MAX_NEIGHBOURS, takes_all
from geopaq.geostat.validation import folds_of
from geopaq.geostat.variography.coregionalisation import fit_coregionalisation
from geopaq.geostat.variography.likelihood import choice_notes, choose_by_likelihood
from geopaq.messages import Note, require
from geopaq.methods.checks.estimates import Plausible
from geopaq.methods.description import describe_kriging
from geopaq.methods.fitted import FittedMethod
from geopaq.methods.kriged_layers import KrigedLayers
from geopaq.methods.preparation import PreparedData, prepare_data
from geopaq.options.kriging import KrigingOptions
from geopaq.options.search import Search
from geopaq.options.validation import ValidationOptions
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedKriging(FittedMethod):
    """`kriging` holds what the kernel solves: the models, the drift, the search and the block."""

    options: KrigingOptions
    kriging: Kriging

    @property
    def model(self) -> Model:
        return self.kriging.model

    @property
    def search(self) -> Search:
        return completed(self.kriging.search, self.sample, self.model)[0]

    @property
    def plausible(self) -> Plausible | None:
        options = self.options
        if self.transform and not options.back_transformed:
            return None
        lognormal = options.transform in ("log", "log10") and options.back == "mean"
        return Plausible.of(self.measured, "kriging", lognormal, self.sample.external is not None)

    def describe(self) -> str:
        return describe_kriging(self.survey, self.options, self.kriging, len(self.sample))

    def prepare(self, sample: Sample) -> Predictor:
        return KrigedLayers(sample, replace(self.kriging, block=None), self.options.at_points())

    def make_predictor(self) -> KrigedLayers:
        transform = self.transform if self.options.back_transformed else None
        return KrigedLayers(self.sample, self.kriging, self.options, transform)


def fit_kriging(
    survey: Survey,
    options: KrigingOptions,
    targets: Targets | None = None,
    validation: ValidationOptions | None = None,
) -> FittedKriging:
    """Every limit is checked before a model is chosen, which is the slow step.

    So give the `targets` or the `validation` that the fit is for.
    """
    _check_variables(survey, options)
    block = None
    if targets:
        targets.check(survey)
        require(not (survey.frame.sphere and options.on_blocks), "error.sphere_block", "block_x")
        block = _block(options, targets.block_size(survey))
    data = prepare_data(survey, options)
    second = survey.secondary.sample() if survey.secondary else None
    _check_search(options.search, max(len(data.sample), len(second or ())))
    if validation:
        folds_of(data.sample, *validation.withheld)
    model, secondary, choices = _models(data, second, options)
    kriging = Kriging(
        model=model,
        search=options.search,
        drift=model.order if options.drift is None else options.drift,
        mean=options.mean,
        secondary=secondary,
        block=block,
    )
    return FittedKriging(
        survey=survey,
        targets=targets or Targets(),
        sample=replace(data.sample, notes=()),
        transform=data.transform,
        notes=(*survey.notes, *data.sample.notes, *choices),
        options=options,
        kriging=kriging,
    )


def check_notation(options: KrigingOptions) -> None:
    """Refuse a model that cannot be read, without fitting anything."""
    if options.model is not None:
        as_model(options.model)


def _check_variables(survey: Survey, options: KrigingOptions) -> None:
    """Refuse variables and models that do not go together."""
    models = options.model, options.secondary_model, options.cross_model
    given = [model is not None for model in models]
    if survey.secondary:
        require(all(given) or not any(given), "error.three_models")
        require(survey.covariates is None, "error.external_and_secondary")
    else:
        require(not any(given[1:]), "error.three_models")
    if options.mean is not None:
        alone = survey.covariates is None and survey.secondary is None
        require(alone, "error.mean_and_drift", "known_mean")


def _check_search(search: Search, count: int) -> None:
    """Refuse a search that would put too many of `count` data in one system."""
    if takes_all(search, count):
        key, size, limit = "error.all_data", count, MAX_ALL_DATA
    elif search.radius is None:
        key, size, limit = (
            "error.neighbours",
            min(search.max_points or count, count),
            MAX_NEIGHBOURS,
        )
    else:
        return  # Only the search itself can tell how many data lie within a radius.
    require(size <= limit, key, "max_points", count=size, limit=limit)


def _block(options: KrigingOptions, size: tuple[float, ...] | None) -> Floats | None:
    if options.block is None:
        return None
    require(size is not None or not options.on_blocks, "error.block_size")
    return block_offsets(size or (1.0,) * len(options.block), options.block)


def _models(
    data: PreparedData, second: Sample | None, options: KrigingOptions
) -> tuple[Model, Secondary | None, list[Note]]:
    """The model, the second variable with its models, and notes on any that were chosen."""
    drift = options.drift or 0
    if options.model is not None:
        model = as_model(options.model)
        if second is None:
            return model, None, []
        cross = as_model(options.cross_model, cross=True)
        return model, Secondary(second, as_model(options.secondary_model), cross), []
    if second is None:
        choice = choose_by_likelihood(data.active, drift)
        return choice.model, None, choice_notes(choice)
    model, second_model, cross = fit_coregionalisation(data.active, second, drift=drift).models
    notes = [
        Note("note.model_used", model=model),
        Note("note.secondary_used", model=second_model, cross=cross),
    ]
    return model, Secondary(second, second_model, cross), notes
