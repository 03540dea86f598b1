"""How each family of structures shares its variance among wavelengths.

A variogram is a sum of waves: γ(h) = ∫ (1 - cos w·h) dF(w). In a structure's reduced coordinates
F is isotropic, so one function describes it: the variance carried by frequencies above |w|, for a
sill of 1 (Lantuéjoul, Geostatistical Simulation, 2002, chapter 15).
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from geopaq.geostat.arrays import Floats
from geopaq.geostat.models.model import Structure
from geopaq.geostat.models.structures import (
    Exponential,
    Gaussian,
    Hole,
    Linear,
    Matern,
    Power,
    Spherical,
)
from geopaq.messages import GeopaqError

WAVES = 1024
# Frequencies, in radians across the survey, and how many bands lie between each and the next.
# Most go to wavelengths from three surveys long to a three-hundredth of one, which a map shows.
_FREQUENCIES = (1e-2, 2.0, 2e3, 1e8)
_BANDS = (64, 608, 96)
# The other bands each hold an equal share of the sill, wherever that lies.
_SHARES = WAVES - sum(_BANDS)


@dataclass(frozen=True, eq=False)
class Bands:
    """Narrow bands of frequency from `low` to `high`, and the variance that each carries.

    Waves longer than all of these add up to a plane, whose slope along each axis has the variance
    `slope`. Shorter ones add up to white noise, of variance `white`.
    """

    low: Floats
    high: Floats
    variance: Floats
    slope: float
    white: float


def bands_of(structure: Structure, dimensions: int, extent: float) -> Bands:
    """About `WAVES` bands, for a survey that is `extent` across in reduced coordinates."""
    steps = zip(_FREQUENCIES, _FREQUENCIES[1:], _BANDS, strict=False)
    edges = np.concatenate([np.geomspace(*step) for step in steps]) / extent
    above = variance_above(structure, edges, dimensions)
    visible, white = variance_above(structure, np.array(_FREQUENCIES[-2:]) / extent, dimensions)
    slope = 0.0
    if structure.bounded:
        shares = np.linspace(1, 0, _SHARES, endpoint=False)
        shares = shares[shares > white]
        found = _frequencies_with(shares.clip(max=1 - 1e-9), structure, dimensions)
        edges, above = np.append(edges, found), np.append(above, shares)
        order = np.lexsort((edges, -above))
        edges, above = edges[order], above[order]
    else:
        exponent = _exponent(structure)
        slope = above[0] * edges[0] ** 2 * exponent / (2 - exponent) / dimensions
    variance = -np.diff(above)
    used = np.flatnonzero(variance > 1e-20 * variance.max())
    # A narrow spectrum fills few bands, which then take several waves each.
    copies = WAVES // len(used)
    used = used.repeat(copies)
    return Bands(
        edges[used],
        edges[used + 1],
        structure.sill * variance[used] / copies,
        structure.sill * slope,
        structure.sill * white if white > 1e-4 * visible else 0.0,
    )


def variance_above(structure: Structure, frequency: Floats, dimensions: int) -> Floats:
    """The variance of the waves above each frequency, in the plane or in space, for a sill of 1."""
    above: Floats
    match structure:
        case Spherical():
            above = (_spherical_in_space if dimensions == 3 else _spherical_in_plane)(frequency)
        case Exponential() | Matern():
            nu = structure.nu if isinstance(structure, Matern) else 0.5
            above = special.betainc(nu, dimensions / 2, 1 / (1 + frequency**2))
        case Gaussian():
            above = special.gammaincc(dimensions / 2, frequency**2 / 4)
        case Hole() if dimensions == 3:
            above = (frequency < 1).astype(float)
        case Hole():
            above = np.sqrt((1 - frequency**2).clip(0))
        case Power() | Linear():
            exponent = _exponent(structure)
            scale = 2**exponent * math.gamma((dimensions + exponent) / 2)
            scale /= math.gamma(dimensions / 2) * math.gamma(1 - exponent / 2)
            above = scale * frequency**-exponent
        case _:
            raise GeopaqError("error.simulation_family", "model", term=structure)
    return above


def _exponent(structure: Structure) -> float:
    return structure.range if isinstance(structure, Power) else 1.0


def _spherical_in_space(frequency: Floats) -> Floats:
    """The density is (6/π) j₁(u)² in u, half the frequency, where j₁ is a spherical Bessel."""
    u = frequency / 2
    integral = (
        special.sici(frequency)[0] / 3
        - (1 / 2 + 1 / (6 * u**2)) / u
        + np.cos(frequency) * (1 + 1 / u**2) / (6 * u)
        + np.sin(frequency) / (3 * u**2)
    )
    # Near zero those terms cancel, and the series keeps the digits.
    series = u**3 / 27 - u**5 / 225
    return 1 - 6 / math.pi * np.where(u < 0.05, series, integral)


@cache
def _spherical_table() -> tuple[Floats, Floats]:
    """A wave in space at the angle θ from the vertical has sin θ of its frequency in the plane."""
    frequency = np.geomspace(1e-4, 1e4, 800)
    tangent = np.geomspace(1e-6, 1e6, 150)
    sine = tangent / np.hypot(1, tangent)
    weights = sine**3 / tangent
    above = _spherical_in_space(frequency[:, None] / sine) @ (weights / weights.sum())
    return np.log(frequency), np.log(above)


def _spherical_in_plane(frequency: Floats) -> Floats:
    known, above = _spherical_table()
    wanted = np.log(frequency)
    # Beyond the table, the variance falls as one over the frequency.
    return np.asarray(np.exp(np.interp(wanted, known, above) - (wanted - known[-1]).clip(0)))


def _frequencies_with(shares: Floats, structure: Structure, dimensions: int) -> Floats:
    """The frequencies above which these shares of the sill lie, by bisection."""
    low, high = np.full(len(shares), 1e-6), np.full(len(shares), 1e30)
    for _ in range(36):
        middle = np.sqrt(low * high)
        too_low = variance_above(structure, middle, dimensions) > shares
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return high
