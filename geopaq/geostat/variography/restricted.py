"""The restricted likelihood of a covariance (Patterson and Thompson, 1971).

For n values z with covariance s·K and p drift terms F, -2 log-likelihood is, but for a constant,

    log|K| + log|F'K⁻¹F| + (n - p) log s + r'K⁻¹r / s

where r is what generalised least squares leaves of z. It is least at s = r'K⁻¹r / (n - p). This
is called the score, and lower is better. With K = LL', the triangle R of the QR factorisation of
L⁻¹[F z] gives the rest: the squares of its diagonal multiply to |F'K⁻¹F|, and the last is r'K⁻¹r.

A large survey is scored on pieces that are taken to be independent: seeded local blocks, which
show the short distances, and one thin sample of the whole.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import scipy

from geopaq.geostat.arrays import Floats, differences, turn
from geopaq.geostat.geometry import compact_chunks
from geopaq.geostat.models.model import Model, Structure
from geopaq.geostat.polynomials import drift_terms
from geopaq.geostat.sample import Sample
from geopaq.messages import GeopaqError

_WHOLE, _BLOCK, _BLOCKS = 600, 250, 6
# The score of a covariance that is not positive definite.
HOPELESS = 1e12


def pieces_of(
    sample: Sample, whole: int = _WHOLE, blocks: int = _BLOCKS, vertical: float = 1.0
) -> list[Sample]:
    """The sample if it has at most `whole` data. Blocks are compact once z is times `vertical`."""
    sample = sample.ordered()
    if len(sample) <= whole:
        return [sample]
    chunks = compact_chunks(turn(sample.points, 0, vertical=vertical), _BLOCK)
    chosen = np.random.default_rng(0).permutation(len(chunks))[:blocks]
    return [sample.at_most(_BLOCK), *(sample.take(chunks[number]) for number in chosen)]


def usable_pieces(pieces: list[Sample], drift: int) -> list[tuple[Sample, Floats]]:
    """Each piece with its drift terms. A local block that cannot carry them is left out."""
    found = [(pieces[0], drift_terms(pieces[0], drift))]
    for piece in pieces[1:]:
        with suppress(GeopaqError):
            found.append((piece, drift_terms(piece, drift)))
    return found


@dataclass(frozen=True)
class Evidence:
    """One piece's log|K| + log|F'K⁻¹F|, its r'K⁻¹r, and its n - p."""

    log_volume: float
    squares: float
    freedom: int


def _evidence(diagonal: Floats, whitened: Floats) -> Evidence:
    """From the diagonal of L, and L⁻¹[F z]."""
    triangle = np.abs(scipy.linalg.lapack.dgeqrf(whitened)[0].diagonal())
    log_volume = 2 * (np.log(diagonal).sum() + np.log(triangle[:-1]).sum())
    return Evidence(log_volume, triangle[-1] ** 2, len(whitened) - len(triangle) + 1)


def pooled_score(pieces: Iterable[Evidence | None]) -> tuple[float, float]:
    """The score and the best common scale s. None stands for a piece that could not be factored."""
    log_volume = squares = freedom = 0.0
    for piece in pieces:
        if piece is None:
            return HOPELESS, 1.0
        log_volume += piece.log_volume
        squares += piece.squares
        freedom += piece.freedom
    scale = max(squares / freedom, 1e-24)
    return log_volume + freedom * math.log(scale), scale


def restricted_score(
    covariances: Iterable[Floats], columns: Sequence[Floats]
) -> tuple[float, float]:
    """The score and the best common scale. `columns` holds drift terms, then the values."""

    def evidence(covariance: Floats, known: Floats) -> Evidence | None:
        try:
            lower = np.asarray(np.linalg.cholesky(covariance), float)
        except np.linalg.LinAlgError:
            return None
        return _evidence(lower.diagonal(), scipy.linalg.lapack.dtrtrs(lower.T, known, trans=1)[0])

    return pooled_score(itertools.starmap(evidence, zip(covariances, columns, strict=True)))


class PackedPiece:
    """One piece, made ready to be scored under hundreds of models.

    Its separations are found once, for one triangle of the matrix only, in the order of LAPACK's
    rectangular full packed format. Covariances computed from them are then factored as they lie.
    """

    def __init__(self, points: Floats, columns: Floats) -> None:
        def packed(matrix: Floats) -> Floats:
            triangle: Floats = scipy.linalg.lapack.dtrttf(matrix, uplo="L")[0]
            return triangle

        self.count, self.dimensions = points.shape
        self.columns = np.asfortranarray(columns)
        offsets = np.array([packed(differences(axis, axis)) for axis in points.T])
        self.axis_pairs = np.triu_indices(self.dimensions)
        self.products = offsets[self.axis_pairs[0]] * offsets[self.axis_pairs[1]]
        self.distances = np.sqrt((offsets**2).sum(axis=0))
        self.diagonal = np.flatnonzero(packed(np.eye(self.count)))

    def _reduced_distances(self, structure: Structure) -> Floats:
        if structure.isotropic:
            return np.asarray(self.distances / structure.unit_distance)
        axes = structure.axes(self.dimensions)
        # The squared length of Ah is h'A'Ah, in which each mixed product comes twice.
        form = (axes.T @ axes) * (2 - np.eye(self.dimensions))
        squares: Floats = form[self.axis_pairs] @ self.products
        return np.sqrt(np.abs(squares, out=squares), out=squares)

    def evidence(self, model: Model) -> Evidence | None:
        parts = [part.covariance(self._reduced_distances(part)) for part in model.structures]
        covariance = sum(parts[1:], parts[0]) if parts else np.zeros(len(self.distances))
        covariance[self.diagonal] += model.nugget
        lower, failed = scipy.linalg.lapack.dpftrf(self.count, covariance, uplo="L", overwrite_a=1)
        if failed:
            return None
        return _evidence(
            lower[self.diagonal], scipy.linalg.lapack.dtfsm(1.0, lower, self.columns, uplo="L")
        )
