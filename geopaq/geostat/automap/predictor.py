"""The automatic map as a predictor."""

from dataclasses import replace

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.automap.footprint import Footprint
from geopaq.geostat.automap.mapper import Mapper
from geopaq.geostat.estimation import Patch, Predictor
from geopaq.geostat.sample import Sample
from geopaq.messages import Note
from geopaq.options.automap import MapOptions

# Small enough for the neighbours' residuals to stay in the processor's cache.
_CHUNK = 4096


class MapPredictor(Predictor):
    """Means, variances, central intervals, and any chance of exceeding a threshold.

    Data that are all equal have no `mapper`. Points outside the footprint `within` get no estimate.
    """

    def __init__(
        self,
        sample: Sample,
        mapper: Mapper | None,
        options: MapOptions,
        within: Footprint | None = None,
        notes: tuple[Note, ...] = (),
    ) -> None:
        self.sample, self.notes, self.layers = replace(sample, notes=()), notes, options.layers
        self.mapper, self.options, self.within = mapper, options, within

    def predict(self, targets: Floats, external: Floats | None = None) -> Patch:
        patch = self.blank(len(targets))
        rows = np.arange(len(targets))
        if self.within:
            rows = rows[self.within.covers(targets)]
        # The patches of a large set would be factored again for each chunk.
        chunk = max(len(rows), 1) if self.mapper and self.mapper.forecaster.large else _CHUNK
        for start in range(0, len(rows), chunk):
            part = rows[start : start + chunk]
            found = self._layers(targets[part], None if external is None else external[part])
            for name, layer in zip(self.layers, found, strict=True):
                patch.layers[name][part] = layer
        return patch

    def _layers(self, targets: Floats, external: Floats | None) -> list[Floats]:
        threshold = self.options.exceed
        if self.mapper is None:
            level = np.full(len(targets), self.sample.values[0])
            certain = [level, np.zeros(len(targets)), level, level]
            return certain if threshold is None else [*certain, 1.0 * (level > threshold)]
        average = self.mapper.at(targets, external)
        found = [*average.moments(), *average.interval(self.options.confidence).T]
        return found if threshold is None else [*found, average.chance_above(threshold)]
