"""The ground that an automatic map covers, which is that of the survey."""

import numpy as np

from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, Volume
from geopaq.geostat.isolines import trace_isolines
from geopaq.geostat.polygons import Mask
from geopaq.session.state.session import Session


def mapped_area(session: Session) -> Mask | None:
    """That of the current variable's map, unless the session has a mask of its own."""
    result = session.results.get(session.variable.name)
    if session.mask or session.frame.sphere or not (result and result.automatic):
        return None
    return None if session.is_stale(result.basis) else _outline(result.estimate)


def _outline(estimate: Estimate) -> Mask | None:
    """The outline in plan of the cells that have an estimate, if some have none."""
    grid, known = estimate.at, np.isfinite(estimate.value)
    if isinstance(grid, Volume):
        grid, known = grid.plan, np.logical_or.reduce(known)
    if not isinstance(grid, Grid) or known.all() or not known.any():
        return None
    # A border of empty cells closes every line.
    wider = Grid(grid.x0 - grid.dx, grid.y0 - grid.dy, grid.dx, grid.dy, grid.nx + 2, grid.ny + 2)
    lines = trace_isolines(wider, np.pad(known, 1).astype(float), [0.5])
    return Mask(tuple(line.points for line in lines))
