"""`geopaq stats`, `variogram` and `fit`."""

import argparse
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geopaq.charts.export import check_format
from geopaq.charts.picture import PICTURE_SUFFIXES, save_picture
from geopaq.charts.plots import variogram_chart
from geopaq.cli.console import progress_bar, tell
from geopaq.cli.inputs import Survey
from geopaq.cli.outputs import emit_lines
from geopaq.formats.csv_output import csv_lines
from geopaq.formats.files import write_lines
from geopaq.formats.listings import variogram_lines
from geopaq.geostat.models.notation import as_model
from geopaq.geostat.sample import Sample
from geopaq.geostat.statistics import summarise
from geopaq.geostat.transforms import Transform
from geopaq.geostat.variography.experimental import MAX_PAIRS, Variogram, choose_lags
from geopaq.geostat.variography.fitting import Fit, fit_form
from geopaq.geostat.variography.intrinsic import identify_intrinsic
from geopaq.geostat.variography.likelihood import Choice, choice_notes, choose_by_likelihood
from geopaq.geostat.variography.residuals import variogram_under
from geopaq.messages import require

_LEAST_SQUARES = (
    "model",
    "fixed",
    "anisotropic",
    "lag",
    "lags",
    "lag_tolerance",
    "azimuths",
    "tolerance",
)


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


def _sample(survey: Survey) -> Sample:
    options = survey.options
    sample = survey.sample(external=survey.column(options.external) if options.external else None)
    if options.transform:
        return replace(
            sample, values=Transform.fitted(options.transform, sample.values).forward(sample.values)
        )
    return sample


def _experimental(
    options: argparse.Namespace, survey: Survey, azimuths: Sequence[float] | None = None
) -> Variogram:
    sample = _sample(survey)
    lags = choose_lags(
        sample.points,
        options.lag,
        options.lags,
        options.azimuths or azimuths,
        options.tolerance,
        options.lag_tolerance,
    )
    with progress_bar():
        found = variogram_under(
            sample,
            lags,
            options.estimator,
            options.drift or 0,
            None if options.all_pairs else MAX_PAIRS,
        )
    tell(*found.notes)
    return found


def variogram(options: argparse.Namespace) -> None:
    survey = Survey(options)
    suffix = (
        check_format(options.output, (".csv", ".var", ".cor", *PICTURE_SUFFIXES))
        if options.output
        else ".csv"
    )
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
    elif suffix in PICTURE_SUFFIXES:
        model = as_model(options.model) if options.model else None
        save_picture(
            options.output,
            variogram_chart(
                found,
                survey.name,
                "" if options.transform else survey.unit,
                survey.frame.unit,
                model,
            ),
        )
    else:
        write_lines(
            options.output, variogram_lines(survey.name, survey.unit, survey.frame.unit, found)
        )


def fit(options: argparse.Namespace) -> None:
    survey = Survey(options)
    by_lags = (
        any(getattr(options, name) not in (None, False, ()) for name in _LEAST_SQUARES)
        or options.estimator != "classical"
    )
    require(
        not (by_lags and options.generalised),
        "error.exclusive",
        first="--generalised",
        second="--model, --lag",
    )
    found: Fit | Choice
    if by_lags:
        experimental = _experimental(
            options, survey, (0, 45, 90, 135) if options.anisotropic else None
        )
        found = fit_form(experimental, options.model, options.fixed, options.anisotropic)
        tell(*found.notes)
    else:
        sample = _sample(survey)
        with progress_bar():
            found = (
                identify_intrinsic(sample)
                if options.generalised
                else choose_by_likelihood(sample, options.drift or 0)
            )
        tell(*sample.notes, *choice_notes(found)[1:])
    emit_lines(options, [str(found.model)], (".txt",))
