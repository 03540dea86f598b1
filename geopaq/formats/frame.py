"""What the coordinates mean: their unit, their projection, and whether x is a date."""

import math
import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from geopaq.formats.tables.cells import date_text
from geopaq.formats.tables.names import DEPTHS, LAYERS, speaks_of
from geopaq.geostat.arrays import Floats
from geopaq.geostat.metric import Metric
from geopaq.messages import GeopaqError, Note, require, show

if TYPE_CHECKING:
    import pyproj

LAMBERT_1990 = "+proj=lcc +lat_1=46 +lat_0=46 +lon_0=-79 +datum=WGS84 +units=km"
WGS84 = "EPSG:4326"
TOLERABLE_DISTORTION = 0.01
_MOST_HALVINGS = 12
_UNITS = {"metre": "m", "kilometre": "km", "foot": "ft", "US survey foot": "ft"}


@lru_cache(maxsize=16)
def parse_crs(text: str) -> "pyproj.CRS":
    import pyproj  # Slow to import, and most surveys never need it.

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            crs = pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError as error:
        raise GeopaqError("error.crs", "crs", text=text) from error
    # PROJ matches names loosely, and takes a word such as "depth" for a system of heights.
    if len(crs.axis_info) < 2:
        raise GeopaqError("error.crs", "crs", text=text)
    return crs


@lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> "pyproj.Transformer":
    import pyproj

    return pyproj.Transformer.from_crs(parse_crs(source), parse_crs(target), always_xy=True)


def reproject(points: Floats, source: str, target: str) -> Floats:
    """Points in another CRS, with NaN for those that have no place in it. Any z is kept."""
    if source == target:
        return points.astype(float)
    import pyproj

    # pyproj would take an array of one number for a scalar.
    x, y = points.T[:2] if len(points) > 1 else points.T[:2].tolist()
    try:
        moved = np.column_stack(_transformer(source, target).transform(x, y))
    except pyproj.exceptions.ProjError as error:
        raise GeopaqError("error.crs", "crs", text=target) from error
    return np.column_stack([np.where(np.isfinite(moved), moved, np.nan), points[:, 2:]])


def reproject_path(path: Floats, source: str, target: str, tolerance: float) -> Floats:
    """A path whose edges are straight in `source`, with vertices added where they bend.

    Edges are halved until they keep within `tolerance` of their course, in the target's unit.
    """
    moved = reproject(path, source, target)
    doubtful = np.arange(len(path) - 1)
    for _ in range(_MOST_HALVINGS):
        # Off centre, since an edge that bends both ways is straight at its middle.
        probes = reproject(0.6 * path[doubtful] + 0.4 * path[doubtful + 1], source, target)
        strayed = np.hypot(*(probes - 0.6 * moved[doubtful] - 0.4 * moved[doubtful + 1]).T)
        bent = doubtful[strayed > tolerance]
        if not len(bent):
            break
        middles = (path[bent] + path[bent + 1]) / 2
        path = np.insert(path, bent + 1, middles, axis=0)
        moved = np.insert(moved, bent + 1, reproject(middles, source, target), axis=0)
        first_halves = bent + np.arange(len(bent))
        doubtful = np.column_stack([first_halves, first_halves + 1]).ravel()
    return moved


def same_crs(first: str | None, second: str | None) -> bool:
    if not first or not second or first == second:
        return first == second
    return parse_crs(first).equals(parse_crs(second), ignore_axis_order=True)


def is_geographic(crs: str | None) -> bool:
    return bool(crs and parse_crs(crs).is_geographic)


@dataclass(frozen=True)
class Frame:
    """`crs` is that of the working coordinates. `geographic` is that of the file's, if degrees.

    Distances are measured with x divided by `x_scale`. Places have a third coordinate if there is
    a `z_name`. On the `sphere`, the working coordinates are degrees, and `unit` is that of chords.
    """

    unit: str = ""
    crs: str | None = None
    geographic: str | None = None
    dates: bool = False
    x_scale: float = 1.0
    x_name: str = "X"
    y_name: str = "Y"
    z_name: str = ""
    z_unit: str = ""
    z_dates: bool = False
    sphere: bool = False

    @property
    def metric(self) -> Metric:
        return Metric(self.x_scale, self.sphere)

    @property
    def z_down(self) -> bool:
        """Whether the third coordinate is a depth or a pressure, which is drawn downwards."""
        return speaks_of(self.z_name, DEPTHS | LAYERS)

    @property
    def y_is_depth(self) -> bool:
        return self.crs is None and speaks_of(self.y_name, DEPTHS | LAYERS)

    def degrees(self, points: Floats) -> Floats:
        return reproject(points, self.crs or WGS84, self.geographic or WGS84)

    def x_text(self, x: float) -> str:
        return date_text(x) if self.dates else show(float(x))

    def z_text(self, z: float) -> str:
        return date_text(z) if self.z_dates else f"{show(float(z))} {self.z_unit}".rstrip()


def sphere_frame(crs: str | None, x_scale: float | None = None) -> Frame:
    """The frame of longitudes and latitudes that stay on the globe."""
    require(x_scale in (None, 1), "error.exclusive", "x_scale", first="sphere", second="x_scale")
    require(not crs or is_geographic(crs), "error.sphere_crs", "crs", text=crs)
    return Frame("km", crs or WGS84, x_name="Longitude", y_name="Latitude", sphere=True)


def distortion_notes(degrees: Floats, crs: str, in_depth: bool = False) -> list[Note]:
    """A warning if the plane is not true to distances. Places `in_depth` cannot take the sphere."""
    error = distortion(degrees, crs)
    if error <= TOLERABLE_DISTORTION:
        return []
    key = "note.distortion_in_depth" if in_depth or degrees.shape[1] == 3 else "note.distortion"
    return [Note(key, percent=round(100 * min(error, 1e6), 1))]


def crs_unit(crs: str) -> str:
    axes = parse_crs(crs).axis_info
    name = axes[0].unit_name if axes else ""
    return _UNITS.get(name, name)


def centred_crs(degrees: Floats) -> str:
    """Azimuthal equidistant in km about the points' centre, found on the sphere."""
    lon, lat = np.radians(degrees.T[:2])
    x, y, z = (
        (np.cos(lat) * np.cos(lon)).mean(),
        (np.cos(lat) * np.sin(lon)).mean(),
        np.sin(lat).mean(),
    )
    return azimuthal_crs(*np.degrees([math.atan2(y, x), math.atan2(z, math.hypot(x, y))]))


def azimuthal_crs(lon: float, lat: float) -> str:
    return f"+proj=aeqd +lat_0={lat:.4f} +lon_0={lon:.4f} +datum=WGS84 +units=km"


def too_wide_for_a_plane(degrees: Floats) -> bool:
    """Whether the best plane would misstate some distances by more than a twentieth."""
    return not distortion(degrees, centred_crs(degrees)) < 0.05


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
    factors = pyproj.Proj(parse_crs(crs)).get_factors(*probe.T[:2].tolist())
    return float(np.abs(np.array([factors.tissot_semimajor, factors.tissot_semiminor]) - 1).max())
