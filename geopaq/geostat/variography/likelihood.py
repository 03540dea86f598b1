"""Choosing a model by restricted maximum likelihood.

Scores are -2 log-likelihood plus a penalty, so lower is better. Large surveys are scored on
seeded local blocks, which show the short distances, and one thin sample of the whole.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, optimize
from scipy.spatial import KDTree

from geopaq.geostat.arrays import Floats
from geopaq.geostat.geometry import Region, compact_chunks
from geopaq.geostat.models.model import Model, Structure, covariance_between, rounded
from geopaq.geostat.models.structures import Exponential, Gaussian, Matern, Spherical
from geopaq.geostat.polynomials import drift_terms, term_count
from geopaq.geostat.sample import Sample
from geopaq.geostat.work import parallel
from geopaq.messages import GeopaqError, Note, require

LEAST_PLACES = 10
_WHOLE, _BLOCK, _BLOCKS = 600, 250, 6
# For each of the two parameters of an anisotropy: together, about a test at the 5% level.
_PENALTY = 3.0
# A prior on the parameters, with heavy tails: it matters only where the data say little.
_USUAL, _SPREAD = np.array([-1.0, -2.5, 0.0, 0.0]), np.array([1.5, 2.5, 0.5, 0.5])
_CANDIDATES: tuple[Structure, ...] = (
    Spherical(1.0),
    Exponential(1.0),
    Matern(1.0, nu=1.5),
    Matern(1.0, nu=2.5),
    Gaussian(1.0),
)
_LEAST_NUGGET = 1e-6


@dataclass(frozen=True)
class Choice:
    """The chosen model and its drift. `ranking` has candidates, and scores above the best."""

    model: Model
    drift: int = 0
    ranking: tuple[tuple[Model, float], ...] = ()
    notes: tuple[Note, ...] = ()


def pieces_of(sample: Sample, whole: int = _WHOLE, blocks: int = _BLOCKS) -> list[Sample]:
    sample = sample.ordered()
    if len(sample) <= whole:
        return [sample]
    chunks = compact_chunks(sample.points, _BLOCK)
    chosen = np.random.default_rng(0).permutation(len(chunks))[:blocks]
    return [sample.at_most(_BLOCK), *(sample.take(chunks[number]) for number in chosen)]


def restricted_score(
    covariances: Iterable[Floats], columns: Sequence[Floats]
) -> tuple[float, float]:
    """The score and the best common scale. `columns` holds drift terms, then the values."""
    volume = squares = freedom = 0.0
    for covariance, known in zip(covariances, columns, strict=True):
        try:
            lower = np.linalg.cholesky(covariance)
        except np.linalg.LinAlgError:
            return 1e12, 1.0
        triangle = np.abs(
            np.linalg.qr(linalg.solve_triangular(lower, known, lower=True, check_finite=False))[
                1
            ].diagonal()
        )
        volume += 2 * (np.log(lower.diagonal()).sum() + np.log(triangle[:-1]).sum())
        squares += triangle[-1] ** 2
        freedom += len(known) - known.shape[1] + 1
    scale = max(squares / freedom, 1e-24)
    return volume + freedom * math.log(scale), scale


def usable_pieces(pieces: list[Sample], drift: int) -> list[tuple[Sample, Floats]]:
    """Each piece with its drift terms. A local block that cannot carry them is left out."""
    found = [(pieces[0], drift_terms(pieces[0], drift))]
    for piece in pieces[1:]:
        with suppress(GeopaqError):
            found.append((piece, drift_terms(piece, drift)))
    return found


class _Likelihood:
    """Parameters are the logs of the range and of nugget over sill, then two for anisotropy."""

    def __init__(self, sample: Sample, drift: int) -> None:
        self.spread = float(sample.values.std())
        pieces = usable_pieces(pieces_of(sample), drift)
        self.points = [piece.points - piece.points.mean(axis=0) for piece, _ in pieces]
        self.columns = [
            np.column_stack([terms, (piece.values - sample.values.mean()) / self.spread])
            for piece, terms in pieces
        ]
        self.diagonal = Region.around(sample.points).diagonal
        self.spacing = float(np.median(KDTree(self.points[-1]).query(self.points[-1], [2])[0]))

    def model(self, family: Structure, parameters: Floats) -> Model:
        reach = math.exp(parameters[0]) * self.diagonal / family.practical_range
        share = 1 / (1 + math.exp(-parameters[1]))
        part = replace(family, sill=1 - share, range=reach)
        if len(parameters) > 2:
            # The two are Cartesian, so that the score is smooth through isotropy.
            ratio, angle = (
                math.exp(math.hypot(*parameters[2:])),
                math.degrees(math.atan2(parameters[3], parameters[2])) / 2,
            )
            part = replace(part, range=reach * math.sqrt(ratio), ratio=ratio, angle=angle % 180)
        return Model(share, (part,))

    def score(self, model: Model) -> tuple[float, float]:
        def covariance(points: Floats) -> Floats:
            matrix = covariance_between(model, points, points)
            matrix[np.diag_indices(len(points))] += model.nugget
            return matrix

        return restricted_score(map(covariance, self.points), self.columns)

    def best(self, family: Structure, isotropic: Floats | None = None) -> tuple[float, Floats]:
        bounds = [
            (math.log(self.spacing / self.diagonal), math.log(5)),
            (math.log(_LEAST_NUGGET), 5.0),
        ]

        def objective(parameters: Floats) -> float:
            count = len(parameters)
            oddness = np.sum(((parameters - _USUAL[:count]) / _SPREAD[:count]) ** 2)
            return self.score(self.model(family, parameters))[0] + 6 * math.log1p(oddness / 5)

        if isotropic is None:
            starts = [
                np.array(pair)
                for pair in itertools.product(np.linspace(bounds[0][0] + 1, 0.5, 6), (-3.5, -0.7))
            ]
        else:
            starts = [
                np.append(isotropic, turn) for turn in ((0.5, 0), (-0.5, 0), (0, 0.5), (0, -0.5))
            ]
            bounds += [(-2.0, 2.0)] * 2
        start = np.clip(min(starts, key=objective), *np.array(bounds).T)
        found = optimize.minimize(
            objective,
            start,
            method="L-BFGS-B",
            bounds=bounds,
            options={"eps": 1e-4, "ftol": 1e-5, "maxfun": 120},
        )
        return float(found.fun), found.x

    def scaled(self, unit: Model, error: float) -> Model:
        scale = self.score(unit)[1] * self.spread**2
        # Only a smooth model needs its last trace of nugget, to stay well conditioned.
        rough = all(part.keyword in ("sph", "exp") for part in unit.structures)
        nugget = 0.0 if rough and unit.nugget < 1e-4 else max(unit.nugget * scale - error, 0.0)
        return rounded(
            Model(
                nugget if unit.structures else unit.nugget * scale,
                tuple(replace(part, sill=part.sill * scale) for part in unit.structures),
            ),
            4,
        )


def choose_by_likelihood(sample: Sample, drift: int = 0) -> Choice:
    """The family, the nugget and any anisotropy. A known measurement error leaves the nugget."""
    if np.ptp(sample.values) == 0:
        return Choice(Model(), drift, notes=(Note("note.constant"),))
    least = LEAST_PLACES + term_count(drift) - 1
    require(len(sample) >= least, "error.too_few_to_fit", count=len(sample), least=least)
    likelihood = _Likelihood(sample, drift)
    fits = list(zip(parallel(likelihood.best, _CANDIDATES), _CANDIDATES, strict=True))
    ranked = [(score, likelihood.model(family, found)) for (score, found), family in fits]
    ranked.append((likelihood.score(Model(1.0))[0] - 2.0, Model(1.0)))
    sides = np.linalg.svd(likelihood.points[0], compute_uv=False)
    if len(sample) >= 40 and sides[1] > 1e-3 * sides[0]:
        leaders = sorted(fits, key=lambda fit: fit[0][0])[:4]
        turned = parallel(lambda fit: likelihood.best(fit[1], fit[0][1]), leaders)
        ranked += [
            (score + 2 * _PENALTY, likelihood.model(family, found))
            for (score, found), (_, family) in zip(turned, leaders, strict=True)
        ]
    ranked.sort(key=lambda entry: entry[0])
    error = 0.0 if sample.error is None else float(sample.error.mean())
    ranking = tuple(
        (likelihood.scaled(model, error), round(score - ranked[0][0], 1))
        for score, model in ranked[:5]
    )
    return Choice(
        ranking[0][0], drift, ranking, _advice(sample, ranking[0][0], drift, likelihood.diagonal)
    )


def _skewness(values: Floats) -> float:
    return float(np.mean(((values - values.mean()) / (values.std() or 1.0)) ** 3))


def _advice(sample: Sample, model: Model, drift: int, diagonal: float) -> tuple[Note, ...]:
    notes, values = [], sample.values
    if not model.structures:
        notes.append(Note("note.no_structure"))
    if (
        values.min() > 0
        and (skew := _skewness(values)) > 1
        and abs(_skewness(np.log(values))) < skew / 2
    ):
        notes.append(Note("note.suggest_log", skewness=round(skew, 1)))
    if (
        drift == 0
        and sample.external is None
        and any(part.practical_range > diagonal / 2 for part in model.structures)
    ):
        with suppress(GeopaqError):
            centred = values - values.mean()
            share = ((drift_terms(sample, 1).T @ centred) ** 2).sum() / (centred @ centred)
            notes += [Note("note.suggest_drift", percent=round(100 * share))] * int(share > 0.4)
    return tuple(notes)


def choice_notes(choice: Choice) -> list[Note]:
    others = [
        Note("note.runner_up", model=model, score=score) for model, score in choice.ranking[1:]
    ]
    return [Note("note.model_used", model=choice.model), *others, *choice.notes]
