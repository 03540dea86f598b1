"""What the coordinates mean: their unit, their projection, and whether x is a date."""

import math
import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from geopaq.formats.tables.cells import date_text
from geopaq.geostat.arrays import Floats
from geopaq.messages import GeopaqError, show

if TYPE_CHECKING:
    import pyproj

LAMBERT_1990 = "+proj=lcc +lat_1=46 +lat_0=46 +lon_0=-79 +datum=WGS84 +units=km"
WGS84 = "EPSG:4326"
_UNITS = {"metre": "m", "kilometre": "km", "foot": "ft", "US survey foot": "ft"}


@lru_cache(maxsize=16)
def parse_crs(text: str) -> "pyproj.CRS":
    import pyproj  # Slow to import, and most surveys never need it.

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError as error:
        raise GeopaqError("error.crs", "crs", text=text) from error


@lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> "pyproj.Transformer":
    import pyproj

    return pyproj.Transformer.from_crs(parse_crs(source), parse_crs(target), always_xy=True)


def reproject(points: Floats, source: str, target: str) -> Floats:
    import pyproj

    try:
        transformer = _transformer(source, target)
        moved = np.column_stack(transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))
    except pyproj.exceptions.ProjError as error:
        raise GeopaqError("error.crs", "crs", text=target) from error
    return np.where(np.isfinite(moved), moved, np.nan)


@dataclass(frozen=True)
class Frame:
    """`crs` is that of the working coordinates. `geographic` is that of the file's, if degrees.

    Distances are measured with x divided by `x_scale`.
    """

    unit: str = ""
    crs: str | None = None
    geographic: str | None = None
    dates: bool = False
    x_scale: float = 1.0
    x_name: str = "X"
    y_name: str = "Y"

    def degrees(self, points: Floats) -> Floats:
        return reproject(points, self.crs or WGS84, self.geographic or WGS84)

    def x_text(self, x: float) -> str:
        return date_text(x) if self.dates else show(float(x))


def crs_unit(crs: str) -> str:
    axes = parse_crs(crs).axis_info
    name = axes[0].unit_name if axes else ""
    return _UNITS.get(name, name)


def centred_crs(degrees: Floats) -> str:
    """Azimuthal equidistant in km about the points' centre, found on the sphere."""
    lon, lat = np.radians(degrees.T)
    x, y, z = (
        (np.cos(lat) * np.cos(lon)).mean(),
        (np.cos(lat) * np.sin(lon)).mean(),
        np.sin(lat).mean(),
    )
    centre = np.degrees([math.atan2(z, math.hypot(x, y)), math.atan2(y, x)])
    return f"+proj=aeqd +lat_0={centre[0]:.4f} +lon_0={centre[1]:.4f} +datum=WGS84 +units=km"


def distortion(degrees: Floats, crs: str) -> float:
    """The largest relative error of local distances at the points."""
    import pyproj

    probe = degrees[
        np.unique(
            [
                *degrees.argmin(axis=0),
                *degrees.argmax(axis=0),
                *range(0, len(degrees), len(degrees) // 200 + 1),
            ]
        )
    ]
    factors = pyproj.Proj(parse_crs(crs)).get_factors(*probe.T.tolist())
    return float(np.abs(np.array([factors.tissot_semimajor, factors.tissot_semiminor]) - 1).max())
