"""What follows a model as it is typed: its curve, then its score and ever finer maps."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from geopaq.charts.chart import Chart, Raster
from geopaq.charts.maps import estimate_map
from geopaq.geostat.estimation import Job, run_job
from geopaq.geostat.geometry import Grid
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import Sample
from geopaq.geostat.search.rules import Search
from geopaq.geostat.work import progress
from geopaq.messages import say
from geopaq.session.reports.outcome import Outcome
from geopaq.session.state.kriging import estimator_of, kriging_sample
from geopaq.session.state.session import Session

_SCORED = 400
# The most data, and the cells across, of each map in turn.
_STAGES = ((2000, 36), (None, 90))


@lru_cache(maxsize=1)
def _samples(session: Session) -> dict[int | None, Sample]:
    sample = kriging_sample(session)
    return {most: sample.at_most(most or len(sample)) for most, _ in _STAGES}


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
    estimator = estimator_of(changed, model).for_validation()
    estimator = replace(
        estimator,
        local_variance=False,
        kriging=replace(
            estimator.kriging, search=variable.plan.search if variable.plan else Search()
        ),
    )
    surface = (
        session.results[variable.approach.external_grid].estimate
        if variable.approach.external_grid
        else None
    )
    prepare_on = cache(estimator.prepare)
    for most, across in _STAGES:
        samples = _samples(session)
        predictor = prepare_on(
            samples[None] if len(samples[None]) == len(samples[most]) else samples[most]
        )
        sample, region = predictor.sample, session.extent
        rows = np.arange(0, len(sample), len(sample) // _SCORED + 1)
        errors = predictor.leave_one_out(rows).layers["value"] - sample.values[rows]
        rmse = f"{math.sqrt(np.nanmean(errors**2)):.4g}" if np.isfinite(errors).any() else "-"
        cells = Grid.over(
            session.points,
            max(region.width / sample.metric.x_scale, region.height) / across,
            x_scale=sample.metric.x_scale,
        )
        found = run_job(Job(predictor, cells, session.mask, (surface,) if surface else ()))
        chart = estimate_map(found, variable.name, variable.unit, session.frame)
        chart = replace(
            chart,
            title=say("chart.preview", name=variable.name),
            layers=(Raster(cells, found.value, numbers=False, smooth=True),),
        )
        yield replace(curve, charts=(*captioned(rmse), chart))
