"""How sure the mean of some cells of a kriged grid is."""

import math
from dataclasses import replace

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.kriging.law import UNTRANSFORMED, ConditionalLaw
from geopaq.geostat.simulation.conditioning import Conditional
from geopaq.geostat.zones.means import Support, kriged_mean, simulated_means
from geopaq.messages import GeopaqError, Note
from geopaq.methods.kriged_layers import KrigedLayers
from geopaq.methods.kriging import FittedKriging

_REALISATIONS, _SEED = 400, 0


def variance_of_mean(fitted: FittedKriging, cells: Floats, mean: float) -> tuple[float, list[Note]]:
    """The expected squared error of `mean`, and notes on how it was found or why it is NaN."""
    transform = fitted.transform if fitted.options.back_transformed else None
    layers = KrigedLayers(fitted.sample, fitted.kriging, fitted.options, transform)
    law = ConditionalLaw(layers.scores, transform or UNTRANSFORMED, layers.variance_scale)
    points, block = fitted.survey.metric.points(cells), fitted.kriging.block
    support = Support(points, np.full(len(cells), 1 / len(cells)), fitted.job().external_at(cells))
    if transform is None:
        return kriged_mean(law, support, nugget=block is None).variance, []
    if block is not None:
        support = support.take(np.arange(len(cells)).repeat(len(block)))
        parts = (points[:, None] + block).reshape(-1, points.shape[1])
        support = replace(support, points=parts, shares=support.shares / len(block))
    try:
        simulator = Conditional(law, points, _REALISATIONS, _SEED)
    except GeopaqError as error:
        return math.nan, [Note(error.key, **error.values)]
    (found,) = simulated_means(simulator, [support], np.zeros(0))
    return float(np.mean((found.mean - mean) ** 2)), [
        Note("note.zone_simulated", count=_REALISATIONS)
    ]
