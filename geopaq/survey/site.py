"""Where the data are, and so which coordinate system another file must be in."""

from contextlib import suppress
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Self

import numpy as np

from geopaq.formats.frame import WGS84, Frame, is_geographic, reproject
from geopaq.geostat.arrays import Floats
from geopaq.geostat.geometry import Grid, Region, Volume
from geopaq.messages import GeopaqError, Note, require, show
from geopaq.survey.survey import Survey

# How far from the data a thing may lie, in diagonals of their bounding box.
NEAR = 1.0
FAR = 10.0


@dataclass(frozen=True)
class Source:
    """The CRS that a file is taken to be in, which is None if it is in the data's own."""

    crs: str | None = None
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Site:
    """The data's frame, and their `(n, 2)` points in it. A third coordinate is ignored."""

    frame: Frame
    points: Floats

    @classmethod
    def of(cls, survey: Survey) -> Self:
        return cls(survey.frame, survey.points)

    @classmethod
    def of_grid(cls, frame: Frame, grid: Grid) -> Self:
        return cls(frame, np.zeros((0, 2))).including(grid)

    def including(self, at: Grid | Volume | Floats) -> Self:
        """The site widened to the targets, which a mask may be meant for."""
        at = at.plan if isinstance(at, Volume) else at
        more = _corners(at.region) if isinstance(at, Grid) else at[:, :2]
        return type(self)(self.frame, np.vstack([self.points[:, :2], more]))

    @cached_property
    def _known(self) -> Floats:
        places = self.points[:, :2]
        return np.asarray(places[np.isfinite(places).all(axis=1)])

    @cached_property
    def region(self) -> Region:
        return Region.around(self._known)

    def region_in(self, crs: str | None, margin: float = 0.0) -> Region | None:
        """The data's box in another CRS, widened by `margin` diagonals. None if it has no image.

        Longitudes run on past 180 degrees without a jump, and all the way round a pole.
        """
        box, scale = self.region, self.frame.x_scale
        if crs and self.frame.crs and crs != self.frame.crs:
            probe = reproject(box.divided(16, 16).points(), self.frame.crs, crs)
            probe = np.vstack([probe, reproject(_corners(box), self.frame.crs, crs)])
            probe = probe[np.isfinite(probe).all(axis=1)]
            if not len(probe):
                return None
            box, scale = _box_of_degrees(probe) if is_geographic(crs) else Region.around(probe), 1
        elif crs and self.frame.sphere:
            # A hair is added, so that stations on one meridian still have a box with an area.
            box = _box_of_degrees(np.vstack([self._known, self._known + 1e-6]))
        reach = margin * float(np.hypot(box.width / scale, box.height))
        return widened(box, reach * scale, reach)

    def source_of(
        self,
        name: object,
        points: Floats,
        declared: str | None,
        *,
        margin: float = NEAR,
        like_data: bool = True,
    ) -> Source:
        """The CRS of a file's points, or a refusal if they lie nowhere near the data.

        A file that declares none is in the data's plane or in degrees, whichever puts it on the
        data. If both do, `like_data` gives degrees to data in degrees; else the closer fit wins.
        """
        box = Region.around(points)
        degrees = bool((np.abs(points) <= (360.5, 90.5)).all())
        # GeoJSON always claims to be in degrees, which coordinates this large are not.
        if declared and is_geographic(declared) and not degrees:
            declared = None
        candidates: list[str | None] = [None]
        if self.frame.crs and declared:
            candidates = [declared]
        elif is_geographic(self.frame.crs) and degrees:
            candidates = [self.frame.crs]
        elif self.frame.crs and degrees:
            candidates.append(self.frame.geographic or WGS84)
        met = [crs for crs in candidates if overlap(self.region_in(crs, margin), box, crs) > 0]
        if not met:
            raise self._refusal(name, box, declared, degrees)
        if like_data and self.frame.geographic and met[-1]:
            return Source(met[-1])
        best = max(met, key=lambda crs: overlap(self.region_in(crs), box, crs))
        if best and not declared and not is_geographic(self.frame.crs):
            return Source(best, (Note("note.taken_as_degrees", file=name),))
        return Source(best)

    def meets(self, points: Floats, declared: str | None = None) -> bool:
        """Whether `source_of` would find these points near the data."""
        known = points[np.isfinite(points).all(axis=1), :2]
        with suppress(GeopaqError):
            return bool(len(known) and self.source_of("", known, declared))
        return False

    def _refusal(
        self, name: object, box: Region, declared: str | None, degrees: bool
    ) -> GeopaqError:
        own = declared or (self.frame.geographic if degrees else None)
        here = self.region_in(own) or self.region
        swapped = Region(box.y_min, box.x_min, box.y_max, box.x_max)
        data_in_degrees = (np.abs(_corners(self.region)) <= (360, 90)).all()
        if overlap(here, swapped, own) > 0:
            cause = Note("cause.swapped")
        elif not self.frame.crs and (declared or (degrees and not data_in_degrees)):
            cause = Note("cause.data_in_degrees" if data_in_degrees else "cause.no_crs")
        else:
            cause = Note("cause.wrong_crs" if declared else "cause.undeclared")
        return GeopaqError(
            "error.misses_data", "file", file=name, there=_span(box), here=_span(here), cause=cause
        )


