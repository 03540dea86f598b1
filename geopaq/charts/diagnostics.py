"""Charts of a cross-validation."""

from dataclasses import replace

import numpy as np

from geopaq.charts.chart import FAINT, Chart, Lines, Points, axis_for, scale_for, with_unit
from geopaq.charts.maps import base_map
from geopaq.charts.plots import histogram_chart
from geopaq.formats.frame import Frame
from geopaq.geostat.geometry import Region
from geopaq.geostat.statistics import histogram
from geopaq.geostat.validation import Validation
from geopaq.messages import say

VALIDATION_PLOTS = ("scatter", "histogram", "map")


def validation_charts(found: Validation, name: str, unit: str, frame: Frame) -> dict[str, Chart]:
    known = ~np.isnan(found.value)
    pairs, errors = np.column_stack([found.value, found.observed])[known], found.error[known]
    x = axis_for(with_unit(say("column.estimated"), unit), pairs)
    diagonal = Lines([np.array([(x.low, x.low), (x.high, x.high)])], colour=FAINT)
    y = replace(x, label=with_unit(say("column.observed"), unit))
    scale = scale_for(with_unit(say("chart.error"), unit), errors, diverging=True)
    classes = histogram(errors, np.ones(len(errors)), scale.low, scale.high, 21)
    bars = histogram_chart(classes, "fa", say("chart.error"), unit)
    return {
        "scatter": Chart(
            say("chart.observed", name=name), x, y, (diagonal, Points(pairs, marker="+"))
        ),
        "histogram": replace(
            bars, title=say("chart.errors", name=name), x=replace(bars.x, steps=None)
        ),
        "map": base_map(
            say("chart.errors", name=name),
            frame,
            Region.around(found.points, 0.05),
            [Points(found.points[known, :2], values=errors)],
            scale,
        ),
    }
