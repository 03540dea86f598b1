"""Drifts, second variables, transforms and validation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import interpolate, stats

import geopaq
from geopaq.geostat.geometry import Grid
from geopaq.geostat.kriging.law import ConditionalLaw
from geopaq.geostat.kriging.predictor import Kriging
from geopaq.geostat.kriging.system import block_offsets
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import make_sample
from geopaq.geostat.search.rules import Search
from geopaq.geostat.transforms import Transform
from geopaq.geostat.validation import folds_of
from geopaq.geostat.zones.means import Support, kriged_mean
from geopaq.messages import GeopaqError, GeopaqWarning
from tests.support import simulate, survey, textbook_kriging, textbook_neighbours

MODEL = Model.parse("nug(0.1) + exp(1, 15)")
SEARCHES = [Search(), Search(max_points=None), Search(max_points=24, sectors=4)]
GENERALISED = [
    ("gc1(1)", 0),
    ("nug(0.1) + gc1(0.1) + spline(0.01)", 1),
    ("gc1(1) + gc3(0.001)", 1),
    ("nug(1) + gc5(1e-6)", 2),
]


@given(
    st.sampled_from([(str(MODEL), 1), (str(MODEL), 2), ("pow(1, 1.2)", 2), *GENERALISED]),
    st.sampled_from(SEARCHES),
    st.sampled_from([None, (3, 2)]),
    st.sampled_from([0.0, 0.3]),
)
def test_drifts_and_errors_are_the_textbook_solution(case, search, block, error):
    (points, values), grid, model = survey(70), Grid(20, 25, 9, 7, 7, 7), Model.parse(case[0])
    result = geopaq.krige(
        points, values, model=model, at=grid, search=search, block=block, drift=case[1], error=error
    )
    for cell, target in list(enumerate(grid.points()))[::8]:
        rows = textbook_neighbours(points, target, search)
        expected = textbook_kriging(
            points[rows],
            values[rows],
            model,
            target,
            block and block_offsets((9, 7), block),
            case[1],
            error,
        )
        assert_allclose(
            (result.value.flat[cell], result.variance.flat[cell]), expected, rtol=1e-6, atol=1e-7
        )


@given(st.sampled_from([1, 2]), st.sampled_from([0, 1e3, 7e6]), st.sampled_from(SEARCHES))
def test_universal_kriging_reproduces_its_polynomial_at_any_offset(degree, offset, search):
    points, targets = survey(80)[0], survey(30, 1, 130)[0]

    def polynomial(x, y):
        return 3 + 0.5 * x - y + (degree == 2) * (0.01 * x * y - 0.02 * y * y)

    result = geopaq.krige(
        points + offset,
        polynomial(*points.T),
        model=MODEL,
        at=targets + offset,
        drift=degree,
        search=search,
        with_drift=True,
    )
    assert_allclose(result.value, polynomial(*targets.T), atol=1e-6)
    assert_allclose(result.layers["residual"], 0, atol=1e-6)


@pytest.mark.parametrize("most", [8, None])
@pytest.mark.parametrize(
    "points", [np.outer(np.arange(12), (1, 2)), np.outer(np.arange(12), (1, 0)), [(0, 0), (3, 1)]]
)
def test_stations_that_cannot_carry_the_drift_leave_targets_empty(points, most):
    with pytest.warns(GeopaqWarning, match="2 targets not estimated.*drift"):
        result = geopaq.krige(
            points,
            np.arange(len(points)),
            model=MODEL,
            at=[(1, 5), (4, 2)],
            drift=1,
            search=Search(max_points=most),
        )
    assert np.isnan(result.value).all()


def test_the_spline_covariance_is_scipys_thin_plate_spline():
    (points, values), targets = survey(60), survey(40, 1)[0]
    result = geopaq.krige(
        points, values, model="spline(1)", at=targets, search=Search(max_points=None)
    )
    assert_allclose(
        result.value,
        interpolate.RBFInterpolator(points, values, kernel="thin_plate_spline")(targets),
        atol=1e-8,
    )


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize(
    "options", [{}, {"drift": 1}, {"mean": 0.3}, {"error": 0.2}, {"model": "pow(1, 1)"}]
)
def test_leave_one_out_is_kriging_without_the_station(search, options):
    points, values = survey(50)
    options = {"model": MODEL, "search": search} | options
    found = geopaq.validate(points, values, **options)
    for row in (0, 17, 49):
        direct = geopaq.krige(
            np.delete(points, row, 0), np.delete(values, row), at=points[[row]], **options
        )
        assert_allclose(
            [found.value[row], found.variance[row] - options.get("error", 0)],
            [direct.value[0], direct.variance[0]],
            atol=1e-9,
        )


def test_folds_are_even_and_blocks_are_harder_than_random_groups():
    points, values = survey(200)
    assert set(np.bincount(folds_of(make_sample(points, values), "blocks", 7))) == {28, 29}
    scores = [
        geopaq.validate(points, values, model=MODEL, scheme=scheme, folds=4).rmse
        for scheme in ("k-fold", "blocks")
    ]
    assert scores[1] > 1.3 * scores[0]


@pytest.mark.parametrize("block", [None, (2, 2)])
def test_local_cokriging_with_every_datum_is_global_cokriging(block):
    (first, a), second = survey(25), survey(40, 3)
    options = {
        "model": "nug(0.1) + sph(1, 40)",
        "secondary": second,
        "secondary_model": "nug(0.2) + sph(2, 40)",
        "cross_model": "sph(-1.1, 40)",
        "at": Grid(9, 9, 20, 20, 5, 5),
        "block": block,
    }
    local, whole = (
        geopaq.krige(first, a, search=Search(max_points=None, radius=radius), **options)
        for radius in (1e4, None)
    )
    assert_allclose(local.value, whole.value, atol=1e-9)
    assert_allclose(local.variance, whole.variance, atol=1e-9)
    with pytest.raises(GeopaqError, match="not valid together"):
        geopaq.krige(first, a, **options | {"cross_model": "sph(1.5, 40)"})


@pytest.mark.parametrize("apart", [False, True])
def test_a_fitted_coregionalisation_is_valid_and_helps(apart):
    points = survey(330)[0]
    shared, own = (simulate(points, Model.parse("sph(1, 35)"), seed) for seed in (1, 2))
    first, rest = shared + 0.2 * own, slice(30 * apart, None)
    secondary = points[rest], -3 * shared[rest]
    alone, together = (
        geopaq.krige(points[:30], first[:30], at=points[30:], **options)
        for options in ({"model": "sph(1.04, 35)"}, {"secondary": secondary})
    )
    assert np.std(together.value - first[30:]) < 0.8 * np.std(alone.value - first[30:])


def test_the_log_back_transform_is_the_lognormal_law():
    (points, logs), at = survey(40), [(31.0, 47.0)]
    plain = geopaq.krige(points, logs, model=MODEL, at=at)
    law = stats.lognorm(np.sqrt(plain.variance[0]), scale=np.exp(plain.value[0]))
    mean, median = (
        geopaq.krige(
            points,
            np.exp(logs),
            model=MODEL,
            at=at,
            transform="log",
            back=back,
            exceed=2,
            confidence=90,
        )
        for back in ("mean", "median")
    )
    assert_allclose(
        [layer[0] for layer in mean.layers.values()],
        [law.mean(), law.var(), law.sf(2), *law.interval(0.9)],
    )
    assert median.value[0] == pytest.approx(law.median()) and "median" in str(median.notes[-1])


def test_normal_scores_of_lognormal_data_come_back_as_logs_do():
    values = np.exp(stats.norm.ppf((np.arange(5000) + 0.5) / 5000))
    scores, logs = (
        Transform.fitted(kind, values).moments(np.array([0.3]), np.array([0.25]))
        for kind in ("nscore", "log")
    )
    assert scores[0] == pytest.approx(logs[0], rel=2e-3)


def test_the_local_scale_follows_a_proportional_effect():
    points = survey(600)[0]
    values = simulate(points, MODEL, 0) * (0.2 + points[:, 0] / 40)
    plain, local = (
        geopaq.validate(points, values, model=MODEL, local_variance=flag).standardised ** 2
        for flag in (False, True)
    )
    east, west = points[:, 0] > 70, points[:, 0] < 30
    assert (
        plain[east].mean() > 8 * plain[west].mean()
        and 0.4 < local[west].mean() < local[east].mean() < 1.5
    )


@pytest.mark.parametrize("model", [MODEL, Model.parse("pow(0.1, 1.3)")])
def test_the_variance_of_a_zone_is_that_of_one_large_block(model):
    sample, search = make_sample(*survey(40)), Search(max_points=None)
    whole = geopaq.krige(
        sample.points,
        sample.values,
        model=model,
        at=Grid(50, 50, 60, 40, 1, 1),
        block=(6, 4),
        search=search,
    )
    kriger = Kriging(model=model, search=search, block=block_offsets((20, 20), (2, 2))).prepare(
        sample
    )
    cells = Support(Grid(30, 40, 20, 20, 3, 2).points(), np.full(6, 1 / 6))
    assert kriged_mean(ConditionalLaw(kriger), cells).variance == pytest.approx(
        whole.variance.item(), rel=1e-8
    )
