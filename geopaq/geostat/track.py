"""Stations that follow one line in plan, such as a ship's track or a fence of boreholes."""

from dataclasses import dataclass

import numpy as np

from geopaq.geostat.arrays import Floats

_KNOTS = 24
# The stations follow a track if nearly all lie within this share of its length from it.
_NARROW = 0.01


@dataclass(frozen=True, eq=False)
class Track:
    """A path through `(k, 2)` knots that never turns back along its main `direction`."""

    knots: Floats
    direction: Floats

    @property
    def distances(self) -> Floats:
        """Of each knot from the first."""
        return np.append(0.0, np.linalg.norm(np.diff(self.knots, axis=0), axis=1).cumsum())

    @property
    def length(self) -> float:
        return float(self.distances[-1])

    def at(self, distances: Floats) -> Floats:
        return np.column_stack(
            [np.interp(distances, self.distances, axis) for axis in self.knots.T]
        )

    def distance_of(self, points: Floats) -> Floats:
        """How far along the track each point stands."""
        along, own = points[:, :2] @ self.direction, self.knots @ self.direction
        return np.asarray(np.interp(along, own, self.distances))

    def offset_of(self, points: Floats) -> Floats:
        """How far each point stands from the track."""
        return np.asarray(np.linalg.norm(points[:, :2] - self.at(self.distance_of(points)), axis=1))


def track_of(points: Floats) -> Track | None:
    """None unless the stations keep to one line in plan, which may bend."""
    plan = np.unique(points[:, :2], axis=0)
    if len(plan) < 3:
        return None
    direction = np.linalg.svd(plan - plan.mean(axis=0), full_matrices=False)[2][0]
    direction = direction * np.sign(direction[np.abs(direction).argmax()])
    ranked = plan[np.argsort(plan @ direction)]
    # Each knot is the mean of several stations, or any few stations would make a zigzag track.
    groups = np.array_split(ranked, min(_KNOTS, max(len(plan) // 4, 1)))
    track = Track(
        np.array([ranked[0], *(group.mean(axis=0) for group in groups), ranked[-1]]), direction
    )
    straight = float(np.ptp(plan @ direction))
    return track if np.quantile(track.offset_of(plan), 0.95) <= _NARROW * straight else None
