"""The terms of the kriging equations, built for many neighbourhoods at once.

The weights w of the data and the multipliers μ of the drift terms solve

    K w - F μ = k        K: covariances among the data     k: between the data and the target
    F'w       = f        F: drift terms at the data        f: drift terms at the target

The estimate is w'z, and its variance is C - w'k + μ'f, where C is the target's own variance. Each
kind of kriging only changes the terms. Simple kriging has no drift term, ordinary kriging has a
constant, universal kriging has monomials, and an external drift adds its covariates. Cokriging adds
the second variable's data, with drift terms of their own. A block averages k and f over its points.

Array axes are g for a group of targets, t for a target in it, k for a datum and p for a drift term.
"""

import copy
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geopaq.geostat.arrays import Floats, Indices, is_whole, squared_distances
from geopaq.geostat.models.model import Model, covariance_between, horizon
from geopaq.geostat.polynomials import monomials, products, term_count
from geopaq.geostat.sample import Sample, same_place_distance
from geopaq.messages import require

MAX_BLOCK_POINTS = 1024
# By number of dimensions, points that determine a polynomial: the first alone for degree 0, the
# first d + 1 for degree 1, and all for degree 2.
_ANCHORS = {
    2: np.array([(0, 0), (0.8, 0), (0, 0.8), (-0.8, 0), (0, -0.8), (0.6, 0.6)]),
    3: np.vstack([np.zeros(3), 0.8 * np.eye(3), -0.8 * np.eye(3), 0.6 * (1 - np.eye(3))]),
}


@dataclass(frozen=True, eq=False)
class Secondary:
    """A second variable for cokriging, with its own model and the cross model."""

    sample: Sample
    model: Model
    cross: Model


@dataclass(frozen=True, eq=False)
class Terms:
    data_covariance: Floats  # K, as (g, k, k)
    data_drift: Floats  # F, as (g, k, p)
    target_covariance: Floats  # k, as (g, t, k)
    target_drift: Floats  # f, as (g, t, p)


def block_offsets(cell: Sequence[float], counts: Sequence[int]) -> Floats | None:
    """The centres of a block's equal parts, from its own centre. None stands for a point."""
    valid = len(counts) == len(cell) and all(is_whole(count, 1) for count in counts)
    key = "error.block" if len(cell) == 2 else "error.volume_block"
    require(valid and math.prod(counts) <= MAX_BLOCK_POINTS, key, "block_x", limit=MAX_BLOCK_POINTS)
    if math.prod(counts) == 1:
        return None
    shares = [(np.arange(count) + 0.5) / count - 0.5 for count in reversed(counts)]
    offsets: Floats = np.array(list(itertools.product(*shares)))[:, ::-1] * cell
    return offsets


