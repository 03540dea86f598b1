"""Surfaces fitted as a whole: on triangles, on a regular grid, or as one polynomial."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate, interpolate_grid
from geopaq.geostat.gridding.gridder import Fitted, Gridder, Layers, check_spread
from geopaq.geostat.lattice import on_grid
from geopaq.geostat.polynomials import monomials, term_count
from geopaq.geostat.sample import Sample
from geopaq.messages import Note, require
from geopaq.options.gridding import GriddingOptions


def scaled_call(
    function: Callable[[Floats], Floats], centre: Floats, size: float, targets: Floats
) -> Layers:
    return {"value": function((targets - centre) / size)}


def fitted_when_scaled(
    sample: Sample, build: Callable[[Floats], Callable[[Floats], Floats]]
) -> Fitted:
    """Build on centred and scaled points, as coordinates in the millions would lose digits."""
    centre, size = sample.points.mean(axis=0), float(np.ptp(sample.points, axis=0).max()) or 1.0
    return Fitted(partial(scaled_call, build((sample.points - centre) / size), centre, size))


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearTriangles(Gridder):
    name = "linear"

    def fit(self, sample: Sample) -> Fitted:
        from scipy import interpolate  # Slow to import.

        check_spread(sample)
        # In order of place, which settles ties in the triangulation and keeps its walks short.
        sample = sample.ordered()
        kind = (
            interpolate.CloughTocher2DInterpolator
            if self.name == "cubic"
            else interpolate.LinearNDInterpolator
        )
        spread = float(np.ptp(sample.values)) or 1.0
        options = {"tol": 1e-7 * min(spread, 1.0)} if self.name == "cubic" else {}
        fitted = fitted_when_scaled(sample, lambda points: kind(points, sample.values, **options))
        fitted.at(sample.points[:1])  # scipy finishes its set-up at the first call, in one thread.
        return fitted


@dataclass(frozen=True, eq=False, kw_only=True)
class CubicTriangles(LinearTriangles):
    name = "cubic"


@dataclass(frozen=True, eq=False, kw_only=True)
class Bilinear(Gridder):
    """INGRID's type 3. The data must stand on a regular grid, which may have gaps."""

    name = "bilinear"

    def fit(self, sample: Sample) -> Fitted:
        return surface_of(on_grid(sample.points, {"value": sample.values}))


def surface_of(nodes: Estimate, notes: tuple[Note, ...] = ()) -> Fitted:
    return Fitted(partial(scaled_call, partial(interpolate_grid, nodes), np.zeros(2), 1.0), notes)


def _polynomial(coefficients: Floats, degree: int, points: Floats) -> Floats:
    return monomials(points, degree) @ coefficients


@dataclass(frozen=True, eq=False, kw_only=True)
class Polynomial(Gridder):
    degree: int = GriddingOptions.degree

    name = "polynomial"

    def fit(self, sample: Sample) -> Fitted:
        require(
            len(sample) >= term_count(self.degree),
            "error.too_few",
            "degree",
            count=len(sample),
            least=term_count(self.degree),
        )

        def build(points: Floats) -> Callable[[Floats], Floats]:
            coefficients, _, rank, _ = np.linalg.lstsq(
                monomials(points, self.degree), sample.values, rcond=1e-10
            )
            require(rank == len(coefficients), "error.degree", "degree", degree=self.degree)
            return partial(_polynomial, coefficients.astype(float), self.degree)

        fitted = fitted_when_scaled(sample, build)
        residuals, variance = sample.values - fitted.at(sample.points)["value"], sample.values.var()
        explained = 1 - residuals.var() / variance if variance else 1.0
        return replace(
            fitted,
            notes=(
                Note("note.trend", percent=round(100 * explained, 1), deviation=residuals.std()),
            ),
        )
