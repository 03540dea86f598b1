"""From a caller's options to an estimator, choosing from the data whatever was not given."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from geopaq.geostat.arrays import LARGEST, Floats
from geopaq.geostat.geometry import Grid
from geopaq.geostat.kriging.estimator import Estimator
from geopaq.geostat.kriging.predictor import Kriging
from geopaq.geostat.kriging.system import Secondary, block_offsets
from geopaq.geostat.models.model import Model
from geopaq.geostat.models.notation import as_model
from geopaq.geostat.sample import Sample
from geopaq.geostat.search.rules import Search
from geopaq.geostat.transforms import Transform
from geopaq.geostat.variography.coregionalisation import fit_coregionalisation
from geopaq.geostat.variography.likelihood import choice_notes, choose_by_likelihood
from geopaq.messages import Note, require


@dataclass(frozen=True, eq=False, kw_only=True)
class Recipe:
    """`model` and `mean` are in transformed units, if there is a transform."""

    model: Model | str | None = None
    search: Search = field(default_factory=Search)
    drift: int | None = None
    mean: float | None = None
    secondary: Sample | None = None
    secondary_model: Model | str | None = None
    cross_model: Model | str | None = None
    transform: str | None = None

    def settle(self, sample: Sample) -> tuple[Estimator, Sample]:
        """The estimator, and the sample in its units with notes on what was chosen."""
        require(self.drift in (None, 0, 1, 2), "error.choice", text=self.drift, choices="0, 1, 2")
        transform = Transform.fitted(self.transform, sample.values) if self.transform else None
        if transform:
            sample = replace(sample, values=transform.forward(sample.values))
        given = [
            model is not None for model in (self.model, self.secondary_model, self.cross_model)
        ]
        require(
            (len(set(given)) == 1) if self.secondary else not any(given[1:]), "error.three_models"
        )
        notes: list[Note] = []
        secondary = None
        if self.secondary and self.model is None:
            model, other, cross = fit_coregionalisation(sample, self.secondary).models
            secondary = Secondary(self.secondary, other, cross)
            notes = [
                Note("note.model_used", model=model),
                Note("note.secondary_used", model=other, cross=cross),
            ]
        elif self.model is None:
            choice = choose_by_likelihood(sample, self.drift or 0)
            model, notes = choice.model, choice_notes(choice)
        else:
            model = as_model(self.model)
            if self.secondary:
                secondary = Secondary(
                    self.secondary,
                    as_model(self.secondary_model or ""),
                    as_model(self.cross_model or "", cross=True),
                )
        drift = model.order if self.drift is None else self.drift
        kriging = Kriging(
            model=model, search=self.search, drift=drift, mean=self.mean, secondary=secondary
        )
        return Estimator(kriging=kriging, transform=transform), replace(
            sample, notes=(*sample.notes, *notes)
        )


def with_blocks(
    estimator: Estimator,
    cell: tuple[float, float] | None,
    counts: Sequence[int] | None,
    x_scale: float,
) -> Estimator:
    if counts is None:
        return estimator
    require(cell is not None or tuple(counts) == (1, 1), "error.block_size")
    width, height = cell or (1.0, 1.0)
    require(0 < width < LARGEST and 0 < height < LARGEST, "error.positive", name="cell")
    return replace(
        estimator,
        kriging=replace(estimator.kriging, block=block_offsets((width / x_scale, height), counts)),
    )


def cell_size(at: Grid | Floats, cell: float | None, x_scale: float) -> tuple[float, float] | None:
    """A grid's own, or else the size given for blocks around scattered targets."""
    return (
        (at.dx, at.dy) if isinstance(at, Grid) else None if cell is None else (cell * x_scale, cell)
    )
