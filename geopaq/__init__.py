"""GEOPAQ: variograms, kriging, gridding and maps.

The names in `__all__` are the public library. Each loads its own module on first use, so that the
command line starts without numpy, and a program pays only for what it calls. Everything in the
subpackages is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from geopaq.version import VERSION

__version__ = VERSION

if TYPE_CHECKING:
    from geopaq.geostat.geometry import Grid as Grid
    from geopaq.geostat.geometry import Volume as Volume
    from geopaq.geostat.isolines import Isoline as Isoline
    from geopaq.geostat.models.model import Model as Model
    from geopaq.geostat.models.model import Nugget as Nugget
    from geopaq.geostat.models.structures import Exponential as Exponential
    from geopaq.geostat.models.structures import Gaussian as Gaussian
    from geopaq.geostat.models.structures import Hole as Hole
    from geopaq.geostat.models.structures import Matern as Matern
    from geopaq.geostat.models.structures import Power as Power
    from geopaq.geostat.models.structures import Spherical as Spherical
    from geopaq.geostat.polygons import Mask as Mask
    from geopaq.geostat.search.rules import Search as Search
    from geopaq.geostat.variography.likelihood import Choice as Choice
    from geopaq.library.automap import automap as automap
    from geopaq.library.deciding import design as design
    from geopaq.library.deciding import simulate as simulate
    from geopaq.library.deciding import zones as zones
    from geopaq.library.estimating import krige as krige
    from geopaq.library.estimating import validate as validate
    from geopaq.library.files import read_grid as read_grid
    from geopaq.library.files import read_table as read_table
    from geopaq.library.files import save as save
    from geopaq.library.mapping import compare as compare
    from geopaq.library.mapping import contour as contour
    from geopaq.library.mapping import grid as grid
    from geopaq.library.results.estimates import Estimate as Estimate
    from geopaq.library.results.simulations import Simulation as Simulation
    from geopaq.library.results.structure import Validation as Validation
    from geopaq.library.results.structure import Variogram as Variogram
    from geopaq.library.scripting import Session as Session
    from geopaq.library.structure import choose_model as choose_model
    from geopaq.library.structure import fit as fit
    from geopaq.library.structure import variogram as variogram
    from geopaq.messages import GeopaqError as GeopaqError
    from geopaq.messages import GeopaqWarning as GeopaqWarning
else:
    # The same imports, to be made when they are needed.
    _NAMES_BY_MODULE = {
        "geostat.geometry": ["Grid", "Volume"],
        "geostat.isolines": ["Isoline"],
        "geostat.models.model": ["Model", "Nugget"],
        "geostat.models.structures": [
            "Exponential",
            "Gaussian",
            "Hole",
            "Matern",
            "Power",
            "Spherical",
        ],
        "geostat.polygons": ["Mask"],
        "geostat.search.rules": ["Search"],
        "geostat.variography.likelihood": ["Choice"],
        "library.automap": ["automap"],
        "library.deciding": ["design", "simulate", "zones"],
        "library.estimating": ["krige", "validate"],
        "library.files": ["read_grid", "read_table", "save"],
        "library.mapping": ["compare", "contour", "grid"],
        "library.results.estimates": ["Estimate"],
        "library.results.simulations": ["Simulation"],
        "library.results.structure": ["Validation", "Variogram"],
        "library.scripting": ["Session"],
        "library.structure": ["choose_model", "fit", "variogram"],
        "messages": ["GeopaqError", "GeopaqWarning"],
    }
    __all__ = sorted(name for names in _NAMES_BY_MODULE.values() for name in names)

    def __getattr__(name: str) -> Any:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                return getattr(importlib.import_module(f"geopaq.{module}"), name)
        raise AttributeError(f"module 'geopaq' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
