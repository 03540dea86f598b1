"""Making realisations pass through the data.

Each is the kriged map plus a simulated error of kriging: an unconditional field, less the kriging
of its own values at the stations (Chilès and Delfiner, Geostatistics, 2012, chapter 7). The weights
are those of the kriged map, so they are found once for all realisations.
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.kriging.errors import Kriged, kriged_at
from geopaq.geostat.kriging.law import TILE_CELLS, ConditionalLaw, WayBack
from geopaq.geostat.sample import Sample
from geopaq.geostat.simulation.field import GaussianField
from geopaq.geostat.work import parallel
from geopaq.messages import require

_BATCH = 16
# The most numbers kept, whatever the number of realisations, of the fields at the stations.
_REMEMBERED = 500_000


class Simulator(ABC):
    """A number of realisations, which can be had at any points, a few at a time.

    They are scores, in the model's units, and `transform` leads back to the measured ones.
    """

    sample: Sample
    transform: WayBack
    count: int
    field: GaussianField
    tile_cells = TILE_CELLS

    @abstractmethod
    def draw(
        self, points: Floats, external: Floats | None
    ) -> tuple[Iterator[Floats], Counter[str]]:
        """Batches of `(realisations, m)` scores, and counts of the points that have none."""

    def batches(self) -> list[range]:
        return [range(self.count)[start : start + _BATCH] for start in range(0, self.count, _BATCH)]


@dataclass(frozen=True, eq=False)
class Unconditional(Simulator):
    """`sample` only lends its metric: the realisations take no account of its data."""

    sample: Sample
    transform: WayBack
    count: int
    field: GaussianField
    mean: float
    variance_factor: float = 1.0

    def draw(
        self, points: Floats, external: Floats | None
    ) -> tuple[Iterator[Floats], Counter[str]]:
        fields, deviation = self.field.at(points, self.batches()), math.sqrt(self.variance_factor)
        return (self.mean + deviation * batch for batch in fields), Counter()


class Conditional(Simulator):
    """`region` holds the corners of the region of interest, as points of the sample's metric.

    A sill that was estimated with so many degrees of `freedom` is itself uncertain. Each
    realisation then draws its own from the sill's posterior, as in Handcock and Stein (1993).
    """

    def __init__(
        self, law: ConditionalLaw, region: Floats, count: int, seed: int, freedom: int | None = None
    ) -> None:
        self.spreads = np.ones(count)
        if freedom is not None:
            draws = np.random.default_rng([seed, 0, 2]).chisquare(freedom, count)
            self.spreads = np.sqrt(freedom / draws)
        self.law, self.count, self.tile_cells = law, count, law.tile_cells
        self.sample, self.transform, system = law.kriger.sample, law.transform, law.kriger.system
        require(system.secondary is None, "error.simulation_secondary")
        survey = self.sample.points
        # The stations alone set the scale if they can, so a seed gives one field on any grid.
        if np.ptp(region, axis=0).max() > 10 * np.ptp(survey, axis=0).max():
            survey = np.vstack([survey, region])
        self.field = GaussianField(law.kriger.method.model, survey, seed)
        error = system.noise - system.model.nugget
        self.error = error.clip(0) if error.any() else None
        self.tree = KDTree(self.sample.points)
        kept = self.batches()[: _REMEMBERED // (_BATCH * len(self.sample))]
        self.remembered = list(parallel(self._at_all_stations, kept))

    def _at_all_stations(self, batch: range) -> Floats:
        return next(self.field.at(self.sample.points, [batch]))

    def draw(
        self, points: Floats, external: Floats | None
    ) -> tuple[Iterator[Floats], Counter[str]]:
        kriged = kriged_at(self.law.kriger, points, external)
        return self._conditioned(kriged), kriged.counts

    def _conditioned(self, kriged: Kriged) -> Iterator[Floats]:
        deviation = np.sqrt(self.law.scale_at(kriged.points))
        touching, station = self._touching(kriged)
        batches = self.batches()
        for batch, fields, at_stations in zip(
            batches,
            self.field.at(kriged.points, batches),
            self._at_stations(kriged.used),
            strict=True,
        ):
            # A point on a station shares its nugget, even if their coordinates differ by rounding.
            fields[:, touching] = at_stations[:, station]
            if self.error is not None:
                noise = self.field.noise(self.sample.points[kriged.used], batch)
                at_stations = at_stations + np.sqrt(self.error[kriged.used]) * noise
            fields -= (kriged.weights @ at_stations.T).T
            fields *= deviation
            fields *= self.spreads[batch, None]
            fields += kriged.value
            yield fields

    def _at_stations(self, used: Indices) -> Iterator[Floats]:
        for fields in self.remembered:
            yield fields[:, used]
        yield from self.field.at(self.sample.points[used], self.batches()[len(self.remembered) :])

    def _touching(self, kriged: Kriged) -> tuple[Indices, Indices]:
        """The points that stand on a station that is used, and its place among those."""
        reach = np.sqrt(self.law.kriger.system.touching)
        # The sample is sorted by x, which rules out most points at little cost.
        x, stations = kriged.points[:, 0], self.sample.points[:, 0]
        near = np.flatnonzero(
            stations.searchsorted(x + reach, "right") > stations.searchsorted(x - reach)
        )
        station = self.tree.query(kriged.points[near], distance_upper_bound=reach)[1]
        found = np.isin(station, kriged.used)
        return near[found], kriged.used.searchsorted(station[found])
