"""The gridding methods by name, and the checks on their options."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geopaq.geostat.arrays import LARGEST, Floats, as_floats, is_whole
from geopaq.geostat.estimation import Estimate, grid_of
from geopaq.geostat.geometry import Grid
from geopaq.geostat.gridding.averages import CellMean, MovingAverage
from geopaq.geostat.gridding.circles import Circles
from geopaq.geostat.gridding.curvature import MinimumCurvature
from geopaq.geostat.gridding.gridder import WHOLE_SEARCH, Gridder, mean_spacing, own_options
from geopaq.geostat.gridding.splines import Biharmonic, RadialBasis
from geopaq.geostat.gridding.surfaces import Bilinear, CubicTriangles, LinearTriangles, Polynomial
from geopaq.geostat.gridding.weighted import InverseDistance, Nearest, Shepard
from geopaq.geostat.sample import Sample
from geopaq.geostat.search.rules import Search
from geopaq.geostat.transforms import Transform, within
from geopaq.messages import exact, require, require_choice

_METHODS: tuple[type[Gridder], ...] = (
    InverseDistance,
    Nearest,
    CellMean,
    Circles,
    MovingAverage,
    Bilinear,
    LinearTriangles,
    CubicTriangles,
    MinimumCurvature,
    Polynomial,
    RadialBasis,
    Biharmonic,
    Shepard,
)
GRIDDERS = {method.name: method for method in _METHODS}


def gridder_named(name: str) -> type[Gridder]:
    require_choice(name, GRIDDERS, "method")
    return GRIDDERS[name]


def default_cells(name: str, sample: Sample, cell: float | None = None) -> Grid:
    """Donnay's method takes its cell from the spacing of the data."""
    if cell is None and name == MovingAverage.name:
        cell = mean_spacing(sample.points)
    return Grid.over(sample.places, cell, x_scale=sample.metric.x_scale)


def cells_for(
    name: str, sample: Sample, at: object, cell: float | None, fill: Estimate | None
) -> Grid:
    """The cells that a method works on: those asked for, those to be filled, or its default."""
    if isinstance(at, Grid):
        return at
    return grid_of(fill) if fill else default_cells(name, sample, cell)


def make_gridder(
    name: str,
    cells: Grid,
    x_scale: float = 1.0,
    search: Search | None = None,
    transform: Transform | None = None,
    **options: Any,
) -> Gridder:
    """An option or a rule of the search that the method would ignore is refused."""
    method, search = gridder_named(name), search or Search()
    known = {option.name: option for option in own_options(method)}
    ignored = [
        rule
        for rule in WHOLE_SEARCH
        if rule not in method.searches and getattr(search, rule) != getattr(Search(), rule)
    ]
    for option in (*options, *ignored):
        require(
            option in known,
            "error.not_an_option",
            name=option,
            method=name,
            known=", ".join([*known, *method.searches]) or "-",
        )
    for option, value in options.items():
        default, limits = known[option].default, known[option].metadata
        if "choices" in limits:
            require_choice(value, limits["choices"], option)
        elif isinstance(value, int | float | np.number) and not isinstance(value, bool):
            high = limits.get("high", LARGEST)
            require(
                0 <= value <= high,
                "error.between" if "high" in limits else "error.not_negative",
                option,
                name=option,
                low=0,
                high=high,
            )
            require(default is not None or value > 0, "error.positive", option, name=option)
            require(
                not isinstance(default, int) or is_whole(value, 0),
                "error.whole",
                option,
                text=value,
            )
    scaled = replace(cells, x0=cells.x0 / x_scale, dx=cells.dx / x_scale)
    return method(cells=scaled, search=search, transform=transform, **options)


def prepared_values(
    values: Floats,
    coefficient: float = 1.0,
    constant: float = 0.0,
    valid: Sequence[float] | None = None,
    log_threshold: float | None = None,
) -> tuple[Floats, Transform | None]:
    """INGRID's steps in its order: rescale, keep the valid range, take log10(F + threshold)."""
    values = as_floats(values * coefficient + constant, "values")
    if valid is not None:
        require(
            len(valid) == 2 and valid[0] <= valid[1],
            "error.written_as",
            text=",".join(map(exact, valid)),
            usage="LOW,HIGH",
        )
        values = within(values, *valid)
    if log_threshold is None:
        return values, None
    transform = Transform.fitted("log10", values, log_threshold)
    return transform.forward(values), transform
