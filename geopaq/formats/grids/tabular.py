"""Grids as tables of x, y and values: CSV, Parquet, Geo-EAS, and the 1990 .KRI and .OPE files."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from geopaq.formats.csv_output import csv_lines, located
from geopaq.formats.files import write_lines
from geopaq.formats.frame import WGS84, Frame, crs_unit, parse_crs
from geopaq.formats.grids.common import (
    KNOWN_LAYERS,
    Axis,
    GridFile,
    GridRequest,
    frame_for,
    header_number,
)
from geopaq.formats.grids.projections import crs_between
from geopaq.formats.grids.sidecars import read_crs_beside
from geopaq.formats.stations import guess_placement, read_stations, value_columns
from geopaq.formats.tables.delimited import geo_eas_names, read_delimited
from geopaq.formats.tables.parquet import write_parquet
from geopaq.formats.tables.table import Layout, Table, plain_name
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, cell_of
from geopaq.geostat.lattice import on_grid
from geopaq.messages import require


def write_csv(path: Path, content: GridFile) -> None:
    write_lines(path, csv_lines([located(content.estimate.columns(), content.frame)]))


def write_geoparquet(path: Path, content: GridFile) -> None:
    """The columns of the CSV, and a geometry if the CRS is known."""
    crs = content.frame.crs
    columns = located(content.estimate.columns(), content.frame)
    write_parquet(path, columns, parse_crs(crs).to_json_dict() if crs else None)


def read_listing(path: Path, lines: list[str]) -> GridFile:
    head = {
        label.strip(): text.strip()
        for label, _, text in (line.partition(":") for line in lines[:20])
    }
    start = next(
        (number for number, line in enumerate(lines) if line.split()[:2] == ["I", "X"]), None
    )
    require(start, "error.grid_line", "file", file=path, line=1)
    table = read_delimited(path, lines, Layout(skip=start or 0, decimal="point"))
    x, y, value, variance = (
        table.numbers(table.find(name))[0] for name in ("X", "Y", "VALEUR", "VAR-EST")
    )
    # The header rounded the code in 1990, but a negative variance can only be the code itself.
    code = header_number(path, 1, head.get("Valeur manquante", ""))
    absent = (variance < 0) | (variance == code)
    layers = {
        "value": np.where(absent & (value == variance), np.nan, value),
        "variance": np.where(absent, np.nan, variance),
    }
    found = on_grid(
        np.column_stack([x, y]),
        {name: layer for name, layer in layers.items() if name == "value" or not absent.all()},
        0.02,
    )
    return GridFile(found, Frame(head.get("Unité de distance", "")), head.get("Nom", ""))


def _one_level(table: Table, request: GridRequest) -> Table:
    """The rows of the level asked for, if the table is a volume: x, y, z, then the value."""
    if table.headings[:4] == ["x", "y", "z", "value"] and table.is_numeric(2):
        heights = table.numbers(2)[0]
        levels, counts = np.unique(heights, return_counts=True)
        # Levels are all of one size, which tells them from the elevations of a surface.
        if counts.min() == counts.max() > 1:
            (level,), notes = request.positions(table.path, [Axis("z", levels)])
            return table.take(np.flatnonzero(heights == levels[level])).noting(*notes)
    request.positions(table.path, [])
    return table


def read_tabular(path: Path, lines: list[str], request: GridRequest) -> GridFile:
    """A row for each node. The title of a GSLIB file of ours gives the grid and the code."""
    title = dict(re.findall(r"(grid|missing)=(\S+)", lines[0])) if geo_eas_names(lines) else {}
    return grid_in_table(read_delimited(path, lines, Layout()), request, title)


def grid_in_table(table: Table, request: GridRequest, title: Mapping[str, str]) -> GridFile:
    table, path = _one_level(table, request), table.path
    placement = guess_placement(table)
    # A grid in degrees is regular in degrees, and so is not projected.
    stations = read_stations(replace(table, crs=None), replace(placement, kind="cart"))
    names = [plain_name(heading) for heading in table.headings]
    first = [names.index("value")] if "value" in names else value_columns(table, placement)
    require(first, "error.not_regular")
    columns = {"value": first[0]} | {
        name: names.index(name) for name in KNOWN_LAYERS if name in names
    }
    code = request.missing or title.get("missing")
    layers = {name: table.numbers(at, code)[0][stations.rows] for name, at in columns.items()}
    frame = replace(stations.frame, dates=stations.frame.dates or "date" in names)
    if table.crs:
        frame = frame_for(table.crs)
    if {"x", "y", "lon", "lat"} <= set(names):
        lon, lat = (table.numbers(names.index(name))[0] for name in ("lon", "lat"))
        if crs := crs_between(np.column_stack([lon, lat])[stations.rows], stations.points):
            frame = Frame(crs_unit(crs), crs, WGS84)
    if "grid" in title and len(words := title["grid"].split(",")) == 6:
        grid = Grid(*(header_number(path, 1, word, at > 3) for at, word in enumerate(words)))
        if (
            grid.size == len(stations.rows)
            and (cell_of(grid, stations.points) == np.arange(grid.size)).all()
        ):
            shaped = {name: layer.reshape(grid.shape) for name, layer in layers.items()}
            return GridFile(Estimate(grid, shaped), frame_for(read_crs_beside(path)[0]))
    notes = [note for note in table.notes if note.key == "note.first_slice"]
    return GridFile(on_grid(stations.points, layers), frame).noting(*notes)
