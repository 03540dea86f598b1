"""`geopaq krige`."""

import argparse

from geopaq.cli.console import tell
from geopaq.cli.inputs import Survey, search_from
from geopaq.cli.outputs import emit_estimate
from geopaq.geostat.estimation import Job
from geopaq.geostat.geometry import Grid
from geopaq.geostat.kriging.predictor import Kriging
from geopaq.geostat.kriging.system import block_offsets
from geopaq.geostat.models.notation import as_model
from geopaq.geostat.variography.experimental import choose_lags, experimental_variogram
from geopaq.geostat.variography.fitting import best_family_fit
from geopaq.messages import Note


def krige(options: argparse.Namespace) -> None:
    survey = Survey(options)
    sample, (at, _) = survey.sample(), survey.targets()
    model = (
        as_model(options.model)
        if options.model
        else best_family_fit(experimental_variogram(sample, choose_lags(sample.points))).model
    )
    if not options.model:
        tell(Note("note.model_used", model=model))
    block = (
        block_offsets((at.dx, at.dy), options.block)
        if options.block and isinstance(at, Grid)
        else None
    )
    emit_estimate(
        options,
        survey,
        Job(Kriging(model=model, search=search_from(options), block=block).prepare(sample), at),
    )
