"""Finding the projection of a table that gives each place both in degrees and in a plane."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from geopaq.formats.frame import LAMBERT_1990, WGS84, azimuthal_crs, reproject
from geopaq.geostat.arrays import Floats
from geopaq.messages import GeopaqError

_MOST_TRIED = 150


def crs_between(degrees: Floats, points: Floats) -> str | None:
    """A CRS that takes `(n, 2)` longitudes and latitudes to the `points`, if one is found."""
    every = len(points) // 12 + 1
    degrees, points = degrees[::every], points[::every]
    if len(points) < 3 or not (np.abs(degrees) <= (360, 90)).all():
        return None
    tolerance = 1e-5 * np.ptp(points, axis=0).max()
    for crs in _candidates(degrees, points):
        with suppress(GeopaqError):
            if (np.abs(reproject(degrees, WGS84, crs) - points) <= tolerance).all():
                return crs
    return None


def _candidates(degrees: Floats, points: Floats) -> Iterator[str]:
    """The planes that GEOPAQ chooses itself, then the UTM zone, then those made for the area."""
    from pyproj.aoi import AreaOfInterest
    from pyproj.database import query_crs_info

    yield azimuthal_crs(*_azimuthal_centre(degrees, points))
    yield LAMBERT_1990
    lon, lat = (float(degrees[len(degrees) // 2, 0]) + 180) % 360 - 180, float(degrees[:, 1].mean())
    zone = int((lon + 180) // 6)
    for step in (0, -1, 1):
        yield f"EPSG:{(32601 if lat >= 0 else 32701) + (zone + step) % 60}"
    local = query_crs_info("EPSG", ["PROJECTED_CRS"], AreaOfInterest(lon, lat, lon, lat))  # type: ignore[list-item]
    for found in local[:_MOST_TRIED]:
        yield f"EPSG:{found.code}"


def _azimuthal_centre(degrees: Floats, points: Floats) -> tuple[float, float]:
    """The place whose distance to each point is that point's distance from the origin, in km."""
    from pyproj import Geod
    from scipy.optimize import least_squares

    earth, radii = Geod(ellps="WGS84"), np.hypot(*points.T)

    def misfit(centre: Floats) -> Floats:
        lon, lat = np.tile(centre, (len(degrees), 1)).T
        return np.asarray(earth.inv(lon, lat.clip(-90, 90), *degrees.T)[2] / 1000 - radii)

    nearest = int(radii.argmin())
    # Back from the nearest point along its own bearing, which is nearly right already.
    bearing = np.degrees(np.arctan2(*-points[nearest]))
    lon, lat = degrees[nearest]
    start = earth.fwd(lon, lat, bearing, 1000 * radii[nearest])[:2]
    lon, lat = least_squares(misfit, start, xtol=1e-12).x
    return (lon + 180) % 360 - 180, lat
