"""Kriging as a predictor: search, solve, and stabilise what is ill-conditioned."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from geopaq.geostat.arrays import LARGEST, Flags, Floats, Indices
from geopaq.geostat.estimation import Patch, Predictor
from geopaq.geostat.kriging.cholesky import SINGULAR
from geopaq.geostat.kriging.factored import Factored
from geopaq.geostat.kriging.local import in_target_order, solve_locally
from geopaq.geostat.kriging.solution import Solution
from geopaq.geostat.kriging.system import MAX_BLOCK_POINTS, Secondary, System
from geopaq.geostat.models.model import Model, check_model
from geopaq.geostat.polynomials import check_drift
from geopaq.geostat.sample import Sample
from geopaq.geostat.search.automatic import completed
from geopaq.geostat.search.finder import Finder
from geopaq.geostat.search.rules import Search, takes_all
from geopaq.messages import require

# Shares of the sill tried in turn as an added nugget, on the systems that need one.
_JITTERS = (0.0, 1e-8, 1e-6, 1e-4, 1e-2)
# A system with a pivot below this is doubted if its estimate is also far outside the data.
_DELICATE = 1e-3


@dataclass(frozen=True, eq=False, kw_only=True)
class Kriging:
    """Everything that defines a kriging, apart from the data and the targets."""

    model: Model
    search: Search = field(default_factory=Search)
    drift: int = 0
    mean: float | None = None
    secondary: Secondary | None = None
    block: Floats | None = None
    drift_only: bool = False

    def prepare(self, sample: Sample) -> "KrigingPredictor":
        require(
            self.drift in (0, 1, 2), "error.choice", "drift", text=self.drift, choices="0, 1, 2"
        )
        require(self.drift >= self.model.order, "error.order", "drift", order=self.model.order)
        if self.mean is not None:
            require(abs(self.mean) < LARGEST, "error.finite", "mean", name="mean")
            require(
                self.drift == 0 and sample.external is None and not self.secondary,
                "error.mean_and_drift",
                "mean",
            )
            require(self.model.bounded, "error.needs_sill", "mean")
        if self.secondary:
            require(sample.external is None, "error.external_and_secondary")
            check_coregionalisation(self.model, self.secondary.model, self.secondary.cross)
            check_model_suits(self.secondary.model, sample)
            given, expected = self.secondary.sample.points.shape[1], sample.points.shape[1]
            require(given == expected, "error.secondary_axes", given=given, expected=expected)
        check_drift(sample, self.drift)
        check_model_suits(self.model, sample)
        if self.block is not None:
            require(not sample.metric.sphere, "error.sphere_block", "block_x")
            fits = self.block.shape[1] == sample.points.shape[1]
            key = "error.volume_block" if sample.has_depth else "error.block"
            require(fits, key, "block_x", limit=MAX_BLOCK_POINTS)
        return KrigingPredictor(sample, self)


class KrigingPredictor(Predictor):
    """Several columns of values share their weights, and so their variance.

    `search` is the method's own, completed for three dimensions.
    """

    layers = ("value", "variance")

    def __init__(self, sample: Sample, method: Kriging) -> None:
        self.sample, self.method = sample.ordered(), method
        self.columns = sample.values.shape[1:]
        model, secondary = method.model, method.secondary
        self.flat = model.nugget == 0 and not any(part.sill for part in model.structures)
        if self.flat:
            require(not np.ptp(sample.values, axis=0).any(), "error.zero_model")
            model = Model(1.0)
        sets = [self.sample.points]
        if secondary:
            secondary = replace(secondary, sample=secondary.sample.ordered())
            sets.append(secondary.sample.points)
        self.system = System(
            self.sample,
            model,
            drift=method.drift,
            mean=method.mean,
            secondary=secondary,
            block=method.block,
            drift_only=method.drift_only,
        )
        self.search, self.notes = completed(method.search, self.sample, model)
        self.factors: dict[float, Factored] = {}
        self.finder = None
        if takes_all(self.search, max(map(len, sets))):
            # A tile holds about a million covariances with the data.
            self.tile_side = min(max(1024 // math.isqrt(len(self.system.points)), 32), 128)
            self.factored()
        else:
            self.finder = Finder(self.search, *sets)
        values = self.system.values[: len(sample)]
        self.low = np.minimum(values.min(axis=0), 0.0)
        self.high = np.maximum(values.max(axis=0), 0.0)

    def factored(self, jitter: float = 0.0) -> Factored:
        """The system of all the data."""
        if jitter not in self.factors:
            self.factors[jitter] = Factored(self.system, np.arange(len(self.system.points)), jitter)
        return self.factors[jitter]

    def predict(self, targets: Floats, external: Floats | None = None) -> Patch:
        return self._stabilised(targets, external)[0]

    def leave_one_out(self, rows: Indices) -> Patch:
        """Estimate these rows of `self.sample`, each without itself."""
        withheld = self.sample.take(rows)
        return self._stabilised(withheld.points, withheld.external, skip=rows)[0]

    def weight_matrix(self, targets: Floats, external: Floats | None = None) -> tuple[Patch, Any]:
        """The estimates, and the `(m, n)` weights of the rows of `system.points` in them.

        The weights are dense when all the data serve, and a `csr_array` otherwise. A target with
        no estimate has a row of zeros.
        """
        patch, parts = self._stabilised(targets, external, with_weights=True)
        shape = len(targets), len(self.system.points)
        if self.finder is not None:
            return patch, in_target_order(parts, shape)
        weights = np.zeros(shape)
        for rows, part in parts:
            weights[rows] = part
        return patch, weights

    def weights(self, target: Floats, external: Floats | None = None) -> tuple[Indices, Floats]:
        """The rows of the system that serve one `(1, d)` target, and their weights."""
        patch, weights = self.weight_matrix(target, external)
        if sparse.issparse(weights):
            return weights.indices.astype(np.intp), weights.data
        count = 0 if np.isnan(patch.layers["value"]).all() else weights.shape[1]
        return np.arange(count), weights[0, :count]

    def _stabilised(
        self,
        targets: Floats,
        external: Floats | None,
        *,
        skip: Indices | None = None,
        with_weights: bool = False,
    ) -> tuple[Patch, list[tuple[Indices, Any]]]:
        """Solve, then again with more and more jitter for the targets whose system is unsound.

        The list holds, for each attempt, the targets that it settled and their weights.
        """
        known = self.sample.external
        expected = None if known is None else (len(targets), known.shape[1])
        require(getattr(external, "shape", None) == expected, "error.external_targets")
        patch, weights = self.blank(len(targets)), []
        rows: Indices = np.arange(len(targets))
        for jitter in _JITTERS:
            if not len(rows):
                break
            found = self._solve(
                targets[rows],
                None if external is None else external[rows],
                None if skip is None else skip[rows],
                jitter,
                with_weights,
            )
            served = ~np.isnan(found.value[:, 0])
            unsound = served & self._is_unsound(found)
            good = np.flatnonzero(served & ~unsound & found.carries_drift)
            value = found.value[good] + self.system.level
            patch.layers["value"][rows[good]] = value.reshape(-1, *self.columns)
            patch.layers["variance"][rows[good]] = 0 if self.flat else found.variance[good].clip(0)
            if with_weights and len(good):
                weights.append((rows[good], found.weights[good]))
            patch.counts["note.no_neighbours"] += int((~served).sum())
            patch.counts["note.no_drift"] += int((served & ~unsound).sum()) - len(good)
            patch.counts["note.stabilised"] += len(good) if jitter else 0
            rows = rows[unsound]
        patch.counts["note.unstable"] += len(rows)
        if self.method.drift_only and not self.method.model.bounded:
            patch.layers["variance"][:] = np.nan
        return patch, weights

    def _solve(
        self,
        targets: Floats,
        external: Floats | None,
        skip: Indices | None,
        jitter: float,
        with_weights: bool,
    ) -> Solution:
        if self.finder is not None:
            return solve_locally(
                self.system,
                self.finder,
                targets,
                external,
                skip=skip,
                jitter=jitter,
                with_weights=with_weights,
            )
        available = len(self.sample) if skip is None else len(self.sample) - 1
        if available < self.search.min_points:
            return Solution.unserved(len(targets), math.prod(self.columns))
        if skip is not None:
            return self.factored(jitter).leave_one_out(skip)
        return self.factored(jitter).solve(targets, external, with_weights=with_weights)

    def _is_unsound(self, found: Solution) -> Flags:
        """A singular system is, and so is a delicate one whose estimate is far outside the data."""
        unsound = found.pivot <= SINGULAR
        delicate = np.flatnonzero(found.pivot < _DELICATE)
        value, span = found.value[delicate], self.high - self.low
        wild = (value < self.low - span) | (value > self.high + span)
        if self.method.drift or self.sample.external is not None:
            # A drift may rightly leave the range of the data, but then the variance says so.
            deviation = np.sqrt(np.abs(found.variance[delicate, None]))
            wild &= np.abs(value) > 30 * span + 10 * deviation
        unsound[delicate] |= wild.any(axis=1)
        return unsound


def check_model_suits(model: Model, sample: Sample) -> None:
    """Refuse a model that has no meaning, or is not valid, where these data are."""
    if sample.points.shape[1] == 3:
        check_model(model, 3)
    for part in model.structures:
        require(part.isotropic or not sample.metric.sphere, "error.sphere_model")
        require(sample.has_depth or not part.needs_depth, "error.needs_depth", name=part)


def check_coregionalisation(first: Model, second: Model, cross: Model) -> None:
    """Each structure's cross sill must not exceed the geometric mean of its two direct sills."""
    sills: dict[str, list[float]] = {"nug": [first.nugget, second.nugget, cross.nugget]}
    for place, model in enumerate((first, second, cross)):
        for part in model.structures:
            sills.setdefault(str(replace(part, sill=1.0)), [0.0] * 3)[place] += part.sill
    for term, (one, two, both) in sills.items():
        require(
            both * both <= one * two * (1 + 1e-9),
            "error.coregionalisation",
            term=term,
            limit=math.sqrt(one * two),
        )
    require(first.bounded and second.bounded, "error.needs_sill")
