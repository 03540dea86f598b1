"""The space in which the data lie: the scale of a depth or a time, and what may be anisotropic."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Floats
from geopaq.geostat.automap.fitting import Fit, fit_shape
from geopaq.geostat.automap.innovations import Innovations
from geopaq.geostat.automap.ordering import coarse_to_fine
from geopaq.geostat.automap.shapes import Shape, Space
from geopaq.geostat.holes import holes_of
from geopaq.geostat.sample import Sample
from geopaq.geostat.track import track_of

# A plane whose sides and ranges both differ more than this is a section, with two kinds of unit.
_SECTION_RATIO = 8.0
# Akaike's price for the section's own parameter, in -2 log-likelihood.
_SECTION_PRICE = 2.0
_LEAST_TO_TURN = 20
_MOST_ROWS = 2000


def _shows_direction(points: Floats) -> bool:
    """Whether the places in plan could reveal an anisotropy. One ship's track cannot."""
    if points.shape[1] == 2:
        length, breadth = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
        return len(points) >= _LEAST_TO_TURN and bool(breadth > 1e-3 * length)
    return int(holes_of(points).max()) + 1 >= _LEAST_TO_TURN and track_of(points) is None


def usual_spacing(tree: KDTree) -> float:
    """The median distance from a point to the nearest other."""
    some = tree.data[:: tree.n // _MOST_ROWS + 1]
    return float(np.median(tree.query(some, [2])[0]))


def _space(points: Floats, stretch: Floats, layered: bool) -> Space:
    stretched = points * stretch
    spacing = usual_spacing(KDTree(stretched))
    extent = float(np.linalg.norm(np.ptp(stretched, axis=0)))
    return Space(stretch, extent, spacing, turns=False, layered=layered)


def _rough_fit(sample: Sample, space: Space) -> Fit:
    """Ranks stand in for the values, so that no datum can dominate."""
    sample = sample.take(coarse_to_fine(sample.points * space.stretch))
    ranks = np.searchsorted(np.sort(sample.values), sample.values) / len(sample)
    innovations = Innovations(sample.points, space.stretch)
    return fit_shape(innovations, Shape((0.5,), space), np.ones((len(sample), 1)), ranks)


def _layered_fit(points: Floats, sample: Sample, ratio: float) -> tuple[Space, Fit]:
    """From a first `ratio`, a fit gives a better one, hence better neighbours for a second fit."""
    stretch = np.ones(points.shape[1])
    for _ in range(2):
        fit = _rough_fit(sample, _space(points, np.append(stretch[1:], ratio), layered=True))
        ratio = float(f"{ratio * math.exp(fit.values['vertical0']):.3g}")
    return _space(points, np.append(stretch[1:], ratio), layered=True), fit


def find_space(sample: Sample, sphere: bool) -> Space:
    """In a volume or a section, the scale of the last axis may differ a thousandfold."""
    points = sample.points
    sides = np.ptp(points, axis=0)
    plain = _space(points, np.ones(len(sides)), layered=False)
    if sphere or sides[:-1].max() == 0:
        return plain
    plain = replace(plain, turns=_shows_direction(points))
    if sides[-1] == 0:
        return plain
    ratio = sides[:-1].max() / sides[-1]
    if len(sides) == 3:
        return replace(_layered_fit(points, sample, ratio)[0], turns=plain.turns)
    if 1 / _SECTION_RATIO < ratio < _SECTION_RATIO:
        return plain
    # Likelihoods can be compared only on the same data, which a small set scores in full.
    few = sample.at_most(_MOST_ROWS)
    section, fit = _layered_fit(points, few, ratio)
    if 1 / _SECTION_RATIO < section.stretch[-1] < _SECTION_RATIO:
        return plain
    return section if fit.score + _SECTION_PRICE < _rough_fit(few, plain).score else plain
