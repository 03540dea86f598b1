"""Files, through the readers and writers that the menus and the commands use."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from geopaq.charts.export import save_estimate
from geopaq.charts.stacks import EACH, StackView, check_stack_format, stack_paths
from geopaq.formats.grids import registry
from geopaq.formats.grids.common import frame_for
from geopaq.formats.tables.axes import read_axis
from geopaq.formats.tables.table import column_names
from geopaq.geostat.estimation import data_frame
from geopaq.library.data_frames import crs_text
from geopaq.library.results.estimates import Estimate, Stack, content_of
from geopaq.library.warning import warn
from geopaq.messages import GeopaqError, Note
from geopaq.options.reading import ReadingOptions
from geopaq.survey.reading import placement_of, read_rows

if TYPE_CHECKING:
    import pandas

FileName = str | os.PathLike[str]


def read_table(
    file: FileName,
    *,
    missing: float | str | None = None,
    below: str | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    fortran: str | None = None,
    skip: int = 0,
    where: str | Sequence[str] = (),
    stations: FileName | None = None,
    on: str | None = None,
    date_order: str | None = None,
) -> "pandas.DataFrame":
    """Any table that the workstation reads. Numeric columns are floats, with NaN for missing.

    Args:
        file: A text table, a workbook or a layer of points.
        missing: A word or number that means "missing". A negative one takes all below it too.
        below: What stands for a value such as "<0.05": "half", "limit", "zero" or "missing".
        sheet: The sheet of a workbook, or the layer of a GeoPackage.
        separator: "comma", "semicolon", "tab", "space" or "bar". By default, it is detected.
        decimal: The decimal mark, "point" or "comma". By default, it is detected.
        encoding: The encoding of a text file, such as "cp1252". By default, it is detected.
        fortran: The format of fixed columns, such as "(3F10.0)".
        skip: The number of lines to ignore at the top.
        where: A condition such as "date=2005-01-31" or "depth<10", or several, that rows must meet.
        stations: A table of the stations' coordinates, whose columns are added to each row.
        on: The column that names the stations, as "COL", or "COL=COL" if the two tables differ.
        date_order: "dmy" or "mdy", for the dates such as 02/01/2020 that `where` compares.
    """
    options = ReadingOptions(
        missing=None if missing is None else str(missing),
        below=below,
        sheet=sheet,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        fortran=fortran,
        skip=skip,
        where=(where,) if isinstance(where, str) else tuple(where),
        stations=None if stations is None else Path(stations),
        on=on,
        date_order=date_order,
    )
    table = read_rows(Path(file), options, keep_dates_wide=True)
    axes: dict[int, str] = {}
    with suppress(GeopaqError):
        placement = placement_of(table, options)
        axes = {placement.x: "x", placement.y: "y"}
    columns: dict[str, NDArray[Any]] = {}
    notes = list(table.notes)
    for column, name in enumerate(column_names(table)):
        more: list[Note] = []
        if table.is_dates(column) or not (table.is_numeric(column) or column in axes):
            columns[name] = np.array(list(table.columns[column]), dtype=object)
        elif column in axes:
            # A negative code means "at or below", and must not reach the coordinates.
            columns[name], more = read_axis(table, column, axes[column], degrees=True)
        else:
            columns[name], more = table.numbers(column, options.missing, below)
        notes += more
    warn(notes)
    return data_frame(columns)


def read_grid(
    file: FileName,
    *,
    missing: float | None = None,
    variable: str | None = None,
    select: Mapping[str, object] | None = None,
) -> Estimate:
    """A grid in any of the formats that `save` writes, recognised from its content.

    Args:
        file: The grid's file.
        missing: A number that means "missing", beside any that the file declares.
        variable: The variable to read, if the file has several.
        select: Which grid of a stack, such as `{"time": "2020-07-01"}` or `{"band": 2}`.
    """
    content = registry.read_grid(
        Path(file),
        None if missing is None else str(missing),
        variable=variable,
        slices={axis: str(label) for axis, label in (select or {}).items()},
    )
    warn(content.estimate.notes)
    return Estimate.of(content.estimate, content)


def save(
    result: Estimate,
    file: FileName,
    *,
    layer: str | None = None,
    crs: str | None = None,
    name: str | None = None,
    unit: str | None = None,
) -> None:
    """Write a result as a table, a grid or a picture.

    Args:
        result: What `krige`, `grid` or `read_grid` returned.
        file: Its extension picks the format. For a result by date, "{}" in the name stands for
            each date, and gives a file for each.
        layer: Writes this layer alone, such as "variance" or "deviation".
        crs: The coordinate system to record, if the result has none.
        name: What the file calls the variable. By default, the name of its column.
        unit: The variable's unit.
    """
    path, content = Path(file), content_of(result)
    frame = frame_for(crs_text(crs)) if crs else content.frame
    name, unit = name or content.name or "value", content.unit if unit is None else unit
    if not isinstance(result, Stack):
        return save_estimate(path, replace(content, frame=frame, name=name, unit=unit), layer, unit)
    check_stack_format(path, result.at)
    unmarked = [np.zeros((0, 2))] * len(result.members)
    view = StackView(result, result.members, result.groups, unmarked, frame, name, unit, layer)
    if EACH not in path.name:
        return view.save_whole(path)
    for number, each in enumerate(stack_paths(path, result.groups)):
        view.save_member(each, number)