def widened(box: Region, across: float, up: float) -> Region:
    return Region(box.x_min - across, box.y_min - up, box.x_max + across, box.y_max + up)


def overlap(first: Region | None, second: Region, crs: str | None) -> float:
    """The area that two boxes share, over the area that they cover."""
    if first is None:
        return 0.0
    turns = (-360.0, 0.0, 360.0) if is_geographic(crs) else (0.0,)
    width = max(
        min(first.x_max, second.x_max + turn) - max(first.x_min, second.x_min + turn)
        for turn in turns
    )
    height = min(first.y_max, second.y_max) - max(first.y_min, second.y_min)
    shared = max(width, 0) * max(height, 0)
    return shared / (first.width * first.height + second.width * second.height - shared)


def _corners(box: Region) -> Floats:
    return np.array([(x, y) for x in (box.x_min, box.x_max) for y in (box.y_min, box.y_max)])


def _box_of_degrees(degrees: Floats) -> Region:
    """Longitudes are counted from the end of the widest gap between them."""
    lon, lat = np.sort((degrees[:, 0] + 180) % 360 - 180), degrees[:, 1]
    gaps = np.diff(lon, prepend=lon[-1] - 360)
    if gaps.max() < 90:
        south, north = (lat.min(), 90) if lat.max() > -lat.min() else (-90, lat.max())
        return Region(-180, float(south), 180, float(north))
    west = float(lon[gaps.argmax()])
    return Region(west, float(lat.min()), west + 360 - float(gaps.max()), float(lat.max()))


def _span(box: Region) -> Note:
    limits = {name: show(float(value)) for name, value in vars(box).items()}
    return Note("cause.span", **limits)


def bring_points(
    points: Floats, crs: str | None, site: Site, name: object
) -> tuple[Floats, tuple[Note, ...]]:
    """`(m, d)` targets in the data's frame. They may lie well beyond the data, but not anywhere."""
    source = site.source_of(name, points[:, :2], crs, margin=FAR)
    if source.crs and site.frame.crs:
        points = reproject(points, source.crs, site.frame.crs)
        require(np.isfinite(points).all(), "error.projection", "file", text=site.frame.crs)
    return points, source.notes


def corners_of(grid: Grid) -> Floats:
    """The lower left and upper right centres. The cells' own edges may pass the poles."""
    inset = np.array([[0.499], [-0.499]]) * (grid.dx, grid.dy)
    return np.asarray(np.reshape(astuple(grid.region), (2, 2)) + inset)
