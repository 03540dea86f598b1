"""Polynomial drift terms."""

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.sample import Sample
from geopaq.messages import require


def term_count(degree: int) -> int:
    return (degree + 1) * (degree + 2) // 2


def monomials(points: Floats, degree: int) -> Floats:
    """1, x, y, x², xy, y² and so on, on a new last axis. Centre and scale the points first."""
    terms = np.ones((*points.shape[:-1], term_count(degree)))
    for total in range(1, degree + 1):
        start = term_count(total - 1)
        terms[..., start : start + total] = terms[..., start - total : start] * points[..., :1]
        terms[..., start + total] = terms[..., start - 1] * points[..., 1]
    return terms


def standardised(points: Floats, like: Floats | None = None) -> Floats:
    """Centred and scaled as `like` would be, because squared UTM coordinates swamp the rest."""
    like = points if like is None else like
    scaled: Floats = (points - like.mean(axis=0)) / (np.ptp(like, axis=0).max() or 1.0)
    return scaled


def drift_terms(sample: Sample, degree: int) -> Floats:
    """An orthonormal basis of the sample's polynomial and external drift."""
    terms = monomials(standardised(sample.points), degree)
    if sample.external is not None:
        terms = np.hstack([terms, *(standardised(column[:, None]) for column in sample.external.T)])
    basis, sizes, _ = np.linalg.svd(terms, full_matrices=False)
    require(len(sample) > terms.shape[1] and sizes[-1] > 1e-9 * sizes[0], "error.drift_support")
    return basis
