"""The parts of the automatic map, each against an answer found another way."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from scipy.spatial.distance import cdist

from geopaq import Model
from geopaq.geostat.automap.average import Average
from geopaq.geostat.automap.choices import Candidate
from geopaq.geostat.automap.drifts import Drift
from geopaq.geostat.automap.fitting import evidence, fit_shape
from geopaq.geostat.automap.forecaster import Forecaster
from geopaq.geostat.automap.forecasts import Forecast
from geopaq.geostat.automap.innovations import Innovations
from geopaq.geostat.automap.lean import local_lean, survey_lean
from geopaq.geostat.automap.ordering import coarse_to_fine, earlier_neighbours
from geopaq.geostat.automap.proportion import Proportion, fit_proportion
from geopaq.geostat.automap.shapes import Shape, Space
from geopaq.geostat.automap.space import find_space
from geopaq.geostat.automap.spread import ErrorLaw
from geopaq.geostat.automap.surfaces import Patchwork, Whole
from geopaq.geostat.automap.surroundings import Surroundings
from geopaq.geostat.automap.trend import BroadTrend
from geopaq.geostat.automap.warps import Warp, candidate_warps
from geopaq.geostat.automap.weighing import run_trial, weigh
from geopaq.geostat.sample import make_sample
from tests.support import drill_holes, gamma_between, simulate, survey, textbook_kriging

MODEL = Model.parse("nug(0.1) + exp(0.9, 25, angle=30, ratio=2)")
PLAIN = np.ones(2)


def ordered_field(count, seed=0):
    points = survey(count, seed)[0]
    points = points[coarse_to_fine(points)]
    return points, simulate(points, MODEL, seed)


def plane(points):
    return np.column_stack([np.ones(len(points)), points / 100])


def forecast_of_ten(estimates, lean=0.0, level=0.0):
    """At one place on a datum, with so many estimates of a variance of 4."""
    one = np.ones((1, 1))
    variances = np.full((1, 1, estimates), 4.0)
    return Forecast(10 * one, variances, lean * one, np.zeros(1), level * one, 0 * one)


def test_the_first_data_in_the_order_cover_a_clustered_survey():
    generator = np.random.default_rng(0)
    points = np.vstack([generator.random((900, 2)) * 2, generator.random((100, 2)) * 100])
    order = coarse_to_fine(points)
    assert sorted(order) == list(range(1000))
    assert cdist(points, points[order[:30]]).min(axis=1).max() < 25


def test_earlier_neighbours_are_the_nearest_of_the_earlier_rows():
    points = ordered_field(400)[0]
    rows = np.arange(20, 400, 7)
    found = earlier_neighbours(points, rows, 8)
    assert (found < rows[:, None]).all()
    nearest = [np.argsort(cdist(points[[row]], points[:row])[0])[:8] for row in rows]
    assert np.mean([len(set(a) & set(b)) for a, b in zip(found, nearest, strict=True)]) > 7.7


@pytest.mark.parametrize(("count", "tolerance"), [(120, 1e-8), (400, 4.0)])
def test_innovations_give_the_gaussian_likelihood_exactly_or_nearly(count, tolerance):
    points, values = ordered_field(count)
    errors, deviations = Innovations(points, PLAIN)(MODEL, values[:, None])
    ours = stats.norm.logpdf(errors).sum() - np.log(deviations).sum()
    covariance = 1 - gamma_between(MODEL, points, points)
    assert ours == pytest.approx(
        stats.multivariate_normal.logpdf(values, cov=covariance), abs=tolerance
    )


def test_scoring_finds_an_anisotropy_and_a_likelihood_near_the_greatest():
    points, values = ordered_field(200, 3)
    innovations, ones = Innovations(points, PLAIN), np.ones((200, 1))
    shape = Shape((0.5,), Space(PLAIN, 140.0, 3.0, turns=True, layered=False))
    fit = fit_shape(innovations, shape, ones, values)

    def score(point):
        model = shape.model(dict(zip(fit.values, point, strict=True)))
        return evidence(innovations, model, ones, values).score

    start = list(fit.values.values())
    assert score(start) - optimize.minimize(score, start, tol=0.05).fun < 2
    assert abs(fit.model.structures[0].angle - 30) < 20


def test_kriging_with_all_the_data_agrees_with_the_textbook():
    points, values = ordered_field(60)
    targets = survey(5, 9)[0]
    whole = Whole(points, values[:, None], plane(points), MODEL)
    mean, variance = whole.predict(targets, plane(targets))
    expected = [textbook_kriging(points, values, MODEL, place, drift=1)[:2] for place in targets]
    assert_allclose(np.column_stack([mean, variance]), expected, rtol=1e-8)


def test_a_broad_trend_kriges_as_its_covariance_would():
    points, values = ordered_field(60)
    targets, trend = np.array([[30.0, 40], [70, 55], [50, 20]]), BroadTrend(points)
    everywhere = np.vstack([points, targets])
    terms = np.column_stack([np.ones(63), trend.at(everywhere)])
    whole = Whole(points, values[:, None], terms[:60], MODEL, restrained=5)
    mean, variance = whole.predict(targets, terms[60:])
    centred = everywhere - points.mean(axis=0)
    products = centred @ np.linalg.solve(np.cov(points.T), centred.T)
    covariance = 1 - gamma_between(MODEL, everywhere, everywhere) + 0.012 * (1 + products) ** 2
    system = np.block([[covariance[:60, :60], np.ones((60, 1))], [np.ones(60), 0]])
    right = np.vstack([covariance[:60, 60:], np.ones(3)])
    weights = np.linalg.solve(system, right)
    assert_allclose(mean[:, 0], values @ weights[:60])
    assert_allclose(variance, covariance.diagonal()[60:] - (weights * right).sum(axis=0))


def test_a_broad_trend_stays_level_beyond_the_survey_and_across_a_transect():
    generator = np.random.default_rng(0)
    trend = BroadTrend(generator.random((50, 2)))
    assert_allclose(*trend.at(np.array([[10.0, 10], [1e6, 1e6]])))
    line = np.column_stack([np.arange(50.0), generator.normal(0, 0.01, 50)])
    assert_allclose(*BroadTrend(line).at(np.array([[20.0, -5], [20, 5]])), atol=0.005)


def test_a_broad_trend_keeps_a_slope_up_to_the_edge(monkeypatch):
    points = survey(40, 1)[0]
    sample = make_sample(points, points[:, 0])
    edge = np.column_stack([np.full(5, points[:, 0].max()), np.linspace(10, 90, 5)])

    def sag():
        forecaster = Forecaster(sample, [Warp()], [(MODEL, Drift())], PLAIN)
        return np.mean(edge[:, 0] - forecaster.at(edge, None)[0].mean[:, 0])

    with_trend = sag()
    monkeypatch.setattr("geopaq.geostat.automap.trend._STRENGTH", 0.0)
    assert 0 < with_trend < 0.9 * sag()


def test_a_datum_left_out_by_formula_has_no_part_in_its_own_forecast():
    points, values = ordered_field(70)
    values[33] += 6
    sample = make_sample(points, values)
    forecaster = Forecaster(sample, [Warp()], [(MODEL, Drift())], PLAIN)
    (formula,) = forecaster.left_out()
    for row in (0, 33, 69):
        (refitted,) = forecaster.without(np.arange(70) == row).at(sample.points[[row]], None)
        assert_allclose(formula.mean[row], refitted.mean[0], atol=1e-8)
        assert_allclose(formula.variances[row], refitted.variances[0], rtol=1e-8)
        assert_allclose(formula.lean[row], refitted.lean[0], atol=1e-8)
        assert_allclose(formula.level[row], refitted.level[0], atol=1e-8)
        assert_allclose(formula.spread[row], refitted.spread[0], atol=1e-8)


def test_a_spike_keeps_its_height_and_has_less_say_around_it(monkeypatch):
    exact = Model.parse("nug(1e-8) + exp(1, 25)")
    points = survey(80, 0)[0]
    values = simulate(points, exact, 0)
    values[0] += 10
    targets = points[0] + np.array([[0, 0], [5, 0], [0, 5], [-5, 0], [0, -5]])
    sample = make_sample(points, values)

    def estimates():
        forecaster = Forecaster(sample, [Warp()], [(exact, Drift())], PLAIN)
        return forecaster.at(targets, None)[0].mean[:, 0]

    robust = estimates()
    monkeypatch.setattr("geopaq.geostat.automap.spikes._USUAL_ERROR", np.inf)
    assert robust[0] == pytest.approx(values[0], abs=1e-4)
    assert (robust[1:] < estimates()[1:] - 0.3).all()


def test_patches_agree_with_the_whole_system_and_leave_no_seam():
    points, values = ordered_field(700)
    ones = np.ones((700, 1))
    line = np.linspace((5, 10), (95, 80), 4000)
    at_line = np.ones((len(line), 1))
    mean, variance = Patchwork(points, values[:, None], ones, MODEL, PLAIN).predict(line, at_line)
    exact, exact_variance = Whole(points, values[:, None], ones, MODEL).predict(line, at_line)
    assert np.abs(mean - exact).max() < 0.03
    assert_allclose(variance, exact_variance, rtol=0.005)
    assert np.abs(np.diff(mean - exact, axis=0)).max() < 5e-4


def test_each_warp_comes_back_and_no_tail_is_steeper_than_the_data():
    values = np.array([0.0, 0.0, 1, 2, 5, 20, 90])
    warps = candidate_warps(values, (0.0, 100.0))
    assert [warp.kind for warp in warps] == ["none", "sqrt", "log", "logit"]
    for warp in warps:
        scores = warp.forward(values)
        assert_allclose(warp.back(scores), values, atol=1e-9)
        slopes = (warp.forward(values + 1e-6 - 2e-6 * (values == 90)) - scores) / 1e-6
        assert_allclose(np.log(np.abs(slopes)), warp.log_slopes(values), atol=1e-4)
        assert warp.back(np.array([scores.max() + np.ptp(scores)]))[0] <= 180 + 1e-9


def test_an_average_of_one_plain_candidate_is_a_student_law():
    law = ErrorLaw(100)
    candidate = Candidate(Warp(), Drift(), MODEL, 1.0, (1.0, 0.0, 0.0), (1.0, 0.0, 0.0))
    forecast = forecast_of_ten(3)
    average = Average([(candidate, forecast, 0)], law, (None, None))
    student = stats.t(law.freedom, 10, 2 * law.scale)
    assert_allclose(average.interval(90)[0], student.interval(0.9))
    assert_allclose(np.ravel(average.moments()), [10, student.var()], rtol=0.02)
    assert average.chance_above(12.5)[0] == pytest.approx(student.sf(12.5), abs=1e-5)
    grid = np.linspace(-30, 50, 20_001)
    crps = np.trapezoid((student.cdf(grid) - (grid >= 13)) ** 2, grid)
    assert average.scores(np.array([13.0]))[0] == pytest.approx(crps, rel=0.03)


def test_a_lean_stretches_one_side_of_the_law_and_keeps_its_mean():
    law = ErrorLaw(100)
    candidate = Candidate(Warp(), Drift(), MODEL, 1.0, (1.0,), (1.0,))
    forecast = forecast_of_ten(1, lean=0.5)
    average = Average([(candidate, forecast, 0)], law, (None, None))
    median, half = average.interval(0)[0, 0], stats.t(law.freedom, 0, 2 * law.scale).ppf(0.95)
    assert_allclose(average.interval(90)[0] - median, [-0.5 * half, 1.5 * half])
    assert average.moments()[0][0] == pytest.approx(10)
    assert average.chance_above(median + 1.5 * half)[0] == pytest.approx(0.05, abs=1e-5)
    remote = replace(forecast, distance=np.array([1e6]))
    in_gap = Average([(candidate, remote, 0)], law, (None, None), gap=1.0)
    assert_allclose(in_gap.interval(90)[0], [10 - half, 10 + half])


def test_the_lean_is_towards_the_large_errors_and_never_reverses_the_quantiles():
    skewed = np.random.default_rng(0).exponential(size=5000) - 1
    up, down, level, most = survey_lean(
        np.column_stack([skewed, -skewed, np.resize([1, -1], 5000), np.ones(5000)])
    )
    assert up == -down > 0.2
    assert level == 0
    # One rich neighbour among blanks, for errors from far smaller than it to far larger.
    variance = np.logspace(-4, 4, 50)[:, None]
    distances, rows = np.tile(np.arange(1.0, 32), (50, 1)), np.tile(np.arange(31), (50, 1))
    around = Surroundings(distances, rows, np.eye(31, 1))
    leans = local_lean(*around.about(np.zeros((50, 1))), variance)[:, 0]
    assert 0.1 < leans.max() < 1 - most
    assert_allclose(leans[[0, -1]], 0, atol=1e-3)


def test_a_proportional_effect_is_found_and_leaves_the_errors_calibrated():
    generator = np.random.default_rng(0)
    level, spread = generator.uniform(-1, 1, 20_000), generator.normal(2, 1, 20_000)
    plain = generator.normal(size=20_000) * np.exp(0.15 * (spread - 2) / 2)
    none = fit_proportion(plain, level, spread)
    assert_allclose([none.per_level, none.lean_per_level], 0, atol=0.04)
    errors = plain * np.exp(0.5 * level / 2)
    found = fit_proportion(errors, level, spread)
    assert found.per_level == pytest.approx(0.5, abs=0.04)
    adjusted = errors**2 / np.exp(found.log_factor(level, spread))
    assert adjusted.mean() == pytest.approx(np.mean(errors**2))
    upwards_when_high = plain + 0.3 * level * (np.abs(plain) - np.abs(plain).mean())
    assert fit_proportion(upwards_when_high, level, spread).lean_per_level > 0.1
    assert abs(fit_proportion(errors[:10], level[:10], spread[:10]).per_level) < 0.1


def test_a_proportional_effect_scales_the_law_and_cannot_reverse_its_quantiles():
    law = ErrorLaw(100)

    def average(proportion):
        candidate = Candidate(Warp(), Drift(), MODEL, 1.0, (1.0,), (1.0,), proportion=proportion)
        return Average([(candidate, forecast_of_ten(1, level=0.5), 0)], law, (None, None))

    ninefold = average(Proportion(per_level=2 * np.log(9)))
    assert_allclose(ninefold.interval(90)[0], stats.t(law.freedom, 10, 6 * law.scale).interval(0.9))
    assert (np.diff(average(Proportion(lean_per_level=5)).at_errors(law.nodes)) > 0).all()


@pytest.mark.parametrize("side", [1, -1])
def test_validation_shows_on_which_side_of_the_mean_the_errors_are_larger(side):
    points = survey(300, 2)[0]
    smooth = np.sin(points / 6).sum(axis=1)
    noise = np.random.default_rng(0).normal(0, 0.15, 300) * np.exp(side * smooth / 2)
    forecaster = Forecaster(
        make_sample(points, smooth + noise), [Warp()], [(MODEL, Drift())], PLAIN
    )
    (candidate,) = weigh(run_trial(forecaster, None), (None, None), np.arange(300))
    assert side * candidate.proportion.per_level > 0.1


def test_the_vertical_scale_is_found_whatever_its_unit():
    points = drill_holes(24, 8)[0]
    values = simulate(points, Model.parse("nug(0.02) + exp(1, 60, vertical=10)"), 1)
    for unit in (1.0, 1000.0):
        space = find_space(make_sample(points * (1, 1, unit), values), sphere=False)
        assert space.layered and 5 < space.stretch[2] * unit < 20


def test_casts_along_one_track_are_given_no_horizontal_anisotropy():
    along, depth = np.meshgrid(np.linspace(0, 1, 30), np.arange(5.0))
    track = np.column_stack(
        [100 * np.cos(along.ravel()), 100 * np.sin(along.ravel()), depth.ravel()]
    )
    values = np.sin(6 * along.ravel()) + depth.ravel()
    assert not find_space(make_sample(track, values), sphere=False).turns
    assert find_space(make_sample(drill_holes(30, 5)[0], values), sphere=False).turns
