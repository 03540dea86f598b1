"""Variogram models: their structures, their sum and their notation."""

# Imported here so that every family is known to the notation, whichever module is used first.
from geopaq.geostat.models import structures as structures
