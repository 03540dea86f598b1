"""What a network is worth after each change, found by kriging with it."""

from collections.abc import Iterator

import numpy as np

from geopaq.geostat.arrays import Indices
from geopaq.geostat.design.network import new_station_error
from geopaq.geostat.design.sites import Sites, kriged_over
from geopaq.geostat.kriging.predictor import KrigingPredictor
from geopaq.geostat.sample import Sample


def grown(kriger: KrigingPredictor, added: Sites) -> Iterator[Sample]:
    """The sample with the first new station, then the first two, and so on.

    Each is given its present estimate, since the variances do not depend on it.
    """
    sample = kriger.sample
    estimates = kriged_over(kriger, added)[0]
    guesses = np.where(np.isnan(estimates), kriger.system.level, estimates)
    count = len(sample)
    # Copies of the first station make room in every column.
    whole = sample.take(np.append(np.arange(count), np.zeros(len(added), np.intp)))
    whole.points[count:], whole.values[count:] = added.points, guesses
    if whole.external is not None:
        whole.external[count:] = added.external
    if whole.error is not None:
        whole.error[count:] = new_station_error(kriger)
    for number in range(1, len(added) + 1):
        yield whole.take(np.arange(count + number))


def shrunk(kriger: KrigingPredictor, dropped: Indices) -> Iterator[Sample]:
    """The sample without the first of these rows, then the first two, and so on."""
    for number in range(1, len(dropped) + 1):
        yield kriger.sample.take(np.delete(np.arange(len(kriger.sample)), dropped[:number]))
