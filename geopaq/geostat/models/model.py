"""A model: a nugget plus nested structures."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from geopaq.geostat.arrays import LARGEST, Floats, squared_distances, turn
from geopaq.messages import Note, exact, require

# Covariances are computed in pieces whose temporary arrays stay in the processor's cache.
_CACHED_ENTRIES = 150_000


@dataclass(frozen=True)
class Structure(ABC):
    """One term of a model. `sill` and `range` are the C and a of the notation.

    `angle` turns the axes counter-clockwise from east, in degrees. `ratio` is the range along
    the turned x axis over the range along y. A `zonal` structure varies along one axis only.
    """

    sill: float
    range: float = 1.0
    angle: float = field(default=0.0, kw_only=True)
    ratio: float = field(default=1.0, kw_only=True)
    zonal: str | None = field(default=None, kw_only=True)

    keyword: ClassVar[str]
    bounded: ClassVar[bool] = True
    has_range: ClassVar[bool] = True
    # The lowest degree of drift under which the structure is valid.
    order: ClassVar[int] = 0
    # The reduced distance at which 95% of the sill is reached.
    reach: ClassVar[float] = math.nan

    def __post_init__(self) -> None:
        require(abs(self.sill) < LARGEST**2, "error.finite", "sill", name=Note("field.sill"))
        require(math.isfinite(self.angle), "error.finite", "angle", name=Note("field.angle"))
        require(
            1 / LARGEST < self.range < LARGEST, "error.positive", "range", name=Note("field.range")
        )
        require(
            1 / LARGEST < self.ratio < LARGEST, "error.positive", "ratio", name=Note("field.ratio")
        )
        require(self.zonal in (None, "x", "y"), "error.choice", text=self.zonal, choices="x, y")
        require(self.zonal is None or self.ratio == 1, "error.zonal_ratio")

    @abstractmethod
    def shape(self, reduced_distance: Floats) -> Floats:
        """The variogram for a sill of 1, as a new array."""

    @property
    def unit_distance(self) -> float:
        return self.range

    @property
    def practical_range(self) -> float:
        return self.reach * self.unit_distance

    @property
    def bearing(self) -> float:
        """The compass bearing of the longest range, or of the axis of a zonal structure."""
        along_y = self.zonal == "y" or self.ratio < 1
        return (90.0 - self.angle - 90 * along_y) % 180

    @property
    def isotropic(self) -> bool:
        return self.ratio == 1 and self.zonal is None

    def reduce(self, points: Floats) -> Floats:
        """Coordinates in which plain distance is this structure's reduced distance."""
        reduced = turn(points, self.angle, self.ratio) / self.unit_distance
        if self.zonal:
            reduced[..., int(self.zonal == "x")] = 0
        return reduced

    def covariance(self, reduced_distance: Floats) -> Floats:
        """The covariance, or without a sill the generalised one. May overwrite its argument."""
        result = self.shape(reduced_distance)
        result *= -self.sill
        if self.bounded:
            result += self.sill
        return result

    def options(self) -> list[str]:
        named = [f"angle={exact(self.angle)}"] * (self.angle != 0)
        named += [f"ratio={exact(self.ratio)}"] * (self.ratio != 1)
        return named + [f"zonal={self.zonal}"] * (self.zonal is not None)

    def __str__(self) -> str:
        numbers = [exact(self.sill), *[exact(self.range)] * self.has_range]
        return f"{self.keyword}({', '.join(numbers + self.options())})"

    def __add__(self, other: "Model | Structure") -> "Model":
        return Model(0.0, (self,)) + other


@dataclass(frozen=True, eq=False)
class Model:
    """A variogram model. `str(model)` is its notation, which `Model.parse` reads back."""

    nugget: float = 0.0
    structures: tuple[Structure, ...] = ()

    def __post_init__(self) -> None:
        require(abs(self.nugget) < LARGEST**2, "error.finite", "nugget", name=Note("field.nugget"))

    @staticmethod
    def parse(text: str) -> "Model":
        from geopaq.geostat.models.notation import as_model

        return as_model(text)

    @property
    def bounded(self) -> bool:
        return all(structure.bounded for structure in self.structures)

    @property
    def order(self) -> int:
        return max((structure.order for structure in self.structures), default=0)

    @property
    def total_sill(self) -> float:
        return (
            self.nugget + sum(part.sill for part in self.structures) if self.bounded else math.inf
        )

    def gamma(self, distance: ArrayLike, azimuth: ArrayLike = 0.0) -> Floats:
        """The variogram at distances along an azimuth, in degrees counter-clockwise from east."""
        length, angle = np.asarray(distance, dtype=float), np.radians(azimuth)
        lags = np.stack([length * np.cos(angle), length * np.sin(angle)], axis=-1)
        flat = lags.reshape(-1, 2)
        total: Floats = self.nugget * (flat != 0).any(axis=1).astype(float)
        for structure in self.structures:
            total += structure.sill * structure.shape(np.hypot(*structure.reduce(flat).T))
        return total.reshape(lags.shape[:-1])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    def __str__(self) -> str:
        nugget = [f"nug({exact(self.nugget)})"] * (self.nugget != 0 or not self.structures)
        return " + ".join(nugget + [str(structure) for structure in self.structures])

    def __add__(self, other: "Model | Structure") -> "Model":
        if isinstance(other, Structure):
            return Model(self.nugget, (*self.structures, other))
        return Model(self.nugget + other.nugget, self.structures + other.structures)


class Nugget(Model):
    """Variation at distances below any measured one: `Nugget(850) + Spherical(1350, 120)`."""


def covariance_between(model: Model, rows: Floats, columns: Floats) -> Floats:
    """Without the nugget, between points `(..., m, 2)` and `(..., n, 2)`, as `(..., m, n)`."""
    shape = (*rows.shape[:-1], columns.shape[-2])
    if rows.ndim == 3 and len(rows) == 1:
        return covariance_between(model, rows[0], columns[0])[None]
    total = np.empty(shape) if model.structures else np.zeros(shape)
    step = max(_CACHED_ENTRIES // max(math.prod(shape[1:]), 1), 1)
    for number, structure in enumerate(model.structures):
        left, right = structure.reduce(rows), structure.reduce(columns)
        for start in range(0, len(rows), step):
            part = slice(start, start + step)
            squares = squared_distances(left[part], right[part] if rows.ndim == 3 else right)
            found = structure.covariance(np.sqrt(squares, out=squares))
            total[part] = total[part] + found if number else found
    return total


def rounded(model: Model, digits: int = 6) -> Model:
    """A fitted model is rounded, so that the notation shown is exactly the model used."""

    def short(number: float) -> float:
        return float(f"{number:.{digits}g}")

    structures = (
        replace(
            part,
            sill=short(part.sill),
            range=short(part.range),
            angle=round(float(part.angle), 2),
            ratio=short(part.ratio),
        )
        for part in model.structures
    )
    return Model(short(model.nugget), tuple(structures))