class System:
    """The data and the rules of a kriging, from which the terms of any neighbourhood follow.

    `mean` makes it simple kriging. With `drift_only`, the target is the drift, not the variable.
    `points`, `values` and `noise` hold the `count` data of the first variable, then any of the
    second. The values are counted from `level`, which keeps their digits.
    """

    def __init__(
        self,
        sample: Sample,
        model: Model,
        *,
        drift: int = 0,
        mean: float | None = None,
        secondary: Secondary | None = None,
        block: Floats | None = None,
        drift_only: bool = False,
    ) -> None:
        self.model, self.degree, self.mean, self.block = model, drift, mean, block
        self.secondary, self.drift_only = secondary, drift_only
        self.count, self.dimensions = sample.points.shape
        self.has_depth = sample.has_depth
        self.level = np.median(sample.values, axis=0) if mean is None else mean
        self.points, self.values = sample.points, sample.values - self.level
        self.external = sample.external
        self.noise = model.nugget + (np.zeros(self.count) if sample.error is None else sample.error)
        if secondary:
            other = secondary.sample
            self.points = np.vstack([self.points, other.points])
            self.values = np.concatenate([self.values, other.values - other.values.mean(axis=0)])
            self.noise = np.append(self.noise, np.full(len(other), secondary.model.nugget))
        # A target within this squared distance of a datum is at its place, and shares its nugget.
        self.touching = (same_place_distance(self.points) / 2) ** 2
        self.touching_covariance = self._least_covariance_when_touching()
        self.target_variance = 0.0 if drift_only else self._target_variance()

    def _least_covariance_when_touching(self) -> float:
        """Covariances seldom reach this, which spares looking for points that touch."""
        if not self.model.bounded:
            return -math.inf
        steps = np.eye(self.dimensions) * 4 * math.sqrt(self.touching)
        least = covariance_between(self.model, steps, np.zeros((1, self.dimensions))).min()
        return float(least) * (1 - 1e-9)

    @property
    def horizon(self) -> float:
        """The distance beyond which a datum has no covariance with another, or with a target."""
        models = [self.model]
        if self.secondary:
            models += [self.secondary.model, self.secondary.cross]
        corner = 0.0 if self.block is None else float(np.linalg.norm(self.block, axis=1).max())
        return max(map(horizon, models)) + corner + 2 * math.sqrt(self.touching)

    def _target_variance(self) -> float:
        if self.block is None:
            point = np.zeros((1, self.dimensions))
            return covariance_between(self.model, point, point).item() + self.model.nugget
        # A block holds no nugget, which averages out over any area.
        return float(covariance_between(self.model, self.block, self.block).mean())

    def terms(self, data: Indices, targets: Floats, external: Floats | None) -> Terms:
        """For `(g, k)` rows of the data, `(g, t, d)` targets and their `(g, t, q)` covariates."""
        frame = LocalFrame(self, data)
        return Terms(frame.data_covariance(), frame.data_drift, *frame.at(targets, external))


