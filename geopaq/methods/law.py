"""The kriging on which simulation, zones and network design all rest."""

from dataclasses import dataclass, replace
from functools import cached_property

from geopaq.geostat.kriging.law import UNTRANSFORMED, ConditionalLaw, WayBack
from geopaq.methods.kriged_layers import KrigedLayers
from geopaq.methods.kriging import FittedKriging, fit_kriging
from geopaq.options.kriging import KrigingOptions
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets


@dataclass(frozen=True, eq=False)
class FittedLaw:
    """A kriging of points, and the way back from its scores."""

    kriging: FittedKriging
    transform: WayBack

    @cached_property
    def law(self) -> ConditionalLaw:
        fitted = self.kriging
        layers = KrigedLayers(fitted.sample, fitted.kriging, fitted.options)
        return ConditionalLaw(layers.scores, self.transform, layers.variance_scale)

    def describe(self) -> str:
        """The kriging of the scores, since nothing here takes an estimate back as `krige` does."""
        fitted = self.kriging
        return replace(fitted, options=replace(fitted.options, back="no")).describe()


def fit_law(survey: Survey, options: KrigingOptions, targets: Targets | None = None) -> FittedLaw:
    """With no model, the model and the transform are those that the automatic map likes best."""
    fitted = fit_kriging(survey, options.at_points(), targets)
    return FittedLaw(fitted, fitted.transform or UNTRANSFORMED)
