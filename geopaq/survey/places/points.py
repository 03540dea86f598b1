"""Scattered targets, from a table or a layer of points."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from geopaq.formats.frame import Frame
from geopaq.formats.stations import Stations, read_stations
from geopaq.formats.tables.reader import read_table
from geopaq.formats.tables.table import Layout, Table
from geopaq.messages import Note, require
from geopaq.options.reading import ReadingOptions
from geopaq.survey.places.columns import table_places
from geopaq.survey.reading import LocatedTable
from geopaq.survey.site import Site, bring_points


def read_targets(path: Path, site: Site, like: LocatedTable | None = None) -> LocatedTable:
    """The places are in `stations.points`, and `column` gives what else is known there.

    With `like`, the data's own table, its headings and its way of writing numbers are expected.
    """
    options = like.options if like else ReadingOptions()
    table = read_table(path, Layout(decimal=options.decimal))
    headings = None
    if like and like.table.layout.header and table.layout.header:
        headings = like.table.name(like.placement.x), like.table.name(like.placement.y)
    found = table_places(table, site, headings, _third_column(table, site.frame))
    if like and like.placement.kind == "lonlat" and not table.crs:
        # Degree-minutes, which nothing but the data's own reading can tell from plain numbers.
        stations = read_stations(table, replace(found.placement, kind="lonlat"), site.frame)
        return LocatedTable(table, found.placement, stations, options, stations.notes)
    placed = ~np.isnan(found.points).any(axis=1)
    require(placed.any(), "error.no_rows", "file", file=path)
    points, notes = bring_points(found.points[placed], found.crs, site, path)
    notes = (*found.notes, *notes)
    if not placed.all():
        line = table.lines[int(placed.argmin())]
        notes += (Note("note.no_place", count=int((~placed).sum()), line=line),)
    stations = Stations(points, np.flatnonzero(placed), site.frame, notes)
    return LocatedTable(table, found.placement, stations, options, notes)


def _third_column(table: Table, frame: Frame) -> int | None:
    """The targets' z, under the data's name for it, or as z, or as the last of three columns."""
    if not frame.z_name:
        return None
    named = [name for name in (frame.z_name, "z") if table.matching(name)]
    unnamed = not table.layout.header and len(table.columns) == 3
    require(named or unnamed, "error.no_target_z", file=table.path, name=frame.z_name)
    return table.find(named[0]) if named else 2
