"""The options of the gridding methods that need no model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from geopaq.messages import require
from geopaq.options.declaration import nested, option
from geopaq.options.kinds import Choice, File, Interval, Number, Switch, Whole, positive
from geopaq.options.search import Search
from geopaq.options.structure import TransformOptions

GRIDDER_NAMES = (
    "idw",
    "nearest",
    "cell-mean",
    "circles",
    "moving-average",
    "bilinear",
    "linear",
    "cubic",
    "minimum-curvature",
    "polynomial",
    "rbf",
    "biharmonic",
    "shepard",
)
KERNELS = (
    "thin_plate_spline",
    "linear",
    "cubic",
    "quintic",
    "multiquadric",
    "inverse_multiquadric",
    "gaussian",
)
MAX_DEGREE = 8
# The group of the options that only some methods take. Those have a field of the same name.
OWN = "method"


@dataclass(frozen=True, kw_only=True)
class GriddingOptions(TransformOptions):
    method: str = option(Choice(GRIDDER_NAMES, "gridder"), "idw")

    power: float = option(Number("P", 0, 20), 2.0, group=OWN)
    smoothing: float = option(Number("S", 0), 0.0, group=OWN)
    tension: float = option(Number("T", 0, 1), 0.0, group=OWN)
    width: float | None = option(positive("W"), group=OWN)
    max_radius: float | None = option(positive("R"), group=OWN)
    degree: int = option(Whole(0, MAX_DEGREE), 2, group=OWN)
    kernel: str = option(Choice(KERNELS, "kernel"), KERNELS[0], group=OWN)
    statistic: str = option(Choice(("mean", "sum"), "statistic"), "mean", group=OWN)
    fill: Any = option(File("GRID"), group=OWN)  # An `Estimate`, once its file is read.
    angles: bool = option(Switch(), False, group=OWN)

    coefficient: float = option(Number("A"), 1.0, group="preparation")
    constant: float = option(Number("B"), 0.0, group="preparation")
    valid: Sequence[float] | None = option(Interval(), group="preparation")
    log_threshold: float | None = option(Number("T"), group="preparation")

    search: Search = nested(Search)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.log_threshold is None or self.transform is None,
            "error.exclusive",
            first="--log-threshold",
            second="--transform",
        )
