"""The side on which the large errors fall.

A place among low values, with a rich one not far off, may be much higher than its estimate, and
hardly lower. Its *lean* stretches the errors on one side of the estimate and shrinks the others.
"""

import numpy as np

from geopaq.geostat.arrays import Floats

# A lean under 1 keeps the quantiles in order.
STEEPEST = 0.95
# The leans given by errors that all fall on one side, and by neighbours that all do.
OF_ERRORS, _OF_NEIGHBOURS = 0.7, 0.3
# The sides start level, with the weight of this many errors, or of this share of the variance.
_LEVEL_ERRORS, _LEVEL_SHARE = 50, 0.5
# Neighbours whose mean square is this many times the variance of the error have half their say.
_SLOPE_SPREAD = 3.0


def survey_lean(residuals: Floats) -> Floats:
    """The `(..., k)` lean shown by the `(..., n, k)` standardised errors of left-out data.

    It follows the share of their squares that lies above the estimate, less the share below.
    """
    count = residuals.shape[-2]
    signed = (residuals * np.abs(residuals)).sum(axis=-2)
    imbalance = signed / np.maximum((residuals**2).sum(axis=-2), 1e-300)
    return np.asarray(OF_ERRORS * imbalance * count / (count + _LEVEL_ERRORS))


def local_lean(squares: Floats, signed: Floats, variance: Floats) -> Floats:
    """The lean towards the side on which a place's `Surroundings` spread about its estimate.

    On a smooth surface they spread far more than the error does. That is a slope, which kriging
    has already followed, so the lean fades.
    """
    imbalance = signed / (squares + _LEVEL_SHARE * variance)
    say = variance / np.hypot(variance, squares / _SLOPE_SPREAD)
    return np.asarray(_OF_NEIGHBOURS * imbalance * say**2)
