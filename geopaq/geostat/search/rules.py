"""What a neighbourhood is."""

import numpy as np
from numpy.typing import NDArray

from geopaq.geostat.arrays import Floats
from geopaq.options.search import Search as Search

MAX_NEIGHBOURS = 1000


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
