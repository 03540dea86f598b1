"""Masks and named zones, from polygons or from a raster."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from geopaq.formats.drawings.figures import Drawing, Figure
from geopaq.formats.files import any_case
from geopaq.formats.grids.common import GridFile
from geopaq.formats.grids.registry import is_grid_file, read_grid
from geopaq.geostat.estimation import grid_of
from geopaq.geostat.polygons import Mask, cell_outlines, enclosing_rings, mask_of, ring_area
from geopaq.messages import Note, require, show
from geopaq.survey.places.drawings import drawing_in
from geopaq.survey.places.outlines import bring_drawing
from geopaq.survey.site import Site

MAX_RASTER_ZONES = 1000


@dataclass(frozen=True, eq=False)
class Zone:
    name: str
    mask: Mask


def read_mask(path: Path, site: Site, outside: bool = False) -> tuple[Mask, tuple[Note, ...]]:
    """The union of a file's polygons, or the cells of a raster that are neither empty nor zero."""
    if is_grid_file(any_case(path)):
        return mask_from(raster_area(read_grid(path), path), site, path, outside)
    return mask_from(drawing_in(path, site), site, path, outside)


def read_zones(
    path: Path, site: Site, field: str | None = None
) -> tuple[tuple[Zone, ...], tuple[Note, ...]]:
    """Each feature of a file under its name or number, or each value of a raster."""
    if is_grid_file(any_case(path)):
        return zones_from(raster_zones(read_grid(path), path), site, path)
    return zones_from(drawing_in(path, site, field=field), site, path)


def mask_from(
    drawing: Drawing, site: Site, name: object, outside: bool = False
) -> tuple[Mask, tuple[Note, ...]]:
    placed = _polygons_on(site, drawing, name, by_name=False)
    kept = [figure.paths for figure in placed.figures if not figure.blanked]
    blanked = [figure.paths for figure in placed.figures if figure.blanked]
    notes = placed.notes
    if blanked:
        notes += (Note("note.blanked", file=name, count=len(blanked)),)
    if not kept:
        return mask_of(blanked, outside=not outside), notes
    return mask_of(kept, blanked, outside), notes


def zones_from(
    drawing: Drawing, site: Site, name: object
) -> tuple[tuple[Zone, ...], tuple[Note, ...]]:
    placed = _polygons_on(site, drawing, name, by_name=True)
    features: dict[int, list[Figure]] = {}
    for figure in placed.figures:
        features.setdefault(figure.feature, []).append(figure)
    zones = tuple(
        Zone(parts[0].name or str(number + 1), mask_of([part.paths for part in parts]))
        for number, parts in features.items()
    )
    return zones, placed.notes


def _polygons_on(site: Site, drawing: Drawing, name: object, by_name: bool) -> Drawing:
    """Polygons alone, in the data's frame. Lines count as rings where there is no polygon."""
    polygons = [figure for figure in drawing.figures if figure.is_polygon]
    notes = drawing.notes
    if polygons and (others := len(drawing.figures) - len(polygons) + len(drawing.points)):
        notes += (Note("note.not_polygons", file=name, count=others),)
    polygons = polygons or _nested(drawing.figures, name, by_name)
    placed = bring_drawing(
        Drawing(tuple(polygons), crs=drawing.crs, notes=notes), site, name, as_areas=True
    )
    require(placed.figures, "error.no_polygon", "file", file=name)
    return placed


def _nested(lines: tuple[Figure, ...], name: object, by_name: bool) -> list[Figure]:
    """Polygons from bare rings. A ring inside another is a hole in it.

    With `by_name`, a ring that has a name of its own is never a hole, and namesakes are one zone.
    """
    rings = [line.paths[0] for line in lines]
    if len(rings) == 2 and min(map(len, rings)) < 3 and lines[0].name == lines[1].name:
        # One blank line that leaves too few vertices for a ring is a stray one.
        rings = [np.vstack(rings)]
    require(
        rings and min(map(len, rings)) >= 3 and any(np.ptp(ring, axis=0).all() for ring in rings),
        "error.no_polygon",
        "file",
        file=name,
    )
    parents = enclosing_rings(rings)
    outermost = list(range(len(rings)))
    for ring in sorted(range(len(rings)), key=lambda ring: -abs(ring_area(rings[ring]))):
        parent, own = parents[ring], lines[ring]
        if parent is None or (own.blanked and not by_name):
            continue
        if not by_name or own.name in ("", lines[parent].name):
            outermost[ring] = outermost[parent]
    members: dict[int, list[int]] = {ring: [] for ring in sorted(set(outermost))}
    for ring, outer in enumerate(outermost):
        members[outer].append(ring)
    numbers: dict[str | int, int] = {}
    return [
        replace(
            lines[outer],
            paths=tuple(rings[ring] for ring in own_rings),
            feature=numbers.setdefault(lines[outer].name or outer, len(numbers)),
            is_polygon=True,
        )
        for outer, own_rings in members.items()
    ]


def raster_area(content: GridFile, name: object) -> Drawing:
    values = content.estimate.value
    chosen = np.isfinite(values) & (values != 0)
    require(chosen.any(), "error.empty_raster", "file", file=name)
    rings = tuple(cell_outlines(grid_of(content.estimate), chosen))
    notes = (*content.estimate.notes, Note("note.raster_mask", file=name))
    return Drawing((Figure(rings, 0, is_polygon=True),), crs=content.frame.crs, notes=notes)


def raster_zones(content: GridFile, name: object) -> Drawing:
    grid, values = grid_of(content.estimate), content.estimate.value
    classes = np.unique(values[np.isfinite(values)]).tolist()
    require(classes, "error.empty_raster", "file", file=name)
    limit = MAX_RASTER_ZONES
    require(len(classes) <= limit, "error.raster_zones", "file", file=name, limit=limit)
    figures = (
        Figure(tuple(cell_outlines(grid, values == value)), number, show(value), is_polygon=True)
        for number, value in enumerate(classes)
    )
    return Drawing(tuple(figures), crs=content.frame.crs, notes=content.estimate.notes)
