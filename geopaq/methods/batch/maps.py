"""The automatic map of every group."""

from dataclasses import replace

from geopaq.methods.automap import FittedMap, fit_map
from geopaq.methods.batch.fitting import Batch, common_targets, fit_batch
from geopaq.options.automap import MapOptions
from geopaq.survey.groups import Groups
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets


def fit_map_by(survey: Survey, groups: Groups, options: MapOptions, targets: Targets) -> Batch:
    """With no places and no mask among the `targets`, each map covers what its stations do."""
    trimmed = targets.at is None and targets.mask is None
    common = common_targets(survey, groups, targets)

    def fit(part: Survey) -> FittedMap:
        return replace(fit_map(part, options, common), trimmed=trimmed)

    return fit_batch(survey, groups, fit)
