"""From the options of a one-line command to arrays."""

import argparse
import errno
import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from geopaq.cli.console import tell
from geopaq.formats.files import any_case, check_not_input, read_bytes
from geopaq.formats.frame import Frame
from geopaq.formats.shapes import read_rings
from geopaq.formats.stations import Placement, guess_placement, read_stations, value_columns
from geopaq.formats.tables.names import coordinate_columns
from geopaq.formats.tables.reader import read_table
from geopaq.formats.tables.table import Layout, Table, plain_name
from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.geometry import Grid
from geopaq.geostat.metric import Metric
from geopaq.geostat.polygons import Mask
from geopaq.geostat.sample import Sample, make_sample
from geopaq.geostat.search.rules import Search
from geopaq.messages import Note, require


def _placement(
    table: Table, options: argparse.Namespace, x: str | None, y: str | None
) -> Placement:
    guess = guess_placement(table, x, y)
    kind = "lonlat" if options.degree_minutes else "degrees" if options.lonlat else guess.kind
    return replace(
        guess,
        kind=kind,
        crs=options.crs,
        dates=guess.dates or options.dates,
        x_scale=options.x_scale,
    )


class Survey:
    """The table that a command reads. Notes about it are told as they arise."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        check_output(options)
        header = None if options.header is None else options.header == "yes"
        layout = Layout(
            options.separator,
            options.decimal,
            options.encoding,
            header,
            options.skip,
            options.sheet,
            options.fortran,
            options.contours,
        )
        self.table = table = read_table(options.file, layout)
        self.placement = placement = _placement(table, options, options.x, options.y)
        if not (options.x and options.y) and coordinate_columns(table.headings) is None:
            tell(Note("note.guessed_columns", x=table.name(placement.x), y=table.name(placement.y)))
        stations = read_stations(table, placement)
        self.points, self.rows, self.frame = stations.points, stations.rows, stations.frame
        self._read = hashlib.sha256(self.points.tobytes())
        tell(
            *stations.notes,
            *[Note("note.x_scale", scale=self.frame.x_scale)]
            * (self.frame.dates and options.x_scale is None),
        )
        others = (
            value_columns(table, placement)
            if options.value is None
            else [table.find(options.value)]
        )
        if options.value is None and "value" in table.headings:
            others = [table.headings.index("value")]
        require(
            len(others) == 1,
            "error.which_value",
            columns=", ".join(table.name(column) for column in others) or "-",
        )
        self.name, self.unit = table.name(others[0]), table.unit(others[0])
        self.values = self.column(options.value or str(others[0] + 1))

    def column(self, name: str) -> Floats:
        values, notes = self.table.numbers(
            self.table.find(name), self.options.missing, self.options.below
        )
        tell(*notes)
        self._read.update(values.tobytes())
        return values[self.rows]

    def fingerprint(self) -> str:
        """Of the numbers read, the other input files, and the options that shape the result."""
        digest = self._read.copy()
        for name, value in sorted(vars(self.options).items()):
            if name not in ("file", "output", "resume", "scheduler", "lang", "layer"):
                digest.update(
                    read_bytes(any_case(value))
                    if isinstance(value, Path)
                    else repr((name, value)).encode()
                )
        return digest.hexdigest()

    def sample(self, values: Floats | None = None, merge: bool = True, **columns: Any) -> Sample:
        return make_sample(
            self.points,
            self.values if values is None else values,
            duplicates=self.options.duplicates if merge else None,
            metric=Metric(self.frame.x_scale),
            **columns,
        )

    def ids(self, rows: Indices) -> list[str]:
        column = self.table.find(self.options.id) if self.options.id else self.placement.id
        return [
            str(row + 1) if column is None else self.table.columns[column][row]
            for row in self.rows[rows].tolist()
        ]

    def targets(self, external: str | None = None) -> tuple[Grid | Floats, Floats | None]:
        """Where to estimate, and the column `external` of an `--at` file."""
        options = self.options
        require(not (options.grid and (options.at or options.cell is not None)), "error.one_target")
        if not options.at:
            known = self.points[~np.isnan(self.values)]
            require(len(known), "error.no_data")
            return Grid(*options.grid) if options.grid else Grid.over(
                known, options.cell, x_scale=self.frame.x_scale
            ), None
        table = read_table(options.at, Layout(decimal=options.decimal))
        # The data's own headings are looked for first.
        names = [self.table.name(column) for column in (self.placement.x, self.placement.y)]
        shared = self.table.layout.header and {plain_name(name) for name in names} <= {
            plain_name(table.name(column)) for column in range(len(table.columns))
        }
        placement = _placement(table, options, *(names if shared else (None, None)))
        if self.frame.geographic and not table.crs:
            placement = replace(placement, kind=self.placement.kind)
        require(placement.kind == "cart" or self.frame.crs, "error.crs_geographic", text=table.crs)
        stations = read_stations(table, replace(placement, crs=None), self.frame)
        tell(*stations.notes)
        if external is None:
            return stations.points, None
        heading = self.table.name(self.table.find(external))
        values, notes = table.numbers(table.find(heading), options.missing, options.below)
        tell(*notes)
        return stations.points, values[stations.rows]


def check_output(options: argparse.Namespace) -> None:
    """Any path among the options is an input, which the output must not replace."""
    if options.output:
        given = (value for name, value in vars(options).items() if name != "output")
        paths = [
            path
            for value in given
            for path in (value if isinstance(value, list) else [value])
            if isinstance(path, Path)
        ]
        check_not_input(options.output, map(any_case, paths))
        if not options.output.parent.is_dir():
            raise FileNotFoundError(errno.ENOENT, "", str(options.output.parent))


def search_from(options: argparse.Namespace) -> Search:
    return Search(
        max_points=options.max_points,
        min_points=options.min_points,
        radius=options.radius,
        sectors=options.sectors,
        max_empty_sectors=options.max_empty_sectors,
        angle=options.search_angle,
        ratio=options.search_ratio,
    )


def mask_from(options: argparse.Namespace, frame: Frame) -> Mask | None:
    require(
        options.mask or not options.outside,
        "error.written_as",
        text="--outside",
        usage="--mask FILE --outside",
    )
    return Mask(read_rings(options.mask, frame), options.outside) if options.mask else None
