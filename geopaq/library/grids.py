"""xarray arrays and gridded results, as the grids of drifts, masks and targets."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from geopaq.formats.frame import Frame, is_geographic, reproject, same_crs
from geopaq.formats.grids.common import GridFile, GridRequest, frame_for
from geopaq.formats.grids.from_xarray import content_of, grid_and_frame, plane_dimensions
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate, Surface
from geopaq.geostat.geometry import Grid, check_fits_memory
from geopaq.library.warning import warn
from geopaq.messages import GeopaqError, require
from geopaq.survey.site import FAR, Site, corners_of


def is_gridded(given: Any) -> bool:
    """An xarray array or dataset that has an x and a y among its dimensions."""
    if hasattr(given, "dims") and hasattr(given, "coords"):
        with suppress(GeopaqError):
            return bool(plane_dimensions(given, ""))
    return False


def as_grid_file(given: Any, argument: str) -> GridFile | None:
    """One grid with its CRS, or None if this is not a grid."""
    if isinstance(given, Estimate) and isinstance(given.at, Grid):
        return GridFile(Estimate(given.at, given.layers), frame_for(given.crs))
    if not is_gridded(given):
        return None
    dataset = given if hasattr(given, "data_vars") else given.to_dataset(name="value")
    content = content_of(dataset, argument, GridRequest())
    for note in content.estimate.notes:
        require(note.key != "note.first_slice", "error.one_slice", argument, **note.values)
    return content


def as_surface(given: Any, site: Site, argument: str) -> Surface | None:
    """A covariate that can be read anywhere in the data's frame, or None if this is not one."""
    if isinstance(given, Estimate) and not (given.crs and isinstance(given.at, Grid)):
        return given
    if (content := as_grid_file(given, argument)) is None:
        return None
    from geopaq.survey.places.rasters import raster_from  # With every reader of grids.

    raster = raster_from(content, site, argument)
    warn(raster.notes)
    return raster


@dataclass(frozen=True, eq=False)
class Template:
    """Targets that came as an xarray grid, which the result is laid on.

    `axes` holds the names and the coordinates of its y and x, in its own order.
    """

    grid: Grid
    axes: dict[str, Any]
    # Its own frame, if that is not the data's. Its cells are then scattered targets to the method.
    foreign: Frame | None

    def places(self, site: Site) -> Grid | Floats:
        if not (self.foreign and self.foreign.crs and site.frame.crs):
            return self.grid
        check_fits_memory(self.grid.size)
        points = reproject(self.grid.points(), self.foreign.crs, site.frame.crs)
        require(np.isfinite(points).all(), "error.projection", "at", text=site.frame.crs)
        return points

    def ascending(self, values: Floats) -> Floats:
        """A `(ny, nx)` array in the template's order, with its rows and columns rising."""
        rows, columns = (np.argsort(axis) for axis in self.axes.values())
        return values[np.ix_(rows, columns)]

    def laid_on(self, dataset: Any) -> Any:
        """With the template's own names and coordinates, so that xarray aligns the two."""
        for own, (name, axis) in zip("yx", self.axes.items(), strict=True):
            dataset = dataset.isel({own: np.argsort(np.argsort(axis))})
            dataset = dataset.assign_coords({own: (own, axis, dataset[own].attrs)})
            dataset = dataset.rename({own: name}) if name != own else dataset
        return dataset


def template_of(given: Any, site: Site) -> Template | None:
    if not is_gridded(given):
        return None
    grid, frame = grid_and_frame(given, "at")
    axes = {name: given[name].to_numpy() for name in plane_dimensions(given, "at")}
    source = site.source_of("at", corners_of(grid), frame.crs, margin=FAR, like_data=False).crs
    shared = not source or same_crs(source, site.frame.crs)
    both_degrees = is_geographic(source) and site.frame.sphere
    return Template(grid, axes, None if shared or both_degrees else frame_for(source))
