"""Kriging as a predictor: search, solve, and stabilise what is ill-conditioned."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from geopaq.geostat.arrays import LARGEST, Floats, Indices
from geopaq.geostat.estimation import Patch, Predictor
from geopaq.geostat.kriging.elimination import SINGULAR, Solved, solve_groups
from geopaq.geostat.kriging.factored import Factored
from geopaq.geostat.kriging.system import Secondary, System
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import Sample
from geopaq.geostat.search.finder import Finder, Neighbourhoods
from geopaq.geostat.search.rules import MAX_NEIGHBOURS, Search, takes_all
from geopaq.messages import require

# Shares of the sill tried in turn as an added nugget, on the systems that need one.
_JITTERS = (0.0, 1e-8, 1e-6, 1e-4, 1e-2)
# A system with a pivot below this is doubted if its estimate is also far outside the data.
_DELICATE = 1e-3
_BATCH_ENTRIES = 700_000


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
        return KrigingPredictor(sample, self)


class KrigingPredictor(Predictor):
    layers = ("value", "variance")

    def __init__(self, sample: Sample, method: Kriging) -> None:
        self.sample, self.method = sample.ordered(), method
        model, secondary = method.model, method.secondary
        self.flat = model.nugget == 0 and not any(part.sill for part in model.structures)
        if self.flat:
            require(np.ptp(sample.values) == 0, "error.zero_model")
            model = Model(1.0)
        if secondary:
            secondary = replace(secondary, sample=secondary.sample.ordered())
        self.system = System(
            self.sample,
            model,
            drift=method.drift,
            mean=method.mean,
            secondary=secondary,
            block=method.block,
            drift_only=method.drift_only,
        )
        sets = [self.sample.points, *([secondary.sample.points] if secondary else [])]
        self.factors: dict[float, Factored] = {}
        self.finder = None
        if takes_all(method.search, max(map(len, sets))):
            self.tile_side = 32
            self._factored(0.0)
        else:
            self.finder = Finder(method.search, *sets)
        values = self.system.values[: len(sample)]
        low, high = min(values.min(), 0.0), max(values.max(), 0.0)
        self.plausible = low - (high - low), high + (high - low)

    def _factored(self, jitter: float) -> Factored:
        if jitter not in self.factors:
            self.factors[jitter] = Factored(self.system, np.arange(len(self.system.points)), jitter)
        return self.factors[jitter]

    def predict(self, targets: Floats, external: Floats | None = None) -> Patch:
        known = self.sample.external
        require((external is None) == (known is None), "error.external_targets")
        if external is not None and known is not None:
            require(external.shape == (len(targets), known.shape[1]), "error.external_targets")
        return self._stabilised(targets, external, None)

    def leave_one_out(self, rows: Indices) -> Patch:
        """Estimate these rows of `self.sample`, each without itself."""
        external = self.sample.external
        return self._stabilised(
            self.sample.points[rows], None if external is None else external[rows], rows
        )

    def _stabilised(self, targets: Floats, external: Floats | None, skip: Indices | None) -> Patch:
        patch = self.blank(len(targets))
        rows: Indices = np.arange(len(targets))
        for jitter in _JITTERS:
            found = self._attempt(
                targets[rows],
                None if external is None else external[rows],
                None if skip is None else skip[rows],
                jitter,
            )
            served = ~np.isnan(found.value)
            wild = (found.value < self.plausible[0]) | (found.value > self.plausible[1])
            if self.method.drift or external is not None:
                # A drift may rightly leave the range of the data, but then the variance says so.
                wild &= np.abs(found.value) > np.ptp(self.plausible) * 10 + 10 * np.sqrt(
                    np.abs(found.variance)
                )
            unsound = served & ((found.pivot <= SINGULAR) | (wild & (found.pivot < _DELICATE)))
            good = served & ~unsound & found.carries_drift
            patch.layers["value"][rows[good]] = found.value[good] + self.system.level
            patch.layers["variance"][rows[good]] = (
                0.0 if self.flat else found.variance[good].clip(0)
            )
            patch.counts["note.no_neighbours"] += int((~served).sum())
            patch.counts["note.no_drift"] += int((served & ~unsound & ~good).sum())
            patch.counts["note.stabilised"] += int(good.sum()) if jitter else 0
            if not len(rows := rows[unsound]):
                break
        patch.counts["note.unstable"] += len(rows)
        if self.method.drift_only and not self.method.model.bounded:
            patch.layers["variance"][:] = np.nan
        return patch

    def _attempt(
        self, targets: Floats, external: Floats | None, skip: Indices | None, jitter: float
    ) -> Solved:
        """NaN values mark the targets that have no neighbourhood."""
        count = len(targets)
        result = Solved(
            np.full(count, np.nan), np.zeros(count), np.ones(count), np.ones(count, bool)
        )
        if self.finder is None:
            if len(self.sample) - (skip is not None) < self.method.search.min_points:
                return result
            if skip is None:
                return self._factored(jitter).solve(targets, external)
            whole = self._factored(jitter).leave_one_out()
            return Solved(
                whole.value[skip],
                whole.variance[skip],
                whole.pivot[skip],
                whole.carries_drift[skip],
            )
        for near, core in _batches(self.finder.find(targets, skip)):
            terms = self.system.terms(
                near.candidates,
                targets.take(near.targets, axis=0),
                None if external is None else external[near.targets],
            )
            if jitter:
                np.einsum("gkk->gk", terms.among)[...] *= 1 + jitter
            found = solve_groups(terms, self.system.own, near.chosen, core)
            served = slice(None) if core else near.chosen.any(axis=2).ravel()
            rows = near.targets.ravel()[served]
            result.value[rows], result.variance[rows] = found.value[served], found.variance[served]
            result.pivot[rows], result.carries_drift[rows] = (
                found.pivot[served],
                found.carries_drift[served],
            )
        return result

    def weights(self, target: Floats, external: Floats | None = None) -> tuple[Indices, Floats]:
        """The rows of the system that serve one `(1, 2)` target, and their weights."""
        data: Indices = np.arange(len(self.system.points))
        if self.finder is not None:
            near = next(self.finder.find(target))
            data = near.candidates[0][near.chosen[0, 0]]
        value = self.predict(target, external).layers["value"][0] - self.system.level
        if np.isnan(value):
            return data[:0], np.zeros(0)
        # The nugget that stabilised this target, if any, is the one that gives its value.
        for jitter in _JITTERS:
            factored = (
                Factored(self.system, data, jitter) if self.finder else self._factored(jitter)
            )
            weights = factored.weights(target, external)
            if factored.pivot > SINGULAR and abs(
                weights @ self.system.values[data] - value
            ) <= 1e-5 * np.ptp(self.plausible):
                break
        return data, weights


def _batches(found: Iterable[Neighbourhoods]) -> Iterator[tuple[Neighbourhoods, int]]:
    """Regroup by the size of the common core, which comes first among each group's data."""
    for _, alike in itertools.groupby(found, key=lambda near: near.chosen.shape[1:]):
        while parts := list(itertools.islice(alike, 16)):
            targets = np.concatenate([near.targets for near in parts])
            candidates = np.concatenate([near.candidates for near in parts])
            chosen = np.concatenate([near.chosen for near in parts])
            yield from _by_core(Neighbourhoods(targets, candidates, chosen))


