"""The terms of the kriging equations, built for many neighbourhoods at once.

Array axes are g for a group of targets, t for a target in it, k for a datum and p for a drift term.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geopaq.geostat.arrays import Floats, Indices, is_whole, squared_distances
from geopaq.geostat.geometry import Region
from geopaq.geostat.models.model import Model, covariance_between
from geopaq.geostat.polynomials import monomials, term_count
from geopaq.geostat.sample import Sample, same_place_distance
from geopaq.messages import require

MAX_BLOCK_POINTS = 1024
# Points that determine a polynomial of degree 0 (the first), 1 (three) or 2 (all six).
_ANCHORS = np.array([(0, 0), (0.8, 0), (0, 0.8), (-0.8, 0), (0, -0.8), (0.6, 0.6)])


@dataclass(frozen=True, eq=False)
class Secondary:
    """A second variable for cokriging, with its own model and the cross model."""

    sample: Sample
    model: Model
    cross: Model


@dataclass(frozen=True, eq=False)
class Terms:
    among: Floats  # g k k: covariances among the data
    known: Floats  # g k p+1: drift terms at the data, then the data's values
    towards: Floats  # g t k: covariances between targets and data
    wanted: Floats  # g t p: drift terms at the targets


def block_offsets(cell: tuple[float, float], counts: Sequence[int]) -> Floats | None:
    """The centres of a block's equal parts, from its own centre. None stands for a point."""
    valid = len(counts) == 2 and all(is_whole(count, 1) for count in counts)
    require(
        valid and math.prod(counts) <= MAX_BLOCK_POINTS,
        "error.block",
        "block_x",
        limit=MAX_BLOCK_POINTS,
    )
    if math.prod(counts) == 1:
        return None
    return Region(-cell[0] / 2, -cell[1] / 2, cell[0] / 2, cell[1] / 2).divided(*counts).points()


