"""What the library's results share: the names of things, a summary and axes to draw on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from geopaq.formats.frame import Frame
from geopaq.formats.grids.common import GridFile
from geopaq.messages import optional, say
from geopaq.methods.description import subject
from geopaq.options.structure import TransformOptions
from geopaq.survey.survey import Survey

if TYPE_CHECKING:
    from geopaq.charts.chart import Chart


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Described:
    """`name` and `unit` are the variable's, and `frame` says what the coordinates mean."""

    name: str = ""
    unit: str = ""
    frame: Frame = field(default_factory=Frame)

    @classmethod
    def of(cls, result: Any, about: Survey | GridFile, **changes: Any) -> Self:
        own = {part.name: getattr(result, part.name) for part in fields(result)}
        labels: dict[str, Any] = {"name": about.name, "unit": about.unit, "frame": about.frame}
        return cls(**(own | labels | changes))

    @property
    def _label(self) -> str:
        return self.name or say("result.unnamed")

    def _summary(self, *facts: str) -> str:
        subject = f" of {self.name}" if self.name else ""
        return f"<{type(self).__name__}{subject}: {', '.join(filter(None, facts))}>"


def in_model_units(survey: Survey, arguments: Mapping[str, Any]) -> dict[str, str]:
    """The name and the unit of a result that stays under its transform."""
    if not arguments.get("transform"):
        return {}
    return {"name": subject(survey, TransformOptions.among(arguments)), "unit": ""}


def draw(chart: "Chart", ax: Any) -> Any:
    from geopaq.charts.picture import draw_on

    if ax is None:
        ax = optional("matplotlib.pyplot", "figures").subplots(layout="constrained")[1]
    draw_on(ax, chart)
    return ax


def span(values: Any) -> str:
    known = values[np.isfinite(values)]
    return f"{known.min():.4g} to {known.max():.4g}" if len(known) else "empty"
