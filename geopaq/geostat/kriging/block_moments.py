"""The mean and variance of blocks, in the user's units, when their points are kriged as scores.

A point's value is a function f of a standard normal error. With fₖ the coefficients of f in
normalised Hermite polynomials, two points whose errors have the correlation ρ have the covariance
Σ fₖ gₖ ρᵏ over k from 1 (Chilès and Delfiner, Geostatistics, 2012, appendix A.5).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from geopaq.geostat.arrays import Floats, quotient
from geopaq.geostat.geometry import compact_chunks
from geopaq.geostat.kriging.errors import Kriged, error_covariance, kriged_at
from geopaq.geostat.kriging.law import ConditionalLaw

_POINTS_AT_ONCE = 192
# Enough for a logarithm whose kriging variance reaches 6, to one part in a thousand.
_TERMS = 16
_NODES, _MASSES = special.roots_hermitenorm(48)
_ORDERS = np.arange(1, _TERMS + 1)
_PROJECTION = (
    special.eval_hermitenorm(_ORDERS, _NODES[:, None])
    / np.sqrt(special.factorial(_ORDERS))
    * (_MASSES / _MASSES.sum())[:, None]
)


@dataclass(frozen=True, eq=False)
class Blocks:
    """`offsets` lead from a block's centre to its points.

    `moments` gives the mean and the variance of the value whose score has a mean and a variance.
    """

    law: ConditionalLaw
    offsets: Floats
    moments: Callable[[Floats, Floats], tuple[Floats, Floats]]

    def at(self, centres: Floats, external: Floats | None, scale: Floats) -> dict[str, Floats]:
        """The layers "value" and "variance". `scale` multiplies each block's kriging variances."""
        size = len(self.offsets)
        value, variance = np.empty((2, len(centres)))
        for blocks in compact_chunks(centres, max(self.law.tile_cells // size, 2)):
            points = (centres[blocks, None] + self.offsets).reshape(-1, centres.shape[1])
            covariates = None if external is None else external[blocks].repeat(size, axis=0)
            kriged = kriged_at(self.law.kriger, points, covariates)
            means = self.moments(kriged.value, kriged.variance * scale[blocks].repeat(size))[0]
            value[blocks] = means.reshape(-1, size).mean(axis=1)
            for few in compact_chunks(centres[blocks], max(_POINTS_AT_ONCE // size, 2)):
                part = kriged.take((few[:, None] * size + np.arange(size)).ravel())
                variance[blocks[few]] = self._variances(part, scale[blocks[few]])
        return {"value": value, "variance": variance}

    def _variances(self, kriged: Kriged, scale: Floats) -> Floats:
        """`kriged` holds the points of each block in turn. The nugget averages out over them."""
        count, size = len(scale), len(self.offsets)
        every = error_covariance(self.law.kriger.system, kriged, kriged, nugget=False)
        covariance = np.einsum("bibj->bij", every.reshape(count, size, count, size))
        deviation = np.sqrt(kriged.variance).reshape(count, size)
        products = deviation[:, :, None] * deviation[:, None]
        correlation = np.nan_to_num(quotient(covariance, products)).clip(-1, 1)
        spread = (deviation * np.sqrt(scale[:, None]))[..., None] * _NODES
        values = self.law.transform.back(kriged.value.reshape(count, size, 1) + spread)
        total, power = np.zeros(count), np.ones_like(correlation)
        for coefficients in np.moveaxis(values @ _PROJECTION, 2, 0):
            power *= correlation
            total += np.einsum("bi,bij,bj->b", coefficients, power, coefficients)
        return np.maximum(total, 0) / size**2
