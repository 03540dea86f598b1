"""How far apart two places are."""

from dataclasses import dataclass

from geopaq.geostat.arrays import LARGEST, Floats
from geopaq.messages import require


@dataclass(frozen=True)
class Metric:
    """Turns places, in the user's coordinates, into points whose plain distance is the one meant.

    Every method works on such points. x is divided by `x_scale`, for a section whose axes have
    different units.
    """

    x_scale: float = 1.0

    def __post_init__(self) -> None:
        require(0 < self.x_scale < LARGEST, "error.positive", "x_scale", name="x_scale")

    def points(self, places: Floats) -> Floats:
        """From `(..., d)` places."""
        return places / self._scales(places.shape[-1])

    def places(self, points: Floats) -> Floats:
        """The way back from `points`."""
        return points * self._scales(points.shape[-1])

    def _scales(self, dimensions: int) -> tuple[float, ...]:
        return (self.x_scale, 1.0, 1.0)[:dimensions]


PLAIN = Metric()
