"""What the layout of the stations does to a search and to cross-validation.

Both are judged at a few hundred probes, so that they cost the same for any number of targets.
"""

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from geopaq.geostat.arrays import Floats
from geopaq.geostat.sample import Sample
from geopaq.geostat.search.rules import on_search_axes, takes_all
from geopaq.messages import Note
from geopaq.options.search import Search

_PROBES = 400
_FEWEST_DATA = 20
# Data lie along a line when their spread across it is under this share of that along it.
_THIN = 0.1
# The search is at fault when this share of the surveyed area sees one line.
_OFTEN = 0.3
# Validation flatters when the map's points are this many times further from data than data are.
_CLUSTERED = 4.0


def _probes(points: Floats) -> Floats:
    """Seeded places spread evenly within the stations' convex hull; none if that is flat."""
    generator = np.random.default_rng(0)
    chosen = points[generator.permutation(len(points))[:500]]
    centred = chosen - chosen.mean(axis=0)
    if len(points) < _FEWEST_DATA or _in_line(centred[None])[0]:
        return points[:0]
    try:
        simplices = chosen[Delaunay(centred).simplices]
    except QhullError:
        return points[:0]
    sizes = np.abs(np.linalg.det(simplices[:, 1:] - simplices[:, :1]))
    drawn = simplices[generator.choice(len(sizes), _PROBES, p=sizes / sizes.sum())]
    weights = generator.dirichlet(np.ones(drawn.shape[1]), _PROBES)
    probes: Floats = np.einsum("pv,pvd->pd", weights, drawn)
    return probes


def _in_line(groups: Floats) -> Floats:
    """Whether each of `(g, k, d)` groups of points is thin, by its two largest singular values."""
    spreads = np.linalg.svd(groups - groups.mean(axis=1, keepdims=True), compute_uv=False)
    return np.asarray(spreads[:, 1] <= _THIN * spreads[:, 0])


def _tree(points: Floats) -> KDTree:
    return KDTree(points, balanced_tree=False, compact_nodes=False)


def search_notes(sample: Sample, search: Search) -> list[Note]:
    """Between transects, profiles or drill holes, the nearest data all lie on one of them."""
    count = search.max_points or 0
    plain = search.sectors == 1 and search.ratio == 1 and count >= 4
    if sample.has_depth and search.vertical is None:
        return []  # Left to itself, a search in depth takes octants where there are holes.
    if not plain or takes_all(search, len(sample)) or count >= len(sample):
        return []
    if sample.metric.sphere or not len(probes := _probes(sample.ordered().points)):
        return []
    tree = _tree(on_search_axes(sample.points, search))
    share = _in_line(sample.points[tree.query(on_search_axes(probes, search), count)[1]]).mean()
    if share < _OFTEN:
        return []
    sectors = 8 if sample.points.shape[1] == 3 else 4
    return [Note("note.one_transect", percent=round(100 * share), count=count, sectors=sectors)]


def validation_notes(sample: Sample, scheme: str) -> list[Note]:
    """A withheld datum that keeps its close neighbours is easier than a point of the map.

    The two distances are compared as in Milà, Mateu, Pebesma and Meyer (2022), "Nearest
    neighbour distance matching leave-one-out cross-validation for map validation".
    """
    if scheme in ("blocks", "holes") or sample.metric.sphere:
        return []
    points = sample.ordered().points
    if not len(probes := _probes(points)):
        return []
    tree = _tree(points)
    spacing = np.median(tree.query(points[:: len(points) // _PROBES + 1], 2)[0][:, 1])
    reach = np.median(tree.query(probes)[0])
    if reach <= _CLUSTERED * spacing:
        return []
    spacing, reach = float(f"{spacing:.2g}"), float(f"{reach:.2g}")
    advice = Note("advice.holes" if sample.has_depth else "advice.blocks")
    return [Note("note.clustered", spacing=spacing, reach=reach, advice=advice)]
