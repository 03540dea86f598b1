"""Rasters that serve as a drift, a fill or a drape, read at places in the data's frame."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from geopaq.formats.frame import is_geographic, reproject, same_crs
from geopaq.formats.grids.common import GridFile, without_code
from geopaq.formats.grids.registry import read_grid
from geopaq.formats.tables.table import code_value
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate, grid_of, interpolate_grid
from geopaq.geostat.geometry import Grid, check_fits_memory, round_step
from geopaq.messages import Note, require
from geopaq.survey.site import NEAR, Site, corners_of


@dataclass(frozen=True, eq=False)
class Raster:
    """A grid in the CRS `source`, asked about places in `target`. With no source, they are one."""

    estimate: Estimate
    name: str = ""
    source: str | None = None
    target: str | None = None
    notes: tuple[Note, ...] = ()

    def values_at(self, points: Floats, layer: str = "value") -> Floats:
        """Bilinear between the raster's own cells, so that it is interpolated once only."""
        places = points[:, :2]
        if self.source and self.target:
            places = reproject(places, self.target, self.source)
        if is_geographic(self.source):
            west = grid_of(self.estimate).region.x_min
            places = np.column_stack([(places[:, 0] - west) % 360 + west, places[:, 1]])
        known = np.isfinite(places).all(axis=1)
        surface = Estimate(self.estimate.at, {"value": self.estimate.layers[layer]})
        values = np.full(len(places), np.nan)
        values[known] = interpolate_grid(surface, places[known], to_edge=True)
        return values

    def on(self, grid: Grid) -> Estimate:
        """Resampled at the centres of a grid in the data's frame."""
        check_fits_memory(grid.size)
        points = grid.points()
        layers = {name: self.values_at(points, name) for name in self.estimate.layers}
        return Estimate(grid, {name: layer.reshape(grid.shape) for name, layer in layers.items()})

    def in_frame(self, site: Site) -> Estimate:
        """As it is if it shares the data's CRS, or else resampled around them."""
        if not (self.source and self.target):
            return replace(self.estimate, notes=())
        own, near = grid_of(self.estimate), site.region_in(None, NEAR) or site.region
        probe = near.divided(200, 200)
        covered = probe.points()[np.isfinite(self.values_at(probe.points()))]
        require(len(covered), "error.empty_raster", "file", file=self.name)
        middle = covered[len(covered) // 2]
        steps = np.array([[0, 0], [probe.dx, 0], [0, probe.dy]])
        moved = reproject(middle + steps, self.target, self.source)
        stretch = abs(np.linalg.det(moved[1:] - moved[0])) / (probe.dx * probe.dy)
        cell = round_step(math.sqrt(own.dx * own.dy / stretch))
        margin = np.array([probe.dx, probe.dy])
        cells = Grid.over(np.vstack([covered - margin, covered + margin]), cell)
        note = Note("note.resampled", file=self.name, cell=cell)
        return replace(self.on(cells), notes=(note,))


def read_raster(path: Path, site: Site, missing: str | None = None) -> Raster:
    """The data's `missing` code counts here only for cells equal to it, not for lower ones."""
    content = read_grid(path)
    if missing is not None and (code := code_value(missing)) is not None:
        values = without_code(content.estimate.value, code)
        if np.isnan(values).sum() > np.isnan(content.estimate.value).sum():
            notes = [note for note in content.estimate.notes if note.key != "note.looks_like_code"]
            cleaned = replace(content.estimate, layers={"value": values}, notes=tuple(notes))
            content = replace(content, estimate=cleaned)
    return raster_from(content, site, path)


def drift_at_stations(raster: Raster, points: Floats, name: object) -> tuple[Floats, list[Note]]:
    values = raster.values_at(points)
    require(not np.isnan(values).all(), "error.no_drift_values", "file", file=name)
    missed = int((np.isnan(values) & ~np.isnan(points).any(axis=1)).sum())
    return values, [Note("note.off_raster", count=missed, file=name)] if missed else []


def raster_from(content: GridFile, site: Site, name: object) -> Raster:
    corners = corners_of(grid_of(content.estimate))
    source = site.source_of(name, corners, content.frame.crs, like_data=False)
    raster = Raster(content.estimate, content.name, notes=(*content.estimate.notes, *source.notes))
    if same_crs(source.crs or site.frame.crs, site.frame.crs) and not is_geographic(source.crs):
        return raster
    return replace(raster, source=source.crs, target=site.frame.crs)
