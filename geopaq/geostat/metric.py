"""How far apart two places are."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from geopaq.geostat.arrays import LARGEST, Floats
from geopaq.messages import require

EARTH_RADIUS = 6371.0  # The mean radius, in km.


@dataclass(frozen=True)
class Metric:
    """Turns places, in the user's coordinates, into points whose plain distance is the one meant.

    Every method works on such points. x is divided by `x_scale`, for a section whose axes have
    different units. With `sphere`, a place is a longitude and a latitude in degrees, and its point
    has three coordinates in km from the Earth's centre. Distances are then chords, and there is no
    edge at the dateline or the poles. Longitudes come back in the 360 degrees from `west`.
    """

    x_scale: float = 1.0
    sphere: bool = False
    west: float = -180.0

    def __post_init__(self) -> None:
        require(0 < self.x_scale < LARGEST, "error.positive", "x_scale", name="x_scale")
        require(
            not self.sphere or self.x_scale == 1,
            "error.exclusive",
            first="sphere",
            second="x_scale",
        )

    def numbering(self, places: Floats) -> Self:
        """This metric, giving longitudes back from 0 to 360 if these places count them so."""
        if self.sphere and (places[:, 0] > 180).any():
            return replace(self, west=0.0)
        return self

    def points(self, places: Floats) -> Floats:
        """From `(..., d)` places."""
        if not self.sphere:
            return places / self._scales(places.shape[-1])
        require(places.shape[-1] == 2, "error.sphere_depth")
        require(not (np.abs(places) > (720, 90 + 1e-9)).any(), "error.sphere_degrees")
        longitude, latitude = np.radians(places[..., 0]), np.radians(places[..., 1])
        from_axis = np.cos(latitude)
        unit = [from_axis * np.cos(longitude), from_axis * np.sin(longitude), np.sin(latitude)]
        points: Floats = EARTH_RADIUS * np.stack(unit, axis=-1)
        return points

    def places(self, points: Floats) -> Floats:
        """The way back from `points`."""
        if not self.sphere:
            return points * self._scales(points.shape[-1])
        x, y, z = np.moveaxis(points, -1, 0)
        longitude = np.degrees(np.arctan2(y, x))
        latitude = np.degrees(np.arctan2(z, np.hypot(x, y)))
        longitude = np.where(longitude < self.west - 1e-10, longitude + 360, longitude)
        # Rounded to a hundredth of a millimetre, which gives back the digits that the user wrote.
        return np.stack([longitude, latitude], axis=-1).round(10)

    def _scales(self, dimensions: int) -> tuple[float, ...]:
        return (self.x_scale, 1.0, 1.0)[:dimensions]


PLAIN = Metric()
