"""The families of structures. One normalised function defines each."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from scipy import special

from geopaq.geostat.arrays import Floats
from geopaq.geostat.models.model import Model, Structure
from geopaq.messages import Note, exact, require


@dataclass(frozen=True)
class Spherical(Structure):
    """Rises almost linearly, and reaches its sill at the range."""

    keyword = "sph"
    reach = 1.0

    def shape(self, reduced_distance: Floats) -> Floats:
        h = np.minimum(reduced_distance, 1.0)
        return h * (1.5 - 0.5 * h * h)

    def covariance(self, reduced_distance: Floats) -> Floats:
        # The same polynomial with no spare array: kriging spends a third of its time here.
        h = reduced_distance.clip(0.0, 1.0, out=reduced_distance)
        result = h * h
        result -= 3.0
        result *= h
        result += 2.0
        result *= 0.5 * self.sill
        return result


@dataclass(frozen=True)
class Exponential(Structure):
    """Rises linearly, and reaches 95% of its sill at three times the range."""

    keyword = "exp"
    reach = 3.0

    def shape(self, reduced_distance: Floats) -> Floats:
        return -np.expm1(-reduced_distance)


@dataclass(frozen=True)
class Gaussian(Structure):
    """Rises as a parabola: a very smooth surface, which wants a small nugget."""

    keyword = "gau"
    reach = math.sqrt(3)

    def shape(self, reduced_distance: Floats) -> Floats:
        return -np.expm1(-reduced_distance * reduced_distance)


@dataclass(frozen=True)
class Matern(Structure):
    """From the exponential at `nu` = 0.5 towards the Gaussian as `nu` grows."""

    nu: float = field(default=1.5, kw_only=True)
    keyword = "mat"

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
        rise = 1 - 2 ** (1 - self.nu) / math.gamma(self.nu) * near**self.nu * special.kv(
            self.nu, near
        )
        return np.where(h > 0, rise, 0.0)

    @property
    def practical_range(self) -> float:
        h = np.linspace(0, 20, 4001)
        return float(np.interp(0.95, self.shape(h), h)) * self.range

    def options(self) -> list[str]:
        return [f"nu={exact(self.nu)}", *super().options()]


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


class Generalised(Structure):
    """A term of a generalised covariance K, for which `shape` is -K."""

    bounded = False
    has_range = False
    # Its planar spectral density is pi * density / frequency ** (power + 2).
    power: ClassVar[int]
    density: ClassVar[int]


class Linear(Generalised):
    """K(h) = -C h."""

    keyword, order, power, density = "gc1", 0, 1, 2

    def shape(self, reduced_distance: Floats) -> Floats:
        return reduced_distance.copy()


class Spline(Generalised):
    """K(h) = C h² log h, the thin-plate spline."""

    keyword, order, power, density = "spline", 1, 2, 8

    def shape(self, reduced_distance: Floats) -> Floats:
        h = reduced_distance
        return -h * h * np.log(np.maximum(h, 1e-300))


class Cubic(Generalised):
    """K(h) = C h³."""

    keyword, order, power, density = "gc3", 1, 3, 18

    def shape(self, reduced_distance: Floats) -> Floats:
        return -(reduced_distance**3)


class Quintic(Generalised):
    """K(h) = -C h⁵."""

    keyword, order, power, density = "gc5", 2, 5, 450

    def shape(self, reduced_distance: Floats) -> Floats:
        return reduced_distance**5


FAMILIES: dict[str, type[Structure]] = {
    family.keyword: family
    for family in (
        Spherical,
        Exponential,
        Power,
        Hole,
        Gaussian,
        Matern,
        Linear,
        Spline,
        Cubic,
        Quintic,
    )
}
VARIOGRAM_FAMILIES = tuple(keyword for keyword, family in FAMILIES.items() if family.has_range)


def check_model(model: Model) -> Model:
    """Refuse a model that could give a negative variance."""
    require(model.nugget >= 0, "error.not_negative", "nugget", name=Note("field.nugget"))
    spectrum = np.zeros(5)
    for part in model.structures:
        if isinstance(part, Generalised) and part.isotropic:
            spectrum[part.power - 1] += part.sill * part.density
        else:
            require(part.sill >= 0, "error.not_negative", "sill", name=Note("field.sill"))
    if (spectrum < 0).any():
        # A polynomial in the frequency, which must not dip below zero at any turning point.
        spectrum = np.trim_zeros(spectrum)
        turns = np.abs(np.roots(np.polyder(spectrum)))
        lowest = np.polyval(spectrum, turns) + 1e-12 * np.polyval(np.abs(spectrum), turns)
        require(spectrum[0] > 0 < spectrum[-1] and (lowest >= 0).all(), "error.generalised")
    return model
