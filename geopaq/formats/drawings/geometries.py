"""Figures from shapely geometries and their attributes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from geopaq.formats.drawings.figures import LEVEL_FIELDS, NAME_FIELDS, Drawing, Figure, field_named
from geopaq.formats.gpq import fortran_number
from geopaq.formats.tables.table import plain_name
from geopaq.messages import optional, require_choice, show

Fields = Mapping[str, Any]


def _simple_parts(geometry: Any) -> Iterator[Any]:
    if hasattr(geometry, "geoms"):
        for part in geometry.geoms:
            yield from _simple_parts(part)
    elif geometry is not None and not geometry.is_empty:
        yield geometry


def _name_field(fields: Fields, wanted: str | None) -> str | None:
    """The one wanted, or one called a name, or else the first that tells the features apart."""
    if wanted is not None:
        found = wanted if wanted in fields else field_named(fields, [plain_name(wanted)])
        require_choice(found or wanted, fields, "field")
        return found
    filled = [name for name, cells in fields.items() if any(map(_text, cells))]
    distinct = [name for name in filled if len(set(map(_text, fields[name]))) == len(fields[name])]
    worded = [name for name in distinct if all(isinstance(cell, str) for cell in fields[name])]
    named = [name for name in worded if any(word in plain_name(name) for word in NAME_FIELDS)]
    return field_named(filled, NAME_FIELDS) or next(iter(named + worded + distinct + filled), None)


def _text(cell: object) -> str:
    return "" if cell is None else show(cell)


def drawing_of(
    geometries: Sequence[Any], fields: Fields, crs: str | None, field: str | None = None
) -> Drawing:
    """`fields` holds a column for each attribute, and `field` is the one that gives the names."""
    shapely = optional("shapely", "gis")
    level_field, name_field = field_named(fields, LEVEL_FIELDS), _name_field(fields, field)
    figures, points, texts = [], [], []
    for feature, geometry in enumerate(geometries):
        name = _text(fields[name_field][feature]) if name_field else ""
        level = fortran_number(str(fields[level_field][feature])) if level_field else math.nan
        for part in _simple_parts(geometry):
            if part.geom_type == "Point":
                points.append(shapely.get_coordinates(part)[0])
                texts.append(name)
                continue
            is_polygon = part.geom_type == "Polygon"
            lines = shapely.get_rings(part) if is_polygon else [part]
            paths = tuple(shapely.get_coordinates(line) for line in lines)
            figures.append(Figure(paths, feature, name, level, is_polygon))
    return Drawing(tuple(figures), np.reshape(points, (-1, 2)), tuple(texts), crs)
