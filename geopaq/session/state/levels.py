"""The third axis, which the plan and the lags of 1990 do not have."""

from dataclasses import dataclass
from typing import Self

from geopaq.geostat.geometry import Grid, Volume
from geopaq.geostat.variography.lags import Lags


@dataclass(frozen=True)
class Levels:
    """`nz` levels of height `dz`, the first centred on `z0`. A block has `block` points upwards."""

    z0: float
    dz: float
    nz: int
    block: int = 1

    @classmethod
    def of(cls, volume: Volume, block: int = 1) -> Self:
        return cls(volume.z0, volume.dz, volume.nz, block)

    def over(self, grid: Grid) -> Volume:
        return Volume(
            grid.x0, grid.y0, self.z0, grid.dx, grid.dy, self.dz, grid.nx, grid.ny, self.nz
        )


def level_lags(lags: Lags) -> Lags:
    """The same classes in plan, with each azimuth once and no vertical direction."""
    if not lags.plunges:
        return lags
    widths: dict[float, float] = {}
    for azimuth, width, plunge in zip(lags.azimuths, lags.tolerances, lags.plunges, strict=True):
        if abs(plunge) != 90:
            widths.setdefault(azimuth, width)
    widths = widths or {0.0: 90.0}
    return Lags(lags.lag, lags.count, lags.lag_tolerance, tuple(widths), tuple(widths.values()))
