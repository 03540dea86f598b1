"""What a network is worth after each change, found by kriging with it."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.design.network import new_station_error
from geopaq.geostat.design.sites import Sites, kriged_over
from geopaq.geostat.kriging.predictor import KrigingPredictor
from geopaq.geostat.sample import Sample
from geopaq.geostat.search.rules import Search, on_search_axes

# Estimates, and their variances.
Map = tuple[Floats, Floats]


def after_adding(kriger: KrigingPredictor, sites: Sites, now: Map, added: Sites) -> Iterator[Map]:
    """The map with the first new station, then with the first two, and so on.

    Each is given its present estimate, since the variances do not depend on it.
    """
    sample, count = kriger.sample, len(kriger.sample)
    estimates = kriged_over(kriger, added)[0]
    # Copies of the first station make room in every column.
    whole = sample.take(np.append(np.arange(count), np.zeros(len(added), np.intp)))
    whole.points[count:] = added.points
    whole.values[count:] = np.where(np.isnan(estimates), kriger.system.level, estimates)
    if whole.external is not None:
        whole.external[count:] = added.external
    if whole.error is not None:
        whole.error[count:] = new_station_error(kriger)
    networks = (whole.take(np.arange(count + number + 1)) for number in range(len(added)))
    return _maps(kriger, sites, now, networks, added.points, sparsest=sample.points)


def after_dropping(
    kriger: KrigingPredictor, sites: Sites, now: Map, rows: Indices
) -> Iterator[Map]:
    """The map without the first of these rows of the sample, then the first two, and so on."""
    sample, every = kriger.sample, np.arange(len(kriger.sample))
    networks = (sample.take(np.delete(every, rows[: number + 1])) for number in range(len(rows)))
    sparsest = np.delete(sample.points, rows, axis=0)
    return _maps(kriger, sites, now, networks, sample.points[rows], sparsest)


def _maps(
    kriger: KrigingPredictor,
    sites: Sites,
    now: Map,
    networks: Iterator[Sample],
    changes: Floats,
    sparsest: Floats,
) -> Iterator[Map]:
    """Only the sites whose search can reach the station that changes are kriged again."""
    search, (value, variance) = kriger.search, now
    points = on_search_axes(sites.points, search)
    reach = _search_reach(search, on_search_axes(sparsest, search), points)
    for network, station in zip(networks, on_search_axes(changes, search), strict=True):
        changed = kriger.method.prepare(network)
        rows = np.arange(len(sites))
        if changed.search == search:
            rows = np.flatnonzero(np.linalg.norm(points - station, axis=1) <= reach)
        value, variance = value.copy(), variance.copy()
        if len(rows):
            value[rows], variance[rows] = kriged_over(changed, sites.take(rows))
        yield value, variance


def _search_reach(search: Search, stations: Floats, points: Floats) -> Floats:
    """A distance beyond which no station serves each point, in any network that holds these."""
    reach: Floats = np.full(len(points), search.radius or np.inf)
    if search.sectors == 1 and search.max_points is not None:
        reach = np.minimum(reach, KDTree(stations).query(points, [search.max_points])[0][:, 0])
    return reach * (1 + 1e-6)
