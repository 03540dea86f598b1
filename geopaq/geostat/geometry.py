"""Rectangles, and regular grids in two and three dimensions."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from geopaq.geostat.arrays import LARGEST, Flags, Floats, Indices, as_points, is_whole, sides_of
from geopaq.messages import require

MAX_CELLS = 10**10
MAX_CELLS_IN_MEMORY = 50_000_000


def round_step(rough: float) -> float:
    """The nearest of 1, 2, 2.5 and 5 times a power of ten."""
    power = math.floor(math.log10(rough))
    steps = (float(f"{digits}e{power}") for digits in (1, 2, 2.5, 5, 10))
    return min(steps, key=lambda step: abs(math.log(step / rough)))


@dataclass(frozen=True)
class Region:
    x_min: float
    y_min: float
    x_max: float
    y_max: float

    @classmethod
    def around(cls, points: Floats, margin: float = 0.0) -> Self:
        """The bounding box in plan, widened by a share of each side. A flat box gets a width."""
        low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
        sides = high - low
        spare = sides.max() or np.abs(high).max() or 1.0
        pad = np.where(sides > 0, sides * margin, spare * 0.05)
        return cls(*(low - pad).tolist(), *(high + pad).tolist())

    @property
    def width(self) -> float:
        return self.x_max - self.x_min

    @property
    def height(self) -> float:
        return self.y_max - self.y_min

    @property
    def diagonal(self) -> float:
        return math.hypot(self.width, self.height)

    def contains(self, points: Floats) -> Flags:
        x, y = points.T
        inside: Flags = (
            (x >= self.x_min) & (x <= self.x_max) & (y >= self.y_min) & (y <= self.y_max)
        )
        return inside

    def divided(self, nx: int, ny: int) -> "Grid":
        dx, dy = self.width / nx, self.height / ny
        return Grid(self.x_min + dx / 2, self.y_min + dy / 2, dx, dy, nx, ny)


@dataclass(frozen=True)
class Grid:
    """`nx` by `ny` cells of `dx` by `dy`. `(x0, y0)` is the centre of the lower-left one."""

    x0: float
    y0: float
    dx: float
    dy: float
    nx: int
    ny: int

    def __post_init__(self) -> None:
        for name in ("x0", "y0"):
            require(abs(getattr(self, name)) < LARGEST, "error.finite", name, name=name)
        for name in ("dx", "dy"):
            require(0 < getattr(self, name) < LARGEST, "error.positive", name, name=name)
        for name in ("nx", "ny"):
            require(is_whole(getattr(self, name), 1), "error.count", name, name=name, least=1)
        require(self.size <= MAX_CELLS, "error.cells", "nx", cells=self.size, limit=MAX_CELLS)

    @classmethod
    def over(cls, points: ArrayLike, cell: float | None = None, *, x_scale: float = 1.0) -> Self:
        """Cells that cover the points; by default of a round size, about 100 on the long side."""
        region = Region.around(as_points(points, "points"))
        dy = round_step(max(region.width / x_scale, region.height) / 100) if cell is None else cell
        require(region.diagonal / MAX_CELLS < dy < LARGEST, "error.cell", "cell", cell=dy)
        dx = dy * x_scale
        left, bottom = math.floor(region.x_min / dx), math.floor(region.y_min / dy)
        nx, ny = math.ceil(region.x_max / dx) - left, math.ceil(region.y_max / dy) - bottom
        return cls((left + 0.5) * dx, (bottom + 0.5) * dy, dx, dy, max(nx, 1), max(ny, 1))

    @property
    def shape(self) -> tuple[int, int]:
        return self.ny, self.nx

    @property
    def size(self) -> int:
        return int(self.nx) * int(self.ny)

    @property
    def x(self) -> Floats:
        return self.x0 + self.dx * np.arange(self.nx, dtype=float)

    @property
    def y(self) -> Floats:
        return self.y0 + self.dy * np.arange(self.ny, dtype=float)

    @property
    def region(self) -> Region:
        left, bottom = self.x0 - self.dx / 2, self.y0 - self.dy / 2
        return Region(left, bottom, left + self.nx * self.dx, bottom + self.ny * self.dy)

    def points(self, rows: slice = slice(None), columns: slice = slice(None)) -> Floats:
        """Cell centres, x fastest from the lower left."""
        x = self.x0 + self.dx * np.arange(*columns.indices(self.nx), dtype=float)
        y = self.y0 + self.dy * np.arange(*rows.indices(self.ny), dtype=float)
        return np.column_stack([np.tile(x, len(y)), np.repeat(y, len(x))])


@dataclass(frozen=True)
class Volume:
    """`nx` by `ny` by `nz` cells of `dx` by `dy` by `dz`.

    `(x0, y0, z0)` is the centre of the cell with the lowest coordinates. Results on a volume are
    `(nz, ny, nx)` arrays.
    """

    x0: float
    y0: float
    z0: float
    dx: float
    dy: float
    dz: float
    nx: int
    ny: int
    nz: int

    def __post_init__(self) -> None:
        require(abs(self.z0) < LARGEST, "error.finite", "z0", name="z0")
        require(0 < self.dz < LARGEST, "error.positive", "dz", name="dz")
        require(is_whole(self.nz, 1), "error.count", "nz", name="nz", least=1)
        require(self.size <= MAX_CELLS, "error.cells", "nx", cells=self.size, limit=MAX_CELLS)

    @classmethod
    def over(
        cls,
        points: ArrayLike,
        cell: float | None = None,
        height: float | None = None,
        *,
        x_scale: float = 1.0,
    ) -> Self:
        """Cells that cover `(n, 3)` points.

        Args:
            points: The places to cover.
            cell: The width of a cell. By default it is round, with about 100 on the long side.
            height: The height of a cell. By default it is round, and makes about 20 levels.
            x_scale: How many units of x count as one of y.
        """
        places = as_points(points, "points", (2, 3))
        require(places.shape[1] == 3, "error.needs_depth", name="Volume")
        plan = Grid.over(places[:, :2], cell, x_scale=x_scale)
        low, high = float(places[:, 2].min()), float(places[:, 2].max())
        dz = round_step((high - low) / 20 or plan.dy) if height is None else height
        require((high - low) / MAX_CELLS < dz < LARGEST, "error.cell", "cell", cell=dz)
        bottom = math.floor(low / dz)
        nz = max(math.ceil(high / dz) - bottom, 1)
        return cls(
            plan.x0, plan.y0, (bottom + 0.5) * dz, plan.dx, plan.dy, dz, plan.nx, plan.ny, nz
        )

    @property
    def plan(self) -> Grid:
        """The grid of any one level."""
        return Grid(self.x0, self.y0, self.dx, self.dy, self.nx, self.ny)

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.nz, self.ny, self.nx

    @property
    def size(self) -> int:
        return self.plan.size * int(self.nz)

    @property
    def x(self) -> Floats:
        return self.plan.x

    @property
    def y(self) -> Floats:
        return self.plan.y

    @property
    def z(self) -> Floats:
        return self.z0 + self.dz * np.arange(self.nz, dtype=float)

    def points(
        self, levels: slice = slice(None), rows: slice = slice(None), columns: slice = slice(None)
    ) -> Floats:
        """Cell centres, x fastest, then y, then z."""
        plan = self.plan.points(rows, columns)
        z = self.z0 + self.dz * np.arange(*levels.indices(self.nz), dtype=float)
        return np.column_stack([np.tile(plan, (len(z), 1)), np.repeat(z, len(plan))])


def cell_sides(cells: Grid | Volume) -> tuple[float, ...]:
    return (cells.dx, cells.dy, cells.dz) if isinstance(cells, Volume) else (cells.dx, cells.dy)


def diagonal_of(points: Floats) -> float:
    """The diagonal of the box around points in two or three dimensions. It is never zero."""
    return math.hypot(Region.around(points).diagonal, *sides_of(points[:, 2:]))


def check_fits_memory(cells: int) -> None:
    limit = MAX_CELLS_IN_MEMORY
    require(cells <= limit, "error.cells_memory", "nx", cells=cells, limit=limit)


def cell_of(grid: Grid, points: Floats) -> Indices:
    """Each point's cell, counted x fastest, or -1 outside. The outer edge is inside."""
    region, counts = grid.region, np.array([grid.nx, grid.ny])
    steps = (points - (region.x_min, region.y_min)) / (grid.dx, grid.dy)
    inside = ((steps >= -1e-9) & (steps <= counts + 1e-9)).all(axis=1)
    column, row = np.clip(np.floor(steps + 1e-9), 0, counts - 1).astype(np.intp).T
    return np.where(inside, row * grid.nx + column, -1)