def _by_core(near: Neighbourhoods) -> Iterator[tuple[Neighbourhoods, int]]:
    members = near.chosen.shape[1]
    common, used = near.chosen.all(axis=1), near.chosen.any(axis=1)
    order = np.argsort(2 - common.view(np.int8) - used.view(np.int8), axis=1, kind="stable")
    cores, unions = common.sum(axis=1), used.sum(axis=1)
    if unions.max() > MAX_NEIGHBOURS:
        most = near.chosen.sum(axis=2).max()
        require(
            most <= MAX_NEIGHBOURS,
            "error.neighbours",
            "max_points",
            count=most,
            limit=MAX_NEIGHBOURS,
        )
    ranked = np.lexsort((unions, cores))
    ranked = ranked[unions[ranked] > 0]
    while len(ranked):
        core, widest = int(cores[ranked[0]]), int(unions[ranked[:64]].max())
        entries = (widest + members) ** 2 + members * (widest - core) ** 2 // 4
        step = max(_BATCH_ENTRIES // entries, 1)
        groups, ranked = ranked[:step], ranked[step:]
        columns = order[groups, : unions[groups].max()]
        chosen = near.chosen[groups[:, None], :, columns].transpose(0, 2, 1)
        yield (
            Neighbourhoods(near.targets[groups], near.candidates[groups[:, None], columns], chosen),
            core,
        )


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
