"""The experimental variograms that a model would give at the survey's own stations.

One survey is one realisation, so its variogram may lie far from the model that made it, and a
fitted drift lowers it further. Gaussian fields are therefore drawn from the model at the stations,
each is treated as the data were, and their variograms give the range to expect (the parametric
envelope of Diggle and Ribeiro, "Model-based Geostatistics", 2007).
"""

from dataclasses import dataclass, replace

import numpy as np

from geopaq.geostat.arrays import Floats, Indices, differences
from geopaq.geostat.models.model import Model, covariance_between
from geopaq.geostat.polynomials import drift_terms
from geopaq.geostat.sample import Sample
from geopaq.geostat.variography.pairs import Lags, sum_pairs

MOST_STATIONS = 400
_FIELDS = 199
_SEED = 0


@dataclass(frozen=True, eq=False)
class Envelope:
    """For each class that holds pairs: its mean `distance`, the data's variogram, the model's mean
    prediction of it, and the limits that hold 95% of the model's own variograms.

    `chance` is the share of those that stray from the prediction as far as the data do, over all
    the classes together. `count` is the number of stations used.
    """

    distance: Floats
    pairs: Floats
    observed: Floats
    expected: Floats
    lower: Floats
    upper: Floats
    chance: float
    count: int

    @property
    def outside(self) -> int:
        return int(((self.observed < self.lower) | (self.observed > self.upper)).sum())

    @property
    def misfits(self) -> bool:
        """Whether one class is far outside the envelope, or a third of them are outside at all."""
        return self.chance <= 0.05 or 3 * self.outside >= len(self.distance)

    @property
    def ratio(self) -> float:
        """How many times higher than the data's variogram the prediction stands."""
        return float(self.pairs @ self.expected / (self.pairs @ self.observed))


def variogram_envelope(sample: Sample, lags: Lags, model: Model, drift: int) -> Envelope:
    """Over all directions, and for the residuals from the drift if there is one."""
    sample = sample.at_most(MOST_STATIONS)
    points, count = sample.points - sample.points.mean(axis=0), len(sample)
    noise = model.nugget + (np.zeros(count) if sample.error is None else sample.error)
    basis = drift_terms(sample, max(drift, model.order))
    # With the drift projected out, even a generalised covariance is an ordinary one.
    projection = np.eye(count) - basis @ basis.T
    covariance = (
        projection @ (covariance_between(model, points, points) + np.diag(noise)) @ projection
    )
    sizes, axes = np.linalg.eigh(covariance)
    root = (axes * np.sqrt(sizes.clip(0))) @ axes.T
    draws = np.random.default_rng(_SEED).standard_normal((_FIELDS, count))
    # (1 + fields, n): the data's residuals, and then each field's.
    fields = np.vstack([projection @ sample.values, draws @ root])
    variance = covariance.diagonal()
    model_gamma = (variance[:, None] + variance) / 2 - covariance

    def measure(first: Indices, second: Indices) -> list[Floats]:
        halved_squares = (differences(field[first], field[second]) ** 2 / 2 for field in fields)
        return [model_gamma[np.ix_(first, second)], *halved_squares]

    all_directions = replace(lags, azimuths=(0.0,), tolerances=(90.0,))
    sums = sum_pairs(points, all_directions, measure)[:, 0]
    pairs = sums[0, sums[0] > 0]
    means = sums[1:, sums[0] > 0] / pairs
    distance, expected, observed, simulated = means[0], means[1], means[2], means[3:]
    lower, upper = np.quantile(simulated, [0.025, 0.975], axis=0)
    return Envelope(distance, pairs, observed, expected, lower, upper, _chance(means[2:]), count)


def _chance(variograms: Floats) -> float:
    """The rank of the first of `(curves, classes)` by its largest standardised logarithmic gap."""
    logarithms = np.log(variograms.clip(1e-300))
    gaps = np.abs(logarithms - logarithms.mean(axis=0)) / logarithms.std(axis=0).clip(1e-12)
    largest = gaps.max(axis=1, initial=0)
    return float(np.mean(largest >= largest[0]))
