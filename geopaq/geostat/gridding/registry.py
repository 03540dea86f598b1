"""The gridding methods by name."""

from geopaq.geostat.gridding.averages import CellMean, MovingAverage
from geopaq.geostat.gridding.circles import Circles
from geopaq.geostat.gridding.curvature import MinimumCurvature
from geopaq.geostat.gridding.gridder import Gridder
from geopaq.geostat.gridding.splines import Biharmonic, RadialBasis
from geopaq.geostat.gridding.surfaces import Bilinear, CubicTriangles, LinearTriangles, Polynomial
from geopaq.geostat.gridding.weighted import InverseDistance, Nearest, Shepard

_METHODS: tuple[type[Gridder], ...] = (
    InverseDistance,
    Nearest,
    CellMean,
    Circles,
    MovingAverage,
    Bilinear,
    LinearTriangles,
    CubicTriangles,
    MinimumCurvature,
    Polynomial,
    RadialBasis,
    Biharmonic,
    Shepard,
)
GRIDDERS = {method.name: method for method in _METHODS}
