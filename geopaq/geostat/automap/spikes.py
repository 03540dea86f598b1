"""Robust kriging: a datum that its neighbours fail to foresee has less say far from its place.

Errors have heavy tails, so the part of one beyond a few standard deviations is seldom shared by
the ground around it. That *excess* is kriged like the data, and taken from the estimate (Hawkins
and Cressie 1984). Two things keep the map true to the data. The excess is spread evenly over the
survey and not lost. And the correction fades with the kriging variance, so it vanishes wherever
the data fix the value.
"""

import numpy as np

from geopaq.geostat.arrays import Floats

# In standard deviations of a left-out datum's error.
_USUAL_ERROR = 3.0


def excess_of(errors: Floats, variances: Floats) -> Floats:
    """The part of each error that lies beyond the usual, for errors of these variances."""
    usual = _USUAL_ERROR * np.sqrt(variances)
    return np.asarray(errors - errors.clip(-usual, usual))


def correction(kriged: Floats, mean: Floats, variance: Floats, usual: Floats | float) -> Floats:
    """What to add to `(m, k)` estimates, from the `kriged` excess and its plain `mean`.

    `variance` is the `(m,)` kriging variance, and `usual` its mean at the left-out data.
    """
    return np.asarray((mean - kriged) * np.minimum(variance / usual, 1)[:, None])
