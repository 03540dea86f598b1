"""Lines and polygons as RFC 7946 wants them: in degrees, valid, and cut at the antimeridian."""

import itertools
import math
from contextlib import suppress
from typing import Any

import numpy as np

from geopaq.formats.frame import WGS84, is_geographic, reproject
from geopaq.geostat.arrays import Floats
from geopaq.messages import GeopaqError, optional, require

# Near a pole a short edge sweeps many meridians, and must be drawn in steps of at most this.
_LONGEST_STEP = 1.0


def _degrees(path: Floats, crs: str) -> Floats:
    """Longitudes run on past 180 degrees, so that the path has no jump."""
    for _ in range(16):
        degrees = reproject(path, crs, WGS84)
        require(np.isfinite(degrees).all(), "error.projection", text=WGS84)
        degrees[:, 0] = np.unwrap(degrees[:, 0], period=360)
        long = np.flatnonzero(np.abs(np.diff(degrees[:, 0])) > _LONGEST_STEP)
        if is_geographic(crs) or not len(long):
            break
        path = np.insert(path, long + 1, (path[long] + path[long + 1]) / 2, axis=0)
    return degrees


def _turns(degrees: Floats) -> range:
    """The copies of the globe that a path enters, where 0 runs from -180 to 180."""
    lon = degrees[:, 0]
    return range(math.floor((lon.min() + 180) / 360), math.ceil((lon.max() + 180) / 360))


def _geometry(kind: str, parts: list[Any]) -> dict[str, Any]:
    if len(parts) == 1:
        return {"type": kind, "coordinates": parts[0]}
    return {"type": f"Multi{kind}", "coordinates": parts}


def line_geometry(line: Floats, crs: str | None) -> dict[str, Any]:
    if crs is None:
        return _geometry("LineString", [line.tolist()])
    degrees = _degrees(line, crs)
    turn = np.floor((degrees[:, 0] + 180) / 360)
    # Each crossing gets a vertex on the antimeridian, which ends one part and starts the next.
    before = np.flatnonzero(np.diff(turn))
    start, end = degrees[before], degrees[before + 1]
    meridian = 360 * np.maximum(turn[before], turn[before + 1]) - 180
    share = (meridian - start[:, 0]) / (end[:, 0] - start[:, 0])
    crossings = np.column_stack([meridian, start[:, 1] + share * (end[:, 1] - start[:, 1])])
    degrees = np.insert(degrees, before + 1, crossings, axis=0)
    limits = [0, *(before + 1 + np.arange(len(before))), len(degrees) - 1]
    turns = turn[np.append(0, before + 1)]
    parts = [
        degrees[first : last + 1] - (360 * own, 0)
        for (first, last), own in zip(itertools.pairwise(limits), turns, strict=True)
    ]
    return _geometry("LineString", [part.tolist() for part in parts if np.ptp(part, axis=0).any()])


def polygon_geometry(rings: list[Floats], crs: str | None) -> dict[str, Any] | None:
    """An outer ring and its holes. None if nothing with an area is left of them."""
    if crs:
        rings = [_degrees(ring, crs) for ring in rings]
    if crs and any(_turns(ring) != range(1) for ring in rings):
        shapely = optional("shapely", "gis")
        outer, *holes = (_on_the_globe(ring) for ring in rings)
        return _mended(outer.difference(shapely.union_all(holes)))
    # Rings touch themselves where empty cells meet at a corner, which only shapely can mend.
    with suppress(GeopaqError):
        return _mended(optional("shapely", "gis").Polygon(rings[0], rings[1:]))
    return _geometry("Polygon", [[ring.tolist() for ring in rings]])


def _polygons(geometry: Any) -> list[Any]:
    shapely = optional("shapely", "gis")
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(geometry)))
    return [part for part in parts if part.geom_type == "Polygon" and part.area > 0]


def _on_the_globe(ring: Floats) -> Any:
    """The inside of a ring between -180 and 180. One that goes round a pole holds the pole."""
    shapely = optional("shapely", "gis")
    if abs(ring[-1, 0] - ring[0, 0]) > 180:
        # From its vertex nearest the pole, the way there crosses no other part of the ring.
        first, turn = int(np.abs(ring[:-1, 1]).argmax()), ring[-1] - ring[0]
        ring = np.vstack([ring[first:-1], ring[: first + 1] + turn])
        pole = math.copysign(90, ring[0, 1])
        ring = np.vstack([ring, [(ring[-1, 0], pole), (ring[0, 0], pole)]])
    globe = shapely.box(-180, -90, 180, 90)
    pieces = [
        piece
        for turn in _turns(ring)
        for part in _polygons(shapely.Polygon((ring - (360 * turn, 0)).round(10)))
        for piece in _polygons(part.intersection(globe))
    ]
    return shapely.union_all(pieces)


def _mended(geometry: Any) -> dict[str, Any] | None:
    """Outer rings counter-clockwise, and holes clockwise."""
    shapely = optional("shapely", "gis")
    parts = [
        [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(oriented)]
        for oriented in map(shapely.geometry.polygon.orient, _polygons(geometry))
    ]
    return _geometry("Polygon", parts) if parts else None