class LocalFrame:
    """Some neighbourhoods of a system, each with drift terms centred and scaled on its own data."""

    def __init__(self, system: System, data: Indices) -> None:
        self.system, self.data = system, data
        self.points = system.points.take(data, axis=0)
        self.is_second = data >= system.count
        self.centre, self.size = self._extent()
        self.polynomials = self._monomials(self.points)
        self.shift = None if system.model.bounded else self._shift()
        self.data_drift = self.polynomials
        if system.mean is not None:
            self.data_drift = self.polynomials[..., :0]
        if system.external is not None:
            covariates = system.external.take(data, axis=0)
            self.external_level = covariates.mean(axis=1, keepdims=True)
            self.data_drift = np.dstack([self.polynomials, covariates - self.external_level])
        if system.secondary:
            second = self.is_second[..., None]
            self.data_drift = np.dstack([self.polynomials * ~second, self.polynomials * second])

    def narrowed(self, kept: Indices) -> "LocalFrame":
        """The same frame, whose `at` gives the covariances with these of its data only."""
        frame = copy.copy(self)
        frame.data, frame.is_second = self.data[:, kept], self.is_second[:, kept]
        frame.points = self.points.take(kept, axis=1)
        return frame

    def _extent(self) -> tuple[Floats, Floats]:
        """Each neighbourhood's centre and half-width, as `(g, 1, d)`."""
        system, points = self.system, self.points
        centre = points.mean(axis=1, keepdims=True) if system.degree else points[:, :1]
        size = np.ones(centre.shape)
        if system.degree or not system.model.bounded:
            offsets = np.abs(points - centre)
            size[...] = offsets.max(axis=(1, 2), keepdims=True)
            if system.has_depth:
                # Depth has a scale of its own, which may differ a thousandfold.
                for axes in (slice(2), slice(2, 3)):
                    own = offsets[..., axes].max(axis=(1, 2), keepdims=True)
                    np.copyto(size[..., axes], own, where=own > 1e-8 * size[..., axes])
            size[size == 0] = 1.0
        return centre, size

    def _monomials(self, points: Floats) -> Floats:
        if self.system.degree == 0:
            return np.ones((*points.shape[:2], 1))
        return monomials((points - self.centre) / self.size, self.system.degree)

    def _shift(self) -> Floats:
        """U such that K + PU' + UP' is positive definite, for a model that has no sill.

        P holds the monomials up to the model's order. The constraints filter such terms out, so
        the answers are those of K. The sum is the covariance of what remains of the field once a
        polynomial is fitted through some anchors, plus a variance for the polynomial itself.
        """
        model, every_anchor = self.system.model, _ANCHORS[self.system.dimensions]
        unit = every_anchor[: term_count(model.order, self.system.dimensions)]
        inverse = np.linalg.inv(monomials(unit, model.order))
        lagrange = self.polynomials[..., : len(unit)] @ inverse
        anchors = unit * self.size
        to_anchors = covariance_between(model, self.points - self.centre, anchors)
        among_anchors = covariance_between(model, anchors, anchors)
        spread = np.abs(covariance_between(model, anchors[:, :1], every_anchor * self.size))
        among_anchors += np.eye(len(unit)) * spread.max(axis=(1, 2), keepdims=True)
        shift: Floats = (lagrange @ among_anchors / 2 - to_anchors) @ inverse.T
        return shift

    def data_covariance(self) -> Floats:
        system, points = self.system, self.points
        covariance = covariance_between(system.model, points, points)
        if other := system.secondary:
            rows, columns = self.is_second[:, :, None], self.is_second[:, None, :]
            second = covariance_between(other.model, points, points)
            np.copyto(covariance, second, where=rows & columns)
            np.copyto(covariance, self._from_points(other.cross, points), where=rows != columns)
        if self.shift is not None:
            half = self.polynomials[..., : self.shift.shape[2]] @ self.shift.transpose(0, 2, 1)
            covariance += half + half.transpose(0, 2, 1)
        np.einsum("gkk->gk", covariance)[...] += system.noise.take(self.data)
        return covariance

    def at(self, targets: Floats, external: Floats | None) -> tuple[Floats, Floats]:
        """Covariances between the targets and the data, and drift terms at the targets."""
        system = self.system
        if system.drift_only:
            covariance = np.zeros((*targets.shape[:2], self.data.shape[1]))
        else:
            covariance = self._from_targets(system.model, targets)
            if system.secondary:
                cross = self._from_targets(system.secondary.cross, targets)
                np.copyto(covariance, cross, where=self.is_second[:, None, :])
        drift = self._monomials(targets)
        if system.block is not None and system.degree == 2:
            # Over a symmetric block, only the squares differ from their value at the centre.
            listed = products(2, system.dimensions)
            squares = [listed.index((axis, axis)) for axis in range(system.dimensions)]
            drift[..., squares] += (system.block**2).mean(axis=0) / self.size**2
        if self.shift is not None:
            covariance += drift[..., : self.shift.shape[2]] @ self.shift.transpose(0, 2, 1)
        if system.mean is not None:
            drift = drift[..., :0]
        if external is not None:
            drift = np.dstack([drift, external - self.external_level])
        if system.secondary:
            drift = np.dstack([drift, np.zeros_like(drift)])
        return covariance, drift

    def _from_points(self, model: Model, points: Floats) -> Floats:
        """Covariances with the data, the nugget included where a point touches a datum."""
        system = self.system
        covariance = covariance_between(model, points, self.points)
        may_touch = model is not system.model or covariance.max() >= system.touching_covariance
        if model.nugget and may_touch:
            covariance[squared_distances(points, self.points) <= system.touching] += model.nugget
        return covariance

    def _from_targets(self, model: Model, targets: Floats) -> Floats:
        if (block := self.system.block) is None:
            return self._from_points(model, targets)
        # Centred, so that a small offset is not lost in the digits of a UTM coordinate.
        targets, data = targets - self.centre, self.points - self.centre
        total = covariance_between(model, targets + block[0], data)
        for offset in block[1:]:
            total += covariance_between(model, targets + offset, data)
        total /= len(block)
        return total
