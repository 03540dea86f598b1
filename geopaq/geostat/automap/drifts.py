"""The terms whose combination is the mean of the map."""

from dataclasses import dataclass

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.sample import Sample


@dataclass(frozen=True)
class Drift:
    """A constant, a plane if `degree` is 1, and the covariates with these column numbers."""

    degree: int = 0
    covariates: tuple[int, ...] = ()

    def variables(self, points: Floats, external: Floats | None) -> Floats:
        columns = [points if self.degree else points[:, :0]]
        if external is not None:
            columns.append(external[:, list(self.covariates)])
        return np.hstack(columns)


class DriftTerms:
    """A drift's terms, centred and scaled on a sample, because UTM coordinates swamp the rest."""

    def __init__(self, drift: Drift, sample: Sample) -> None:
        self.drift = drift
        variables = drift.variables(sample.points, sample.external)
        self.centre, spread = variables.mean(axis=0), variables.std(axis=0)
        self.spread = np.where(spread > 0, spread, 1.0)
        self.at_data = self.at(sample.points, sample.external)

    def at(self, points: Floats, external: Floats | None) -> Floats:
        """`(m, p)`, with the constant first."""
        scaled = (self.drift.variables(points, external) - self.centre) / self.spread
        return np.column_stack([np.ones(len(points)), scaled])

    @property
    def supported(self) -> bool:
        """Whether the data tell the terms apart, with several data to spare for each."""
        sizes = np.linalg.svd(self.at_data, compute_uv=False)
        return len(self.at_data) >= 4 * len(sizes) and bool(sizes[-1] > 1e-3 * sizes[0])
