"""What every method shares: a predictor, applied tile by tile to a grid or to points."""

import itertools
import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.geometry import Grid, Volume, cell_sides, check_fits_memory, compact_chunks
from geopaq.geostat.models.model import Model
from geopaq.geostat.polygons import Mask
from geopaq.geostat.sample import Sample
from geopaq.geostat.work import parallel
from geopaq.messages import GeopaqError, Note, require

if TYPE_CHECKING:
    import pandas

Window = tuple[slice, slice]


@dataclass(frozen=True, eq=False)
class Patch:
    """A predictor's answer: one array a layer, and counts of targets under the keys of notes.

    A layer is `(m,)`, or `(m, k)` if it has a column for each of several variables.
    """

    layers: dict[str, Floats]
    counts: Counter[str] = field(default_factory=Counter)


class Predictor(ABC):
    """A method made ready for one sample. It can be shared by threads, and pickled."""

    sample: Sample
    layers: tuple[str, ...] = ("value",)
    notes: tuple[Note, ...] = ()
    tile_side = 128
    # `(k,)` where the values have several columns.
    columns: tuple[int, ...] = ()

    @abstractmethod
    def predict(self, targets: Floats, external: Floats | None = None) -> Patch:
        """Estimate at `(m, d)` points of the sample's metric, with `(m, q)` covariates there."""

    def leave_one_out(self, rows: Indices) -> Patch:
        """Estimate these rows of `sample`, each without itself, where there is a shortcut."""
        raise NotImplementedError

    def blank(self, count: int) -> Patch:
        """No estimate yet, in layers of the right shapes. Only the value has several columns."""
        shapes = {
            name: (count, *self.columns) if name == "value" else count for name in self.layers
        }
        return Patch({name: np.full(shape, np.nan) for name, shape in shapes.items()})


class Surface(Protocol):
    """A covariate that can be read anywhere."""

    def values_at(self, places: Floats) -> Floats: ...


class Method(Protocol):
    def prepare(self, sample: Sample) -> Predictor: ...


@dataclass(frozen=True, eq=False)
class Estimate:
    """Values at targets, with NaN where there is no estimate.

    Arrays are `(m,)` at points, `(ny, nx)` on a grid and `(nz, ny, nx)` on a volume.
    """

    at: Grid | Volume | Floats
    layers: dict[str, Floats]
    notes: tuple[Note, ...] = ()
    model: Model | None = None
    method: str = ""
    crs: str | None = None

    @property
    def value(self) -> Floats:
        """The layer of that name; or in a simulation, which has none, the first."""
        return self.layers["value" if "value" in self.layers else next(iter(self.layers))]

    @property
    def variance(self) -> Floats:
        """The estimation variance; all NaN for a method that has none."""
        return (
            self.layers["variance"]
            if "variance" in self.layers
            else np.full(self.value.shape, np.nan)
        )

    def values_at(self, places: Floats) -> Floats:
        """The values of a grid or a volume at any places: linear between cells, and NaN outside."""
        return interpolate_grid(self, places, to_edge=True)

    def columns(self) -> dict[str, Floats]:
        places = self.at.points() if isinstance(self.at, Grid | Volume) else self.at
        return coordinate_columns(places) | {
            name: layer.ravel() for name, layer in self.layers.items()
        }

    def to_frame(self) -> "pandas.DataFrame":
        return data_frame(self.columns())


def coordinate_columns(places: Floats) -> dict[str, Floats]:
    return dict(zip("xyz", places.T, strict=False))


def data_frame(columns: Mapping[str, NDArray[Any]]) -> "pandas.DataFrame":
    import pandas  # Slow to import, and needed nowhere else.

    return pandas.DataFrame(columns)


def grid_of(result: Estimate) -> Grid:
    require(not isinstance(result.at, Volume), "error.needs_level")
    if not isinstance(result.at, Grid):
        raise GeopaqError("error.needs_grid")
    return result.at


def interpolate_grid(surface: Estimate, points: Floats, *, to_edge: bool = False) -> Floats:
    """Values linear between cell centres, and with `to_edge` in the outer half cells too.

    A flat grid holds at every depth.
    """
    cells = surface.at if isinstance(surface.at, Volume) else grid_of(surface)
    last = np.array(cells.shape[::-1]) - 1
    require(points.shape[1] >= len(last), "error.needs_depth", name="Volume")
    first_centre = cells.points(*(slice(1) for _ in last))
    steps = (points[:, : len(last)] - first_centre) / cell_sides(cells)
    steps = np.where(np.abs(steps - steps.round()) < 1e-9, steps.round(), steps)
    margin = 0.5 + 1e-9 if to_edge else 0.0
    inside = ((steps >= -margin) & (steps <= last + margin)).all(axis=1)
    steps = np.nan_to_num(steps).clip(0, last).T[::-1]  # In the order of the array's axes.

    def blend(corner: tuple[Indices, ...]) -> Floats:
        """Along the next axis, with the cell fixed along the earlier ones."""
        if len(corner) == len(steps):
            return surface.value[corner]
        step = steps[len(corner)]
        below, above = (blend((*corner, end(step).astype(np.intp))) for end in (np.floor, np.ceil))
        between: Floats = below * (1 - step % 1) + above * (step % 1)
        return between

    return np.where(inside, blend(()), np.nan)


