"""Realisations as the layers of a map: each of them, or their summary."""

import math
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Patch, Predictor
from geopaq.geostat.geometry import compact_chunks
from geopaq.geostat.simulation.conditioning import Simulator
from geopaq.messages import exact

# The most simulated values that a tile holds at once. More realisations make smaller tiles.
_HELD = 1_000_000


def realisation_layers(count: int) -> tuple[str, ...]:
    return tuple(f"r{number}" for number in range(1, count + 1))


def summary_layers(quantiles: Sequence[float], exceed: float | None) -> tuple[str, ...]:
    names = ("mean", "deviation", *(f"q{exact(percent)}" for percent in sorted(set(quantiles))))
    return names if exceed is None else (*names, "probability")


def quantiles_of(values: Floats, percents: Sequence[float]) -> Floats:
    """Along the first axis. A further draw falls below the k-th of n with the chance k/(n+1)."""
    return np.asarray(np.percentile(values, percents, axis=0, method="weibull"))


def _gathered(batches: Iterator[Floats], count: int, points: int) -> Floats:
    fields, filled = np.empty((count, points)), 0
    for batch in batches:
        fields[filled : filled + len(batch)] = batch
        filled += len(batch)
    return fields


class _Simulated(Predictor):
    """Works through any number of targets in pieces, each with `held` values for a cell."""

    def __init__(self, simulator: Simulator, layers: tuple[str, ...], held: int) -> None:
        self.simulator, self.sample, self.layers = simulator, simulator.sample, layers
        self.tile_side = max(math.isqrt(min(simulator.tile_cells, _HELD // held)), 1)

    @abstractmethod
    def _layers(self, batches: Iterator[Floats], points: int) -> Floats:
        """From batches of scores, as `(layers, points)`."""

    def predict(self, targets: Floats, external: Floats | None = None) -> Patch:
        layers, counts = np.empty((len(self.layers), len(targets))), Counter[str]()
        for rows in compact_chunks(targets, self.tile_side**2):
            covariates = None if external is None else external[rows]
            batches, missed = self.simulator.draw(targets[rows], covariates)
            layers[:, rows] = self._layers(batches, len(rows))
            counts.update(missed)
        return Patch(dict(zip(self.layers, layers, strict=True)), counts)


class Realisations(_Simulated):
    """The layers r1, r2 and so on."""

    def __init__(self, simulator: Simulator) -> None:
        super().__init__(simulator, realisation_layers(simulator.count), simulator.count)

    def _layers(self, batches: Iterator[Floats], points: int) -> Floats:
        return self.simulator.transform.back(_gathered(batches, self.simulator.count, points))


class Summary(_Simulated):
    """The mean, the deviation, some quantiles in percent, and the chance of exceeding a limit.

    Quantiles are exact, so they need all realisations of a few cells at once. The rest are sums.
    """

    def __init__(
        self, simulator: Simulator, quantiles: Sequence[float] = (), exceed: float | None = None
    ) -> None:
        self.quantiles, self.exceed = sorted(set(quantiles)), exceed
        held = simulator.count if self.quantiles else 1
        super().__init__(simulator, summary_layers(quantiles, exceed), held)

    def _layers(self, batches: Iterator[Floats], points: int) -> Floats:
        count, transform = self.simulator.count, self.simulator.transform
        limit = math.inf if self.exceed is None else transform.score_above(self.exceed)
        if self.quantiles:
            batches = iter([_gathered(batches, count, points)])
        first, total, squares, above = np.zeros((4, points))
        others = []
        for number, scores in enumerate(batches):
            values = transform.back(scores)
            # Sums are taken about the first realisation, so that a large mean costs no digits.
            first = first if number else values[0].copy()
            gaps = values - first
            total += gaps.sum(axis=0)
            squares += np.einsum("rm,rm->m", gaps, gaps)
            above += (scores > limit).sum(axis=0)
            if self.quantiles:
                others = list(quantiles_of(values, self.quantiles))
        if self.exceed is not None:
            others.append(np.where(np.isnan(total), np.nan, above / count))
        deviation = np.sqrt((squares - total**2 / count).clip(0) / (count - 1))
        return np.array([first + total / count, deviation, *others])
