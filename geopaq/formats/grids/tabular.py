"""Grids as tables of x, y and values: CSV, GSLIB, and the 1990 .KRI and .OPE files."""

import dataclasses
import itertools
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from geopaq.formats.csv_output import csv_lines, located
from geopaq.formats.files import write_lines
from geopaq.formats.frame import Frame
from geopaq.formats.grids.common import GridFile, grid_numbers, header_number, value_lines
from geopaq.formats.listings import safe_code
from geopaq.formats.stations import guess_placement, read_stations, value_columns
from geopaq.formats.tables.delimited import geo_eas_names, read_delimited
from geopaq.formats.tables.table import Layout, code_value, is_coded, plain_name
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, cell_of
from geopaq.geostat.lattice import on_grid
from geopaq.messages import exact, printable, require

_KNOWN_LAYERS = ("variance", "count", "spread", "probability", "lower", "upper", "significant")


def write_csv(path: Path, content: GridFile) -> None:
    write_lines(path, csv_lines([located(content.estimate.columns(), content.frame)]))


def write_gslib(path: Path, content: GridFile) -> None:
    """Geo-EAS columns, x fastest from the lower left. The title gives the grid and the code."""
    columns, at = content.estimate.columns(), content.estimate.at
    table = np.column_stack(list(columns.values()))
    code = safe_code(-999.0, table[:, 2:])
    grid = f" grid={','.join(map(exact, dataclasses.astuple(at)))}" if isinstance(at, Grid) else ""
    write_lines(
        path,
        itertools.chain(
            [
                f"GEOPAQ {printable(content.name)}{grid} missing={exact(code)}",
                str(len(columns)),
                *columns,
            ],
            value_lines(table, code),
        ),
    )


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


def read_tabular(path: Path, lines: list[str], missing: str | None) -> GridFile:
    title = dict(re.findall(r"(grid|missing)=(\S+)", lines[0])) if geo_eas_names(lines) else {}
    shape = lines[1].split() if geo_eas_names(lines) else []
    if len(shape) == 10:
        # GSLIB's own header: the number of columns, then counts, origins and sizes in x, y and z.
        nx, ny, nz, x0, y0, _, dx, dy, _ = (
            header_number(path, 2, word, at < 3) for at, word in enumerate(shape[1:])
        )
        require(nz == 1, "error.not_regular")
        grid, start = Grid(x0, y0, dx, dy, nx, ny), 2 + int(shape[0])
        values = grid_numbers(path, [" ".join(line.split()[:1]) for line in lines], start, grid)
        return GridFile(
            Estimate(
                grid,
                {
                    "value": np.where(
                        is_coded(values, code_value(missing or "-999")), np.nan, values
                    )
                },
            )
        )
    table = read_delimited(path, lines, Layout())
    placement = guess_placement(table)
    stations, names = (
        read_stations(table, placement),
        [plain_name(heading) for heading in table.headings],
    )
    first = [names.index("value")] if "value" in names else value_columns(table, placement)
    require(first, "error.not_regular")
    columns = {"value": first[0]} | {
        name: names.index(name) for name in _KNOWN_LAYERS if name in names
    }
    read = {
        name: table.numbers(column, missing or title.get("missing"))
        for name, column in columns.items()
    }
    layers = {name: values[stations.rows] for name, (values, _) in read.items()}
    if "grid" in title and len(words := title["grid"].split(",")) == 6:
        grid = Grid(*(header_number(path, 1, word, at > 3) for at, word in enumerate(words)))
        if (
            grid.size == len(stations.rows)
            and (cell_of(grid, stations.points) == np.arange(grid.size)).all()
        ):
            return GridFile(
                Estimate(grid, {name: layer.reshape(grid.shape) for name, layer in layers.items()})
            )
    found = replace(on_grid(stations.points, layers), notes=tuple(read["value"][1]))
    return GridFile(found, replace(stations.frame, dates=stations.frame.dates or "date" in names))
