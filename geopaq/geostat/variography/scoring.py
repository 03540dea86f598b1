"""The score of one structure and a nugget on a sample, and the search for their best parameters.

The parameters have no units, so that the search is the same for any survey:

    0      log(practical range / the survey's diagonal)
    1      log(nugget / the structure's sill)
    2      in three dimensions only, log(vertical practical range / the survey's height)
    last   for an anisotropy in plan, two more: log(ratio) times the cosine and the sine of twice
           its angle. These pass smoothly through isotropy, as a ratio and an angle would not.

The total sill is not a parameter, since its best value follows from the others.

Few data hardly determine a range or a nugget, so a weak prior is added to the score. It is a
Student's t with 5 degrees of freedom: with z the parameters standardised by `PRIOR_MEAN` and
`PRIOR_DEVIATION`, its penalty is 6 log(1 + Σz²/5). That grows so slowly that any real evidence
outweighs it.
"""

import itertools
import math
from dataclasses import replace

import numpy as np
import scipy

from geopaq.geostat.arrays import Floats, sides_of, turn
from geopaq.geostat.geometry import diagonal_of
from geopaq.geostat.models.model import Model, Structure
from geopaq.geostat.models.structures import Exponential
from geopaq.geostat.sample import Sample
from geopaq.geostat.variography.restricted import (
    PackedPiece,
    pieces_of,
    pooled_score,
    usable_pieces,
)
from geopaq.geostat.work import one_blas_thread, progress

# A range of a third of the survey, a nugget of 8% of the sill, and no anisotropy in plan.
PRIOR_MEAN = {"range": -1.0, "nugget": -2.5, "vertical": -1.0, "cosine": 0.0, "sine": 0.0}
PRIOR_DEVIATION = {"range": 1.5, "nugget": 2.5, "vertical": 2.5, "cosine": 0.5, "sine": 0.5}
_LEAST_NUGGET = 1e-6
_LEAST_FOR_VERTICAL = 10


def prior_penalty(parameters: dict[str, float]) -> float:
    scores = (
        (value - PRIOR_MEAN[name]) / PRIOR_DEVIATION[name] for name, value in parameters.items()
    )
    return 6 * math.log1p(sum(score**2 for score in scores) / 5)


def repeat_variance(sample: Sample) -> tuple[float, int]:
    """The variance that repeated readings prove in a typical datum, and its degrees of freedom.

    The mean of m readings keeps 1/m of their variance. Readings that are all equal at a place are
    most often one row copied, and prove nothing.
    """
    repeats = sample.repeats
    if repeats is None:
        return 0.0, 0
    present = np.isin(repeats.rows, sample.rows)
    rows, first, place, counts = np.unique(
        repeats.rows[present], return_index=True, return_inverse=True, return_counts=True
    )
    by_row = np.argsort(sample.rows)
    data = sample.values[by_row[np.searchsorted(sample.rows[by_row], rows)]]
    if not np.array_equal(data, repeats.merged[present][first]):
        return 0.0, 0  # The values have changed since they were merged, and the readings have not.
    readings = repeats.readings[present]
    readings = readings - readings[first][place]
    squares = np.bincount(place, readings**2) - np.bincount(place, readings) ** 2 / counts
    freedom = int((counts - 1)[squares > 0].sum())
    if not freedom:
        return 0.0, 0
    kept = 1 - (1 - 1 / counts).sum() / len(sample) if repeats.averaged else 1.0
    return float(squares.sum() / freedom * kept), freedom


def has_vertical_scale(sample: Sample) -> bool:
    """Whether the places spread both in plan and in depth."""
    sides = sides_of(sample.points)
    return sample.has_depth and bool(sides[2] > 0 and sides[:2].any())


