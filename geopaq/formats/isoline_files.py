"""Isolines out: GeoJSON, INGRID's X, Y, value text, and CSV."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from geopaq.formats.csv_output import csv_lines, located
from geopaq.formats.frame import WGS84, Frame, reproject
from geopaq.geostat.arrays import Floats
from geopaq.geostat.isolines import Isoline
from geopaq.messages import exact, require

ISOLINE_SUFFIXES = (".geojson", ".json", ".iso", ".xyz", ".csv")


def _coordinates(points: Floats, frame: Frame) -> list[list[float]]:
    """Longitudes and latitudes if the CRS is known, with no jump at the antimeridian."""
    if frame.crs:
        points = reproject(points, frame.crs, WGS84)
        require(np.isfinite(points).all(), "error.projection", text=WGS84)
        points[:, 0] = np.unwrap(points[:, 0], period=360)
    return list(points.tolist())


def _collection(features: Iterable[tuple[dict[str, Any], str, Any]]) -> Iterator[str]:
    yield '{"type": "FeatureCollection", "features": ['
    for number, (properties, kind, coordinates) in enumerate(features):
        yield "," * (number > 0) + json.dumps(
            {
                "type": "Feature",
                "properties": properties,
                "geometry": {"type": kind, "coordinates": coordinates},
            }
        )
    yield "]}"


def isoline_lines(suffix: str, lines: Sequence[Isoline], frame: Frame) -> Iterator[str]:
    if suffix in (".geojson", ".json"):
        yield from _collection(
            ({"level": line.level}, "LineString", _coordinates(line.points, frame))
            for line in lines
        )
    elif suffix == ".csv":
        x, y = np.vstack([np.zeros((0, 2)), *(line.points for line in lines)]).T
        line = np.repeat(np.arange(len(lines)), [len(line.points) for line in lines])
        yield from csv_lines(
            [
                located(
                    {
                        "x": x,
                        "y": y,
                        "level": np.array([each.level for each in lines])[line],
                        "line": line.astype(float) + 1,
                    },
                    frame,
                )
            ]
        )
    else:
        # In the data's own coordinates, which is how text overlays are read back.
        for each in lines:
            yield from (
                f"{exact(x)} {exact(y)} {exact(each.level)}"
                for x, y in (frame.degrees(each.points) if frame.geographic else each.points)
            )
            yield ""


def band_lines(bands: Iterable[tuple[float, float, list[Floats]]], frame: Frame) -> Iterator[str]:
    """GeoJSON polygons between `level` and `upper`, which are null for the two open bands."""
    return _collection(
        (
            {
                "level": lower if math.isfinite(lower) else None,
                "upper": upper if math.isfinite(upper) else None,
            },
            "Polygon",
            [_coordinates(ring, frame) for ring in rings],
        )
        for lower, upper, rings in bands
    )
