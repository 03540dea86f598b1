"""Models found from simulated data whose truth is known."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import geopaq
from geopaq.geostat.geometry import Grid
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import make_sample
from geopaq.geostat.variography.intrinsic import identify_intrinsic
from geopaq.geostat.variography.residuals import PROFILE_METHODS, profile_variogram
from geopaq.messages import GeopaqError, GeopaqWarning
from tests.support import gamma_between, intrinsic_field, simulate, survey


def test_likelihood_finds_an_anisotropy_and_invents_none():
    points = survey(300)[0]
    turned, plain = (
        geopaq.choose_model(
            points, simulate(points, Model.parse(f"nug(0.05) + exp(1, 30{more})"), 1)
        )
        for more in (", angle=60, ratio=4", "")
    )
    part = turned.model.structures[0]
    assert (
        abs(part.angle - 60) < 10 and 2.5 < part.ratio < 6 and plain.model.structures[0].isotropic
    )
    assert [score for _, score in turned.ranking] == sorted(score for _, score in turned.ranking)


def test_the_choice_ignores_units_and_row_order():
    points, values = survey(80)
    first, second = (
        geopaq.choose_model(points, values).model,
        geopaq.choose_model(points[::-1] * 1e3 + 5e6, values[::-1] * 1e-9).model,
    )
    assert_allclose(second.gamma([5e3, 4e4]), first.gamma([5, 40]) * 1e-18, rtol=5e-3)


def test_the_data_can_suggest_a_drift_or_a_logarithm():
    points = survey(120)[0]
    noise = simulate(points, Model.parse("nug(0.1) + sph(1, 30)"), 0)
    said = [
        " ".join(map(str, geopaq.choose_model(points, values).notes))
        for values in (noise, noise + points[:, 0] / 10, np.exp(1.3 * noise))
    ]
    assert said[0] == "" and "drift" in said[1] and "log" in said[2]


def test_constant_values_give_that_constant_and_too_few_are_refused():
    with pytest.warns(GeopaqWarning, match="equal"):
        result = geopaq.krige(survey(5)[0], [0.1] * 5)
    assert (result.value == 0.1).all() and (result.variance == 0).all()
    with pytest.raises(GeopaqError, match="10 distinct places"):
        geopaq.krige(*survey(5))


def test_the_order_is_identified_in_most_simulated_fields():
    found = [
        (order, identify_intrinsic(make_sample(*intrinsic_field(order, seed, 90))).drift)
        for order in range(3)
        for seed in range(4)
    ]
    assert sum(order == answer for order, answer in found) >= 10


def test_intervals_from_a_chosen_model_cover_95_percent():
    shares = []
    for seed in range(8):
        points = survey(600, seed)[0]
        values = simulate(points, Model.parse("nug(0.2) + exp(1, 12)"), seed)
        result = geopaq.krige(points[:150], values[:150], at=points[150:], confidence=95)
        shares.append(
            np.mean(
                (result.layers["lower"] <= values[150:]) & (values[150:] <= result.layers["upper"])
            )
        )
    assert 0.93 <= np.mean(shares) <= 0.97


def test_the_expected_curve_is_the_mean_variogram_of_residuals():
    points, model = survey(60)[0], Model.parse("nug(0.1) + exp(1, 60)")
    # The columns of a square root of the covariance give the exact mean over all fields.
    root = np.linalg.cholesky(model.total_sill - gamma_between(model, points, points))
    found = [
        geopaq.variogram(points, column + points[:, 0], lag=10, lags=8, drift=1)
        for column in root.T
    ]
    mean, expected = sum(each.gamma for each in found), found[0].expected(model)
    assert_allclose(
        expected, mean, atol=0.004
    )  # What is left is the model's curvature within a class.
    assert mean[0, -1] < 0.8 * model.gamma(70)


@pytest.mark.parametrize("drift", [1, 2])
@pytest.mark.parametrize("method", PROFILE_METHODS)
def test_profiles_recover_the_model_under_a_drift(method, drift):
    # Together, these lines have exactly the second moments of a random walk, whose γ is h / 2.
    x, walks = np.arange(30.0), np.triu(np.ones((30, 30))) * math.sqrt(30)
    lines = np.vstack([walks, -walks]) + 0.3 * x + (drift == 2) * 0.01 * x * x
    found = profile_variogram(
        make_sample(Grid(0, 0, 1, 5, 30, 60).points(), lines.ravel()), 0, 10, drift, method
    )
    assert_allclose(found.gamma, found.expected(Model.parse("pow(0.5, 1)")), atol=1e-9)
    assert_allclose(geopaq.fit(found, "pow").gamma([1, 5]), [0.5, 2.5], rtol=1e-4)
