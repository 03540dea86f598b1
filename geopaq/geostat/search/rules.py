"""What a neighbourhood is."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from geopaq.geostat.arrays import Floats, turn
from geopaq.options.search import Search as Search

MAX_NEIGHBOURS = 1000


def takes_all(search: Search, count: int) -> bool:
    """Whether every target gets every one of `count` data."""
    unlimited = search.max_points is None or search.max_points // search.sectors >= count
    return unlimited and search.radius is None and search.max_empty_sectors is None


def on_search_axes(points: Floats, search: Search) -> Floats:
    """Coordinates in which the search's ellipse is a circle, or its ellipsoid a ball."""
    return turn(points, search.angle, search.ratio, search.vertical or 1.0, search.plunge)


def sector_of(offsets: Sequence[Floats], sectors: int) -> NDArray[np.uint8]:
    """The sector of each offset, given as one array for each axis.

    Bit 0 is set to the west, and bit 1 to the south. With eight sectors, bit 2 is set nearer the
    y axis than the x axis in a plane, and below the target in three dimensions.
    """
    east, north = offsets[:2]
    if sectors == 1:
        return np.zeros(east.shape, np.uint8)
    sector = (east < 0).view(np.uint8) + (north < 0).view(np.uint8) * np.uint8(2)
    if sectors == 8:
        second_half = offsets[2] < 0 if len(offsets) == 3 else np.abs(north) > np.abs(east)
        sector += second_half.view(np.uint8) * np.uint8(4)
    return sector
