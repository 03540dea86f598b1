"""Identifying an intrinsic random function: its order k, and its generalised covariance.

Likelihoods under different orders cannot be compared. So the covariance is chosen first, on
increments that filter quadratics, where every candidate is valid. The order is then the lowest
that this covariance allows and for which the drift terms left out are not significant.
"""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import scipy

from geopaq.geostat.arrays import Floats
from geopaq.geostat.models.model import Model, covariance_between, rounded
from geopaq.geostat.models.structures import FAMILIES
from geopaq.geostat.polynomials import standardised
from geopaq.geostat.sample import Sample, require_flat
from geopaq.geostat.variography.likelihood import LEAST_PLACES, Choice, choice_without_variation
from geopaq.geostat.variography.restricted import pieces_of, restricted_score, usable_pieces
from geopaq.geostat.work import parallel
from geopaq.messages import Note, require

_TERMS = ("nug", "gc1", "spline", "gc3", "gc5")
_CANDIDATES = [
    *((term,) for term in _TERMS),
    *itertools.combinations(_TERMS, 2),
    ("nug", "gc1", "gc3"),
    ("nug", "gc3", "gc5"),
]
_SIGNIFICANCE = 0.01


def _term(keyword: str, coefficient: float) -> Model:
    return Model(coefficient) if keyword == "nug" else Model(0.0, (FAMILIES[keyword](coefficient),))


def _order(terms: Sequence[str]) -> int:
    return max(_term(term, 1.0).order for term in terms)


class _Increments:
    """The data and each term's covariance, seen through combinations that filter a drift."""

    def __init__(self, pieces: list[Sample], order: int) -> None:
        self.columns: list[Floats] = []
        self.matrices: dict[str, list[Floats]] = {
            term: [] for term in _TERMS if _order([term]) <= order
        }
        for piece, drift in usable_pieces(pieces, order):
            filters = scipy.linalg.null_space(drift.T)
            self.columns.append(filters.T @ piece.values[:, None])
            for term, matrices in self.matrices.items():
                covariance = (
                    np.eye(len(piece))
                    if term == "nug"
                    else covariance_between(_term(term, 1.0), piece.points, piece.points)
                )
                matrices.append(filters.T @ covariance @ filters)
        self.count = sum(map(len, self.columns))

    def score(self, coefficients: Mapping[str, float]) -> tuple[float, float]:
        mixed = (
            functools.reduce(
                np.add, (self.matrices[term][at] * size for term, size in coefficients.items())
            )
            for at in range(len(self.columns))
        )
        return restricted_score(mixed, self.columns)

    def fit(self, terms: Sequence[str]) -> tuple[float, dict[str, float]]:
        # Each term is first scaled to matter equally in the typical direction of the data.
        units = np.array(
            [1 / np.median(np.abs(np.linalg.eigvalsh(self.matrices[term][-1]))) for term in terms]
        )

        def sizes(logs: Floats) -> dict[str, float]:
            return dict(zip(terms, (units * np.exp(np.append(logs, 0.0))).tolist(), strict=True))

        def objective(logs: Floats) -> float:
            return self.score(sizes(logs))[0]

        logs = min(
            (np.full(len(terms) - 1, start) for start in (-4.0, 0.0, 4.0, 8.0)), key=objective
        )
        if len(logs):
            logs = scipy.optimize.minimize(
                objective,
                logs,
                method="L-BFGS-B",
                bounds=[(-15, 25)] * len(logs),
                options={"eps": 1e-3, "ftol": 1e-5},
            ).x
        score, scale = self.score(sizes(logs))
        return score + len(terms) * math.log(self.count), {
            term: size * scale for term, size in sizes(logs).items()
        }


def identify_intrinsic(sample: Sample) -> Choice:
    require_flat(sample, Note("flat.intrinsic"))
    if choice := choice_without_variation(sample):
        return choice
    require(
        len(sample) >= 2 * LEAST_PLACES,
        "error.too_few_to_fit",
        count=len(sample),
        least=2 * LEAST_PLACES,
    )
    length, spread = float(np.ptp(sample.points, axis=0).max()), float(sample.values.std())
    pieces = pieces_of(
        replace(
            sample,
            points=standardised(sample.points),
            values=(sample.values - sample.values.mean()) / spread,
        ),
        400,
        2,
    )
    views = [_Increments(pieces, order) for order in range(3)]
    fits = sorted(parallel(views[2].fit, _CANDIDATES), key=lambda fit: fit[0])
    best, order = fits[0][1], 2
    while order > _order(list(best)):
        lower, higher = views[order - 1], views[order]
        extra = lower.count - higher.count
        statistic = (
            lower.score(best)[1] * lower.count / higher.score(best)[1] - higher.count
        ) / max(extra, 1)
        chance = scipy.special.fdtrc(max(extra, 1), higher.count, max(statistic, 0.0))
        if extra > 0 and chance < _SIGNIFICANCE:
            break
        order -= 1

    def model(sizes: Mapping[str, float]) -> Model:
        terms = (
            _term(term, size * spread**2 / length ** getattr(FAMILIES.get(term), "power", 0))
            for term, size in sizes.items()
        )
        return rounded(sum(terms, Model()), 4)

    chosen = model(views[order].fit(list(best))[1])
    ranking = (
        (chosen, 0.0),
        *((model(sizes), round(score - fits[0][0], 1)) for score, sizes in fits[1:4]),
    )
    return Choice(chosen, order, ranking, (Note("note.order", order=order),))
