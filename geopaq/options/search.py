"""The options of the neighbourhood search."""

from dataclasses import dataclass

from geopaq.messages import Note, require
from geopaq.options.declaration import Options, option
from geopaq.options.kinds import Choice, Limit, Number, Radius, Whole, positive

# The rules that have a meaning in three dimensions only.
IN_DEPTH = ("vertical", "plunge")


@dataclass(frozen=True, kw_only=True)
class Search(Options):
    """Which data serve a target.

    Args:
        max_points: How many of the nearest data to use. None takes them all.
        min_points: A target with fewer data is not estimated.
        radius: Data farther than this are not used.
        sectors: 1, 4 or 8. The `max_points` are shared equally among them. In three dimensions,
            8 gives the four quadrants above the target and the four below.
        max_empty_sectors: A target with more empty sectors is not estimated.
        angle: Turns the search counter-clockwise from east, in degrees, sectors included.
        ratio: The radius along that direction over the radius across it, as in a model.
        vertical: In three dimensions, that radius over the radius along the third axis. By
            default, kriging takes the whole ellipsoid from its model.
        plunge: Tilts that direction below the horizontal, in degrees.
    """

    max_points: int | None = option(Limit(), 32, group="search")
    min_points: int = option(Whole(), 1, group="search")
    radius: float | None = option(Radius(), group="search")
    sectors: int = option(Choice((1, 4, 8), "sectors"), 1, group="search")
    max_empty_sectors: int | None = option(Whole(0), group="search")
    angle: float = option(Number("DEG"), 0.0, key="search_angle", group="search")
    ratio: float = option(positive("RATIO"), 1.0, key="search_ratio", group="search")
    vertical: float | None = option(positive("RATIO"), key="search_vertical", group="search")
    plunge: float = option(Number("DEG"), 0.0, key="search_plunge", group="search")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_points is None:
            return
        most = self.max_points // self.sectors * self.sectors
        require(
            most, "error.count", "max_points", name=Note("field.max_points"), least=self.sectors
        )
        require(
            self.min_points <= most,
            "error.min_above_max",
            "min_points",
            low=self.min_points,
            high=most,
        )
