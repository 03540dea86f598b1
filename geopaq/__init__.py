"""GEOPAQ: variograms, kriging, gridding and maps.

The names in `__all__` are the public library. They load on first use, so that the command line
starts without numpy. Everything in the subpackages is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from geopaq.version import VERSION

__version__ = VERSION
__all__ = [
    "Choice",
    "Estimate",
    "Exponential",
    "Gaussian",
    "GeopaqError",
    "GeopaqWarning",
    "Grid",
    "Hole",
    "Isoline",
    "Mask",
    "Matern",
    "Model",
    "Nugget",
    "Power",
    "Search",
    "Session",
    "Simulation",
    "Spherical",
    "Validation",
    "Variogram",
    "Volume",
    "automap",
    "choose_model",
    "compare",
    "contour",
    "design",
    "fit",
    "grid",
    "krige",
    "read_grid",
    "read_table",
    "save",
    "simulate",
    "validate",
    "variogram",
    "zones",
]

if TYPE_CHECKING:
    from geopaq.library import *
else:

    def __getattr__(name: str) -> Any:
        if name in __all__:
            return getattr(importlib.import_module("geopaq.library"), name)
        raise AttributeError(f"module 'geopaq' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
