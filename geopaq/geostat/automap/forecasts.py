"""What one model says at a set of places, from a small set of data or a large one."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.automap.lean import survey_lean
from geopaq.geostat.automap.spikes import correction, excess_of
from geopaq.geostat.automap.spread import nearness, variance_factors
from geopaq.geostat.automap.surfaces import Patchwork, Whole, estimates
from geopaq.geostat.automap.trend import BroadTrend
from geopaq.geostat.automap.variants import other_nuggets, other_ranges, with_grain
from geopaq.geostat.models.model import Model

ROWS_FOR_SILL = 4000
# Without the one find among blanks there is no variance. So a sill keeps this share of the whole's.
LEAST_SHARE = 0.25
# Neighbours' errors are related, so each counts as this share of an independent one.
_INDEPENDENCE = 0.6


@dataclass(frozen=True, eq=False)
class Kriged:
    """For `m` places and `k` warps: the `(m, k)` means, and some `(m, k, v)` variances of each.

    `lean` is `(m, k)`, and positive where the large errors are upwards.
    """

    mean: Floats
    variances: Floats
    lean: Floats


@dataclass(frozen=True, eq=False)
class Forecast(Kriged):
    """With what sets each place apart. `distance` is the stretched one to the nearest datum.

    `level` is `(m, k)`, and runs from -1 for a mean far below the data's to 1 for one far above.
    `spread` is the logarithm of the neighbours' mean square about the mean, over what their
    errors suggest. Unlike the variance, it hardly depends on the distance from the data.
    """

    distance: Floats
    level: Floats
    spread: Floats


def _sills(residuals: Floats, columns: Floats) -> Floats:
    """With a trace of rounding error, so that a perfect fit does not divide by zero."""
    return np.asarray(np.mean(residuals**2, axis=0) + 1e-20 * columns.var(axis=0) + 1e-200)


class SmallSet:
    """All the data at once, with a nugget and an anisotropy that vary from place to place.

    The estimate blends krigings with less nugget and with more, and in a plane with a shorter
    range, a round one, or one drawn out in some direction. It leans to those under which the
    left-out neighbours are more likely: so it follows the data where they are organised, as along a
    river bank, and smooths them where they are noise. Only a structure in a plane has a `trend`.
    `spacing` is the usual distance from a station to the nearest.
    """

    def __init__(
        self,
        points: Floats,
        columns: Floats,
        terms: Floats,
        model: Model,
        trend: BroadTrend | None,
        spacing: float,
    ) -> None:
        self.trend = trend
        wider = self._with_trend(points, terms)
        self.whole = Whole(points, columns, wider, model, wider.shape[1] - terms.shape[1])
        self.same_ranges = [self.whole, *map(self.whole.under, other_nuggets(model))]
        reshaped = other_ranges(model) if trend else []
        self.other_ranges = [self.whole.under(with_grain(each, spacing)) for each in reshaped]
        self.variants = self.same_ranges + self.other_ranges
        errors, variance = self.whole.left_out()
        self.residuals = errors / np.sqrt(variance)[:, None]
        self.sills = _sills(self.residuals, columns)
        self.lean = survey_lean(self.residuals)
        self.excess = self.whole.of(excess_of(errors, variance[:, None] * self.sills))
        self.usual_variance = float(variance.mean())
        self.errors = np.hstack([variant.left_out()[0] for variant in self.variants])
        self.losses = self.errors**2 / variance[:, None]

    def _with_trend(self, points: Floats, terms: Floats) -> Floats:
        return np.hstack([terms, self.trend.at(points)]) if self.trend else terms

    def _blend(
        self, numbers: Floats, distances: Floats, losses: Floats, sills: Floats
    ) -> tuple[Floats, Floats]:
        """The mean of the v variants' `(m, vk)` numbers, and the variance of their disagreement.

        They are weighed by their neighbours' `(m, j, vk)` losses.
        """
        numbers = numbers.reshape(len(numbers), len(self.variants), -1)
        totals = (nearness(distances)[:, None, :] @ losses).reshape(numbers.shape)
        support = -_INDEPENDENCE * totals / sills[:, None] / 2
        shares = special.softmax(support, axis=1)
        mean = (shares * numbers).sum(axis=1)
        return mean, (shares * (numbers - mean[:, None]) ** 2).sum(axis=1)[..., None]

    def at(self, targets: Floats, terms: Floats, distances: Floats, rows: Indices) -> Kriged:
        terms = self._with_trend(targets, terms)
        means, variance = self.whole.predict(targets, terms, [self.excess, *self.same_ranges])
        excess, means = np.hsplit(means, [len(self.sills)])
        means = np.hstack([means, *estimates(self.other_ranges, targets, terms)])
        factors = variance_factors(distances, self.residuals.take(rows, axis=0), self.sills)
        losses = self.losses.take(rows, axis=0)
        mean, doubt = self._blend(means, distances, losses, factors[..., -1])
        mean += correction(excess, self.excess.columns.mean(axis=0), variance, self.usual_variance)
        lean = np.broadcast_to(self.lean, mean.shape)
        return Kriged(mean, variance[:, None, None] * factors + doubt, lean)

    def _without_each(self) -> tuple[Floats, Floats, Floats]:
        """The `(n, k)` sills, leans and corrections for spikes, if each datum were unknown."""
        count = len(self.residuals)
        others = (np.arange(count)[:, None] + np.arange(1, count)) % count
        errors, variance = self.whole.left_out_in_pairs(others)
        residuals = errors / np.sqrt(variance)[..., None]
        sills = np.maximum(np.mean(residuals**2, axis=1), LEAST_SHARE * self.sills)
        excess = excess_of(errors, variance[..., None] * sills[:, None])
        kriged = (self.whole.left_out_weights(others)[:, None] @ excess)[:, 0]
        own_variance = self.whole.left_out()[1]
        change = correction(kriged, excess.mean(axis=1), own_variance, variance.mean(axis=1))
        return sills, survey_lean(residuals), change

    def left_out(self, distances: Floats, rows: Indices) -> Kriged:
        """A datum has no part even in the local variance and nugget at its own place."""
        errors, variance = self.whole.left_out_in_pairs(rows)
        sills, lean, change = self._without_each()
        factors = variance_factors(distances, errors / np.sqrt(variance)[..., None], sills)
        paired = np.dstack([variant.left_out_in_pairs(rows)[0] for variant in self.variants])
        losses = paired**2 / variance[..., None]
        error, doubt = self._blend(self.errors, distances, losses, factors[..., -1])
        variances = self.whole.left_out()[1][:, None, None] * factors + doubt
        return Kriged(self.whole.columns - error + change, variances, lean)


class LargeSet:
    def __init__(self, patchwork: Patchwork) -> None:
        self.patchwork = patchwork
        count = len(patchwork.points)
        rows = np.arange(0, count, count // ROWS_FOR_SILL + 1)
        residuals = patchwork.residuals(rows)
        self.sills, self.lean = _sills(residuals, patchwork.departures), survey_lean(residuals)

    def at(self, targets: Floats, terms: Floats, distances: Floats, rows: Indices) -> Kriged:
        mean, variance = self.patchwork.predict(targets, terms)
        factors = variance_factors(distances, self.patchwork.residuals(rows), self.sills)
        lean = np.broadcast_to(self.lean, mean.shape)
        return Kriged(mean, variance[:, None, None] * factors, lean)
