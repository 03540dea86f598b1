"""Masks and zones from shapely geometries, GeoDataFrames, xarray arrays and files."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from geopaq.formats.drawings.figures import Drawing
from geopaq.formats.drawings.geometries import drawing_of
from geopaq.geostat.arrays import as_points
from geopaq.geostat.polygons import Mask
from geopaq.library.data_frames import crs_text, has_geometry, is_table
from geopaq.library.grids import as_grid_file
from geopaq.library.warning import warn
from geopaq.messages import GeopaqError, optional, require
from geopaq.survey.locating import in_frame
from geopaq.survey.places import Site, Zone, areas


def as_mask(given: Any, site: Site) -> Mask | None:
    """A `Mask` is in the working coordinates already. Anything else is brought to them."""
    if given is None or isinstance(given, Mask):
        return given
    if isinstance(given, str | PathLike):
        mask, notes = areas.read_mask(Path(given), site)
    elif content := as_grid_file(given, "mask"):
        mask, notes = areas.mask_from(areas.raster_area(content, "mask"), site, "mask")
    elif drawing := _drawing(given):
        mask, notes = areas.mask_from(drawing, site, "mask")
    else:
        raise GeopaqError("error.not_a_mask", "mask")
    warn(notes)
    return mask


def as_zones(given: Any, site: Site) -> tuple[Zone, ...]:
    """From a file, a GeoDataFrame or a raster of classes; or polygons, by name or in a list."""
    if isinstance(given, str | PathLike):
        zones, notes = areas.read_zones(Path(given), site)
    elif content := as_grid_file(given, "zones"):
        zones, notes = areas.zones_from(areas.raster_zones(content, "zones"), site, "zones")
    elif has_geometry(given) and (drawing := _drawing(given)):
        zones, notes = areas.zones_from(drawing, site, "zones")
    else:
        listed = [given] if isinstance(given, Mask) or _is_shape(given) else given
        named = listed.items() if isinstance(listed, Mapping) else enumerate(listed, 1)
        return tuple(Zone(str(name), _one_zone(polygon, site)) for name, polygon in named)
    warn(notes)
    return zones


def _one_zone(polygon: Any, site: Site) -> Mask:
    if isinstance(polygon, Mask) or _is_shape(polygon):
        mask = as_mask(polygon, site)
        assert mask is not None
        return mask
    return Mask((in_frame(as_points(polygon, "zones"), site.frame),))


def _is_shape(given: object) -> bool:
    return hasattr(type(given), "__geo_interface__")


def _drawing(given: Any) -> Drawing | None:
    if has_geometry(given):
        fields = {}
        if given.index.name or given.index.dtype.kind not in "iu":
            fields["name"] = [str(label) for label in given.index]
        elif is_table(given):
            others = given.drop(columns=given.geometry.name)
            fields = {str(name): column.tolist() for name, column in others.items()}
        return drawing_of(list(given.geometry), fields, crs_text(given.crs))
    shapes = [given] if _is_shape(given) else given
    if not hasattr(shapes, "__len__") or not all(map(_is_shape, shapes)):
        return None
    require(len(shapes), "error.not_a_mask", "mask")
    shape = optional("shapely.geometry", "gis").shape
    return drawing_of([shape(each) for each in shapes], {}, None)
