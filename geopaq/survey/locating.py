"""The frame of places that come as arrays, with no file to say what they mean."""

import numpy as np

from geopaq.formats.frame import (
    WGS84,
    Frame,
    centred_crs,
    crs_unit,
    distortion,
    parse_crs,
    reproject,
)
from geopaq.geostat.arrays import Floats
from geopaq.messages import Note, require
from geopaq.options.reading import PlaceOptions

_TOLERABLE_DISTORTION = 0.01


def locate(places: Floats, options: PlaceOptions) -> tuple[Floats, Frame, list[Note]]:
    """Working coordinates, and their frame. Degrees are projected; a NaN stays one."""
    crs = options.crs
    in_degrees = crs is not None and parse_crs(crs).is_geographic
    if not options.lonlat:
        require(not in_degrees, "error.crs_geographic", "crs", text=crs)
        return places, Frame(crs_unit(crs) if crs else "", crs, x_scale=options.x_scale or 1.0), []
    degrees = places[~np.isnan(places).any(axis=1)]
    require(len(degrees), "error.no_data")
    source = crs if crs and in_degrees else WGS84
    plane = crs if crs and not in_degrees else centred_crs(degrees)
    frame = Frame(crs_unit(plane), plane, source)
    points = in_frame(places, frame)
    notes = [Note("note.projected", crs=plane[:100], unit=frame.unit)]
    if (error := distortion(degrees, plane)) > _TOLERABLE_DISTORTION:
        notes.append(Note("note.distortion", percent=round(100 * min(error, 1e6), 1)))
    return points, frame, notes


def in_frame(places: Floats, frame: Frame) -> Floats:
    """More places, written as the survey's were, in its working coordinates."""
    if not (frame.geographic and frame.crs):
        return places
    require(not (np.abs(places) > (360, 90)).any(), "error.not_degrees")
    points = reproject(places, frame.geographic, frame.crs)
    lost = np.isnan(points).any(axis=1) & ~np.isnan(places).any(axis=1)
    require(not lost.any(), "error.projection", "crs", text=frame.crs)
    return points
