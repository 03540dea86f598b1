"""The quasi-stationary model: one shape of variogram, whose scale varies slowly over the map."""

import numpy as np
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.estimation import Method
from geopaq.geostat.sample import Sample
from geopaq.geostat.validation import cross_validate
from geopaq.messages import require

LEAST_SCALED = 20
_NEIGHBOURS = 48
# The survey-wide scale counts for this many neighbours in each local one.
_PRIOR_WEIGHT = 4.0


class LocalScale:
    """A smooth local mean of the squared standardised errors of leave-one-out validation."""

    def __init__(self, method: Method, sample: Sample) -> None:
        # A validation comes in the order of the input's rows, and this undoes that sort.
        errors = cross_validate(method, sample).standardised[np.argsort(np.argsort(sample.rows))]
        known = np.isfinite(errors).sum()
        require(known >= LEAST_SCALED, "error.too_few", count=known, least=LEAST_SCALED)
        self.squared_errors, self.tree = errors**2, KDTree(sample.points)

    def at(self, targets: Floats, skip: Indices | None = None) -> Floats:
        """The factor on the variance. `skip` gives each target a datum that must not count."""
        distance, near = self.tree.query(targets, min(_NEIGHBOURS, len(self.squared_errors)))
        squares = self.squared_errors[near]
        weights = (1 - (distance / distance[:, -1:]) ** 2) ** 2 * np.isfinite(squares)
        if skip is not None:
            weights[near == skip[:, None]] = 0
        local = (weights * np.nan_to_num(squares)).sum(axis=1)
        prior = _PRIOR_WEIGHT * np.nanmean(self.squared_errors)
        scale: Floats = (local + prior) / (weights.sum(axis=1) + _PRIOR_WEIGHT)
        return scale
