"""Kriging as a user wants it told: in the original units, with bounds and probabilities."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Floats, Indices, quotient
from geopaq.geostat.estimation import Patch, Predictor
from geopaq.geostat.kriging.predictor import Kriging
from geopaq.geostat.operations import normal_quantile
from geopaq.geostat.sample import Sample
from geopaq.geostat.transforms import Transform
from geopaq.geostat.validation import cross_validate
from geopaq.messages import Note, require, require_choice

BACK_TRANSFORMS = ("mean", "median")
_SCALE_NEIGHBOURS = 48
# The survey-wide scale counts for this many neighbours in each local one.
_SCALE_PRIOR = 4.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimator:
    """Its samples are in the model's units; `transform` is the way back to the user's."""

    kriging: Kriging
    transform: Transform | None = None
    back: str = "mean"
    exceed: float | None = None
    confidence: float | None = None
    local_variance: bool = False
    with_drift: bool = False
    variance_factor: float = 1.0

    def prepare(self, sample: Sample) -> "Told":
        require_choice(self.back, BACK_TRANSFORMS, "back")
        require(self.exceed is None or math.isfinite(self.exceed), "error.finite", name="exceed")
        if self.confidence is not None:
            normal_quantile(self.confidence)
        if self.transform and self.kriging.block is not None:
            require(
                self.back == "mean" and self.exceed is None and self.confidence is None,
                "error.block_transform",
                "block_x",
            )
        return Told(sample, self)

    def for_validation(self) -> "Estimator":
        """At points, and in the model's units, where its errors are meant to be normal."""
        return Estimator(
            kriging=replace(self.kriging, block=None),
            local_variance=self.local_variance,
            variance_factor=self.variance_factor,
        )


class Told(Predictor):
    def __init__(self, sample: Sample, estimator: Estimator) -> None:
        self.estimator, kriging = estimator, estimator.kriging
        # The mean of a block is not the back-transform of its mean score, so its points are used.
        self.parts = kriging.block if estimator.transform else None
        self.kriger = (kriging if self.parts is None else replace(kriging, block=None)).prepare(
            sample
        )
        self.sample, self.tile_side = self.kriger.sample, self.kriger.tile_side
        self.drift = (
            replace(kriging, drift_only=True).prepare(sample) if estimator.with_drift else None
        )
        self.layers = (
            "value",
            "variance",
            *["probability"] * (estimator.exceed is not None),
            *("lower", "upper") * (estimator.confidence is not None),
            *("drift", "residual") * estimator.with_drift,
        )
        if estimator.transform:
            self.notes = (
                Note("note.back_mean" if estimator.back == "mean" else "note.back_median"),
                *[Note("note.block_mean")] * (self.parts is not None),
            )
        self.misfit: Floats | None = None
        if estimator.local_variance:
            errors = cross_validate(replace(kriging, block=None), self.sample).standardised[
                np.argsort(np.argsort(self.sample.rows))
            ]
            require(
                np.isfinite(errors).sum() >= 20,
                "error.too_few",
                count=np.isfinite(errors).sum(),
                least=20,
            )
            self.misfit, self.tree = errors**2, KDTree(self.sample.points)

    def _scale(self, targets: Floats, skip: Indices | None = None) -> Floats | float:
        """The quasi-stationary factor: a smooth local mean of squared standardised errors."""
        if self.misfit is None:
            return self.estimator.variance_factor
        distance, near = self.tree.query(targets, min(_SCALE_NEIGHBOURS, len(self.misfit)))
        weights = (1 - (distance / distance[:, -1:]) ** 2) ** 2 * np.isfinite(self.misfit[near])
        if skip is not None:
            weights[near == skip[:, None]] = 0
        total = (weights * np.nan_to_num(self.misfit[near])).sum(
            axis=1
        ) + _SCALE_PRIOR * np.nanmean(self.misfit)
        scale: Floats = total / (weights.sum(axis=1) + _SCALE_PRIOR)
        return scale

    def predict(self, targets: Floats, external: Floats | None = None) -> Patch:
        found, scale = self.kriger.predict(targets, external), self._scale(targets)
        score = found.layers["value"]
        layers = self._interpret(score, found.layers["variance"] * scale)
        if self.parts is not None:
            pieces = (
                self.kriger.predict(targets + offset, external).layers for offset in self.parts
            )
            means = [
                self._interpret(piece["value"], piece["variance"] * scale)["value"]
                for piece in pieces
            ]
            layers = {"value": np.mean(means, axis=0), "variance": np.full(len(targets), np.nan)}
        if self.drift:
            layers["drift"] = self.drift.predict(targets, external).layers["value"]
            layers["residual"] = score - layers["drift"]
        return Patch(layers, found.counts)

    def leave_one_out(self, rows: Indices) -> Patch:
        found = self.kriger.leave_one_out(rows)
        variance = found.layers["variance"] * self._scale(self.sample.points[rows], rows)
        return Patch(self._interpret(found.layers["value"], variance), found.counts)

    def _interpret(self, score: Floats, variance: Floats) -> dict[str, Floats]:
        estimator, transform, deviation = (
            self.estimator,
            self.estimator.transform,
            np.sqrt(variance),
        )
        layers = {"value": score, "variance": variance}
        if transform:
            mean, spread = transform.moments(score, variance)
            value = mean if estimator.back == "mean" else transform.back(score)
            layers = {"value": value, "variance": spread + (mean - value) ** 2}
        if estimator.exceed is not None:
            limit = np.array([float(estimator.exceed)])
            gap = score - (transform.forward(limit) if transform else limit)
            layers["probability"] = np.where(
                deviation == 0, gap > 0, special.ndtr(quotient(gap, deviation))
            )
        if estimator.confidence is not None:
            for name, sign in (("lower", -1), ("upper", 1)):
                bound = score + sign * normal_quantile(estimator.confidence) * deviation
                layers[name] = transform.back(bound) if transform else bound
        return layers
