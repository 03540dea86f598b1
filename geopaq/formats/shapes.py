"""Lines, polygons and named points, from x y text or from a GIS layer."""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from geopaq.formats.files import any_case, read_lines
from geopaq.formats.frame import Frame, parse_crs, reproject
from geopaq.formats.gpq import fortran_number
from geopaq.formats.layers import LAYER_SUFFIXES, read_layer
from geopaq.formats.tables.cells import to_number
from geopaq.formats.tables.rows import is_comment
from geopaq.formats.tables.table import plain_name
from geopaq.geostat.arrays import Floats, as_floats
from geopaq.messages import optional, printable, require, show


@dataclass(frozen=True, eq=False)
class Shapes:
    """`levels` has the value of each path, NaN if it has none. Each point has a text."""

    paths: tuple[Floats, ...] = ()
    levels: Floats = field(default_factory=lambda: np.zeros(0))
    points: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    texts: tuple[str, ...] = ()


def _rows(path: Path) -> Iterator[tuple[int, list[float], str]]:
    """Each line's leading numbers, and the text after them."""
    for number, line in enumerate(read_lines(path), 1):
        # Where spaces or semicolons part the numbers, a comma inside one is a decimal mark.
        spaced = re.match(r"\s*[-+\d.,eEdD]*\d\s*[;\s]\s*[-+\d]", line)
        cells = re.split(r"\s*;\s*|,?\s+" if spaced else r"\s*,\s*|\s+", line.strip())
        read = (to_number(cell.replace(",", "."), ".") for cell in cells[:3])
        numbers = [
            value
            for value in itertools.takewhile(lambda value: value is not None, read)
            if value is not None
        ]
        require(
            len(numbers) != 1 or len(cells) == 1 or not any(map(str.isdigit, cells[1])),
            "error.vertex",
            "file",
            file=path,
            line=number,
        )
        if not is_comment(line.lstrip()):
            yield (
                number,
                numbers if len(numbers) > 1 else [],
                " ".join(cells[len(numbers) :] if len(numbers) > 1 else cells).strip("'\" "),
            )


def _text_paths(path: Path) -> Shapes:
    """A title, a blank line, a new level or a return to the first vertex ends a path."""
    paths: list[list[list[float]]] = [[]]
    titled = math.nan
    for _, numbers, text in _rows(path):
        if not numbers:
            found = re.findall(r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?", text)
            titled = (
                float(found[-1].replace(",", ".")) if found else titled if not text else math.nan
            )
            paths.append([])
            continue
        vertex, last = [*numbers, titled][:3], paths[-1]
        closed = len(last) > 3 and last[0][:2] == last[-1][:2]
        if closed or (
            last
            and last[-1][2] != vertex[2]
            and len(numbers) > 2
            and len(last) > 1
            and last[-2][2] == last[-1][2]
        ):
            paths.append([])
        paths[-1].append(vertex)
    arrays = [as_floats(vertices, path.name) for vertices in paths if vertices]
    return Shapes(
        tuple(array[:, :2] for array in arrays),
        np.array([array[0, 2] if np.ptp(array[:, 2]) == 0 else math.nan for array in arrays]),
    )


def _text_points(path: Path) -> Shapes:
    rows = [(numbers, text) for _, numbers, text in _rows(path) if numbers]
    texts = tuple(
        printable(" ".join([*map(show, numbers[2:]), text]).strip()) for numbers, text in rows
    )
    return Shapes(
        points=as_floats([numbers[:2] for numbers, _ in rows], path.name).reshape(-1, 2),
        texts=texts,
    )


def _layer_shapes(path: Path) -> tuple[Shapes, str | None]:
    layer, shapely = read_layer(path), optional("shapely", "gis")
    fields = {plain_name(name): column for name, column in layer.fields.items()}
    levels = next(
        (fields[name] for name in ("level", "elev", "elevation", "value", "z") if name in fields),
        None,
    )
    names = next(
        (fields[name] for name in ("name", "nom", "label", *fields) if name in fields), None
    )
    paths, values, points, texts = [], [], [], []
    for part, feature in zip(*shapely.get_parts(layer.geometries, return_index=True), strict=True):
        if part.geom_type == "Point" and not part.is_empty:
            points.append(shapely.get_coordinates(part)[0])
            texts.append("" if names is None else show(names[feature]))
        elif not part.is_empty:
            for line in shapely.get_rings(part) if part.geom_type == "Polygon" else [part]:
                paths.append(shapely.get_coordinates(line))
                values.append(math.nan if levels is None else fortran_number(str(levels[feature])))
    return Shapes(
        tuple(paths), np.array(values, dtype=float), np.reshape(points, (-1, 2)), tuple(texts)
    ), layer.crs


def shapes_as_stored(path: Path, as_points: bool = False) -> tuple[Shapes, str | None]:
    """The shapes and their CRS. Text holds points or paths, and cannot say which."""
    path = any_case(path)
    if path.suffix.lower() in LAYER_SUFFIXES:
        return _layer_shapes(path)
    return _text_points(path) if as_points else _text_paths(path), None


def read_shapes(path: Path, frame: Frame, as_points: bool = False) -> Shapes:
    """In working coordinates. Text is in the data's own: degrees, if the data were."""
    shapes, source = shapes_as_stored(path, as_points)
    source = source or frame.geographic
    everything = np.vstack([*shapes.paths, shapes.points])
    require(len(everything), "error.no_rows", "file", file=path)
    # GeoJSON always claims to be in degrees, which coordinates this large are not.
    if (
        source
        and frame.crs
        and not (parse_crs(source).is_geographic and (np.abs(everything) > (360, 90)).any())
    ):
        move = partial(reproject, source=source, target=frame.crs)
        shapes = replace(shapes, paths=tuple(map(move, shapes.paths)), points=move(shapes.points))
    return shapes


def read_rings(path: Path, frame: Frame) -> tuple[Floats, ...]:
    return read_shapes(path, frame).paths
