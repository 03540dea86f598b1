"""Moving lines and polygons into the data's frame, with edges that stay where they were."""

from dataclasses import replace

import numpy as np

from geopaq.formats.drawings.figures import Drawing, Figure
from geopaq.formats.frame import Frame, is_geographic, reproject, reproject_path
from geopaq.geostat.arrays import Floats
from geopaq.geostat.geometry import Region
from geopaq.geostat.polygons import clip_ring
from geopaq.messages import require
from geopaq.survey.site import NEAR, Site, widened

# A projection folds or tears what lies far from it, so shapes in degrees are cut this far out.
_WINDOW_DEGREES = 30.0
# How far an edge may stray from its true course, as a share of the data's diagonal.
_TOLERANCE = 1e-6


def bring_drawing(
    drawing: Drawing, site: Site, name: object, as_areas: bool, margin: float = NEAR
) -> Drawing:
    """The drawing in the data's frame. With `as_areas`, every path is a ring."""
    vertices = drawing.vertices()
    require(len(vertices), "error.no_rows", "file", file=name)
    require(np.isfinite(vertices).all(), "error.finite", "file", name=name)
    source = site.source_of(name, vertices, drawing.crs, margin=margin)
    notes, target = (*drawing.notes, *source.notes), site.frame.crs
    if source.crs is None or target is None:
        return replace(drawing, crs=target, notes=notes)
    figures, box = drawing.figures, site.region_in(source.crs)
    if box and is_geographic(source.crs):
        window = widened(box, _WINDOW_DEGREES, _WINDOW_DEGREES)
        figures = tuple(_cut(figure, window, as_areas, site.frame) for figure in figures)
    moved = []
    for figure in figures:
        paths = [_closed(path) if as_areas else path for path in figure.paths]
        tolerance = _TOLERANCE * site.region.diagonal
        paths = [reproject_path(path, source.crs, target, tolerance) for path in paths]
        paths = [path[np.isfinite(path).all(axis=1)] for path in paths]
        paths = [path for path in paths if len(path) >= (3 if as_areas else 1)]
        if paths:
            moved.append(replace(figure, paths=tuple(paths)))
    points = reproject(drawing.points, source.crs, target)
    known = np.isfinite(points).all(axis=1)
    texts = tuple(drawing.texts[row] for row in np.flatnonzero(known).tolist())
    return Drawing(tuple(moved), points[known], texts, target, notes)


def _closed(ring: Floats) -> Floats:
    return ring if (ring[0] == ring[-1]).all() else np.vstack([ring, ring[:1]])


def _cut(figure: Figure, window: Region, as_areas: bool, frame: Frame) -> Figure:
    """What lies in a window of degrees, whichever way the file counts its longitudes."""
    turns, projected = [-360.0, 0.0, 360.0], not is_geographic(frame.crs)
    across = (window.x_min < -180 or window.x_max > 180) and (projected or window.width < 360)
    if projected and window.width >= 360:
        # A projection joins the two ends of the longitudes by itself.
        window, turns = replace(window, x_min=-1e4, x_max=1e4), [0.0]
    elif frame.sphere:
        # Cells on the globe run on past the antimeridian, wherever the stations' longitudes stop.
        window = replace(window, x_min=-360, x_max=540)
    paths = []
    for path in figure.paths:
        if across:
            path = _by_the_short_way(_closed(path) if as_areas else path)
            if as_areas and path[0, 0] != path[-1, 0]:
                pole = np.copysign(90, path[:, 1].mean())
                path = np.vstack([path, [(path[-1, 0], pole), (path[0, 0], pole)]])
        for turn in turns:
            shifted = path + np.array([turn, 0.0])
            paths += [clip_ring(shifted, window)] if as_areas else _runs_in(shifted, window)
    return replace(figure, paths=tuple(path for path in paths if len(path)))


def _by_the_short_way(path: Floats) -> Floats:
    """Near the antimeridian, an edge from 175 to -175 crosses it. One from 180 to -180 does not."""
    steps = np.diff(path[:, 0], prepend=path[0, 0])
    jumps = np.where((np.abs(steps) > 180) & (np.abs(steps) < 360), np.sign(steps), 0)
    lon, lat = path[:, 0] - 360 * jumps.cumsum(), path[:, 1]
    return np.column_stack([lon, lat])


def _runs_in(line: Floats, window: Region) -> list[Floats]:
    """The stretches of a line whose edges may pass through a window."""
    if len(line) == 1:
        return [line[window.contains(line)]]
    low, high = np.minimum(line[:-1], line[1:]), np.maximum(line[:-1], line[1:])
    meets = ((low <= (window.x_max, window.y_max)) & (high >= (window.x_min, window.y_min))).all(1)
    limits = np.flatnonzero(np.diff(meets, prepend=False, append=False)).reshape(-1, 2)
    return [line[start : end + 1] for start, end in limits]
