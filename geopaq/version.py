"""The version of GEOPAQ."""

VERSION = "2.0.0"
