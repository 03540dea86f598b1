"""`geopaq stats`, `variogram` and `fit`."""

import argparse
from collections.abc import Sequence

import numpy as np

from geopaq.charts.export import check_format
from geopaq.cli.console import progress_bar, tell
from geopaq.cli.inputs import Survey
from geopaq.cli.outputs import emit_lines
from geopaq.formats.csv_output import csv_lines
from geopaq.formats.files import write_lines
from geopaq.formats.listings import variogram_lines
from geopaq.geostat.statistics import summarise
from geopaq.geostat.variography.experimental import (
    MAX_PAIRS,
    Variogram,
    choose_lags,
    experimental_variogram,
)
from geopaq.geostat.variography.fitting import fit_form
from geopaq.messages import require


def stats(options: argparse.Namespace) -> None:
    survey = Survey(options)
    values = survey.values[~np.isnan(survey.values)]
    require(len(values), "error.no_data")
    summary = summarise(values)
    figures = {"count": summary.count, "missing": len(survey.values) - summary.count}
    figures |= {
        name: getattr(summary, name)
        for name in ("mean", "variance", "deviation", "variation", "minimum", "median", "maximum")
    }
    emit_lines(
        options,
        csv_lines([{"statistic": list(figures), "value": np.array(list(figures.values()))}]),
    )


def _experimental(
    options: argparse.Namespace, survey: Survey, azimuths: Sequence[float] | None = None
) -> Variogram:
    sample = survey.sample()
    lags = choose_lags(
        sample.points,
        options.lag,
        options.lags,
        options.azimuths or azimuths,
        options.tolerance,
        options.lag_tolerance,
    )
    with progress_bar():
        found = experimental_variogram(
            sample, lags, options.estimator, None if options.all_pairs else MAX_PAIRS
        )
    tell(*found.notes)
    return found


def variogram(options: argparse.Namespace) -> None:
    survey = Survey(options)
    suffix = check_format(options.output, (".csv", ".var", ".cor")) if options.output else ".csv"
    found = _experimental(options, survey)
    if suffix == ".csv":
        # A class with no pair has nothing to report, and peers leave it out too.
        emit_lines(
            options,
            csv_lines(
                [
                    {
                        name: column[found.pairs.ravel() > 0]
                        for name, column in found.columns().items()
                    }
                ]
            ),
        )
    else:
        write_lines(
            options.output, variogram_lines(survey.name, survey.unit, survey.frame.unit, found)
        )


def fit(options: argparse.Namespace) -> None:
    survey = Survey(options)
    experimental = _experimental(options, survey, (0, 45, 90, 135) if options.anisotropic else None)
    found = fit_form(experimental, options.model, options.fixed, options.anisotropic)
    tell(*found.notes)
    emit_lines(options, [str(found.model)], (".txt",))
