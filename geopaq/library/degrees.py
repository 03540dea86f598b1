"""Data frames whose coordinates are plainly degrees."""

import numpy as np
from numpy.typing import ArrayLike

from geopaq.formats.frame import too_wide_for_a_plane
from geopaq.formats.tables.names import axis_name
from geopaq.geostat.arrays import as_points


def plain_degrees(points: ArrayLike, settled: bool, crs: str | None) -> dict[str, bool]:
    """The argument, `lonlat` or `sphere`, that columns named as degrees imply."""
    headings = list(getattr(points, "columns", ()))
    if settled or len(headings) not in (2, 3):
        return {}
    names = [axis_name(str(heading)) for heading in headings[:2]]
    if not all(name and name.degrees and name.axis == axis for axis, name in enumerate(names)):
        return {}
    degrees = as_points(points, "points", (2, 3))[:, :2]
    degrees = degrees[~np.isnan(degrees).any(axis=1)]
    if not len(degrees) or (np.abs(degrees) > (360, 90)).any():
        return {}
    on_globe = crs is None and len(headings) == 2 and too_wide_for_a_plane(degrees)
    return {"sphere" if on_globe else "lonlat": True}