def windows(cells: Grid | Volume, side: int) -> list[Any]:
    """Tiles of about `side`² cells: squares or cubes, or longer ones where the grid is thin.

    Each is a slice for each axis of the arrays.
    """
    room, lengths = side * side, list(cells.shape)
    for done, axis in enumerate(np.argsort(cells.shape, kind="stable")):
        even = max(math.floor(room ** (1 / (len(lengths) - done)) + 1e-9), 1)
        lengths[axis] = min(lengths[axis], even)
        room //= lengths[axis]
    cuts = (
        [slice(start, min(start + length, count)) for start in range(0, count, length)]
        for count, length in zip(cells.shape, lengths, strict=True)
    )
    return list(itertools.product(*cuts))


@dataclass(frozen=True, eq=False)
class Job:
    """A predictor and its targets.

    `external` has an entry for each covariate: a surface of it, or its values at the targets, in
    the targets' own shape.
    """

    predictor: Predictor
    at: Grid | Volume | Floats
    mask: Mask | None = None
    external: tuple[Floats | Surface, ...] = ()

    def __post_init__(self) -> None:
        at = self.at
        on_cells = isinstance(at, Grid | Volume)
        shape = at.shape if on_cells else at.shape[:1]
        dimensions = len(at.shape) if on_cells else at.shape[1]
        expected = 3 if self.predictor.sample.has_depth else 2
        require(dimensions == expected, "error.target_axes", given=dimensions, expected=expected)
        for covariate in self.external:
            if isinstance(covariate, np.ndarray):
                require(
                    covariate.shape == shape,
                    "error.column_shape",
                    name="external_at",
                    shape=covariate.shape,
                    count=" x ".join(map(str, shape)),
                )

    def external_at(self, places: Floats, part: Any = ()) -> Floats | None:
        """The `(m, q)` covariates. Those given at the targets are read at this `part` of them."""
        if not self.external:
            return None
        return np.column_stack(
            [
                covariate[part].ravel()
                if isinstance(covariate, np.ndarray)
                else covariate.values_at(places)
                for covariate in self.external
            ]
        )

    def tile(self, part: Any) -> Patch:
        """Estimate one window of a grid, or one chunk of the rows of scattered targets."""
        points = self.at.points(*part) if isinstance(self.at, Grid | Volume) else self.at[part]
        kept = self.mask.keeps(points[:, :2]) if self.mask else np.ones(len(points), bool)
        patch, external = self.predictor.blank(len(points)), self.external_at(points, part)
        if external is not None:
            missing = np.isnan(external).any(axis=1)
            patch.counts["note.no_external"] = int((kept & missing).sum())
            kept &= ~missing
            external = external[kept]
        if kept.any():
            metric = self.predictor.sample.metric
            found = self.predictor.predict(metric.points(points[kept]), external)
            patch.counts.update(found.counts)
            for name, layer in found.layers.items():
                patch.layers[name][kept] = layer
        return patch

    def notes(self, counts: Counter[str]) -> tuple[Note, ...]:
        return (*self.predictor.sample.notes, *self.predictor.notes, *counted_notes(counts))


def counted_notes(counts: Counter[str]) -> list[Note]:
    return [Note(key, count=count) for key, count in sorted(counts.items()) if count]


# Something that computes a job's tiles, and yields them in order.
Tiles = Callable[[Job, Sequence[Any]], Iterator[Patch]]


def on_threads(job: Job, parts: Sequence[Any]) -> Iterator[Patch]:
    return parallel(job.tile, parts)


def run_job(job: Job, tiles: Tiles = on_threads) -> Estimate:
    """Gather every tile in memory. A layer's columns, if it has several, become its first axis."""
    side = job.predictor.tile_side
    parts: list[Any]
    shape: tuple[int, ...]
    if isinstance(job.at, Grid | Volume):
        check_fits_memory(job.at.size * math.prod(job.predictor.columns))
        shape, parts = job.at.shape, windows(job.at, side)
    else:
        require(np.isfinite(job.at).all(), "error.finite", name="at")
        shape, parts = (len(job.at),), compact_chunks(job.at, side * side)
    blank = job.predictor.blank(0).layers
    layers = {name: np.empty(layer.shape[1:] + shape) for name, layer in blank.items()}
    counts: Counter[str] = Counter()
    for patch, part in zip(tiles(job, parts), parts, strict=True):
        counts.update(patch.counts)
        where: Any = (..., *part) if isinstance(part, tuple) else (..., part)
        for name, layer in layers.items():
            layer[where] = patch.layers[name].T.reshape(layer[where].shape)
    return Estimate(job.at, layers, job.notes(counts))
