"""What validation gets wrong about a small survey, whose few data both fit and judge the model.

The flaws depend on the share of the data's variance that the map leaves *unexplained*. Where
that is small, the model owes part of its success to the very data that are withheld, and its
errors elsewhere are larger. Where it is large, little was fitted, so `ErrorLaw` widens too much.
Quiet neighbours are then often so by chance too, and the global variance deserves more weight.
Both corrections fade as the data grow in number.
"""

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.automap.spread import scaled_to_errors

# In pure noise, the share of the weight that goes to the global variance, and the count of data
# that halves it.
_TO_GLOBAL, _GLOBAL_HALVED = 0.45, 1000
# The variance is raised by up to this share, or lowered, and this count of data halves that.
_RAISED, _RAISE_HALVED = 0.16, 50
# With fewer data, even the intervals of pure noise are too narrow.
_LEAST_TO_LOWER = 25


def corrected_blend(blend: Floats, errors: Floats, factors: Floats, values: Floats) -> Floats:
    """For the `(v,)` multipliers that fit the `(m, v)` factors to the `(m,)` errors.

    The first factor is the global one. `values` are all the data, in the errors' units.
    """
    count = len(values)
    unexplained = min(float(np.mean(errors**2) / values.var()), 1.0)
    moved = _TO_GLOBAL * unexplained / (1 + count / _GLOBAL_HALVED)
    shares = (1 - moved) * blend / blend.sum()
    shares[0] += moved
    raised = _RAISED * (1 - 2 * unexplained) / (1 + count / _RAISE_HALVED)
    if count < _LEAST_TO_LOWER:
        raised = max(raised, 0.0)
    return scaled_to_errors(shares, errors, factors) * (1 + raised)
