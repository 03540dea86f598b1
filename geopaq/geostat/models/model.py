"""A model: a nugget plus nested structures."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from geopaq.geostat.arrays import LARGEST, Floats, turn
from geopaq.geostat.models.distances import fill_distances
from geopaq.geostat.models.terms import Signature, read_terms
from geopaq.messages import Note, exact, require, require_choice

# The options of every structure, in the order of the notation, each with its default.
_ORIENTATION = {"angle": 0.0, "ratio": 1.0, "vertical": 1.0, "plunge": 0.0}
_ZONAL_AXES = ("x", "y", "z")


@dataclass(frozen=True)
class Structure(ABC):
    """One term of a model. `sill` and `range` are the C and a of the notation.

    `angle` turns the axes counter-clockwise from east, in degrees. `ratio` is the range along
    the turned x axis over the range along y. In three dimensions, `vertical` is the range along
    that x axis over the range along the third axis, and `plunge` tilts the x axis below the
    horizontal, in degrees, with z upwards. A `zonal` structure varies along one axis only.
    """

    sill: float
    range: float = 1.0
    angle: float = field(default=0.0, kw_only=True)
    ratio: float = field(default=1.0, kw_only=True)
    zonal: str | None = field(default=None, kw_only=True)
    vertical: float = field(default=1.0, kw_only=True)
    plunge: float = field(default=0.0, kw_only=True)

    keyword: ClassVar[str]
    bounded: ClassVar[bool] = True
    # Whether the covariance is exactly zero beyond the range.
    compact: ClassVar[bool] = False
    has_range: ClassVar[bool] = True
    own_options: ClassVar[tuple[str, ...]] = ()
    # The lowest degree of drift under which the structure is valid.
    order: ClassVar[int] = 0
    # The practical range over the range: the reduced distance at which 95% of the sill is reached.
    reach: ClassVar[float] = math.nan

    def __post_init__(self) -> None:
        require(abs(self.sill) < LARGEST**2, "error.finite", "sill", name=Note("field.sill"))
        for name in ("angle", "plunge"):
            label = Note(f"field.{name}")
            require(math.isfinite(getattr(self, name)), "error.finite", name, name=label)
        for name in ("range", "ratio", "vertical"):
            positive = 1 / LARGEST < getattr(self, name) < LARGEST
            require(positive, "error.positive", name, name=Note(f"field.{name}"))
        if self.zonal is not None:
            require_choice(self.zonal, _ZONAL_AXES)
            require(self.ratio == self.vertical == 1, "error.zonal_ratio")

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
        return self.ratio == self.vertical == 1 and self.zonal is None

    @property
    def needs_depth(self) -> bool:
        """Whether it has a meaning in three dimensions only."""
        return self.vertical != 1 or self.plunge != 0 or self.zonal == "z"

    def axes(self, dimensions: int) -> Floats:
        """The matrix that takes a separation to one whose length is the reduced distance."""
        unit = np.eye(dimensions)
        axes = turn(unit, self.angle, self.ratio, self.vertical, self.plunge).T / self.unit_distance
        if self.zonal:
            axes[np.arange(dimensions) != _ZONAL_AXES.index(self.zonal)] = 0
        return axes

    def reduce(self, points: Floats) -> Floats:
        """Coordinates in which plain distance is this structure's reduced distance."""
        return points @ self.axes(points.shape[-1]).T

    def spectrum(self, dimensions: int) -> tuple[int, float] | None:
        """A power p and a factor, where the spectral density is factor / frequency^(p + d)."""
        return None

    def covariance(self, reduced_distance: Floats) -> Floats:
        """The covariance, or without a sill the generalised one. May overwrite its argument."""
        result = self.shape(reduced_distance)
        result *= -self.sill
        if self.bounded:
            result += self.sill
        return result

    def options(self) -> list[str]:
        named = [f"{name}={exact(getattr(self, name))}" for name in self.own_options]
        for name, default in _ORIENTATION.items():
            if getattr(self, name) != default:
                named.append(f"{name}={exact(getattr(self, name))}")
        if self.zonal:
            named.append(f"zonal={self.zonal}")
        return named

    def __str__(self) -> str:
        numbers = (self.sill, self.range) if self.has_range else (self.sill,)
        return f"{self.keyword}({', '.join([*map(exact, numbers), *self.options()])})"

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
        """Read notation such as `nug(0.1) + sph(1, 150)`, and refuse a model that is not valid."""
        return check_model(read_model(str(text)))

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

    def gamma(
        self, distance: ArrayLike, azimuth: ArrayLike = 0.0, plunge: ArrayLike = 0.0
    ) -> Floats:
        """The variogram at distances along a direction.

        Args:
            distance: The separations.
            azimuth: Degrees counter-clockwise from east.
            plunge: Degrees below the horizontal, so that 90 gives the vertical variogram.
        """
        length, angle, dip = np.broadcast_arrays(
            np.asarray(distance, dtype=float), np.radians(azimuth), np.radians(plunge)
        )
        level = length * np.cos(dip)
        lags = np.stack([level * np.cos(angle), level * np.sin(angle), -length * np.sin(dip)], -1)
        flat = lags.reshape(-1, 3)
        total: Floats = self.nugget * (flat != 0).any(axis=1).astype(float)
        for structure in self.structures:
            total += structure.sill * structure.shape(np.hypot.reduce(structure.reduce(flat).T))
        return total.reshape(length.shape)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    def __str__(self) -> str:
        terms = [str(structure) for structure in self.structures]
        if self.nugget != 0 or not terms:
            terms.insert(0, f"nug({exact(self.nugget)})")
        return " + ".join(terms)

    def __add__(self, other: "Model | Structure") -> "Model":
        if isinstance(other, Structure):
            return Model(self.nugget, (*self.structures, other))
        return Model(self.nugget + other.nugget, self.structures + other.structures)


