"""GEOPAQ: variograms, kriging, gridding and maps."""

__version__ = "2.0.0"
