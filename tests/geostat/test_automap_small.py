"""What the automatic map does for surveys too small to tell fine relief from noise."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from geopaq import Model
from geopaq.geostat.automap.drifts import Drift
from geopaq.geostat.automap.forecaster import Forecaster
from geopaq.geostat.automap.mapper import Mapper
from geopaq.geostat.automap.optimism import corrected_blend
from geopaq.geostat.automap.variants import with_grain
from geopaq.geostat.automap.warps import Warp
from geopaq.geostat.sample import make_sample
from tests.support import simulate, survey, textbook_kriging

LOCAL_ONLY = np.array([0.0, 1.0, 0.0, 0.0])


@pytest.mark.parametrize(("nugget", "least", "most"), [(0.01, 0.9, 1.0), (0.7, 0.0, 0.05)])
def test_grain_takes_most_of_a_small_nugget_and_little_of_a_large_one(nugget, least, most):
    model = Model.parse(f"nug({nugget}) + exp({1 - nugget}, 50)")
    grainy = with_grain(model, 2.0)
    assert least < 1 - grainy.nugget / nugget < most
    assert_allclose(grainy.gamma([30, 100, 1000]), model.gamma([30, 100, 1000]), atol=1e-6)


def test_grain_comes_nearer_to_the_true_kriging_of_relief_that_was_taken_for_noise(monkeypatch):
    truth = Model.parse("nug(1e-8) + exp(0.05, 4) + gau(0.95, 60)")
    fitted = Model.parse("nug(0.05) + gau(0.95, 60)")
    points = survey(300, 0)[0]
    values = simulate(points, truth, 0)
    sample = make_sample(points[:100], values[:100])
    best = [textbook_kriging(sample.points, sample.values, truth, at)[0] for at in points[100:]]

    def error():
        forecaster = Forecaster(sample, [Warp()], [(fitted, Drift())], np.ones(2))
        return np.mean((forecaster.at(points[100:], None)[0].mean[:, 0] - best) ** 2)

    grainy = error()
    monkeypatch.setattr("geopaq.geostat.automap.variants._MOST_GRAIN", 0.0)
    assert grainy < 0.95 * error()


def nested_nuggets(truth, count):
    points = survey(count, 0)[0]
    for seed in range(4):
        mapper = Mapper(make_sample(points, simulate(points, Model.parse(truth), seed)))
        shapes = {candidate.shape for candidate in mapper.choices.tried}
        yield from (shape.nugget for shape in shapes if len(shape.structures) == 2)


def test_a_nested_model_keeps_a_slight_nugget_only_if_the_data_show_one():
    exact = list(nested_nuggets("nug(1e-8) + mat(1, 20, nu=1)", 100))
    assert exact and max(exact) < 1e-3
    plain_noise = list(nested_nuggets("nug(0.01) + gau(1, 30)", 300))
    assert plain_noise and min(plain_noise) > 0.005


def test_a_sizeable_nugget_is_kept_even_if_a_short_structure_could_replace_it():
    nuggets = list(nested_nuggets("nug(0.1) + exp(1, 30)", 80))
    assert nuggets and min(nuggets) > 0.05


def blend_for(error, count):
    signs = np.resize([-1.0, 1.0], count)
    return corrected_blend(error**2 * LOCAL_ONLY, error * signs, np.ones((count, 4)), signs)


def test_few_data_widen_a_close_fit_and_even_out_the_variance_of_noise():
    close, noise = blend_for(0.1, 50), blend_for(1.0, 50)
    assert close.sum() > 1.05 * 0.1**2 and close[0] < 0.01 * close.sum()
    assert 0.9 < noise.sum() < 1 and noise[0] > 0.3 * noise.sum()


def test_the_intervals_of_a_dozen_data_are_never_narrowed():
    assert blend_for(1.0, 12).sum() == pytest.approx(1)


@pytest.mark.parametrize("error", [0.1, 1.0])
def test_many_data_need_no_correction(error):
    assert_allclose(blend_for(error, 100_000) / error**2, LOCAL_ONLY, atol=0.01)


def test_the_correction_widens_the_intervals_of_a_small_smooth_survey(monkeypatch):
    points = survey(90, 0)[0]
    values = simulate(points, Model.parse("nug(0.001) + gau(1, 60)"), 0)

    def width():
        mapper = Mapper(make_sample(points[:40], values[:40]))
        return np.diff(mapper.at(points[40:]).interval(95)).mean()

    corrected = width()
    monkeypatch.setattr("geopaq.geostat.automap.weighing.corrected_blend", lambda blend, *_: blend)
    assert corrected > 1.02 * width()
