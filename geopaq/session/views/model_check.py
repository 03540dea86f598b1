"""Whether a model accounts for the variogram of its data: a chart, and what to make of it."""

from collections.abc import Iterator

import numpy as np

from geopaq.charts.chart import Chart
from geopaq.charts.plots import envelope_chart
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import Sample
from geopaq.geostat.variography.envelope import Envelope, variogram_envelope
from geopaq.geostat.variography.lags import Lags
from geopaq.messages import GeopaqError, Note
from geopaq.session.state.session import Session
from geopaq.session.state.surveys import kriging_sample

# A prediction within this factor of the data's variogram looks right, and needs no word.
_CLOSE = 1.3


def check_against_variogram(session: Session, model: Model) -> tuple[tuple[Chart, ...], list[Note]]:
    """For the current variable."""
    variable = session.variable
    try:
        sample, lags = kriging_sample(session), session.lags_of(variable)
    except GeopaqError:
        return (), []
    labels = variable.name, variable.unit, session.frame.unit
    return check_on_sample(sample, lags, model, variable.approach.drift, labels)


def check_on_sample(
    sample: Sample, lags: Lags, model: Model, drift: int, labels: tuple[str, str, str]
) -> tuple[tuple[Chart, ...], list[Note]]:
    """Nothing for data that have no variogram: too few of them, or all equal.

    The `labels` are the name of the values, their unit, and the unit of distance.
    """
    drift = max(drift, model.order)
    try:
        found = variogram_envelope(sample, lags, model, drift)
    except GeopaqError:
        return (), []
    if not (np.ptp(sample.values) > 0 and found.observed.any() and found.expected.any()):
        return (), []
    of_residuals = bool(drift) or sample.external is not None
    return (envelope_chart(found, *labels, model, of_residuals),), list(_verdict(found, sample))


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