def same_grid(first: Grid, second: Grid) -> bool:
    """Equal to a millionth of a cell, so that a grid read back from a file still matches."""
    corners = [dataclasses.astuple(grid.region) for grid in (first, second)]
    gap = np.abs(np.subtract(*corners)).max()
    return first.shape == second.shape and bool(gap <= 1e-6 * min(first.dx, first.dy))


def halve(points: Floats, groups: Indices, repeatable: bool = False) -> Indices:
    """Split each row of point numbers at its median, across its longest side.

    An odd row repeats a member, so that all groups keep one size. Points that tie at the median
    are shared out differently on different processors, unless the slower `repeatable` is asked for.
    """
    if groups.shape[1] % 2:
        groups = np.hstack([groups, groups[:, -1:]])
    coordinates = np.ascontiguousarray(points.T).take(groups, axis=1)
    longest = np.ptp(coordinates, axis=2).argmax(axis=0)
    along = coordinates[longest, np.arange(len(groups))]
    half = groups.shape[1] // 2
    if repeatable:
        order = np.argsort(along, axis=1, kind="stable")
    else:
        order = np.argpartition(along, half, axis=1)
    order += np.arange(0, groups.size, 2 * half)[:, None]
    return groups.ravel()[order].reshape(-1, half)


def compact_groups(points: Floats, size: int, repeatable: bool = False) -> Indices:
    """Rows of at most `size` neighbouring points. Every point appears, a few of them twice."""
    groups: Indices = np.arange(len(points))[None]
    while groups.shape[1] > size:
        groups = halve(points, groups, repeatable)
    return groups


def compact_chunks(points: Floats, size: int) -> list[Indices]:
    """Chunks of at most `size` neighbouring points, each point in exactly one."""
    chunks: list[Indices] = [np.arange(len(points))]
    while len(chunks[0]) > size:
        halves = []
        for chunk in chunks:
            longest = max((axis[chunk] for axis in points.T), key=np.ptp)
            half = (len(chunk) + 1) // 2
            ordered = chunk[np.argpartition(longest, half - 1)]
            halves += [ordered[:half], ordered[half:]]
        chunks = halves
    return chunks
