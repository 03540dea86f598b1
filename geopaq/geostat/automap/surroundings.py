"""How the values around a place lie about its estimate."""

import numpy as np

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.automap.spread import nearness


class Surroundings:
    """The `(n, k)` columns at each of `m` places' nearest `rows`, weighted by nearness.

    Far from the data, all the neighbours are about as distant and their weights add up to little.
    The rest, `vacancy`, is then for the caller's usual value.
    """

    def __init__(self, distances: Floats, rows: Indices, columns: Floats) -> None:
        weights = nearness(distances)[:, None, :]
        self.vacancy = 1 / (weights.sum(axis=2) + 1)
        self.weights = weights * self.vacancy[..., None]
        self.values = columns.take(rows[:, :-1], axis=0)

    def about(self, mean: Floats) -> tuple[Floats, Floats]:
        """The `(m, k)` mean square of the departures from `mean`, and the same with signs."""
        departures = self.values - mean[:, None]
        signed = departures * np.abs(departures)
        return (self.weights @ np.abs(signed))[:, 0], (self.weights @ signed)[:, 0]
