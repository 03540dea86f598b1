"""Radial basis functions, and the biharmonic spline.

Small sets are solved whole. On large ones scipy would solve a system for every target, so they
go through the kriging solver instead, to which a radial function is a generalised covariance.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from geopaq.geostat.arrays import Floats, squared_distances
from geopaq.geostat.gridding.gridder import (
    WHOLE_SEARCH,
    Fitted,
    Gridder,
    Layers,
    check_spread,
    mean_spacing,
)
from geopaq.geostat.gridding.surfaces import fitted_when_scaled
from geopaq.geostat.kriging.factored import MAX_ALL_DATA
from geopaq.geostat.kriging.predictor import Kriging, KrigingPredictor
from geopaq.geostat.models.model import Model, Structure
from geopaq.geostat.models.structures import Cubic, Gaussian, Linear, Quintic, Spline
from geopaq.geostat.polynomials import term_count
from geopaq.geostat.sample import Sample
from geopaq.geostat.search.rules import Search, takes_all
from geopaq.messages import GeopaqError, Note, require
from geopaq.options.gridding import GriddingOptions

LARGEST_WHOLE = 2000
_LOCAL_NEIGHBOURS = 20


class _Multiquadric(Structure):
    keyword, bounded = "multiquadric", False

    def shape(self, reduced_distance: Floats) -> Floats:
        return np.sqrt(1 + reduced_distance**2) - 1


class _InverseMultiquadric(Structure):
    keyword = "inverse_multiquadric"

    def shape(self, reduced_distance: Floats) -> Floats:
        return 1 - 1 / np.sqrt(1 + reduced_distance**2)


# By scipy's names.
_KERNELS: dict[str, type[Structure]] = {
    "thin_plate_spline": Spline,
    "linear": Linear,
    "cubic": Cubic,
    "quintic": Quintic,
    "multiquadric": _Multiquadric,
    "inverse_multiquadric": _InverseMultiquadric,
    "gaussian": Gaussian,
}


def _is_whole(gridder: Gridder, sample: Sample) -> bool:
    search = gridder.search
    if takes_all(search, len(sample)) and search.min_points <= len(sample):
        require(
            len(sample) <= MAX_ALL_DATA,
            "error.all_data",
            "max_points",
            count=len(sample),
            limit=MAX_ALL_DATA,
        )
        return True
    return search == Search() and len(sample) <= LARGEST_WHOLE


def _values_of(kriger: KrigingPredictor, targets: Floats) -> Layers:
    return {"value": kriger.predict(targets).layers["value"]}


def _local(
    gridder: Gridder, sample: Sample, structure: Structure, smoothing: float = 0.0
) -> Fitted:
    search = Search(max_points=_LOCAL_NEIGHBOURS) if gridder.search == Search() else gridder.search
    kriging = Kriging(model=Model(0.0, (structure,)), search=search, drift=structure.order)
    kriger = kriging.prepare(replace(sample, error=np.full(len(sample), smoothing)))
    return Fitted(
        partial(_values_of, kriger), (Note("note.local_spline", count=search.max_points or "-"),)
    )


def _checked(sample: Sample, build: Callable[[], Fitted], exact: bool = True) -> Fitted:
    try:
        fitted = build()
    except np.linalg.LinAlgError as error:
        raise GeopaqError("error.spline") from error
    misfit = np.abs(fitted.at(sample.points)["value"] - sample.values).max()
    require(
        not exact or misfit <= 1e-4 * np.ptp(sample.values) + 1e-9 * np.abs(sample.values).max(),
        "error.spline",
    )
    return fitted


@dataclass(frozen=True, eq=False, kw_only=True)
class RadialBasis(Gridder):
    """Distances are divided by `width`, by default twice the mean spacing of the data."""

    kernel: str = GriddingOptions.kernel
    width: float | None = None
    smoothing: float = GriddingOptions.smoothing

    name = "rbf"
    searches = WHOLE_SEARCH

    def fit(self, sample: Sample) -> Fitted:
        from scipy.interpolate import RBFInterpolator  # Slow to import.

        family = _KERNELS[self.kernel]
        if family.order:
            check_spread(sample, term_count(family.order))
        width = self.width or 2 * mean_spacing(sample.points)
        if not _is_whole(self, sample):
            return _local(self, sample, family(1.0, width), self.smoothing)
        epsilon = (float(np.ptp(sample.points, axis=0).max()) or 1.0) / width
        options = {
            "kernel": self.kernel,
            "epsilon": epsilon,
            "smoothing": self.smoothing,
            "degree": family.order,
        }
        return _checked(
            sample,
            lambda: fitted_when_scaled(
                sample, lambda points: RBFInterpolator(points, sample.values, **options)
            ),
            not self.smoothing,
        )


def _green(first: Floats, second: Floats) -> Floats:
    squares = squared_distances(first, second)
    return squares * (np.log(np.maximum(squares, 1e-300)) / 2 - 1)


def _green_sum(points: Floats, weights: Floats, targets: Floats) -> Layers:
    return {
        "value": np.concatenate(
            [
                _green(chunk, points) @ weights
                for chunk in np.array_split(targets, len(targets) // 128 + 1)
            ]
        )
    }


@dataclass(frozen=True, eq=False, kw_only=True)
class Biharmonic(Gridder):
    """Sandwell's spline, known as V4: a sum of r²(ln r - 1), with no polynomial.

    Its local form is the thin-plate spline, which differs from it only by having a plane.
    """

    name = "biharmonic"
    searches = WHOLE_SEARCH

    def fit(self, sample: Sample) -> Fitted:
        check_spread(sample)
        if not _is_whole(self, sample):
            return _local(self, sample, Spline(1.0, mean_spacing(sample.points)))
        points = sample.points
        return _checked(
            sample,
            lambda: Fitted(
                partial(
                    _green_sum,
                    points,
                    np.linalg.solve(_green(points, points), sample.values).astype(float),
                )
            ),
        )
