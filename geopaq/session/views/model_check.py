"""Whether a model accounts for the variogram of its data: a chart, and what to make of it."""

from collections.abc import Iterator

import numpy as np

from geopaq.charts.chart import Chart
from geopaq.charts.plots import envelope_chart
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import Sample
from geopaq.geostat.variography.envelope import Envelope, variogram_envelope
from geopaq.messages import GeopaqError, Note
from geopaq.session.state.session import Session
from geopaq.session.state.surveys import kriging_sample

# A prediction within this factor of the data's variogram looks right, and needs no word.
_CLOSE = 1.3


def check_against_variogram(session: Session, model: Model) -> tuple[tuple[Chart, ...], list[Note]]:
    """Nothing for data that have no variogram: too few of them, or all equal."""
    variable = session.variable
    drift = max(variable.approach.drift, model.order)
    try:
        sample = kriging_sample(session)
        found = variogram_envelope(sample, session.lags_of(variable), model, drift)
    except GeopaqError:
        return (), []
    if not (np.ptp(sample.values) > 0 and found.observed.any() and found.expected.any()):
        return (), []
    of_residuals = bool(drift) or sample.external is not None
    chart = envelope_chart(
        found, variable.name, variable.unit, session.frame.unit, model, of_residuals
    )
    return (chart,), list(_verdict(found, sample))


def _verdict(found: Envelope, sample: Sample) -> Iterator[Note]:
    side = Note("side.above" if found.ratio > 1 else "side.below")
    factor = round(max(found.ratio, 1 / found.ratio), 1)
    if found.misfits:
        yield Note("note.real_misfit", outside=found.outside, count=len(found.distance))
        centred = sample.values - sample.values.mean()
        skewness = float(np.mean(centred**3) / centred.std() ** 3)
        if abs(skewness) > 1:
            yield Note("note.misfit_skewed", skewness=round(skewness, 1))
        else:
            yield Note("note.misfit_scale")
    elif factor > _CLOSE:
        yield Note("note.apparent_misfit", side=side, factor=factor)
    if found.count < len(sample):
        yield Note("note.envelope_sampled", count=found.count, total=len(sample))
