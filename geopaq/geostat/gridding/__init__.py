"""Gridding without a model. Every method is a `Gridder`, listed in `registry`."""
