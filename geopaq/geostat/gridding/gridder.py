"""The small interface that every gridding method has."""

import dataclasses
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Patch, Predictor
from geopaq.geostat.geometry import Grid
from geopaq.geostat.sample import Sample, require_flat
from geopaq.geostat.search.automatic import check_search
from geopaq.geostat.search.rules import Search
from geopaq.geostat.transforms import Transform
from geopaq.messages import Note, require
from geopaq.options.declaration import declared

Layers = dict[str, Floats]


@dataclass(frozen=True, eq=False, kw_only=True)
class Gridder(ABC):
    """A method's own options are its other fields, which `GriddingOptions` declares.

    `cells` is in scaled coordinates. With a `transform`, the sample is in transformed units and
    the estimates are brought back.
    """

    cells: Grid
    search: Search = field(default_factory=Search)
    transform: Transform | None = None

    name: ClassVar[str]
    layers: ClassVar[tuple[str, ...]] = ("value",)
    # The fields of the search that the method obeys.
    searches: ClassVar[tuple[str, ...]] = ()
    # False where every datum counts, even two at one place.
    merges: ClassVar[bool] = True
    # False where the method also works in three dimensions and on the sphere.
    flat: ClassVar[bool] = True

    @abstractmethod
    def fit(self, sample: Sample) -> "Fitted":
        """Do the work that all targets share."""

    def prepare(self, sample: Sample) -> Predictor:
        if self.flat:
            require_flat(sample, self.name)
        check_search(self.search, sample)
        return _Gridded(self, sample)


@dataclass(frozen=True, eq=False)
class Fitted:
    """`at` gives the layers at any targets. It is a partial, not a closure, so that it pickles."""

    at: Callable[[Floats], Layers]
    notes: tuple[Note, ...] = ()


class _Gridded(Predictor):
    def __init__(self, gridder: Gridder, sample: Sample) -> None:
        self.sample, self.layers, self.transform = sample, gridder.layers, gridder.transform
        self.fitted = gridder.fit(sample)
        self.notes = self.fitted.notes
        if self.transform:
            self.notes += (Note("note.back_gridded"),)

    def predict(self, targets: Floats, external: Floats | None = None) -> Patch:
        layers = self.fitted.at(targets)
        if self.transform:
            layers["value"] = self.transform.back(layers["value"])
        return Patch(layers, Counter({"note.not_gridded": int(np.isnan(layers["value"]).sum())}))


WHOLE_SEARCH = tuple(declared(Search))


def own_options(method: type[Gridder]) -> list[str]:
    return [part.name for part in dataclasses.fields(method)[len(dataclasses.fields(Gridder)) :]]


def check_spread(sample: Sample, least: int = 3) -> None:
    """Refuse data that do not span an area."""
    require(len(sample) >= least, "error.too_few", count=len(sample), least=least)
    sides = np.linalg.svd(sample.points - sample.points.mean(axis=0), compute_uv=False)
    require(sides[1] > 1e-8 * sides[0], "error.collinear")


def mean_spacing(points: Floats) -> float:
    """The mean distance from each distinct place to its nearest neighbour."""
    distinct = np.unique(points @ (1, 1j))
    require(len(distinct) >= 2, "error.too_few", count=len(distinct), least=2)
    places = np.column_stack([distinct.real, distinct.imag])
    return float(KDTree(places).query(places[:: len(places) // 50_000 + 1], [2])[0].mean())
