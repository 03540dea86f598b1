"""The frame of places that come as arrays, with no file to say what they mean."""

from dataclasses import replace

import numpy as np

from geopaq.formats.frame import Frame, crs_unit, parse_crs, reproject, sphere_frame
from geopaq.formats.stations import plane_for, projection_notes
from geopaq.geostat.arrays import Floats
from geopaq.messages import Note, require
from geopaq.options.reading import PlaceOptions


def locate(places: Floats, options: PlaceOptions) -> tuple[Floats, Frame, list[Note]]:
    """Working coordinates, and their frame. Degrees are projected; a NaN stays one."""
    points, frame, notes = _in_plan(places, options)
    if places.shape[1] == 3:
        require(not options.sphere, "error.sphere_depth")
        frame = replace(frame, z_name="Z")
    return points, frame, notes


def _in_plan(places: Floats, options: PlaceOptions) -> tuple[Floats, Frame, list[Note]]:
    crs = options.crs
    if options.sphere:
        frame = sphere_frame(crs, options.x_scale)
        return in_frame(places, frame), frame, []
    in_degrees = crs is not None and parse_crs(crs).is_geographic
    if not options.lonlat:
        require(not in_degrees, "error.crs_geographic", "crs", text=crs)
        return places, Frame(crs_unit(crs) if crs else "", crs, x_scale=options.x_scale or 1.0), []
    degrees = places[~np.isnan(places).any(axis=1)]
    require(len(degrees), "error.no_data")
    frame = plane_for(degrees, crs)
    return in_frame(places, frame), frame, projection_notes(degrees, frame)


def in_frame(places: Floats, frame: Frame) -> Floats:
    """More places, written as the survey's were, in its working coordinates."""
    if frame.geographic or frame.sphere:
        require(not (np.abs(places[:, :2]) > (360, 90)).any(), "error.not_degrees")
    if not (frame.geographic and frame.crs):
        return places
    points = reproject(places, frame.geographic, frame.crs)
    lost = np.isnan(points).any(axis=1) & ~np.isnan(places).any(axis=1)
    require(not lost.any(), "error.projection", "crs", text=frame.crs)
    return points
