"""What follows a model as it is typed: its curve, a rough map, its score, and a fine map."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geopaq.charts.chart import Chart, Raster
from geopaq.charts.maps import estimate_map
from geopaq.geostat.estimation import Estimate, Job, Predictor, run_job
from geopaq.geostat.geometry import Grid, Volume
from geopaq.geostat.models.model import Model
from geopaq.geostat.search.rules import Search
from geopaq.geostat.work import progress
from geopaq.messages import say
from geopaq.methods.kriging import fit_kriging
from geopaq.options.kriging import KrigingOptions
from geopaq.session.reports.outcome import Outcome
from geopaq.session.state.kriging import grid_targets, kriging_options
from geopaq.session.state.levels import Levels
from geopaq.session.state.session import Session
from geopaq.session.state.surveys import kriging_survey
from geopaq.survey.cells import cells_over

_SCORED = 400
# The first map is a sketch: from few data in each system, at most so many in all, on few cells.
_SKETCH_NEIGHBOURS, _SKETCH_DATA, _SKETCH_CELLS = 12, 2000, 28
_SKETCH_WHOLE = 400
_FINE_CELLS = 90


def follow_model(session: Session, model: Model, curve: Outcome) -> Iterator[Outcome]:
    def with_score(score: str, *maps: Chart) -> Outcome:
        validated = say("chart.live", rmse=score)
        captions = (", ".join(filter(None, [chart.caption, validated])) for chart in curve.charts)
        curves = (
            replace(chart, caption=text) for chart, text in zip(curve.charts, captions, strict=True)
        )
        return replace(curve, charts=(*curves, *maps))

    unscored = with_score("…")
    yield unscored
    changed, variable = curve.session or session, session.variable
    # The unchanged session's survey is kept from one key to the next.
    same_kind = changed.variable.approach == variable.approach
    search = variable.plan.search if variable.plan else Search()
    options = replace(
        kriging_options(changed, model, layers=False), local_variance=False, search=search
    )
    survey = kriging_survey(session if same_kind else changed)
    sketch = fit_kriging(survey, replace(options, search=_quicker(options, len(survey.points))))
    chart = _map(session, sketch.prepare(sketch.sample.at_most(_SKETCH_DATA)), _SKETCH_CELLS)
    yield replace(unscored, charts=(*unscored.charts, chart))

    # A pause lets the screen draw these first, and lets a held key cancel the rest.
    time.sleep(0.08)
    progress(0, 1)
    fitted = fit_kriging(survey, options)
    predictor = fitted.prepare(fitted.sample)
    score = _rmse(predictor)
    yield with_score(score, chart)
    yield with_score(score, _map(session, predictor, _FINE_CELLS))


def _quicker(options: KrigingOptions, count: int) -> Search:
    """One system for a small survey, unless a radius is to leave holes; otherwise small ones."""
    search = options.search
    if search.radius is None and count <= _SKETCH_WHOLE:
        return Search(max_points=None)
    # A drift uses up data, so it is given more.
    few = max(
        _SKETCH_NEIGHBOURS * (1 + (options.drift or 0)), search.min_points, 2 * search.sectors
    )
    return replace(search, max_points=min(few, search.max_points or few))


def _rmse(predictor: Predictor) -> str:
    sample = predictor.sample
    rows = np.arange(0, len(sample), len(sample) // _SCORED + 1)
    errors = predictor.leave_one_out(rows).layers["value"] - sample.values[rows]
    return f"{math.sqrt(np.nanmean(errors**2)):.4g}" if np.isfinite(errors).any() else "-"


def _map(session: Session, predictor: Predictor, across: int) -> Chart:
    """In three dimensions, of the level that halves the data."""
    region, frame, variable = session.extent, session.frame, session.variable
    cell = max(region.width / frame.x_scale, region.height) / across
    grid = cells_over(session.points, frame, cell)
    assert isinstance(grid, Grid)
    cells: Grid | Volume = grid
    title = say("chart.preview", name=variable.name)
    if session.z is not None:
        middle = float(np.quantile(session.z, 0.5, method="nearest"))
        cells = Levels(middle, 1.0, 1).over(grid)
        title += f", {frame.z_name} = {frame.z_text(middle)}"
    found = run_job(Job(predictor, cells, session.mask, grid_targets(session, cells).covariates))
    values = found.value.reshape(grid.shape)
    return replace(
        estimate_map(Estimate(grid, {"value": values}), variable.name, variable.unit, frame),
        title=title,
        layers=(Raster(grid, values, numbers=False, smooth=True),),
    )
