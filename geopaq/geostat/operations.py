"""Arithmetic on two estimates, with the variances that the manual gives."""

import numpy as np
from scipy import special

from geopaq.geostat.arrays import quotient
from geopaq.geostat.estimation import Estimate, grid_of
from geopaq.geostat.geometry import Grid, Volume, same_grid
from geopaq.messages import Note, require, require_choice, show

OPERATIONS = ("som", "diff", "prod", "quot", "chng")


def combine(
    operation: str,
    first: Estimate,
    second: Estimate | float,
    *,
    correlation: float = 0.0,
    factor: float = 1.0,
    confidence: float = 95.0,
) -> Estimate:
    """`factor` multiplies a sum, a difference or a product, and divides a quotient.

    CHNG is the difference in standard deviations. Its layer `significant` is 1 where it passes
    the two-sided `confidence`, in percent.
    """
    require_choice(operation, OPERATIONS)
    require(abs(correlation) <= 1, "error.between", "correlation", name="r", low=-1, high=1)
    require(factor != 0, "error.zero", "factor")
    a, va = first.value, first.variance
    if isinstance(second, Estimate):
        _check_same_cells(first, second)
        b, vb = second.value, second.variance
    else:
        b, vb = np.full(a.shape, float(second)), np.zeros(a.shape)
    shared = 2 * correlation * np.sqrt(va * vb)
    if operation == "som":
        layers = {"value": factor * (a + b), "variance": factor**2 * (va + vb)}
    elif operation == "diff":
        layers = {"value": factor * (a - b)}
        if not isinstance(second, Estimate):
            layers["variance"] = factor**2 * va
    elif operation == "prod":
        layers = {
            "value": factor * a * b,
            "variance": factor**2 * (b * b * va + a * a * vb + a * b * shared),
        }
    elif operation == "quot":
        ratio = quotient(a, b)
        layers = {
            "value": ratio / factor,
            "variance": quotient(va + ratio**2 * vb - ratio * shared, (factor * b) ** 2),
        }
    else:
        require(np.isfinite(va + vb).any(), "error.needs_variance", "operation")
        change = quotient(a - b, np.sqrt(va + vb))
        passes = np.abs(change) > normal_quantile(confidence)
        layers = {"value": change, "significant": np.where(np.isnan(change), np.nan, passes)}
    if "variance" in layers:
        layers["variance"] = np.where(np.isnan(layers["value"]), np.nan, layers["variance"].clip(0))
        if np.isnan(layers["variance"]).all():
            del layers["variance"]
    lost = int((np.isnan(layers["value"]) & ~np.isnan(a + b)).sum())
    notes = (Note("note.zero_divisor", count=lost),) if lost else ()
    return Estimate(first.at, layers, notes)


def normal_quantile(confidence: float) -> float:
    """The half-width, in standard deviations, of a two-sided interval of `confidence` percent."""
    require(
        0 < confidence < 100,
        "error.between",
        "confidence",
        name=Note("field.confidence"),
        low=0,
        high=100,
    )
    return float(special.ndtri(0.5 + confidence / 200))


def _check_same_cells(first: Estimate, second: Estimate) -> None:
    one, other = first.at, second.at
    if isinstance(one, Volume) and isinstance(other, Volume):
        level = one.nz == other.nz and np.allclose(one.z, other.z, 0, 1e-6 * one.dz)
        require(level, "error.levels_differ", "second")
        one, other = one.plan, other.plan
    else:
        one, other = grid_of(first), grid_of(second)
    grids = describe_grid(one), describe_grid(other)
    require(same_grid(one, other), "error.grids_differ", "second", first=grids[0], second=grids[1])


def describe_grid(grid: Grid) -> str:
    dx, dy, x0, y0 = (show(float(number)) for number in (grid.dx, grid.dy, grid.x0, grid.y0))
    return f"{grid.nx}×{grid.ny}, {dx}×{dy}, ({x0}, {y0})"