class Scorer:
    """Models here have a total sill of 1. `vertical` is a first idea of the vertical scale."""

    def __init__(self, sample: Sample, drift: int, vertical: float | None = None) -> None:
        self.spread = float(sample.values.std())
        self.names = ["range", "nugget", "cosine", "sine"]
        self.diagonal, self.height, self.vertical = diagonal_of(sample.points), 0.0, vertical
        if has_vertical_scale(sample):
            self.names.insert(2, "vertical")
            self.diagonal = diagonal_of(sample.points[:, :2])
            self.height = float(np.ptp(sample.points[:, 2]))
            vertical = vertical or self.diagonal / self.height
        pieces = usable_pieces(pieces_of(sample, vertical=vertical or 1.0), drift)
        self.pieces = [
            PackedPiece(
                piece.points,
                np.column_stack([terms, (piece.values - sample.values.mean()) / self.spread]),
            )
            for piece, terms in pieces
        ]
        self.freedom = sum(len(piece) - terms.shape[1] for piece, terms in pieces)
        local = turn(pieces[-1][0].points, 0, vertical=vertical or 1.0)
        self.spacing = float(np.median(scipy.spatial.KDTree(local).query(local, [2])[0]))
        variance, self.repeat_freedom = repeat_variance(sample)
        self.least_nugget = variance / self.spread**2

    def model(self, family: Structure, parameters: Floats) -> Model:
        named = dict(zip(self.names, parameters.tolist(), strict=False))
        practical_range = math.exp(named["range"]) * self.diagonal
        share = 1 / (1 + math.exp(-named["nugget"]))
        part = replace(family, sill=1 - share)
        if "cosine" in named:
            ratio = math.exp(math.hypot(named["cosine"], named["sine"]))
            angle = math.degrees(math.atan2(named["sine"], named["cosine"])) / 2
            part = replace(part, ratio=ratio, angle=angle % 180)
            practical_range *= math.sqrt(ratio)
        if "vertical" in named:
            part = replace(
                part, vertical=practical_range / self.height / math.exp(named["vertical"])
            )
        return Model(share, (replace(part, range=practical_range / family.practical_range),))

    def score(self, model: Model) -> tuple[float, float]:
        """The score, and the best sill as a share of the values' variance.

        Repeated readings set a floor under the nugget, which also holds any variation over short
        distances. Below the floor, the readings' own likelihood is added to the score.
        """
        score, scale = pooled_score(piece.evidence(model) for piece in self.pieces)
        if model.nugget * scale >= self.least_nugget:
            return score, scale
        wanted = self.least_nugget / model.nugget
        votes = ((self.freedom, scale), (self.repeat_freedom, wanted))
        common = sum(count * own for count, own in votes) / (self.freedom + self.repeat_freedom)
        return score + sum(count * math.log(common / own) for count, own in votes), common

    def best(self, family: Structure, isotropic: Floats | None = None) -> tuple[float, Floats]:
        """The least score, prior included, and where. Given `isotropic`, it tries an anisotropy."""
        shortest = math.log(min(self.spacing / self.diagonal, 1.0))
        bounds = [(shortest, math.log(5)), (math.log(_LEAST_NUGGET), 5.0)]
        if self.height:
            bounds.append((-9.0, 9.0))

        def objective(parameters: Floats) -> float:
            named = dict(zip(self.names, parameters.tolist(), strict=False))
            return self.score(self.model(family, parameters))[0] + prior_penalty(named)

        if isotropic is None:
            starts = self._starts(shortest)
        else:
            turns = (0.5, 0), (-0.5, 0), (0, 0.5), (0, -0.5)
            starts = [np.append(isotropic, turn) for turn in turns]
            bounds += [(-2.0, 2.0)] * 2
        found = scipy.optimize.minimize(
            objective,
            np.clip(min(starts, key=objective), *np.array(bounds).T),
            method="L-BFGS-B",
            bounds=bounds,
            options={"eps": 1e-4, "ftol": 1e-5, "maxfun": 200 if self.height else 120},
        )
        return float(found.fun), found.x

    def _starts(self, shortest: float) -> list[Floats]:
        pairs = list(itertools.product(np.linspace(shortest + 1, 0.5, 6), (-3.5, -0.7)))
        if not self.height:
            return [np.array(pair) for pair in pairs]
        if self.vertical is None:
            heights = -4.0, -2.0, 0.0, 2.0
            return [np.array([*pair, height]) for pair in pairs[::2] for height in heights]
        gap = math.log(self.diagonal / self.height / self.vertical)
        return [np.array([length, nugget, length + gap]) for length, nugget in pairs]


def vertical_scale(sample: Sample, drift: int = 0) -> float:
    """The range in plan over the vertical range, from the likeliest exponential model.

    It is 1 where the data cannot tell.
    """
    enough = len(sample) >= _LEAST_FOR_VERTICAL and np.ptp(sample.values) > 0
    if not (enough and has_vertical_scale(sample)):
        return 1.0
    progress(0, 1)
    scorer, family = Scorer(sample, drift), Exponential(1.0)
    with one_blas_thread:
        model = scorer.model(family, scorer.best(family)[1])
    return float(f"{model.structures[0].vertical:.3g}")
