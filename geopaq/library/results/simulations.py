"""Realisations, and their summaries."""

from dataclasses import dataclass, replace
from typing import Any

from geopaq.library.results.estimates import Estimate
from geopaq.messages import require_choice
from geopaq.methods import simulation


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Estimate, simulation.Simulation):
    """The `realisations`, or the layers of their summary, and the `seed` that repeats them."""

    def to_xarray(self) -> Any:
        """An `xarray.Dataset`, whose "value" has the dimension "realisation"."""
        return super().to_xarray().assign_attrs(seed=self.seed)

    def plot(self, ax: Any = None, *, layer: str | None = None, level: int | None = None) -> Any:
        """Draw one realisation, such as "r2", or one layer of a summary. See `Estimate.plot`."""
        layer = layer or next(iter(self.layers))
        require_choice(layer, self.layers, "layer")
        alone = Estimate(
            self.at, {"value": self.layers[layer]}, crs=self.crs, frame=self.frame, unit=self.unit
        )
        return replace(alone, name=f"{self._label}, {layer}").plot(ax, level=level)

    def __repr__(self) -> str:
        what = f"{len(self.layers)} realisations" if "r1" in self.layers else "/".join(self.layers)
        return self._summary(self._where(), what, f"seed {self.seed}")
