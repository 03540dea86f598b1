"""Lines, polygons and named points, from a GIS layer or from text with no headings."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from geopaq.formats.drawings.figures import Drawing
from geopaq.formats.drawings.geometries import drawing_of
from geopaq.formats.drawings.text import read_text_paths, read_text_points
from geopaq.formats.files import any_case
from geopaq.formats.layers import LAYER_SUFFIXES, read_layer
from geopaq.geostat.arrays import Floats
from geopaq.messages import Note


@dataclass(frozen=True, eq=False)
class Shapes:
    """`levels` has the value of each path, NaN if it has none. Each point has a text."""

    paths: tuple[Floats, ...] = ()
    levels: Floats = field(default_factory=lambda: np.zeros(0))
    points: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    texts: tuple[str, ...] = ()


def shapes_of(drawing: Drawing) -> Shapes:
    figures = drawing.figures
    return Shapes(
        tuple(path for figure in figures for path in figure.paths),
        np.array([figure.level for figure in figures for _ in figure.paths], dtype=float),
        drawing.points,
        drawing.texts,
    )


def read_drawing(path: Path, as_points: bool = False, field: str | None = None) -> Drawing:
    """Text holds points or paths, and cannot say which. `field` names a layer's features.

    Of several layers, the first of the right kind is taken: points, or else polygons before lines.
    """
    path = any_case(path)
    if path.suffix.lower() not in LAYER_SUFFIXES:
        return read_text_points(path) if as_points else read_text_paths(path)
    found = read_layer(path, kinds=("Point",) if as_points else ("Polygon", "LineString"))
    drawing = drawing_of(list(found.geometries), found.fields, found.crs, field)
    # The note's own advice names an option that chooses among the data's layers.
    notes = tuple(
        Note("note.layer_taken", file=path, **note.values) if note.key == "note.sheet" else note
        for note in found.notes
    )
    return replace(drawing, notes=notes)


def shapes_as_stored(path: Path) -> tuple[Shapes, str | None]:
    """The paths of a file, and their CRS."""
    drawing = read_drawing(path)
    return shapes_of(drawing), drawing.crs