class Nugget(Model):
    """Variation at distances below any measured one: `Nugget(850) + Spherical(1350, 120)`."""


# The kinds of structure that the notation knows, by keyword. `structures.py` defines them.
FAMILIES: dict[str, type[Structure]] = {}
Family = TypeVar("Family", bound=type[Structure])


def family(kind: Family) -> Family:
    """A decorator that makes a kind of structure known to the notation and the forms."""
    FAMILIES[kind.keyword] = kind
    return kind


def read_model(text: str) -> Model:
    """The model that some notation spells, whether or not it is valid."""
    signatures = {"nug": Signature(["C"])}
    for keyword, kind in FAMILIES.items():
        numbers = ["C", "a"] if kind.has_range else ["C"]
        signatures[keyword] = Signature(numbers, [*kind.own_options, *_ORIENTATION, "zonal"])
    model = Model()
    for term in read_terms(text, signatures):
        if term.keyword == "nug":
            model += Model(term.numbers[0])
        else:
            model += FAMILIES[term.keyword](*term.numbers, **term.options)
    return model


def check_model(model: Model, dimensions: int = 2) -> Model:
    """Refuse a model that could give a negative variance in so many dimensions."""
    require(model.nugget >= 0, "error.not_negative", "nugget", name=Note("field.nugget"))
    density = np.zeros(5)
    for part in model.structures:
        if part.isotropic and (spectrum := part.spectrum(dimensions)):
            power, factor = spectrum
            density[power - 1] += part.sill * factor
        else:
            require(part.sill >= 0, "error.not_negative", "sill", name=Note("field.sill"))
    if (density < 0).any():
        # A polynomial in the frequency, which must not dip below zero at any turning point.
        density = np.trim_zeros(density)
        turns = np.abs(np.roots(np.polyder(density)))
        lowest = np.polyval(density, turns) + 1e-12 * np.polyval(np.abs(density), turns)
        require(density[0] > 0 < density[-1] and (lowest >= 0).all(), "error.generalised")
    return model


def covariance_between(model: Model, rows: Floats, columns: Floats) -> Floats:
    """Without the nugget, between `(m, d)` and `(n, d)` points, as `(m, n)`.

    With a leading axis of groups on both, there is one such table for each group.
    """
    if rows.ndim == 2:
        left = rows[None]
        table: Floats = covariance_between(model, left, left if rows is columns else columns[None])
        return table.reshape(len(rows), len(columns))
    shape = (*rows.shape[:2], columns.shape[1])
    total = np.empty(shape) if model.structures else np.zeros(shape)
    for number, structure in enumerate(model.structures):
        table = np.empty(shape) if number else total
        for piece in fill_distances(table, rows, columns, structure.axes(rows.shape[2])):
            distances = table[piece]
            covariance = structure.covariance(distances)
            if number:
                total[piece] += covariance
            elif covariance is not distances:
                total[piece] = covariance
    return total


def horizon(model: Model) -> float:
    """The distance beyond which the covariance is exactly zero in every direction, or infinity."""
    if any(part.zonal or not part.compact for part in model.structures):
        return math.inf
    longest = (part.range / min(1, part.ratio, part.vertical) for part in model.structures)
    return max(longest, default=0.0)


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
            vertical=short(part.vertical),
            plunge=round(float(part.plunge), 2),
        )
        for part in model.structures
    )
    return Model(short(model.nugget), tuple(structures))
