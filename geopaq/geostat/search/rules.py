"""What a neighbourhood is."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geopaq.geostat.arrays import LARGEST, Floats, is_whole
from geopaq.messages import Note, require

MAX_NEIGHBOURS = 1000


@dataclass(frozen=True, kw_only=True)
class Search:
    """Which data serve a target.

    The `max_points` nearest, or all if None, shared equally among 1, 4 or 8 `sectors`, and no
    farther than `radius`. `angle` and `ratio` make that circle an ellipse, as they do in a model;
    its sectors turn with it. A target with fewer than `min_points` data, or with more than
    `max_empty_sectors` empty sectors, is not estimated.
    """

    max_points: int | None = 32
    min_points: int = 1
    radius: float | None = None
    sectors: int = 1
    max_empty_sectors: int | None = None
    angle: float = 0.0
    ratio: float = 1.0

    def __post_init__(self) -> None:
        require(
            self.sectors in (1, 4, 8),
            "error.choice",
            "sectors",
            text=self.sectors,
            choices="1, 4, 8",
        )
        for name, least in (
            ("min_points", 1),
            ("max_points", self.sectors),
            ("max_empty_sectors", 0),
        ):
            count = getattr(self, name)
            require(
                count is None or is_whole(count, least),
                "error.count",
                name,
                name=Note(f"field.{name}"),
                least=least,
            )
        if self.max_points is not None:
            most = self.max_points // self.sectors * self.sectors
            require(
                self.min_points <= most,
                "error.min_above_max",
                "min_points",
                low=self.min_points,
                high=most,
            )
        require(
            self.radius is None or self.radius > 0,
            "error.positive",
            "radius",
            name=Note("field.radius"),
        )
        require(0 < self.ratio < LARGEST, "error.positive", "ratio", name=Note("field.ratio"))
        require(math.isfinite(self.angle), "error.finite", "angle", name=Note("field.angle"))


def takes_all(search: Search, count: int) -> bool:
    """Whether every target gets every one of `count` data."""
    unlimited = search.max_points is None or search.max_points // search.sectors >= count
    return unlimited and search.radius is None and search.max_empty_sectors is None


def sector_of(east: Floats, north: Floats, sectors: int) -> NDArray[np.uint8]:
    """Bit 0 is set to the west, bit 1 to the south, bit 2 nearer the y axis than the x axis."""
    if sectors == 1:
        return np.zeros(east.shape, np.uint8)
    sector = (east < 0).view(np.uint8) + (north < 0).view(np.uint8) * np.uint8(2)
    if sectors == 8:
        sector += (np.abs(north) > np.abs(east)).view(np.uint8) * np.uint8(4)
    return sector
