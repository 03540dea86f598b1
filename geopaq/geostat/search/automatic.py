"""Completing a search in three dimensions, where plain distance seldom finds the useful data."""

from dataclasses import replace

import numpy as np
import scipy

from geopaq.geostat.arrays import Floats
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import Sample
from geopaq.geostat.search.rules import Search, on_search_axes, takes_all
from geopaq.messages import Note, require

_PROBES = 200
_IN_A_ROW = 5


def check_search(search: Search, sample: Sample) -> None:
    """Refuse a shape of search that has no meaning for these places."""
    if sample.metric.sphere:
        require(search.sectors == search.ratio == 1, "error.sphere_search")
    if not sample.has_depth:
        flat = search.vertical in (None, 1) and search.plunge == 0
        require(flat, "error.needs_depth", name="vertical, plunge")


def completed(search: Search, sample: Sample, model: Model) -> tuple[Search, tuple[Note, ...]]:
    """The search to use, and notes on what was chosen. A flat survey's is left as it is.

    A search with no `vertical` takes the ellipsoid of the model's main structure, but for the
    angles and ratio that it was given. If its count and sectors were not given either, and the
    data lie along holes, it also takes octants, so that no one hole supplies all the neighbours.
    """
    check_search(search, sample)
    if not sample.has_depth or search.vertical is not None or takes_all(search, len(sample)):
        return search, ()
    shaped = [part for part in model.structures if part.zonal is None]
    if main := max(shaped, key=lambda part: abs(part.sill), default=None):
        if (search.angle, search.ratio, search.plunge) == (0, 1, 0):
            search = replace(search, angle=main.angle, ratio=main.ratio, plunge=main.plunge)
        search = replace(search, vertical=main.vertical)
    counts = ("max_points", "min_points", "sectors", "max_empty_sectors")
    left_alone = not any(name in counts for name in search.changed())
    if left_alone and _lie_along_lines(on_search_axes(sample.points, search)):
        return replace(search, sectors=8), (Note("note.octants"),)
    return search, ()


def _lie_along_lines(points: Floats) -> bool:
    """Whether a typical datum and its nearest few stand in a row."""
    if len(points) < _IN_A_ROW:
        return False
    probes = points[:: len(points) // _PROBES + 1]
    near = points[scipy.spatial.KDTree(points, balanced_tree=False).query(probes, _IN_A_ROW)[1]]
    spreads = np.linalg.svd(near - near.mean(axis=1, keepdims=True), compute_uv=False)
    return bool(np.mean(spreads[:, 1] < 0.1 * spreads[:, 0]) > 0.5)
