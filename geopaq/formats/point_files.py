"""Points and their attributes as GeoJSON."""

import json
import math
from collections.abc import Iterator

import numpy as np

from geopaq.formats.csv_output import Columns
from geopaq.formats.frame import WGS84, reproject
from geopaq.geostat.arrays import Floats
from geopaq.messages import require


def geojson_point_lines(points: Floats, columns: Columns, crs: str | None) -> Iterator[str]:
    """In degrees, as RFC 7946 wants, unless the coordinate system is unknown."""
    places = reproject(points, crs, WGS84).round(10) if crs else points
    require(np.isfinite(places).all(), "error.projection", text=WGS84)
    lists = [each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values()]
    features = []
    for place, *row in zip(places.tolist(), *lists, strict=True):
        cells = (None if isinstance(cell, float) and math.isnan(cell) else cell for cell in row)
        geometry = {"type": "Point", "coordinates": place}
        properties = dict(zip(columns, cells, strict=True))
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    yield from json.dumps(
        {"type": "FeatureCollection", "features": features}, indent=1
    ).splitlines()
