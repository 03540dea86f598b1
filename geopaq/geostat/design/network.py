"""Which stations to add to a network, or to drop from it.

The aim is the least mean kriging variance over some targets (McBratney, Webster and Burgess,
1981). It needs no measurement at the new stations, since that variance depends on places alone.
"""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.design.selection import Pool, exchanged, greedy
from geopaq.geostat.design.sites import Sites
from geopaq.geostat.geometry import compact_chunks
from geopaq.geostat.kriging.errors import Kriged, error_covariance, kriged_at
from geopaq.geostat.kriging.factored import MAX_ALL_DATA
from geopaq.geostat.kriging.predictor import KrigingPredictor
from geopaq.geostat.sample import same_place_distance
from geopaq.geostat.work import parallel
from geopaq.messages import require
from geopaq.options.search import Search

# Up to this many stations, the choice is made with all of them in each kriging.
_SMALL_NETWORK = 300
# The covariances between so many candidates and targets are held. More are first thinned.
_CANDIDATES, _TARGETS = 2048, 4096
_TARGETS_PER_STATION = 16
# This share of the importance, where it is thinnest, is left out of the choice.
_NEGLIGIBLE = 1e-6
_SOUND, _JITTER = 1e-8, 1e-6


def stations_to_add(
    kriger: KrigingPredictor, targets: Sites, candidates: Sites, count: int
) -> Indices:
    """Rows of the candidates, the most useful first.

    They are chosen one at a time, then exchanged. Where the candidates had to be thinned, the
    exchanges go on among all those around each choice.
    """
    kriger = _with_all_data(kriger) if len(kriger.sample) <= _SMALL_NETWORK else kriger
    free = _free_places(kriger, candidates.points)
    require(count <= len(free), "error.candidates_few", "add", count=count, found=len(free))
    candidates = candidates.take(free)
    additions = _Additions(kriger, _important(targets))
    rows = candidates.spread_rows(max(_CANDIDATES, 8 * count))
    pool = additions.pool(candidates.take(rows))
    chosen = exchanged(pool, greedy(pool, count))
    require(count == len(chosen), "error.candidates_few", "add", count=count, found=len(chosen))
    if len(rows) < len(candidates):
        picked = rows[chosen]
        nearest = min(
            max(_CANDIDATES // 2 // count, 9), 9 * len(candidates) // len(rows), len(candidates)
        )
        around = KDTree(candidates.points).query(candidates.points[picked], nearest)[1]
        rows = np.union1d(picked, around)
        pool = additions.pool(candidates.take(rows))
        chosen = exchanged(pool, rows.searchsorted(picked).tolist())
    return free[rows[_ranked(pool, chosen)]]


def stations_to_drop(kriger: KrigingPredictor, targets: Sites, count: int) -> Indices:
    """Rows of `kriger.sample`, the least missed first.

    With P the data's block of the inverse kriging matrix and w the weights of a target, dropping
    the set S adds w[S]ᵀ P[S, S]⁻¹ w[S] to its variance (Emery, 2009).
    """
    stations = len(kriger.sample)
    total = len(kriger.system.points)
    require(total <= MAX_ALL_DATA, "error.drop_many", "drop", count=total, limit=MAX_ALL_DATA)
    require(count < stations, "error.drop_all", "drop", count=count, most=stations - 1)
    whole = _with_all_data(kriger)
    # Under a very smooth model, some stations repeat the others to rounding error.
    factored = whole.factored() if whole.factored().pivot > _SOUND else whole.factored(_JITTER)
    precision = factored.precision()[:stations, :stations]
    weigher = whole if stations <= _SMALL_NETWORK else kriger
    targets = _important(targets).thinned(max(_TARGETS, _TARGETS_PER_STATION * stations))[0]

    def products(rows: Indices) -> Any:
        part = targets.take(rows)
        weights = weigher.weight_matrix(part.points, part.external)[1][:, :stations]
        return weights.T @ (sparse.diags_array(part.weights) @ weights)

    losses = np.zeros((stations, stations))
    for found in parallel(products, compact_chunks(targets.points, weigher.tile_side**2)):
        losses += found
    pool = Pool(
        precision.diagonal(), losses.diagonal(), lambda row: (precision[row], losses[row]), sign=-1
    )
    chosen = exchanged(pool, greedy(pool, count))
    require(count == len(chosen), "error.drop_all", "drop", count=count, most=len(chosen))
    return _ranked(pool, chosen)


def new_station_error(kriger: KrigingPredictor) -> float:
    """New stations are taken to be as precise as the median one."""
    error = kriger.sample.error
    return 0.0 if error is None else float(np.median(error))


class _Additions:
    """Adding the set S lowers a target's variance by c[S]ᵀ A[S, S]⁻¹ c[S].

    A holds the covariances among the candidates' errors, and c theirs with the target's error.
    """

    def __init__(self, kriger: KrigingPredictor, targets: Sites) -> None:
        self.kriger, self.system = kriger, kriger.system
        most = max(_TARGETS, min(_TARGETS_PER_STATION * len(kriger.sample), 4 * _TARGETS))
        thinned, own_shares = targets.thinned(most)
        self.targets, self.weights = self._kriged(thinned), thinned.weights
        self.tree = KDTree(thinned.points)
        # A station on a target removes its nugget, but not that of the others it stands for.
        self.nugget_shares = np.sqrt(own_shares)
        self.weights = np.where(np.isnan(self.targets.value), 0.0, self.weights)

    def _kriged(self, sites: Sites) -> Kriged:
        return kriged_at(self.kriger, sites.points, sites.external)

    def pool(self, sites: Sites) -> Pool:
        system, candidates = self.system, self._kriged(sites)
        error = new_station_error(self.kriger)
        shared = error_covariance(system, candidates, self.targets)
        distance, target = self.tree.query(sites.points)
        on = np.flatnonzero(distance**2 <= system.touching)
        shared[on, target[on]] -= system.model.nugget * (1 - self.nugget_shares[target[on]])
        shared *= np.sqrt(self.weights)

        @cache
        def rows(member: int) -> tuple[Floats, Floats]:
            among = error_covariance(system, candidates, candidates.take(np.array([member])))[:, 0]
            among[member] = pivots[member]
            return among, shared @ shared[member]

        pivots = np.nan_to_num(candidates.variance + error)
        return Pool(pivots, np.einsum("ct,ct->c", shared, shared), rows, sign=1)


def _with_all_data(kriger: KrigingPredictor) -> KrigingPredictor:
    if kriger.finder is None:
        return kriger
    return replace(kriger.method, search=Search(max_points=None)).prepare(kriger.sample)


def _important(targets: Sites) -> Sites:
    order = np.argsort(targets.weights, kind="stable")
    running = targets.weights[order].cumsum()
    return targets.take(np.sort(order[running > _NEGLIGIBLE * running[-1]]))


def _free_places(kriger: KrigingPredictor, points: Floats) -> Indices:
    """The rows of the points that repeat neither a station nor an earlier point."""
    stations = kriger.sample.points
    reach = same_place_distance(np.vstack([stations, points]))
    distance = KDTree(stations).query(points, distance_upper_bound=reach)[0]
    first = np.unique(points, axis=0, return_index=True)[1]
    return np.intersect1d(np.flatnonzero(distance > reach), first)


def _ranked(pool: Pool, chosen: list[int]) -> Indices:
    order = greedy(pool, len(chosen), among=chosen)
    return np.array(order + [member for member in chosen if member not in order])
