"""Isolines out: GeoJSON, INGRID's X, Y, value text, and CSV."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from geopaq.formats.csv_output import csv_lines, located
from geopaq.formats.frame import Frame
from geopaq.formats.geojson_shapes import line_geometry, polygon_geometry
from geopaq.geostat.arrays import Floats
from geopaq.geostat.isolines import Isoline
from geopaq.messages import exact

ISOLINE_SUFFIXES = (".geojson", ".json", ".iso", ".xyz", ".csv")


def _collection(features: Iterable[tuple[dict[str, Any], dict[str, Any] | None]]) -> Iterator[str]:
    yield '{"type": "FeatureCollection", "features": ['
    separator = ""
    for properties, geometry in features:
        if geometry is not None:
            feature = {"type": "Feature", "properties": properties, "geometry": geometry}
            yield separator + json.dumps(feature)
            separator = ","
    yield "]}"


def isoline_lines(suffix: str, lines: Sequence[Isoline], frame: Frame) -> Iterator[str]:
    if suffix in (".geojson", ".json"):
        yield from _collection(
            ({"level": line.level}, line_geometry(line.points, frame.crs)) for line in lines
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
            polygon_geometry(rings, frame.crs),
        )
        for lower, upper, rings in bands
    )
