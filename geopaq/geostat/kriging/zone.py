"""The mean over a zone, assembled from the estimates of its cells."""

import math

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.kriging.predictor import KrigingPredictor
from geopaq.geostat.models.model import covariance_between
from geopaq.geostat.work import progress

_MAX_CELLS, _MAX_POINTS, _MAX_DATA = 2500, 12_000, 4000


def zone_variance(kriger: KrigingPredictor, cells: Floats, external: Floats | None = None) -> float:
    """The variance of the error of the cells' mean estimate; NaN where it is too costly.

    The cells' errors are correlated, so their variances do not add. Their weights do, and the
    variance follows from those and from the model.
    """
    system = kriger.system
    points = cells if system.block is None else (cells[:, None] + system.block).reshape(-1, 2)
    if len(cells) > _MAX_CELLS or len(points) > _MAX_POINTS:
        return math.nan
    weights = np.zeros(len(system.points))
    for cell in range(len(cells)):
        progress(cell, len(cells))
        rows, own = kriger.weights(cells[[cell]], None if external is None else external[[cell]])
        weights[rows] += own / len(cells)
    used = np.flatnonzero(weights)
    if kriger.flat or not 0 < len(used) <= _MAX_DATA:
        return 0.0 if kriger.flat else math.nan
    terms = system.terms(used[None], cells[None], None if external is None else external[None])
    within = (
        sum(
            covariance_between(system.model, chunk, points).sum()
            for chunk in np.array_split(points, len(points) // 500 + 1)
        )
        / len(points) ** 2
    )
    within += system.model.nugget / len(cells) * (system.block is None)
    weights = weights[used]
    return max(
        float(
            within
            - 2 * terms.target_covariance[0].mean(axis=0) @ weights
            + weights @ terms.data_covariance[0] @ weights
        ),
        0.0,
    )
