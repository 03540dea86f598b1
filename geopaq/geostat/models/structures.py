"""The families of structures. One normalised function defines each."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
import scipy

from geopaq.geostat.arrays import Floats
from geopaq.geostat.models.model import FAMILIES as FAMILIES
from geopaq.geostat.models.model import Structure, family
from geopaq.geostat.models.model import check_model as check_model
from geopaq.messages import require


@family
@dataclass(frozen=True)
class Spherical(Structure):
    """Rises almost linearly, and reaches its sill at the range."""

    keyword = "sph"
    compact = True
    reach = 1.0

    def shape(self, reduced_distance: Floats) -> Floats:
        h = np.minimum(reduced_distance, 1.0)
        return h * (1.5 - 0.5 * h * h)

    def covariance(self, reduced_distance: Floats) -> Floats:
        # The same polynomial in place: kriging spends a third of its time here.
        h = reduced_distance.clip(0.0, 1.0, out=reduced_distance)
        square = h * h
        square -= 3.0
        h *= square
        h += 2.0
        h *= 0.5 * self.sill
        return h


@family
@dataclass(frozen=True)
class Exponential(Structure):
    """Rises linearly, and reaches 95% of its sill at three times the range."""

    keyword = "exp"
    reach = 3.0

    def shape(self, reduced_distance: Floats) -> Floats:
        return -np.expm1(-reduced_distance)


@family
@dataclass(frozen=True)
class Power(Structure):
    """Rises without end. Its `sill` is the slope, and its `range` the exponent."""

    keyword = "pow"
    bounded = False

    def __post_init__(self) -> None:
        require(0 < self.range < 2, "error.exponent", "range")
        super().__post_init__()

    @property
    def unit_distance(self) -> float:
        return 1.0

    def shape(self, reduced_distance: Floats) -> Floats:
        return reduced_distance**self.range


@family
@dataclass(frozen=True)
class Hole(Structure):
    """Oscillates about its sill. Its `range` is a frequency: the a of sin(ah)/(ah)."""

    keyword = "hole"
    reach = math.pi

    @property
    def unit_distance(self) -> float:
        return 1 / self.range

    def shape(self, reduced_distance: Floats) -> Floats:
        return 1 - np.sinc(reduced_distance / math.pi)


@family
@dataclass(frozen=True)
class Gaussian(Structure):
    """Rises as a parabola: a very smooth surface, which wants a small nugget."""

    keyword = "gau"
    reach = math.sqrt(3)

    def shape(self, reduced_distance: Floats) -> Floats:
        return -np.expm1(-reduced_distance * reduced_distance)


@family
@dataclass(frozen=True)
class Matern(Structure):
    """From the exponential at `nu` = 0.5 towards the Gaussian as `nu` grows."""

    nu: float = field(default=1.5, kw_only=True)
    keyword = "mat"
    own_options = ("nu",)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0.05 <= self.nu <= 20, "error.between", "nu", name="nu", low=0.05, high=20)

    def shape(self, reduced_distance: Floats) -> Floats:
        h = reduced_distance
        if self.nu == 1.5:
            return 1 - (1 + h) * np.exp(-h)
        if self.nu == 2.5:
            return 1 - (1 + h * (1 + h / 3)) * np.exp(-h)
        # Outside these limits the Bessel function overflows, and the shape is 0 or 1.
        near = h.clip(10 ** (-250 / max(self.nu, 1)), 700)
        rise = 1 - 2 ** (1 - self.nu) / math.gamma(self.nu) * near**self.nu * scipy.special.kv(
            self.nu, near
        )
        return np.where(h > 0, rise, 0.0)

    @property
    def practical_range(self) -> float:
        h = np.linspace(0, 20, 4001)
        return float(np.interp(0.95, self.shape(h), h)) * self.range


class Generalised(Structure):
    """A term of a generalised covariance K, for which `shape` is -K."""

    bounded = False
    has_range = False
    power: ClassVar[int]
    # Its spectral density is pi * density / frequency ** (power + d), for d = 2 and d = 3.
    densities: ClassVar[tuple[float, float]]

    def spectrum(self, dimensions: int) -> tuple[int, float]:
        return self.power, self.densities[dimensions - 2]


@family
class Linear(Generalised):
    """K(h) = -C h."""

    keyword, order, power, densities = "gc1", 0, 1, (2, 8)

    def shape(self, reduced_distance: Floats) -> Floats:
        return reduced_distance.copy()


@family
class Spline(Generalised):
    """K(h) = C h² log h, the thin-plate spline."""

    keyword, order, power, densities = "spline", 1, 2, (8, 12 * math.pi)

    def shape(self, reduced_distance: Floats) -> Floats:
        h = reduced_distance
        return -h * h * np.log(np.maximum(h, 1e-300))


@family
class Cubic(Generalised):
    """K(h) = C h³."""

    keyword, order, power, densities = "gc3", 1, 3, (18, 96)

    def shape(self, reduced_distance: Floats) -> Floats:
        return -(reduced_distance**3)


@family
class Quintic(Generalised):
    """K(h) = -C h⁵."""

    keyword, order, power, densities = "gc5", 2, 5, (450, 2880)

    def shape(self, reduced_distance: Floats) -> Floats:
        return reduced_distance**5


VARIOGRAM_FAMILIES = tuple(keyword for keyword, kind in FAMILIES.items() if kind.has_range)
