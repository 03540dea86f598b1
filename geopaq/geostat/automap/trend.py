"""A broad trend across a plane, of which the data decide how much to keep.

A fitted model has little variance at the scale of the whole survey, which the data sample only
once. So its map sags towards the mean along the edges and in the gaps. A quadratic surface whose
coefficients have a narrow prior about zero makes up for that (Bayesian kriging), and is too stiff
to chase noise as a free drift would.
"""

import math

import numpy as np

from geopaq.geostat.arrays import Floats

# The trend's covariance is this share of the sill times (1 + u·v)², for standardised places u, v.
_STRENGTH = 0.012
# A narrower survey counts as having this breadth for its length, since it shows no trend across.
_LEAST_BREADTH = 0.25


class BroadTrend:
    """Beyond the box of the `(n, 2)` points it stays level, so it cannot run away."""

    def __init__(self, points: Floats) -> None:
        self.centre = points.mean(axis=0)
        variances, axes = np.linalg.eigh(np.cov(points.T))
        spreads = np.sqrt(np.maximum(variances, _LEAST_BREADTH**2 * variances.max()))
        self.standardise = axes / spreads @ axes.T
        places = (points - self.centre) @ self.standardise
        self.low, self.high = places.min(axis=0), places.max(axis=0)

    def at(self, points: Floats) -> Floats:
        """The `(m, 5)` terms, scaled so that their coefficients have a prior variance of 1."""
        u, v = np.clip((points - self.centre) @ self.standardise, self.low, self.high).T
        root = math.sqrt(2)
        terms = np.column_stack([root * u, root * v, u * u, v * v, root * u * v])
        return np.asarray(math.sqrt(_STRENGTH) * terms)
