"""The points over which a network is judged, and a smaller set that stands for them."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from geopaq.geostat.arrays import Floats, Indices, quotient
from geopaq.geostat.geometry import compact_chunks, compact_groups
from geopaq.geostat.kriging.predictor import KrigingPredictor
from geopaq.geostat.work import parallel


@dataclass(frozen=True, eq=False)
class Sites:
    """`(m, d)` points of a sample's metric, the covariates there, and how much each matters."""

    points: Floats
    external: Floats | None = None
    importance: Floats | None = None

    def __len__(self) -> int:
        return len(self.points)

    def take(self, rows: Indices) -> "Sites":
        columns = (self.external, self.importance)
        return Sites(self.points[rows], *(None if each is None else each[rows] for each in columns))

    @property
    def weights(self) -> Floats:
        return np.ones(len(self)) if self.importance is None else self.importance

    def spread_rows(self, most: int) -> Indices:
        """The most central point of each of at most `most` clusters."""
        clusters = self._clusters(most)
        points = self.points[clusters]
        distance = np.linalg.norm(points - points.mean(axis=1, keepdims=True), axis=2)
        return np.unique(clusters[np.arange(len(clusters)), distance.argmin(axis=1)])

    def thinned(self, most: int) -> tuple["Sites", Floats]:
        """The centres of at most `most` clusters, each with the weight of its cluster.

        With them comes the share of that weight that an average member has.
        """
        clusters = self._clusters(most)
        # A few points stand in two clusters, which share their weight.
        weights = (self.weights / np.bincount(clusters.ravel()))[clusters].sum(axis=1)
        external = None if self.external is None else self.external[clusters].mean(axis=1)
        centres = Sites(self.points[clusters].mean(axis=1), external, weights)
        return centres, np.minimum(self.weights[clusters].mean(axis=1) / weights, 1)

    def _clusters(self, most: int) -> Indices:
        if len(self) <= most:
            return np.arange(len(self))[:, None]
        size = math.ceil(len(self) / 2 ** int(math.log2(most)))
        return compact_groups(self.points, size, repeatable=True)


def kriged_over(kriger: KrigingPredictor, sites: Sites) -> tuple[Floats, Floats]:
    """The estimates and their variances."""

    def krige(rows: Indices) -> dict[str, Floats]:
        part = sites.take(rows)
        return kriger.predict(part.points, part.external).layers

    value, variance = np.empty((2, len(sites)))
    chunks = compact_chunks(sites.points, kriger.tile_side**2)
    for rows, layers in zip(chunks, parallel(krige, chunks), strict=True):
        value[rows], variance[rows] = layers["value"], layers["variance"]
    return value, variance


def doubt(gap: Floats, variance: Floats) -> Floats:
    """How much a unit less of variance would settle the side of a threshold that is `gap` away.

    With p the probability of exceeding, the expected p(1 - p) falls at first at the rate
    φ(gap/σ)²/σ². It is the slope of the formula of Chevalier and others (Technometrics, 2014).
    """
    floored = np.maximum(variance, 1e-3 * np.nanmean(variance))
    return np.nan_to_num(quotient(np.exp(-quotient(gap**2, floored)), floored))


def misclassified(gap: Floats, before: Floats, after: Floats) -> Floats:
    """The chance that a point is put on the wrong side, once its variance has become `after`.

    The values of new stations are not known, so this is the expectation over them, by Owen's T
    function. It holds as well for stations that are dropped, with `gap` and `after` both those
    of the smaller network.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        distance = np.abs(gap) / np.sqrt(before)
        slope = np.sqrt(after / (before - after).clip(0))
    chance = 2 * special.owens_t(distance.clip(max=40), slope.clip(max=1e8))
    return np.where((before == 0) | (after == 0), 0.0, chance)
