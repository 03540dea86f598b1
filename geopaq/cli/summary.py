"""`geopaq stats`. It loads no method and no chart, which would take longer than a large file."""

import argparse
from collections.abc import Iterable
from typing import Any

import numpy as np

from geopaq.cli.console import tell
from geopaq.cli.inputs import check_output, read_inputs
from geopaq.cli.tables import emit_columns
from geopaq.geostat.arrays import Floats
from geopaq.geostat.statistics import summarise
from geopaq.messages import Note, require
from geopaq.options.reading import ReadingOptions
from geopaq.survey.reading import read_values
from geopaq.survey.survey import Survey


def _statistics(readings: Floats) -> dict[str, Any]:
    values = readings[~np.isnan(readings)]
    require(len(values), "error.no_data")
    summary = summarise(values)
    figures = {"count": summary.count, "missing": len(readings) - summary.count}
    for name in ("mean", "variance", "deviation", "variation", "minimum", "median", "maximum"):
        figures[name] = getattr(summary, name)
    return {"statistic": list(figures), "value": np.array(list(figures.values()))}


def _group_statistics(part: Survey) -> tuple[dict[str, Any], Iterable[Note]]:
    return _statistics(part.values if part.excluded is None else part.values[~part.excluded]), ()


def stats(arguments: argparse.Namespace) -> None:
    if arguments.by:
        from geopaq.cli.batches import emit_table

        return emit_table(arguments, read_inputs(arguments), _group_statistics)
    check_output(arguments)
    readings, notes = read_values(arguments.file, ReadingOptions.among(vars(arguments)))
    tell(*notes)
    emit_columns(arguments, _statistics(readings))
