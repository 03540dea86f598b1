"""Bilinear interpolation of data that are regular in degrees, and so not in their projection."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from geopaq.formats.frame import Frame
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Estimate, interpolate_grid
from geopaq.geostat.gridding.gridder import Fitted, Gridder
from geopaq.geostat.gridding.surfaces import Bilinear
from geopaq.geostat.lattice import on_grid
from geopaq.geostat.sample import Sample
from geopaq.messages import GeopaqError


@dataclass(frozen=True, eq=False, kw_only=True)
class BilinearInDegrees(Bilinear):
    frame: Frame

    def fit(self, sample: Sample) -> Fitted:
        middle = float(self.frame.degrees(sample.points.mean(axis=0, keepdims=True))[0, 0])
        try:
            nodes = on_grid(_degrees(self.frame, middle, sample.points), {"value": sample.values})
        except GeopaqError:
            return super().fit(sample)
        return Fitted(partial(_interpolate, nodes, self.frame, middle))


def on_own_lattice(gridder: Gridder, frame: Frame) -> Gridder:
    if isinstance(gridder, Bilinear) and frame.geographic and frame.crs:
        return BilinearInDegrees(cells=gridder.cells, search=gridder.search, frame=frame)
    return gridder


def _degrees(frame: Frame, middle: float, points: Floats) -> Floats:
    """Within half a turn of the longitude `middle`, and rid of the projection's rounding."""
    lon, lat = frame.degrees(points).T
    return np.column_stack([(lon - middle + 180) % 360 - 180 + middle, lat]).round(8)


def _interpolate(nodes: Estimate, frame: Frame, middle: float, points: Floats) -> dict[str, Floats]:
    return {"value": interpolate_grid(nodes, _degrees(frame, middle, points))}
