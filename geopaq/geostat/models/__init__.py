"""Variogram models: their structures, their sum and their notation."""
