"""From kriged scores to what a user reads: measured units, bounds and probabilities."""

from dataclasses import replace

import numpy as np
from scipy import special

from geopaq.geostat.arrays import Floats, Indices, quotient
from geopaq.geostat.estimation import Patch, Predictor
from geopaq.geostat.kriging.block_moments import Blocks
from geopaq.geostat.kriging.law import ConditionalLaw
from geopaq.geostat.kriging.predictor import Kriging
from geopaq.geostat.local_scale import LocalScale
from geopaq.geostat.operations import normal_quantile
from geopaq.geostat.sample import Sample
from geopaq.geostat.transforms import Transform
from geopaq.messages import Note
from geopaq.options.kriging import KrigingOptions


class KrigedLayers(Predictor):
    """`scores` kriges the sample in the model's units, and `transform` brings those back."""

    def __init__(
        self,
        sample: Sample,
        kriging: Kriging,
        options: KrigingOptions,
        transform: Transform | None = None,
    ) -> None:
        self.options, self.transform, self.layers = options, transform, options.layers
        at_points = replace(kriging, block=None)
        # The mean of a block is not the back-transform of its mean score, so its points are used.
        self.block_points = kriging.block if transform else None
        self.scores = (at_points if transform else kriging).prepare(sample)
        self.sample, self.tile_side = self.scores.sample, self.scores.tile_side
        self.notes, self.drift = self.scores.notes, None
        if options.with_drift:
            self.drift = replace(kriging, drift_only=True).prepare(sample)
        self.local_scale = LocalScale(at_points, self.sample) if options.local_variance else None
        self.indicator = self._indicator(sample, kriging)
        if self.indicator:
            self.notes += (Note("note.indicator"),)
        if transform:
            self.notes += (
                Note("note.back_mean" if options.back == "mean" else "note.back_median"),
            )
        if self.block_points is not None:
            self.notes += (Note("note.block_mean"),)

    def _indicator(self, sample: Sample, kriging: Kriging) -> Predictor | None:
        """A kriging of 1 above the limit and 0 elsewhere, if the limit is on a block of ties.

        Such scores have a gap at the limit, and a normal law would put too little above it.
        """
        limit, transform = self.options.exceed, self.transform
        if limit is None or transform is None or not transform.is_spike(limit):
            return None
        if kriging.block is not None or kriging.secondary:
            return None
        above = (sample.values > transform.score_above(limit)).astype(float)
        mean = None if kriging.mean is None else float(above.mean())
        return replace(kriging, mean=mean).prepare(replace(sample, values=above))

    def variance_scale(self, targets: Floats, skip: Indices | None = None) -> Floats | float:
        """What the model's variance is multiplied by at these targets."""
        if self.local_scale is None:
            return self.options.variance_factor
        return self.local_scale.at(targets, skip)

    def predict(self, targets: Floats, external: Floats | None = None) -> Patch:
        found, scale = self.scores.predict(targets, external), self.variance_scale(targets)
        if self.block_points is None or self.transform is None:
            layers = self._layers(found, scale)
        else:
            law = ConditionalLaw(self.scores, self.transform)
            scales = np.ones(len(targets)) * scale
            blocks = Blocks(law, self.block_points, self.transform.moments)
            layers = blocks.at(targets, external, scales)
        if self.indicator:
            chance = self.indicator.predict(targets, external).layers["value"]
            layers["probability"] = chance.clip(0, 1)
        if self.drift:
            layers["drift"] = self.drift.predict(targets, external).layers["value"]
            layers["residual"] = found.layers["value"] - layers["drift"]
        return Patch(layers, found.counts)

    def leave_one_out(self, rows: Indices) -> Patch:
        found = self.scores.leave_one_out(rows)
        scale = self.variance_scale(self.sample.points[rows], rows)
        return Patch(self._layers(found, scale), found.counts)

    def _layers(self, kriged: Patch, scale: Floats | float) -> dict[str, Floats]:
        """The layers of a normal score that has the kriged mean and variance."""
        options, transform = self.options, self.transform
        score, variance = kriged.layers["value"], kriged.layers["variance"] * scale
        deviation = np.sqrt(variance)
        layers = {"value": score, "variance": variance}
        if transform:
            mean, spread = transform.moments(score, variance)
            value = mean if options.back == "mean" else transform.back(score)
            layers = {"value": value, "variance": spread + (mean - value) ** 2}
        if options.exceed is not None:
            gap = score - (transform.score_above(options.exceed) if transform else options.exceed)
            # Where nothing is uncertain, the value is above the limit or it is not.
            layers["probability"] = np.where(
                deviation == 0, gap > 0, special.ndtr(quotient(gap, deviation))
            )
        if options.confidence is not None:
            half_width = normal_quantile(options.confidence) * deviation
            for name, bound in (("lower", score - half_width), ("upper", score + half_width)):
                layers[name] = transform.back(bound) if transform else bound
        return layers
