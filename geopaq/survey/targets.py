"""Where a method is to estimate, and what is known there."""

from dataclasses import dataclass

from geopaq.geostat.arrays import LARGEST, Floats
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, check_fits_memory
from geopaq.geostat.polygons import Mask
from geopaq.messages import require
from geopaq.survey.survey import Survey


@dataclass(frozen=True, eq=False)
class Targets:
    """A grid or `(m, d)` places in the survey's frame. With no `at`, the method picks a grid.

    Args:
        covariates: For each external drift, a grid of it or its values at the targets.
        cell: The cell size of the method's grid, or the size of blocks around scattered places.
        streamed: Whether the result goes to disk tile by tile, and so need not fit in memory.
    """

    at: Grid | Floats | None = None
    mask: Mask | None = None
    covariates: tuple[Floats | Estimate, ...] = ()
    cell: float | None = None
    streamed: bool = False

    def __post_init__(self) -> None:
        if self.cell is not None:
            require(not isinstance(self.at, Grid), "error.one_target")
            require(0 < self.cell < LARGEST, "error.cell", "cell", cell=self.cell)

    def places(self, survey: Survey) -> Grid | Floats:
        """Those asked for, or else a grid over the data."""
        if self.at is not None:
            return self.at
        return Grid.over(survey.measured_places, self.cell, x_scale=survey.frame.x_scale)

    def block_size(self, survey: Survey) -> tuple[float, float] | None:
        """The sides of a block, in the units of the survey's metric."""
        at = self.places(survey)
        if isinstance(at, Grid):
            return at.dx / survey.frame.x_scale, at.dy
        return None if self.cell is None else (self.cell, self.cell)

    def check(self, survey: Survey) -> None:
        """Refuse targets that could not be served, before any work is done for them."""
        require(len(self.covariates) == survey.covariate_count, "error.external_targets")
        at = self.places(survey)
        if isinstance(at, Grid) and not self.streamed:
            check_fits_memory(at.size)
        shape = at.shape if isinstance(at, Grid) else (len(at),)
        for covariate in self.covariates:
            if not isinstance(covariate, Estimate):
                require(
                    covariate.shape == shape,
                    "error.covariate_shape",
                    given=covariate.shape,
                    shape=shape,
                )
