"""From a survey to the sample that a method works on. The order of the steps is fixed here."""

from dataclasses import dataclass

from geopaq.geostat.sample import Sample
from geopaq.geostat.transforms import Transform
from geopaq.options.structure import TransformOptions
from geopaq.survey.survey import Survey


@dataclass(frozen=True, eq=False)
class PreparedData:
    """Samples in the model's units, and the way back to the measured ones.

    `sample` holds every datum that may serve an estimate. A model describes those of `active`.
    """

    survey: Survey
    sample: Sample
    transform: Transform | None

    @property
    def active(self) -> Sample:
        active = self.survey.active()
        if active is self.survey:
            return self.sample
        return _transformed(active.sample(), self.transform)


def prepare_data(survey: Survey, options: TransformOptions, merge: bool = True) -> PreparedData:
    """Drop the excluded rows, merge the repeats in measured units, and only then transform."""
    sample = survey.sample(merge)
    transform = None
    if options.transform:
        transform = Transform.fitted(options.transform, sample.values, options.shift)
    return PreparedData(survey, _transformed(sample, transform), transform)


def _transformed(sample: Sample, transform: Transform | None) -> Sample:
    return sample.transformed(transform.forward) if transform else sample
