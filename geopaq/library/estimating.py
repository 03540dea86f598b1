"""Kriging."""

from numpy.typing import ArrayLike

from geopaq.geostat.arrays import as_points
from geopaq.geostat.estimation import Estimate, Job, run_job
from geopaq.geostat.geometry import Grid
from geopaq.geostat.kriging.predictor import Kriging
from geopaq.geostat.kriging.system import block_offsets
from geopaq.geostat.models.model import Model
from geopaq.geostat.models.notation import as_model
from geopaq.geostat.sample import make_sample
from geopaq.geostat.search.rules import Search
from geopaq.library.warning import warn


def krige(
    points: ArrayLike,
    values: ArrayLike,
    *,
    model: Model | str,
    at: Grid | ArrayLike,
    search: Search | None = None,
    block: tuple[int, int] | None = None,
) -> Estimate:
    sample = make_sample(points, values)
    at = at if isinstance(at, Grid) else as_points(at, "at")
    offsets = block_offsets((at.dx, at.dy), block) if block and isinstance(at, Grid) else None
    result = run_job(
        Job(
            Kriging(model=as_model(model), search=search or Search(), block=offsets).prepare(
                sample
            ),
            at,
        )
    )
    warn(result.notes)
    return result
