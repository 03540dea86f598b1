"""Files, through the readers and writers that the menus and the commands use."""

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from geopaq.charts.export import save_estimate
from geopaq.formats.grids import registry
from geopaq.formats.grids.common import GridFile, frame_for
from geopaq.formats.stations import guess_placement
from geopaq.formats.tables import reader
from geopaq.formats.tables.table import DETECTION_RULES, Layout, column_names
from geopaq.geostat.estimation import Estimate, data_frame
from geopaq.library.warning import warn
from geopaq.messages import GeopaqError, require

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
    """
    require(
        below is None or below in DETECTION_RULES,
        "error.choice",
        text=below,
        choices=", ".join(DETECTION_RULES),
    )
    table = reader.read_table(
        Path(file), Layout(separator, decimal, encoding, sheet=sheet, fortran=fortran)
    )
    # A negative code means "at or below", and must not reach the coordinates.
    places: tuple[int, ...] = ()
    with suppress(GeopaqError):
        guess = guess_placement(table)
        places = guess.x, guess.y
    columns: dict[str, NDArray[Any]] = {}
    notes = list(table.notes)
    for column, name in enumerate(column_names(table)):
        if table.is_numeric(column) and not table.is_dates(column):
            columns[name], more = table.numbers(
                column, None if missing is None or column in places else str(missing), below
            )
            notes += more
        else:
            columns[name] = np.array(table.columns[column], dtype=object)
    warn(notes)
    return data_frame(columns)


def read_grid(file: FileName, *, missing: float | None = None) -> Estimate:
    """A grid in any of the formats that `save` writes, recognised from its content.

    Args:
        file: The grid's file.
        missing: A number that means "missing", beside any that the file declares.
    """
    found = registry.read_grid(Path(file), None if missing is None else str(missing)).estimate
    warn(found.notes)
    return found


def save(
    result: Estimate,
    file: FileName,
    *,
    layer: str | None = None,
    crs: str | None = None,
    name: str = "value",
    unit: str = "",
) -> None:
    """Write a result as a table, a grid or a picture.

    Args:
        result: What `krige`, `grid` or `read_grid` returned.
        file: Its extension picks the format.
        layer: Writes this layer alone, such as "variance" or "deviation".
        crs: The coordinate system to record, if the result has none.
        name: What a picture calls the variable.
        unit: The unit that a picture gives it.
    """
    save_estimate(Path(file), GridFile(result, frame_for(crs or result.crs), name), layer, unit)
