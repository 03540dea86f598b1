"""The one way into the data's frame, for targets, masks, zones, overlays and rasters."""

from geopaq.survey.places.areas import Zone as Zone
from geopaq.survey.places.areas import read_mask as read_mask
from geopaq.survey.places.areas import read_zones as read_zones
from geopaq.survey.places.drawings import read_overlay_shapes as read_overlay_shapes
from geopaq.survey.places.points import read_targets as read_targets
from geopaq.survey.places.rasters import Raster as Raster
from geopaq.survey.places.rasters import read_raster as read_raster
from geopaq.survey.site import Site as Site
