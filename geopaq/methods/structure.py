"""The spatial structure of a survey: its experimental variogram, and a model of it."""

from dataclasses import replace

from geopaq.geostat.variography.experimental import MAX_PAIRS, Variogram
from geopaq.geostat.variography.fitting import fit_form
from geopaq.geostat.variography.intrinsic import identify_intrinsic
from geopaq.geostat.variography.lags import lags_for
from geopaq.geostat.variography.likelihood import Choice, choose_by_likelihood
from geopaq.geostat.variography.residuals import variogram_under
from geopaq.methods.preparation import prepare_data
from geopaq.options.structure import FitOptions, VariogramOptions
from geopaq.survey.survey import Survey

_FOUR_DIRECTIONS = (0.0, 45.0, 90.0, 135.0)


def variogram_of(survey: Survey, options: VariogramOptions) -> Variogram:
    """Of the values, or of their residuals if there is a drift."""
    sample, classes = prepare_data(survey, options).active, options.classes
    lags = lags_for(
        sample,
        classes.lag,
        classes.lags,
        classes.azimuths,
        classes.tolerance,
        classes.lag_tolerance,
        plunges=classes.plunges,
        vertical_lag=classes.vertical_lag,
    )
    most_pairs = None if classes.all_pairs else MAX_PAIRS
    found = variogram_under(sample, lags, classes.estimator, options.drift or 0, most_pairs)
    return replace(found, notes=(*survey.notes, *found.notes))


def model_of(survey: Survey, options: FitOptions) -> Choice:
    """By likelihood, unless an option asks for a least-squares fit to the variogram."""
    drift = options.drift or 0
    if options.by_least_squares:
        if options.anisotropic and options.classes.azimuths is None:
            options = replace(options, classes=replace(options.classes, azimuths=_FOUR_DIRECTIONS))
        experimental = variogram_of(survey, options)
        fit = fit_form(experimental, options.model, options.fixed, options.anisotropic)
        return Choice(fit.model, drift, notes=(*experimental.notes, *fit.notes))
    sample = prepare_data(survey, options).active
    if options.generalised:
        choice = identify_intrinsic(sample)
    else:
        choice = choose_by_likelihood(sample, drift)
    return replace(choice, notes=(*survey.notes, *sample.notes, *choice.notes))
