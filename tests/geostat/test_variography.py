import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import geopaq
from geopaq.geostat.geometry import Grid
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import make_sample
from geopaq.geostat.variography.experimental import Variogram, experimental_variogram
from geopaq.geostat.variography.exploration import variogram_cloud, variogram_map
from geopaq.geostat.variography.lags import Lags, choose_lags
from geopaq.messages import GeopaqError, GeopaqWarning
from tests.support import survey


@given(
    st.sampled_from([(0,), (10, 100), (0, 45, 90, 135), (170, 175)]),
    st.sampled_from([5, 22.5, 45, 90]),
    st.sampled_from([2, 4, 7]),
    st.booleans(),
)
def test_variograms_are_the_sums_over_all_pairs(azimuths, tolerance, lag_tolerance, regular):
    points, values = survey(400)
    points = Grid(0, 0, 4, 4, 20, 20).points() if regular else points
    found = geopaq.variogram(
        points,
        values,
        lag=8,
        lags=6,
        azimuths=azimuths,
        tolerance=tolerance,
        lag_tolerance=lag_tolerance,
    )
    i, j = np.triu_indices(400, 1)
    east, north = (points[i] - points[j]).T
    distance, angle = np.hypot(east, north), np.degrees(np.arctan2(north, east))
    for (row, azimuth), k in itertools.product(enumerate(azimuths), range(6)):
        inside = (
            (np.abs((angle - azimuth + 90) % 180 - 90) <= tolerance + 1e-10)
            & (distance > 8 * k - lag_tolerance)
            & (distance <= 8 * k + lag_tolerance)
        )
        assert found.pairs[row, k] == inside.sum()
        expected = (
            (distance[inside].mean(), np.mean((values[i] - values[j])[inside] ** 2) / 2)
            if inside.any()
            else (np.nan, np.nan)
        )
        assert_allclose((found.distance[row, k], found.gamma[row, k]), expected)


def test_the_robust_estimator_is_cressie_and_hawkins():
    found = geopaq.variogram([(0, 0), (1, 0), (2, 0)], [0, 1, 5], lag=1, lags=2, estimator="robust")
    assert found.gamma[0, 1] == pytest.approx(((1 + 2) / 2) ** 4 / (0.457 + 0.494 / 2) / 2)


def test_the_correlogram_ignores_row_order():
    points, values = survey(150)
    forward, backward = (
        geopaq.variogram(points[::step], values[::step], estimator="correlogram")
        for step in (1, -1)
    )
    assert_array_equal(forward.gamma, backward.gamma)


def test_too_many_pairs_are_sampled_and_said_to_be():
    sample = make_sample(*survey(3000))
    found = experimental_variogram(sample, choose_lags(sample.points), max_pairs=100_000)
    assert 70_000 < found.pairs.sum() < 120_000 and "seeded sample" in str(found.notes[0])


def exact_variogram(model, distance_unit=1.0, value_unit=1.0):
    lags = Lags(5 * distance_unit, 25, 2.5 * distance_unit, (0.0, 45.0, 90.0, 135.0), (22.5,) * 4)
    distance = np.tile(np.arange(25) * 5 + 1.0, (4, 1))
    gamma = Model.parse(model).gamma(distance, np.array(lags.azimuths)[:, None])
    return Variogram(lags, np.full((4, 25), 50), distance * distance_unit, gamma * value_unit)


@pytest.mark.parametrize(
    ("truth", "form", "anisotropic"),
    [
        ("nug(0.3) + exp(2, 20)", None, False),
        ("nug(0.3) + pow(0.2, 1.3)", "pow", False),
        ("nug(1) + hole(2, 0.11)", "hole", False),
        ("nug(0.3) + sph(1, 20) + sph(2, 90)", "sph + sph", False),
        ("nug(0.3) + sph(2, 80, angle=150, ratio=2.5)", "sph", True),
    ],
)
def test_a_fit_recovers_the_model_without_starting_values(truth, form, anisotropic):
    fitted = geopaq.fit(exact_variogram(truth), form, anisotropic=anisotropic)
    assert sorted(str(fitted).split(" + ")) == sorted(truth.split(" + "))


def test_a_fit_does_not_depend_on_units():
    fitted = geopaq.fit(exact_variogram("nug(0.3) + sph(2, 50)", 1e6, 1e-18))
    assert str(fitted) == "nug(3e-19) + sph(2e-18, 50000000)"


def test_a_fit_holds_what_is_fixed_and_warns_of_a_bound():
    assert (
        geopaq.fit(
            exact_variogram("nug(0.3) + sph(2, 50)"),
            "nug(0.123456789) + sph(1, 1)",
            fixed=["nugget"],
        ).nugget
        == 0.123456789
    )
    with pytest.warns(GeopaqWarning, match="range1 ended on its bound"):
        geopaq.fit(exact_variogram("pow(1, 1.5)"), "sph")


def test_too_few_places_to_fit_is_a_refusal():
    with pytest.raises(GeopaqError, match="lag class"):
        geopaq.fit(geopaq.variogram([(0, 0), (1, 0), (0, 5)], [1, 2, 3]))


def test_the_map_and_the_cloud_hold_the_right_pairs():
    sample = make_sample([(0, 0), (2, 0), (0, 1)], [0, 4, 1])
    assert_array_equal(
        variogram_map(sample, 1, 2).value[[2, 2, 3, 3, 1], [4, 0, 2, 0, 4]], [8, 8, 0.5, 4.5, 4.5]
    )
    cloud = variogram_cloud(sample, 2.1)
    assert cloud.gamma.tolist() == [8, 0.5] and sorted(cloud.rows[0]) == [0, 1]


@pytest.mark.parametrize(
    "text",
    [
        "nug(850) + sph(1350, 120) + sph(1000, 160, angle=10, zonal=y)",
        "mat(1e-18, 2e+20, nu=0.7, angle=-5, ratio=2)",
        "nug(0)",
        "gc1(1) + spline(-1.4) + gc3(1)",
    ],
)
def test_notation_prints_back_to_itself(text):
    assert str(Model.parse(text)) == text


@pytest.mark.parametrize(
    "text",
    [
        "",
        "sph(1)",
        "sph(1, 0)",
        "sph(-1, 2)",
        "pow(1, 2)",
        "sph(1, 2) +",
        "sph(nan, 1)",
        "__import__('os')",
        "sph(1, 2, nu=1)",
        "gc1(1) + spline(-1.6) + gc3(1)",
        "gc1(1) + gc3(-3.4) + gc5(1)",
        "spline(-1)",
    ],
)
def test_bad_notation_is_refused(text):
    with pytest.raises(GeopaqError):
        Model.parse(text)
