"""Departures from a fitted model, which may suit some parts of a survey better than it does."""

import cmath
import math
from dataclasses import replace

from geopaq.geostat.models.model import Model, Structure
from geopaq.geostat.models.structures import Exponential

_NUGGET_FACTOR = 8.0
_RANGE_FACTOR, _DIRECTIONS = 3.0, (0.0, 60.0, 120.0)
# The most of a nugget that may be grain, and the power of the structures' share that lessens it.
_MOST_GRAIN, _GRAIN_FADING = 0.97, 3
# A smaller nugget is there to keep the system well conditioned, and is left whole.
_LEAST_GRAIN = 1e-6


def other_nuggets(model: Model) -> list[Model]:
    """With less nugget, and with more."""
    return [Model(model.nugget * _NUGGET_FACTOR**power, model.structures) for power in (-1, 1)]


def other_ranges(model: Model) -> list[Model]:
    """Shorter, round, and drawn out in each of three directions on top of its own anisotropy."""
    parts = model.structures
    shorter = tuple(replace(part, range=part.range / _RANGE_FACTOR) for part in parts)
    rounder = tuple(
        replace(part, range=part.range / math.sqrt(part.ratio), ratio=1.0) for part in parts
    )
    drawn_out = [tuple(_drawn_out(part, angle) for part in parts) for angle in _DIRECTIONS]
    return [Model(model.nugget, structures) for structures in (shorter, rounder, *drawn_out)]


def with_grain(model: Model, spacing: float) -> Model:
    """With part of the nugget as *grain*: a structure as short as the `spacing` of the stations.

    A survey can hardly tell such a structure from noise. A small nugget, as on heights or heads,
    is mostly real relief. A large one stays noise, or the map would have a spot at each station.
    For a model with a total sill of 1.
    """
    grain = _MOST_GRAIN * (1 - model.nugget) ** _GRAIN_FADING * model.nugget
    if grain < _LEAST_GRAIN:
        return model
    return Model(model.nugget - grain, (Exponential(grain, spacing), *model.structures))


def _drawn_out(structure: Structure, angle: float) -> Structure:
    """Anisotropies add as the vectors log(ratio) (cos 2 angle, sin 2 angle). The area is kept."""
    own = cmath.rect(math.log(structure.ratio), math.radians(2 * structure.angle))
    length, turn = cmath.polar(own + cmath.rect(math.log(_RANGE_FACTOR), math.radians(2 * angle)))
    ratio = math.exp(length)
    longest = structure.range * math.sqrt(ratio / structure.ratio)
    return replace(structure, range=longest, ratio=ratio, angle=math.degrees(turn) / 2)
