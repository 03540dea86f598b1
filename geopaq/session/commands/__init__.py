"""One module for each part of the menus. Importing this package registers their commands."""

import importlib

for _module in (
    "reading",
    "stations",
    "transforms",
    "statistics",
    "bivariate",
    "variograms",
    "exploration",
    "modelling",
    "inference",
    "kriging",
    "kriging_methods",
    "validating",
    "operations",
    "gridding",
    "maps",
    "study",
    "ingrid",
    "ending",
):
    importlib.import_module(f"{__name__}.{_module}")
