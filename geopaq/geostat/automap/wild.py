"""Data so far from their neighbours that they alone would set the model."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.automap.choices import WildDatum
from geopaq.geostat.automap.ordering import other_neighbours
from geopaq.geostat.automap.warps import Limits, Warp, candidate_warps, possible_range
from geopaq.geostat.sample import Sample

_NEIGHBOURS = 8
_LEAST_DATA = 12
_MOST_WILD = 3
# In root mean square contrasts beyond the neighbours' range: what is wild, and where it is held.
_WILD, _HELD = 7.0, 3.0


def _contrasts(scores: Floats, neighbours: Indices) -> Floats:
    return np.asarray(scores - np.median(scores[neighbours], axis=1))


def _fairest_warp(values: Floats, neighbours: Indices, ordinary: Indices, limits: Limits) -> Warp:
    """The transform under which the contrasts of the ordinary data are most likely."""

    def score(warp: Warp) -> float:
        spread = np.mean(_contrasts(warp.forward(values), neighbours)[ordinary] ** 2)
        return float(np.log(spread + 1e-300) - 2 * warp.log_slopes(values[ordinary]).mean())

    return min(candidate_warps(values, limits), key=score)


def find_wild(sample: Sample, stretch: Floats, limits: Limits) -> tuple[WildDatum, ...]:
    """The few data that lie far outside their neighbours' range, on the scale that suits the rest.

    A contrast is a datum's difference from the median of its neighbours. The usual contrast is
    measured without the suspects, and without ties such as a plain of zeros. In a large set a
    datum must be wilder to count, since it has less say.
    """
    values, count = sample.values, len(sample)
    if count < _LEAST_DATA:
        return ()
    tree = KDTree(sample.points * stretch)
    neighbours = other_neighbours(tree, np.arange(count), _NEIGHBOURS)[1]
    contrasts = np.abs(_contrasts(values, neighbours))
    ranked = np.argsort(-contrasts, kind="stable")[: np.count_nonzero(contrasts)]
    suspects, ordinary = np.split(ranked, [min(_MOST_WILD, len(ranked) // _LEAST_DATA)])
    if not len(suspects):
        return ()
    warp = _fairest_warp(values, neighbours, ordinary, possible_range(values, limits))
    scores = warp.forward(values)
    usual = np.sqrt(np.mean(_contrasts(scores, neighbours)[ordinary] ** 2))
    found = []
    for row in suspects:
        around = scores[neighbours[row]]
        excess = scores[row] - np.clip(scores[row], around.min(), around.max())
        if abs(excess) > usual * max(_WILD, np.sqrt(count) / 4):
            held = warp.back(scores[[row]] - excess + np.sign(excess) * _HELD * usual)[0]
            low, high = possible_range(np.delete(values, row), limits)
            held = np.clip(float(f"{held:.6g}"), low, np.inf if high is None else high)
            found.append(WildDatum(tuple(sample.places[row].tolist()), values[row], float(held)))
    return tuple(found)


def hold_wild(sample: Sample, wild: tuple[WildDatum, ...]) -> Sample:
    """The sample with these data at their held values."""
    values = sample.values.copy()
    for datum in wild:
        values[(sample.places == datum.place).all(axis=1) & (values == datum.value)] = datum.held
    return replace(sample, values=values)
