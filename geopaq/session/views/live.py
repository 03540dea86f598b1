"""What follows a model as it is typed: its curve, then its score and ever finer maps."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from geopaq.charts.chart import Chart, Raster
from geopaq.charts.maps import estimate_map
from geopaq.geostat.estimation import Job, run_job
from geopaq.geostat.geometry import Grid
from geopaq.geostat.models.model import Model
from geopaq.geostat.search.rules import Search
from geopaq.geostat.work import progress
from geopaq.messages import say
from geopaq.methods.kriging import fit_kriging
from geopaq.session.reports.outcome import Outcome
from geopaq.session.state.kriging import grid_targets, kriging_options
from geopaq.session.state.session import Session
from geopaq.session.state.surveys import kriging_survey

_SCORED = 400
# The most data, and the cells across, of each map in turn.
_STAGES = ((2000, 36), (None, 90))


def follow_model(session: Session, model: Model, curve: Outcome) -> Iterator[Outcome]:
    def captioned(score: object) -> tuple[Chart, ...]:
        return tuple(
            replace(chart, caption=say("chart.live", fit=chart.caption, rmse=score))
            for chart in curve.charts
        )

    yield replace(curve, charts=captioned("…"))
    # A pause lets the screen draw the curve first, and lets a held key cancel the rest.
    time.sleep(0.03)
    progress(0, 1)
    changed, variable = curve.session or session, session.variable
    # The unchanged session's survey is kept from one key to the next.
    same_kind = changed.variable.approach == variable.approach
    options = replace(
        kriging_options(changed, model, layers=False),
        local_variance=False,
        search=variable.plan.search if variable.plan else Search(),
    )
    fitted = fit_kriging(kriging_survey(session if same_kind else changed), options)
    prepare_on = cache(lambda count: fitted.prepare(fitted.sample.at_most(count)))
    for most, across in _STAGES:
        predictor = prepare_on(min(most or len(fitted.sample), len(fitted.sample)))
        sample, region = predictor.sample, session.extent
        rows = np.arange(0, len(sample), len(sample) // _SCORED + 1)
        errors = predictor.leave_one_out(rows).layers["value"] - sample.values[rows]
        rmse = f"{math.sqrt(np.nanmean(errors**2)):.4g}" if np.isfinite(errors).any() else "-"
        cells = Grid.over(
            session.points,
            max(region.width / sample.metric.x_scale, region.height) / across,
            x_scale=sample.metric.x_scale,
        )
        found = run_job(
            Job(predictor, cells, session.mask, grid_targets(session, cells).covariates)
        )
        chart = estimate_map(found, variable.name, variable.unit, session.frame)
        chart = replace(
            chart,
            title=say("chart.preview", name=variable.name),
            layers=(Raster(cells, found.value, numbers=False, smooth=True),),
        )
        yield replace(curve, charts=(*captioned(rmse), chart))