class System:
    """`mean` makes it simple kriging; `drift` and an external variable add constraints.

    With `drift_only`, the target is the drift instead of the variable.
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
        self.count = len(sample)
        self.level = float(np.median(sample.values)) if mean is None else mean
        self.points, self.values = sample.points, sample.values - self.level
        self.external = sample.external
        self.noise = model.nugget + (np.zeros(self.count) if sample.error is None else sample.error)
        if secondary:
            other = secondary.sample
            self.points = np.vstack([self.points, other.points])
            self.values = np.append(self.values, other.values - other.values.mean())
            self.noise = np.append(self.noise, np.full(len(other), secondary.model.nugget))
        self.touching = (same_place_distance(self.points) / 2) ** 2
        # No pair can be touching unless some covariance reaches this, which is seldom.
        fringe = np.array([(1, 0), (0, 1)]) * 4 * math.sqrt(self.touching)
        least = covariance_between(model, fringe, np.zeros((1, 2))).min()
        self.when_touching = least * (1 - 1e-9) if model.bounded else -math.inf
        support = np.zeros((1, 2)) if block is None else block
        # A block holds no nugget, which averages out over any area.
        self.own = float(covariance_between(model, support, support).mean()) + model.nugget * (
            block is None
        )
        if drift_only:
            self.own = 0.0

    def terms(self, data: Indices, targets: Floats, external: Floats | None) -> Terms:
        frame = LocalFrame(self, data)
        return Terms(frame.among(), frame.known, *frame.towards(targets, external))


class LocalFrame:
    """Some neighbourhoods of a system, each in coordinates centred on its own data."""

    def __init__(self, system: System, data: Indices) -> None:
        self.system, self.data = system, data
        points = system.points.take(data, axis=0)
        self.centre = (
            points[:, :1].copy() if system.degree == 0 else points.mean(axis=1, keepdims=True)
        )
        self.points = points - self.centre
        self.second = data >= system.count
        self.size = np.abs(self.points).max(axis=(1, 2), keepdims=True)
        self.size[self.size == 0] = 1.0
        self.polynomials = monomials(self.points / self.size, system.degree)
        self.shift = None if system.model.bounded else self._shift()
        columns = [] if system.mean is not None else [self.polynomials]
        if system.external is not None:
            self.external_level = system.external[data].mean(axis=1, keepdims=True)
            columns.append(system.external[data] - self.external_level)
        if system.secondary:
            second = self.second[..., None]
            columns = [self.polynomials * ~second, self.polynomials * second]
        self.known = np.concatenate([*columns, system.values[data][..., None]], axis=2)

    def _shift(self) -> Floats:
        """U such that K + PU' + UP' is positive definite, for a model that has no sill.

        The constraints filter such terms out, so the answers are those of K. The sum is the
        covariance of what remains of the field once a polynomial is fitted through some anchors.
        """
        model = self.system.model
        unit = _ANCHORS[: term_count(model.order)]
        inverse = np.linalg.inv(monomials(unit, model.order))
        lagrange = self.polynomials[..., : len(unit)] @ inverse
        anchors = unit * self.size
        reach = covariance_between(model, self.points, anchors)
        inner = covariance_between(model, anchors, anchors)
        spread = np.abs(covariance_between(model, _ANCHORS[:1] * self.size, _ANCHORS * self.size))
        inner += np.eye(len(unit)) * spread.max(axis=(1, 2), keepdims=True)
        shift: Floats = (lagrange @ inner / 2 - reach) @ inverse.T
        return shift

    def _with_nugget(self, model: Model, rows: Floats) -> Floats:
        covariance = covariance_between(model, rows, self.points)
        close = model is not self.system.model or covariance.max() >= self.system.when_touching
        if model.nugget and close:
            covariance[squared_distances(rows, self.points) <= self.system.touching] += model.nugget
        return covariance

    def among(self) -> Floats:
        system, points = self.system, self.points
        among = covariance_between(system.model, points, points)
        if other := system.secondary:
            rows, columns = self.second[:, :, None], self.second[:, None, :]
            np.copyto(among, covariance_between(other.model, points, points), where=rows & columns)
            np.copyto(among, self._with_nugget(other.cross, points), where=rows != columns)
        if self.shift is not None:
            half = self.polynomials[..., : self.shift.shape[2]] @ self.shift.transpose(0, 2, 1)
            among += half + half.transpose(0, 2, 1)
        diagonal = np.einsum("gkk->gk", among)
        diagonal += system.noise[self.data]

        return among

    def _reach(self, model: Model, targets: Floats) -> Floats:
        if (block := self.system.block) is None:
            return self._with_nugget(model, targets)
        total = covariance_between(model, targets + block[0], self.points)
        for offset in block[1:]:
            total += covariance_between(model, targets + offset, self.points)
        total /= len(block)
        return total

    def towards(self, targets: Floats, external: Floats | None) -> tuple[Floats, Floats]:
        """Covariances between the targets and the data, and drift terms at the targets."""
        system, targets = self.system, targets - self.centre
        if system.drift_only:
            towards = np.zeros((*targets.shape[:2], self.data.shape[1]))
        else:
            towards = self._reach(system.model, targets)
            if system.secondary:
                np.copyto(
                    towards,
                    self._reach(system.secondary.cross, targets),
                    where=self.second[:, None, :],
                )
        wanted = monomials(targets / self.size, system.degree)
        if system.block is not None and system.degree == 2:
            # Over a symmetric block, only the squares differ from their value at the centre.
            wanted[..., [3, 5]] += (system.block**2).mean(axis=0) / self.size**2
        if self.shift is not None:
            towards += wanted[..., : self.shift.shape[2]] @ self.shift.transpose(0, 2, 1)
        if system.mean is not None:
            wanted = wanted[..., :0]
        if system.external is not None and external is not None:
            wanted = np.concatenate([wanted, external - self.external_level], axis=2)
        if system.secondary:
            wanted = np.concatenate([wanted, np.zeros_like(wanted)], axis=2)
        return towards, wanted
