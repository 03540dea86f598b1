"""Polynomial drift terms."""

import itertools
import math

import numpy as np

from geopaq.geostat.arrays import Floats, sides_of
from geopaq.geostat.sample import Sample
from geopaq.messages import require


def term_count(degree: int, dimensions: int = 2) -> int:
    return math.comb(degree + dimensions, dimensions)


def products(degree: int, dimensions: int) -> list[tuple[int, ...]]:
    """Each monomial as the axes that it multiplies: (), (0,), (1,), (0, 0), (0, 1) and so on."""
    return [
        axes
        for total in range(degree + 1)
        for axes in itertools.combinations_with_replacement(range(dimensions), total)
    ]


def monomials(points: Floats, degree: int) -> Floats:
    """1, x, y, x², xy, y² and so on, on a new last axis. Centre and scale the points first."""
    listed = products(degree, points.shape[-1])
    terms = np.ones((*points.shape[:-1], len(listed)))
    for column, axes in enumerate(listed[1:], 1):
        terms[..., column] = terms[..., listed.index(axes[:-1])] * points[..., axes[-1]]
    return terms


def standardised(points: Floats, like: Floats | None = None) -> Floats:
    """Centred and scaled as `like` would be, because squared UTM coordinates swamp the rest."""
    like = points if like is None else like
    scaled: Floats = (points - like.mean(axis=0)) / (sides_of(like).max() or 1.0)
    return scaled


def check_drift(sample: Sample, degree: int) -> None:
    # On a sphere x² + y² + z² is constant, so that the terms of degree 2 are not independent.
    require(degree < 2 or not sample.metric.sphere, "error.sphere_drift", "drift")


def drift_terms(sample: Sample, degree: int) -> Floats:
    """An orthonormal basis of the sample's polynomial and external drift."""
    check_drift(sample, degree)
    # Depth is scaled on its own, since it may be a thousand times smaller than the other two.
    parts = np.hsplit(sample.points, [2]) if sample.has_depth else [sample.points]
    terms = monomials(np.hstack([standardised(part) for part in parts]), degree)
    if sample.external is not None:
        terms = np.hstack([terms, *(standardised(column[:, None]) for column in sample.external.T)])
    basis, sizes, _ = np.linalg.svd(terms, full_matrices=False)
    require(len(sample) > terms.shape[1] and sizes[-1] > 1e-9 * sizes[0], "error.drift_support")
    return basis
