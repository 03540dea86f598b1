"""The average of the candidates' distributions, taken quantile by quantile."""

from collections.abc import Sequence

import numpy as np

from geopaq.geostat.arrays import Floats
from geopaq.geostat.automap.choices import Candidate
from geopaq.geostat.automap.forecasts import Forecast
from geopaq.geostat.automap.lean import STEEPEST
from geopaq.geostat.automap.spread import ErrorLaw
from geopaq.geostat.automap.warps import Limits

# A candidate, and the forecast and the column in which to find it.
Member = tuple[Candidate, Forecast, int]
_LARGEST_ERROR = 40.0


class Average:
    """The distribution of the value at each of `m` places, within the limits of what is possible.

    An average of quantiles is narrower than a mixture and scores at least as well as its members
    do on average (Lichtendahl, Grushka-Cockayne and Winkler 2013).
    """

    def __init__(
        self, members: Sequence[Member], law: ErrorLaw, limits: Limits, gap: float | None = None
    ) -> None:
        self.law = law
        self.low = -np.inf if limits[0] is None else limits[0]
        self.high = np.inf if limits[1] is None else limits[1]
        self.candidates = [candidate for candidate, _, _ in members]
        self.means = [forecast.mean[:, column, None] for _, forecast, column in members]
        self.deviations, self.leans = [], []
        for candidate, forecast, column in members:
            level, spread = forecast.level[:, column], forecast.spread[:, column]
            near = forecast.variances[:, column] @ candidate.variance_blend
            near *= np.exp(candidate.proportion.log_factor(level, spread))
            far = forecast.variances[:, column] @ candidate.gap_blend
            depth = 0.0 if gap is None else 1 - 1 / (1 + (forecast.distance / gap) ** 2)
            self.deviations.append(np.sqrt(near + depth * (far - near))[:, None])
            # The lean is that of errors near the data, and says little of those deep in a gap.
            lean = forecast.lean[:, column] + candidate.proportion.lean(level)
            self.leans.append(((1 - depth) * lean.clip(-STEEPEST, STEEPEST))[:, None])

    def at_errors(self, errors: Floats) -> Floats:
        """The `(m, j)` values at standardised errors, which are `(j,)` or `(m, j)`."""
        # A lean adds a share of each error's size, less the mean size, so the mean is kept.
        tilt = np.abs(errors) - np.abs(self.law.nodes) @ self.law.weights
        total = np.zeros(1)
        for candidate, mean, deviation, lean in zip(
            self.candidates, self.means, self.deviations, self.leans, strict=True
        ):
            values = candidate.warp.back(mean + deviation * (errors + lean * tilt))
            total = total + candidate.weight * values.clip(self.low, self.high)
        weight = sum(candidate.weight for candidate in self.candidates)
        return np.asarray(np.clip(total / weight, self.low, self.high))

    def moments(self) -> tuple[Floats, Floats]:
        values = self.at_errors(self.law.nodes)
        mean = np.clip(values @ self.law.weights, self.low, self.high)
        return mean, (values - mean[:, None]) ** 2 @ self.law.weights

    def interval(self, percent: float) -> Floats:
        """The `(m, 2)` central bounds."""
        return self.at_errors(self.law.quantile(0.5 + np.array([-percent, percent]) / 200))

    def chance_above(self, threshold: float) -> Floats:
        """By bisection, on the error at which the value passes the threshold."""
        errors = np.zeros(self.means[0].shape)
        for halvings in range(1, 22):
            step = _LARGEST_ERROR / 2**halvings
            errors += np.where(self.at_errors(errors) > threshold, -step, step)
        chance = self.law.above(errors[:, 0])
        return np.where(np.abs(errors[:, 0]) > 0.999 * _LARGEST_ERROR, chance.round(), chance)

    def scores(self, observed: Floats) -> Floats:
        """The continuous ranked probability score at each place: twice the mean quantile loss."""
        misses = observed[:, None] - self.at_errors(self.law.nodes)
        return np.asarray(2 * (misses * (self.law.levels - (misses < 0))) @ self.law.weights)
