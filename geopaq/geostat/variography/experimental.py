"""Experimental variograms and correlograms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from geopaq.geostat.arrays import (
    Floats,
    Indices,
    as_floats,
    differences,
    quotient,
    squared_distances,
    turn,
)
from geopaq.geostat.estimation import data_frame
from geopaq.geostat.geometry import Region
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import Sample
from geopaq.geostat.variography.pairs import Lags, Measure, sum_pairs
from geopaq.messages import Note, exact, require, require_choice

if TYPE_CHECKING:
    import pandas

ESTIMATORS = ("classical", "robust", "correlogram")
MAX_PAIRS = 500_000_000


@dataclass(frozen=True, eq=False)
class Variogram:
    """`pairs`, `distance` and `gamma` are `(direction, lag)`. An empty class holds NaN."""

    lags: Lags
    pairs: Indices
    distance: Floats
    gamma: Floats
    estimator: str = "classical"
    notes: tuple[Note, ...] = ()

    @property
    def azimuths(self) -> tuple[float, ...]:
        return self.lags.azimuths

    def expected(self, model: Model) -> Floats:
        """What each class would hold on average, if the model were true."""
        return model.gamma(np.nan_to_num(self.distance), np.array(self.azimuths)[:, None])

    def columns(self) -> dict[str, NDArray[Any]]:
        directions, count = self.pairs.shape
        return {
            "azimuth": np.repeat(np.array(self.azimuths, dtype=float), count),
            "lag": np.tile(np.arange(count), directions),
            "pairs": self.pairs.ravel(),
            "distance": self.distance.ravel(),
            "gamma": self.gamma.ravel(),
        }

    def to_frame(self) -> "pandas.DataFrame":
        return data_frame(self.columns())


def choose_lags(
    points: Floats,
    lag: float | None = None,
    count: int | None = None,
    azimuths: Sequence[float] | None = None,
    tolerance: float | Sequence[float] | None = None,
    lag_tolerance: float | None = None,
) -> Lags:
    """Fill in what is not given: 15 lags to 40% of the diagonal, and directions that tile."""
    reach = 0.4 * Region.around(points).diagonal
    if count is None:
        count = 15 if not lag or not lag > 0 else min(max(round(reach / lag), 3), 100)
    if lag is None:
        lag = float(f"{reach / max(count, 1):.2g}")
    directions = tuple(
        as_floats((0,) if azimuths is None else azimuths, "azimuths").ravel().tolist()
    )
    widths = as_floats(
        90 / max(len(directions), 1) if tolerance is None else tolerance, "tolerance"
    ).ravel()
    tolerances = tuple(widths.tolist()) * (len(directions) if len(widths) == 1 else 1)
    return Lags(
        lag, count, lag / 2 if lag_tolerance is None else lag_tolerance, directions, tolerances
    )


def only_directions(variogram: Variogram, azimuths: Sequence[float]) -> Variogram:
    known = variogram.azimuths
    for azimuth in azimuths:
        require(
            azimuth in known,
            "error.choice",
            "azimuths",
            text=azimuth,
            choices=", ".join(map(exact, known)),
        )
    rows = [known.index(azimuth) for azimuth in azimuths]
    lags = replace(
        variogram.lags,
        azimuths=tuple(azimuths),
        tolerances=tuple(variogram.lags.tolerances[row] for row in rows),
    )
    return replace(
        variogram,
        lags=lags,
        pairs=variogram.pairs[rows],
        distance=variogram.distance[rows],
        gamma=variogram.gamma[rows],
    )


def mean_over_pairs(points: Floats, lags: Lags, measure: Measure) -> Variogram:
    """A variogram whose gamma is the mean of one measure of the pairs."""
    pairs, distance, total = sum_pairs(points, lags, measure)
    return Variogram(lags, pairs.astype(np.intp), quotient(distance, pairs), quotient(total, pairs))


def affordable(sample: Sample, lags: Lags, max_pairs: int | None) -> Sample:
    """The sample, or a seeded part of it if it has more than `max_pairs` pairs within reach."""
    if max_pairs is None or len(sample) ** 2 / 2 <= max_pairs:
        return sample.ordered()
    probe = sample.at_most(1000).points
    share = (squared_distances(probe, probe) <= (lags.lag * lags.count) ** 2).mean()
    count = max(int(math.sqrt(2 * max_pairs / share)), 2)
    notes = [Note("note.sampled", count=count, total=len(sample))] * (count < len(sample))
    return replace(sample.at_most(count), notes=(*sample.notes, *notes))


def experimental_variogram(
    sample: Sample, lags: Lags, estimator: str = "classical", max_pairs: int | None = MAX_PAIRS
) -> Variogram:
    require_choice(estimator, ESTIMATORS)
    require(len(sample) >= 2, "error.too_few", count=len(sample), least=2)
    sample = affordable(sample, lags, max_pairs)
    values = sample.values

    def spread(first: Indices, second: Indices) -> list[Floats]:
        step = differences(values[first], values[second])
        return [np.sqrt(np.abs(step)) if estimator == "robust" else np.square(step, out=step)]

    if estimator == "correlogram":
        found = _correlogram(sample, lags)
    else:
        found = mean_over_pairs(sample.points, lags, spread)
        # Cressie and Hawkins, 1980.
        robust = estimator == "robust"
        squares = found.gamma**4 / (0.457 + 0.494 / found.pairs.clip(1)) if robust else found.gamma
        found = replace(found, gamma=squares / 2)
    empty = int((found.pairs == 0).sum())
    notes = [Note("note.empty_classes", count=empty)] * (empty > 0)
    return replace(found, estimator=estimator, notes=(*sample.notes, *notes))


def _correlogram(sample: Sample, lags: Lags) -> Variogram:
    """1 - ρ, with each pair's head ahead of its tail along the azimuth."""
    values = sample.values - sample.values.mean()

    def along(azimuth: float, tolerance: float) -> Floats:
        # Turned by a hair, so that a pair square to the azimuth has a head too.
        ahead = turn(sample.points - sample.points.mean(axis=0), azimuth + 1e-7)[:, 0]

        def moments(first: Indices, second: Indices) -> list[Floats]:
            forward = differences(ahead[first], ahead[second]) > 0
            one, other = values[first, None], values[None, second]
            head, tail = np.where(forward, other, one), np.where(forward, one, other)
            return [head, tail, head * head, tail * tail, head * tail]

        return sum_pairs(
            sample.points, replace(lags, azimuths=(azimuth,), tolerances=(tolerance,)), moments
        )

    sums = np.concatenate(list(map(along, lags.azimuths, lags.tolerances)), axis=1)
    distance, head, tail, head2, tail2, product = quotient(sums[1:], sums[0])
    spread = (head2 - head**2) * (tail2 - tail**2)
    spread[~(spread > 1e-12 * head2 * tail2)] = 0
    return Variogram(
        lags,
        sums[0].astype(np.intp),
        distance,
        1 - quotient(product - head * tail, np.sqrt(spread)),
    )
