"""What the automatic map chose: enough, with the data, to draw the same map again."""

from dataclasses import dataclass, field, replace

from geopaq.geostat.automap.drifts import Drift
from geopaq.geostat.automap.proportion import Proportion
from geopaq.geostat.automap.spread import ESTIMATES
from geopaq.geostat.automap.warps import WARP_KINDS, Limits, Warp
from geopaq.geostat.models.model import Model, check_model, rounded
from geopaq.geostat.sample import Sample
from geopaq.messages import require

# Shapes of total sill 1, each with its drift.
Models = list[tuple[Model, Drift]]


@dataclass(frozen=True)
class Candidate:
    """One way to krige, and its `weight` in the average.

    `shape` has a total sill of 1, and `sill` is its scale in the units of the warp. The
    `variance_blend` multiplies the global and the three local estimates of that scale, and the
    `gap_blend` takes its place far from the data. Near them, the `proportion` adjusts the result.
    `score` is the mean continuous ranked probability score in validation, in the units of the
    values, and `plain_score` is the same with one variance for the whole survey, as plain kriging
    has.
    """

    warp: Warp
    drift: Drift
    shape: Model
    sill: float
    variance_blend: tuple[float, ...]
    gap_blend: tuple[float, ...]
    weight: float = 1.0
    score: float = 0.0
    plain_score: float = 0.0
    proportion: Proportion = field(default_factory=Proportion)

    @property
    def model(self) -> Model:
        """The variogram of the transformed values, about their drift."""
        parts = (replace(part, sill=part.sill * self.sill) for part in self.shape.structures)
        return rounded(Model(self.shape.nugget * self.sill, tuple(parts)), 4)

    @property
    def local_share(self) -> float:
        return sum(self.variance_blend[1:]) / sum(self.variance_blend)


@dataclass(frozen=True)
class WildDatum:
    """A datum far outside its neighbours' range, which counts in the map as `held`."""

    place: tuple[float, ...]
    value: float
    held: float


@dataclass(frozen=True)
class Choices:
    """`tried` holds every candidate, heaviest first.

    `stretch` multiplies each axis when neighbours are sought, and `layered` says that the last
    axis is a depth or a time. If the survey has gaps, `gap` is the distance from the data at which
    a place is halfway into one.
    """

    tried: tuple[Candidate, ...]
    limits: Limits
    stretch: tuple[float, ...]
    layered: bool = False
    wild: tuple[WildDatum, ...] = ()
    gap: float | None = None

    @property
    def candidates(self) -> list[Candidate]:
        """Those that have a part in the map."""
        return [candidate for candidate in self.tried if candidate.weight]

    @property
    def single(self) -> Candidate:
        """The best one that plain kriging can repeat, with a logarithm or no transform."""
        plain = [candidate for candidate in self.tried if candidate.warp.kind in ("none", "log")]
        return min(plain or self.tried, key=lambda candidate: candidate.plain_score)

    @property
    def warps(self) -> list[Warp]:
        """All that were tried, in the order in which they were."""
        distinct = dict.fromkeys(candidate.warp for candidate in self.tried)
        return sorted(distinct, key=lambda warp: WARP_KINDS.index(warp.kind))

    @property
    def warp_weights(self) -> dict[Warp, float]:
        """Those that have a part in the map, heaviest first."""
        weights: dict[Warp, float] = {}
        for candidate in self.candidates:
            weights[candidate.warp] = weights.get(candidate.warp, 0.0) + candidate.weight
        return dict(sorted(weights.items(), key=lambda item: -item[1]))

    @property
    def models(self) -> list[tuple[Model, Drift]]:
        """Those that the candidates share."""
        return list(dict.fromkeys((each.shape, each.drift) for each in self.candidates))

    def check(self, sample: Sample) -> None:
        """Refuse choices that were made for other data, or that have been damaged."""
        covariates = 0 if sample.external is None else sample.external.shape[1]
        fits = len(self.stretch) == sample.points.shape[1] and min(self.stretch) > 0
        fits = fits and len(self.limits) == 2 and (self.gap is None or self.gap > 0)
        fits = fits and all(len(datum.place) == sample.places.shape[1] for datum in self.wild)
        require(fits and self.candidates, "error.choices_unfit", "choices")
        for each in self.tried:
            check_model(each.shape)
            blends = each.variance_blend, each.gap_blend
            sound = all(
                len(blend) == ESTIMATES and min(blend) >= 0 < max(blend) for blend in blends
            )
            sound = sound and each.weight >= 0 and each.shape.bounded and each.shape.nugget > 0
            sound = sound and each.proportion.sound
            known = all(0 <= column < covariates for column in each.drift.covariates)
            require(
                sound and known and each.warp.kind in WARP_KINDS, "error.choices_unfit", "choices"
            )
