"""The mean over some cells: by block kriging, or in each of many realisations."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.geometry import compact_chunks
from geopaq.geostat.kriging.errors import kriged_at, variance_of_sum
from geopaq.geostat.kriging.law import ConditionalLaw
from geopaq.geostat.simulation.conditioning import Simulator
from geopaq.geostat.work import parallel


@dataclass(frozen=True, eq=False)
class Support:
    """The `(m, d)` points that stand for a zone, their shares of it, and the covariates there."""

    points: Floats
    shares: Floats
    external: Floats | None = None

    def take(self, rows: Indices) -> "Support":
        external = None if self.external is None else self.external[rows]
        return Support(self.points[rows], self.shares[rows], external)

    def split(self, size: int) -> list["Support"]:
        return [self.take(rows) for rows in compact_chunks(self.points, size) if len(rows)]


@dataclass(frozen=True, eq=False)
class KrigedMean:
    """Over the `covered` share of a zone that could be estimated. NaN if there is none."""

    mean: float
    variance: float
    covered: float
    counts: Counter[str]


def kriged_mean(law: ConditionalLaw, support: Support, nugget: bool = False) -> KrigedMean:
    """The mean of the cells' estimates, and the exact variance of its error.

    The cells' errors are correlated, so their variances do not add. Their weights do, and the
    variance follows from those and from the model. With all data in the search, this is the block
    kriging of the zone. The nugget averages out over an area; `nugget` keeps it, for a mean that
    is one of points.
    """
    system = law.kriger.system

    def krige(part: Support) -> tuple[Floats, Floats, Floats, Indices, Floats, Counter[str]]:
        found = kriged_at(law.kriger, part.points, part.external)
        shares = np.where(np.isnan(found.value), 0.0, part.shares)
        scaled = shares * np.sqrt(law.scale_at(part.points))
        sums = np.array([shares.sum(), shares @ np.nan_to_num(found.value)])
        return sums, part.points, scaled, found.used, scaled @ found.weights, found.counts

    totals, weights = np.zeros(2), np.zeros(len(system.points))
    points, shares, counts = [], [], Counter[str]()
    for sums, places, scaled, used, own, missed in parallel(krige, support.split(law.tile_cells)):
        totals += sums
        weights[used] += own
        points.append(places)
        shares.append(scaled)
        counts.update(missed)
    covered, total = totals.tolist()
    if not covered:
        return KrigedMean(np.nan, np.nan, 0.0, counts)
    places, scaled = np.vstack(points), np.concatenate(shares)
    if system.block is not None:
        places = (places[:, None] + system.block).reshape(-1, places.shape[1])
        scaled = scaled.repeat(len(system.block)) / len(system.block)
    variance = 0.0 if law.kriger.flat else variance_of_sum(system, places, scaled, weights, nugget)
    return KrigedMean(total / covered, variance / covered**2, covered, counts)


@dataclass(frozen=True, eq=False)
class SimulatedMeans:
    """In each realisation, over the `covered` share of a zone that could be simulated.

    `share_above` is the share of that part above each threshold, as `(realisations, thresholds)`,
    and `mean_above` what the values there add to the mean.
    """

    mean: Floats
    share_above: Floats
    mean_above: Floats
    covered: float
    counts: Counter[str]


def simulated_means(
    simulator: Simulator, supports: Sequence[Support], thresholds: Floats
) -> Iterator[SimulatedMeans]:
    """One for each zone, in turn. The thresholds must increase."""
    transform, classes = simulator.transform, len(thresholds) + 1
    limits = np.array([transform.score_above(limit) for limit in thresholds])

    def simulate(part: Support) -> tuple[Floats, Counter[str]]:
        """For each realisation, the shares and the sums of values between the thresholds."""
        batches, counts = simulator.draw(part.points, part.external)
        sums = []
        for batch in batches:
            known = ~np.isnan(batch[0])
            shares = part.shares[known]
            for scores in batch[:, known]:
                rank, amounts = limits.searchsorted(scores), shares * transform.back(scores)
                sums.append([np.bincount(rank, each, classes) for each in (shares, amounts)])
        return np.array(sums, float), counts

    parts = [support.split(simulator.tile_cells // 2) for support in supports]
    found = parallel(simulate, [part for zone in parts for part in zone])
    for zone in parts:
        sums, counts = np.zeros((simulator.count, 2, classes)), Counter[str]()
        for _ in zone:
            own, missed = next(found)
            sums += own
            counts.update(missed)
        from_top = sums[..., ::-1].cumsum(axis=2)[..., ::-1]
        covered = float(from_top[0, 0, 0])
        shares, means = from_top.transpose(1, 0, 2) / (covered or np.nan)
        yield SimulatedMeans(means[:, 0], shares[:, 1:], means[:, 1:], covered, counts)
    # Ending the pool's generator gives back its threads.
    next(found, None)
