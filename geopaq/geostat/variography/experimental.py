"""Experimental variograms and correlograms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from geopaq.geostat.arrays import Floats, Indices, differences, quotient, squared_distances, turn
from geopaq.geostat.estimation import data_frame
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import Sample
from geopaq.geostat.variography.lags import Lags
from geopaq.geostat.variography.pairs import Measure, sum_pairs
from geopaq.messages import Note, exact, require, require_choice

if TYPE_CHECKING:
    import pandas

ESTIMATORS = ("classical", "robust", "correlogram")
MAX_PAIRS = 500_000_000


@dataclass(frozen=True, eq=False)
class Variogram:
    """`pairs`, `distance` and `gamma` are `(direction, lag)`. An empty class holds NaN.

    In three dimensions, `distance` is measured along the class's direction. Its pairs stray from
    that direction, and `steepness` is the mean sine of their plunge once depths are stretched.
    """

    lags: Lags
    pairs: Indices
    distance: Floats
    gamma: Floats
    estimator: str = "classical"
    notes: tuple[Note, ...] = ()
    steepness: Floats | None = None

    @property
    def azimuths(self) -> tuple[float, ...]:
        return self.lags.azimuths

    @property
    def plunges(self) -> tuple[float, ...]:
        """Each direction's degrees below the horizontal. There are none in two dimensions."""
        return self.lags.plunges

    def expected(self, model: Model) -> Floats:
        """What each class would hold on average, if the model were true."""
        distance, azimuth = np.nan_to_num(self.distance), np.array(self.azimuths)[:, None]
        plunge = np.array(self.plunges or [0.0])[:, None]
        if self.steepness is None:
            return model.gamma(distance, azimuth, plunge)
        lags, sine = self.lags, np.nan_to_num(self.steepness).clip(0, 1)
        stretched = distance * lags.lag / lags.steps[:, None]
        level, rise = stretched * np.sqrt(1 - sine**2), stretched * sine / lags.stretch
        length, dip = np.hypot(level, rise), np.degrees(np.arctan2(rise, level))
        # The pairs of a level or vertical direction lean both ways, and the others one way.
        downward = np.where(plunge % 90 == 0, 0.5, plunge > 0)
        down, up = model.gamma(length, azimuth, dip), model.gamma(length, azimuth, -dip)
        mixed: Floats = downward * down + (1 - downward) * up
        return mixed

    def columns(self) -> dict[str, NDArray[Any]]:
        directions, count = self.pairs.shape
        angles = {"azimuth": self.azimuths, "plunge": self.plunges}
        return {
            name: np.repeat(np.array(own, float), count) for name, own in angles.items() if own
        } | {
            "lag": np.tile(np.arange(count), directions),
            "pairs": self.pairs.ravel(),
            "distance": self.distance.ravel(),
            "gamma": self.gamma.ravel(),
        }

    def to_frame(self) -> "pandas.DataFrame":
        return data_frame(self.columns())


def only_directions(variogram: Variogram, azimuths: Sequence[float]) -> Variogram:
    known = variogram.azimuths
    listed = ", ".join(map(exact, dict.fromkeys(known)))
    rows = []
    for azimuth in azimuths:
        require(azimuth in known, "error.choice", "azimuths", text=azimuth, choices=listed)
        rows += [row for row, own in enumerate(known) if own == azimuth]
    return replace(
        variogram,
        lags=variogram.lags.only(rows),
        pairs=variogram.pairs[rows],
        distance=variogram.distance[rows],
        gamma=variogram.gamma[rows],
        steepness=None if variogram.steepness is None else variogram.steepness[rows],
    )


def mean_over_pairs(points: Floats, lags: Lags, measure: Measure) -> Variogram:
    """A variogram whose gamma is the mean of one measure of the pairs."""
    stretched = lags.stretched(points)

    def with_steepness(rows: Indices, columns: Indices) -> list[Floats]:
        first, second = stretched[rows], stretched[columns]
        length = np.sqrt(squared_distances(first, second)).clip(1e-300)
        return [*measure(rows, columns), np.abs(differences(first[:, 2], second[:, 2])) / length]

    sums = sum_pairs(points, lags, with_steepness if lags.plunges else measure)
    means = quotient(sums[1:], sums[0])
    steepness = means[2] if lags.plunges else None
    return Variogram(lags, sums[0].astype(np.intp), means[0], means[1], steepness=steepness)


def affordable(sample: Sample, lags: Lags, max_pairs: int | None) -> Sample:
    """The sample, or a seeded part of it if it has more than `max_pairs` pairs within reach."""
    if max_pairs is None or len(sample) ** 2 / 2 <= max_pairs:
        return sample.ordered()
    probe = lags.stretched(sample.at_most(1000).points)
    share = (squared_distances(probe, probe) <= (lags.lag * lags.count) ** 2).mean()
    count = max(int(math.sqrt(2 * max_pairs / share)), 2)
    if count >= len(sample):
        return sample.ordered()
    note = Note("note.sampled", count=count, total=len(sample))
    return replace(sample.at_most(count), notes=(*sample.notes, note))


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
    notes = sample.notes
    if empty := int((found.pairs == 0).sum()):
        notes += (Note("note.empty_classes", count=empty),)
    return replace(found, estimator=estimator, notes=notes)


def _correlogram(sample: Sample, lags: Lags) -> Variogram:
    """1 - ρ, with each pair's head ahead of its tail along the azimuth."""
    values = sample.values - sample.values.mean()

    def along(direction: int) -> Floats:
        own = lags.only([direction])
        azimuth, plunge = own.azimuths[0], own.plunges[0] if own.plunges else 0.0
        # Turned by a hair, so that a pair square to the azimuth has a head too.
        centred = sample.points - sample.points.mean(axis=0)
        ahead = turn(centred, azimuth + 1e-7, plunge=plunge)[:, 0]

        def moments(first: Indices, second: Indices) -> list[Floats]:
            forward = differences(ahead[first], ahead[second]) > 0
            one, other = values[first, None], values[None, second]
            head, tail = np.where(forward, other, one), np.where(forward, one, other)
            return [head, tail, head * head, tail * tail, head * tail]

        return sum_pairs(sample.points, own, moments)

    sums = np.concatenate(list(map(along, range(len(lags.azimuths)))), axis=1)
    distance, head, tail, head2, tail2, product = quotient(sums[1:], sums[0])
    spread = (head2 - head**2) * (tail2 - tail**2)
    spread[~(spread > 1e-12 * head2 * tail2)] = 0
    return Variogram(
        lags,
        sums[0].astype(np.intp),
        distance,
        1 - quotient(product - head * tail, np.sqrt(spread)),
    )
