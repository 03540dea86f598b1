"""The manual's kriging plan."""

from dataclasses import dataclass

from geopaq.geostat.geometry import Grid, check_fits_memory
from geopaq.geostat.kriging.system import block_offsets
from geopaq.geostat.search.rules import Search

DEFAULT_MISSING = -9.99999


@dataclass(frozen=True)
class Plan:
    """The units to krige, their search, and the code written for those left out."""

    grid: Grid
    block: tuple[int, int]
    search: Search
    missing: float = DEFAULT_MISSING
    variance_factor: float = 1.0

    def __post_init__(self) -> None:
        block_offsets((self.grid.dx, self.grid.dy), self.block)
        check_fits_memory(self.grid.size)
