"""What every method shares: a predictor, applied tile by tile to a grid or to points."""

import itertools
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.geometry import Grid, check_fits_memory, compact_chunks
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
    """A predictor's answer: one array a layer, and counts of targets under the keys of notes."""

    layers: dict[str, Floats]
    counts: Counter[str] = field(default_factory=Counter)


class Predictor(ABC):
    """A method made ready for one sample. It can be shared by threads, and pickled."""

    sample: Sample
    layers: tuple[str, ...] = ("value",)
    notes: tuple[Note, ...] = ()
    tile_side = 128

    @abstractmethod
    def predict(self, targets: Floats, external: Floats | None = None) -> Patch:
        """Estimate at `(m, d)` points of the sample's metric, with `(m, q)` covariates there."""

    def leave_one_out(self, rows: Indices) -> Patch:
        """Estimate these rows of `sample`, each without itself, where there is a shortcut."""
        raise NotImplementedError

    def blank(self, count: int) -> Patch:
        return Patch({name: np.full(count, np.nan) for name in self.layers})


class Method(Protocol):
    def prepare(self, sample: Sample) -> Predictor: ...


@dataclass(frozen=True, eq=False)
class Estimate:
    """Values at targets: `(ny, nx)` arrays on a grid, and NaN where there is no estimate."""

    at: Grid | Floats
    layers: dict[str, Floats]
    notes: tuple[Note, ...] = ()
    model: Model | None = None
    method: str = ""
    crs: str | None = None

    @property
    def value(self) -> Floats:
        return self.layers["value"]

    @property
    def variance(self) -> Floats:
        """The estimation variance; all NaN for a method that has none."""
        return (
            self.layers["variance"]
            if "variance" in self.layers
            else np.full(self.value.shape, np.nan)
        )

    def columns(self) -> dict[str, Floats]:
        x, y = (self.at.points() if isinstance(self.at, Grid) else self.at).T
        return {"x": x, "y": y} | {name: layer.ravel() for name, layer in self.layers.items()}

    def to_frame(self) -> "pandas.DataFrame":
        return data_frame(self.columns())


def data_frame(columns: Mapping[str, NDArray[Any]]) -> "pandas.DataFrame":
    import pandas  # Slow to import, and needed nowhere else.

    return pandas.DataFrame(columns)


def grid_of(result: Estimate) -> Grid:
    if not isinstance(result.at, Grid):
        raise GeopaqError("error.needs_grid")
    return result.at


def interpolate_grid(surface: Estimate, points: Floats, *, to_edge: bool = False) -> Floats:
    """Bilinear values between cell centres, and with `to_edge` in the outer half cells too."""
    grid = grid_of(surface)
    last = np.array([grid.nx - 1, grid.ny - 1])
    steps = (points - (grid.x0, grid.y0)) / (grid.dx, grid.dy)
    steps = np.where(np.abs(steps - steps.round()) < 1e-9, steps.round(), steps)
    margin = 0.5 + 1e-9 if to_edge else 0.0
    inside = ((steps >= -margin) & (steps <= last + margin)).all(axis=1)
    steps = steps.clip(0, last)
    (left, bottom), (right, top) = (
        np.floor(steps).astype(np.intp).T,
        np.ceil(steps).astype(np.intp).T,
    )
    east, north = (steps % 1).T
    z = surface.value
    lower = z[bottom, left] * (1 - east) + z[bottom, right] * east
    upper = z[top, left] * (1 - east) + z[top, right] * east
    return np.where(inside, lower * (1 - north) + upper * north, np.nan)


def windows(grid: Grid, side: int) -> list[Window]:
    """Square tiles of cells, or longer ones of the same area on a thin grid."""
    width = max(side, side * side // grid.ny)
    height = max(side, side * side // grid.nx)
    rows = [slice(row, min(row + height, grid.ny)) for row in range(0, grid.ny, height)]
    columns = [slice(column, min(column + width, grid.nx)) for column in range(0, grid.nx, width)]
    return list(itertools.product(rows, columns))


@dataclass(frozen=True, eq=False)
class Job:
    """A predictor and its targets.

    `external` has an entry for each covariate: a grid of it, or its values at the targets, in
    the targets' own shape.
    """

    predictor: Predictor
    at: Grid | Floats
    mask: Mask | None = None
    external: tuple[Floats | Estimate, ...] = ()

    def __post_init__(self) -> None:
        shape = self.at.shape if isinstance(self.at, Grid) else (len(self.at),)
        for covariate in self.external:
            if not isinstance(covariate, Estimate):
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
                interpolate_grid(covariate, places, to_edge=True)
                if isinstance(covariate, Estimate)
                else covariate[part].ravel()
                for covariate in self.external
            ]
        )

    def tile(self, part: Any) -> Patch:
        """Estimate one window of a grid, or one chunk of the rows of scattered targets."""
        points = self.at.points(*part) if isinstance(self.at, Grid) else self.at[part]
        kept = self.mask.keeps(points) if self.mask else np.ones(len(points), bool)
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
    """Gather every tile in memory."""
    side = job.predictor.tile_side
    parts: list[Any]
    shape: tuple[int, ...]
    if isinstance(job.at, Grid):
        check_fits_memory(job.at.size)
        shape, parts = job.at.shape, windows(job.at, side)
    else:
        require(np.isfinite(job.at).all(), "error.finite", name="at")
        shape, parts = (len(job.at),), compact_chunks(job.at, side * side)
    layers = {name: np.empty(shape) for name in job.predictor.layers}
    counts: Counter[str] = Counter()

    part: Any
    for patch, part in zip(tiles(job, parts), parts, strict=True):
        counts.update(patch.counts)
        for name, layer in layers.items():
            layer[part] = patch.layers[name].reshape(layer[part].shape)
    return Estimate(job.at, layers, job.notes(counts))
