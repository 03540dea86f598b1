"""Where a method is to estimate, and what is known there."""

from dataclasses import dataclass

import numpy as np

from geopaq.geostat.arrays import LARGEST, Floats
from geopaq.geostat.estimation import Surface, windows
from geopaq.geostat.geometry import Grid, Volume, cell_sides, check_fits_memory
from geopaq.geostat.polygons import Mask
from geopaq.messages import require
from geopaq.survey.cells import cells_over
from geopaq.survey.survey import Survey


@dataclass(frozen=True, eq=False)
class Targets:
    """Cells or `(m, d)` places in the survey's frame. With no `at`, the method picks cells.

    Args:
        covariates: For each external drift, a grid of it or its values at the targets.
        cell: The cell size of the method's grid, or the size of blocks around scattered places.
        streamed: Whether the result goes to disk tile by tile, and so need not fit in memory.
    """

    at: Grid | Volume | Floats | None = None
    mask: Mask | None = None
    covariates: tuple[Floats | Surface, ...] = ()
    cell: float | None = None
    streamed: bool = False

    def __post_init__(self) -> None:
        if self.cell is not None:
            require(not isinstance(self.at, Grid | Volume), "error.one_target")
            require(0 < self.cell < LARGEST, "error.cell", "cell", cell=self.cell)

    def places(self, survey: Survey) -> Grid | Volume | Floats:
        """Those asked for, or else cells over the data."""
        if self.at is not None:
            return self.at
        return cells_over(survey.measured_places, survey.frame, self.cell)

    def block_size(self, survey: Survey) -> tuple[float, ...] | None:
        """The sides of a block, in the units of the survey's metric."""
        at = self.places(survey)
        if isinstance(at, Grid | Volume):
            return at.dx / survey.frame.x_scale, *cell_sides(at)[1:]
        return None if self.cell is None else (self.cell,) * at.shape[1]

    def check(self, survey: Survey) -> None:
        """Refuse targets that could not be served, before any work is done for them."""
        require(len(self.covariates) == survey.covariate_count, "error.external_targets")
        at = self.places(survey)
        _check_axes(at, survey)
        if isinstance(at, Grid | Volume) and not self.streamed:
            check_fits_memory(at.size)
        require(not self.mask or _keeps_any(self.mask, at), "error.mask_keeps_nothing", "mask")
        shape = at.shape if isinstance(at, Grid | Volume) else (len(at),)
        for covariate in self.covariates:
            if isinstance(covariate, np.ndarray):
                require(
                    covariate.shape == shape,
                    "error.covariate_shape",
                    given=covariate.shape,
                    shape=shape,
                )


def _check_axes(at: Grid | Volume | Floats, survey: Survey) -> None:
    expected = survey.points.shape[1]
    require(expected == 2 or not isinstance(at, Grid), "error.needs_volume")
    require(expected == 3 or not isinstance(at, Volume), "error.needs_depth", name="Volume")
    if not isinstance(at, Grid | Volume):
        require(at.shape[1] == expected, "error.target_axes", given=at.shape[1], expected=expected)
    elif survey.frame.sphere:
        far_corner = at.x0 + at.dx * (at.nx - 1), at.y0 + at.dy * (at.ny - 1)
        corners = np.abs([(at.x0, at.y0), far_corner])
        require((corners <= (720, 90 + 1e-9)).all(), "error.sphere_grid")


def _keeps_any(mask: Mask, at: Grid | Volume | Floats) -> bool:
    """A thin sample of the cells nearly always settles it, without a pass over all of them."""
    if isinstance(at, np.ndarray):
        return not len(at) or bool(mask.keeps(at).any())
    plan = at.plan if isinstance(at, Volume) else at
    thin = tuple(slice(None, None, count // 64 + 1) for count in plan.shape)
    return any(mask.keeps(plan.points(*part)).any() for part in [thin, *windows(plan, 1024)])
