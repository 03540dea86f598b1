"""Minimum curvature, with tension, as one sparse system over the nodes of the grid.

The surface minimises (1 - tension) × bending + tension × stretching, in units of cells, plus a
stiff penalty on its misfit to the data. Edges are free, and a fitted plane is taken out first.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, cell_of
from geopaq.geostat.gridding.gridder import Fitted, Gridder, check_spread
from geopaq.geostat.gridding.surfaces import surface_of
from geopaq.geostat.sample import Sample
from geopaq.geostat.work import one_blas_thread, progress
from geopaq.messages import Note, require
from geopaq.options.gridding import GriddingOptions

MAX_NODES = 4_000_000
_STIFFNESS = 10_000.0
_DIRECT_NODES = 40_000


def _derivative(count: int, order: int) -> Any:
    return sparse.diags_array(
        [[-1.0, 1.0], [1.0, -2.0, 1.0]][order - 1],
        offsets=range(order + 1),
        shape=(count - order, count),
    )


def _energy(nodes: Grid, tension: float) -> Any:
    def square(count: int, order: int) -> Any:
        return (
            _derivative(count, order).T @ _derivative(count, order)
            if order
            else sparse.eye_array(count)
        )

    def term(along_x: int, along_y: int) -> Any:
        weight = (nodes.dy / nodes.dx) ** (along_x - along_y)
        return weight * sparse.kron(square(nodes.ny, along_y), square(nodes.nx, along_x), "csr")

    return (1 - tension) * (term(2, 0) + 2 * term(1, 1) + term(0, 2)) + tension * (
        term(1, 0) + term(0, 1)
    )


def _linear_weights(steps: Floats, count: int) -> tuple[Indices, Floats]:
    low = np.floor(steps).clip(0, count - 2)
    return low.astype(np.intp)[:, None] + (0, 1), np.column_stack([1 + low - steps, steps - low])


def _sampling(columns: Indices, weights: Floats, size: int) -> Any:
    return sparse.csr_array(
        (weights.ravel(), columns.ravel(), np.arange(0, weights.size + 1, weights[0].size)),
        (len(weights), size),
    )


def _multigrid(matrix: Any, nx: int, ny: int) -> Callable[[Floats], Floats]:
    """An exact solver for a small grid; for a large one, a cycle through coarser grids."""
    from scipy.sparse.linalg import splu

    if nx * ny <= _DIRECT_NODES or min(nx, ny) < 8:
        solve: Callable[[Floats], Floats] = splu(
            matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
        ).solve
        return solve
    refine = sparse.kron(
        *(
            _sampling(*_linear_weights(np.arange(count) / 2, count // 2 + 1), count // 2 + 1)
            for count in (ny, nx)
        ),
        "csr",
    )
    coarsen = refine.T.tocsr()
    coarse = _multigrid(coarsen @ matrix @ refine, nx // 2 + 1, ny // 2 + 1)
    damping = 1.5 / abs(matrix).sum(axis=1)

    def cycle(right: Floats) -> Floats:
        answer: Floats = damping * right
        answer += refine @ coarse(coarsen @ (right - matrix @ answer))
        answer += damping * (right - matrix @ answer)
        return answer

    return cycle


@dataclass(frozen=True, eq=False, kw_only=True)
class MinimumCurvature(Gridder):
    tension: float = GriddingOptions.tension

    name = "minimum-curvature"

    def fit(self, sample: Sample) -> Fitted:
        from scipy.sparse.linalg import LinearOperator, cg

        cells = self.cells
        margin = max(min(cells.shape) // 50, 2)
        nodes = Grid(
            cells.x0 - margin * cells.dx,
            cells.y0 - margin * cells.dy,
            cells.dx,
            cells.dy,
            cells.nx + 2 * margin,
            cells.ny + 2 * margin,
        )
        require(nodes.size <= MAX_NODES, "error.cells", "cell", cells=nodes.size, limit=MAX_NODES)
        # A node can follow one datum, so those nearest to it are averaged, places and values.
        cell = cell_of(nodes, sample.points)
        _, group, counts = np.unique(cell[cell >= 0], return_inverse=True, return_counts=True)
        steps = (sample.points - (nodes.x0, nodes.y0)) / (nodes.dx, nodes.dy)
        x, y, values = (
            np.bincount(group, part[cell >= 0]) / counts for part in (*steps.T, sample.values)
        )
        check_spread(Sample(np.column_stack([x, y]), values, group))
        plane = np.linalg.lstsq(np.column_stack([np.ones(len(x)), x, y]), values)[0]
        (columns, across), (rows, up) = _linear_weights(x, nodes.nx), _linear_weights(y, nodes.ny)
        sampling = _sampling(
            rows[:, :, None] * nodes.nx + columns[:, None],
            up[:, :, None] * across[:, None],
            nodes.size,
        )
        matrix = (_energy(nodes, self.tension) + _STIFFNESS * (sampling.T @ sampling)).tocsr()
        right = _STIFFNESS * (sampling.T @ (values - plane[0] - plane[1] * x - plane[2] * y))
        rounds = itertools.count()
        with one_blas_thread:
            helper = LinearOperator(
                matrix.shape, _multigrid(matrix, nodes.nx, nodes.ny), dtype=float
            )
            heights, failed = cg(
                matrix,
                right,
                rtol=1e-9,
                maxiter=3000,
                M=helper,
                callback=lambda _: progress((done := next(rounds)), done + 100),
            )
        require(not failed, "error.curvature")
        surface = (
            heights.reshape(nodes.shape)
            + plane[0]
            + plane[1] * np.arange(nodes.nx)
            + plane[2] * np.arange(nodes.ny)[:, None]
        )
        outside = int((cell < 0).sum())
        notes = (Note("note.outside_grid", count=outside),) if outside else ()
        return surface_of(Estimate(nodes, {"value": surface}), notes)
