"""Every fast path against the textbook solver, and the invariants of kriging."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import geopaq
from geopaq.geostat.geometry import Grid
from geopaq.geostat.kriging.system import block_offsets
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import make_sample
from geopaq.geostat.search.finder import Finder
from geopaq.geostat.search.rules import Search
from geopaq.messages import GeopaqError, GeopaqWarning
from tests.support import survey, textbook_kriging, textbook_neighbours

MODELS = (
    "nug(0.1) + sph(1, 30)",
    "exp(1, 20, angle=35, ratio=2.5)",
    "nug(0.2) + sph(1, 20) + sph(0.5, 40, angle=10, zonal=y)",
    "nug(0.05) + pow(0.1, 1.7)",
    "pow(1, 0.5, angle=80, ratio=2)",
    "nug(0.3) + hole(1, 0.1)",
    "nug(0.01) + gau(1, 25) + mat(0.3, 9, nu=0.8)",
)
searches = st.builds(
    Search,
    max_points=st.sampled_from([8, 16, 32, None]),
    min_points=st.sampled_from([1, 4]),
    radius=st.sampled_from([None, None, 9, 30]),
    sectors=st.sampled_from([1, 4, 8]),
    max_empty_sectors=st.sampled_from([None, None, 1]),
    angle=st.sampled_from([0, 30]),
    ratio=st.sampled_from([1, 2.5]),
)
targets = st.sampled_from(
    [
        Grid(-19.3, -20.1, 13, 11, 12, 12),
        Grid(40.1, 40.3, 0.7, 0.9, 20, 17),
        Grid(95.1, -3, 1, 1, 12, 12),
    ]
)


@given(
    st.sampled_from(MODELS),
    searches,
    targets,
    st.sampled_from([None, (2, 3)]),
    st.sampled_from([3, 60, 300]),
    st.booleans(),
)
def test_kriging_is_the_textbook_solution(notation, search, grid, block, count, clustered):
    (points, values), model = survey(count, count), Model.parse(notation)
    if clustered:
        points[::2] = 45 + points[::2] / 20
    result = geopaq.krige(points, values, model=model, at=grid, search=search, block=block)
    offsets = block and block_offsets((grid.dx, grid.dy), block)
    for cell, target in list(enumerate(grid.points()))[::13]:
        rows = textbook_neighbours(points, target, search)
        expected = (
            textbook_kriging(points[rows], values[rows], model, target, offsets)
            if rows
            else (np.nan, np.nan)
        )
        assert_allclose(
            (result.value.flat[cell], result.variance.flat[cell]), expected, rtol=1e-7, atol=1e-8
        )


@given(searches, targets, st.booleans())
def test_the_search_finds_exactly_the_textbook_neighbours(search, grid, scattered):
    points, places = survey(1500)[0], survey(200, 5, 140)[0] - 20 if scattered else grid.points()
    for near in Finder(search, points).find(places):
        for group in range(0, len(near.targets), 9):
            assert set(near.candidates[group][near.chosen[group, -1]]) == set(
                textbook_neighbours(points, places[near.targets[group, -1]], search)
            )


@pytest.mark.parametrize("sectors", [4, 8])
@pytest.mark.parametrize("lattice", [False, True])
def test_sectors_are_exact_beside_a_dense_cluster_and_on_their_own_borders(sectors, lattice):
    points = Grid(0, 0, 3, 3, 30, 30).points() if lattice else survey(6000)[0]
    if not lattice:
        points[100:] = 40 + points[100:] / 50
    places, served = Grid(-12, -12, 6, 6, 20, 20).points(), set()
    for near in Finder(Search(max_points=16, sectors=sectors), points).find(places):
        for (group, member), row in np.ndenumerate(near.targets):
            east, north = (points - places[row]).T
            order = np.argsort(east**2 + north**2, kind="stable")
            side = (east < 0) + 2 * (north < 0) + 4 * (sectors == 8) * (abs(north) > abs(east))
            expected = {
                datum
                for number in range(sectors)
                for datum in order[side[order] == number][: 16 // sectors]
            }
            assert set(near.candidates[group][near.chosen[group, member]]) == expected
            served.add(row)
    assert len(served) == len(places)


@given(
    st.sampled_from(MODELS), st.sampled_from([Search(), Search(sectors=8), Search(max_points=None)])
)
def test_kriging_returns_the_datum_at_a_station(model, search):
    points, values = survey(90)
    result = geopaq.krige(points, values, model=model, at=points, search=search)
    assert_allclose(result.value, values, atol=1e-9)
    assert result.variance.min() >= 0 and result.variance.max() < 1e-9


@given(st.sampled_from(MODELS), searches)
def test_kriging_is_unchanged_by_translation(model, search):
    (points, values), places, shift = survey(120), survey(40, 1)[0], (654_321, 5_432_100)
    here, there = (
        geopaq.krige(points + move, values, model=model, at=places + move, search=search)
        for move in (0, shift)
    )
    assert_allclose(there.value, here.value, atol=1e-6)
    assert_allclose(there.variance, here.variance, atol=1e-6)


@pytest.mark.parametrize("sectors", [1, 4, 8])
def test_ties_break_alike_in_any_row_order_and_on_any_number_of_threads(sectors, monkeypatch):
    points = Grid(0, 0, 1, 1, 25, 25).points()
    values, order = np.sin(points @ (1.3, 0.7)), np.random.default_rng(0).permutation(625)
    options = {
        "model": MODELS[0],
        "at": Grid(0, 0, 0.25, 0.25, 140, 40),
        "search": Search(max_points=16, sectors=sectors),
    }
    monkeypatch.setenv("GEOPAQ_THREADS", "1")
    first = geopaq.krige(points, values, **options)
    monkeypatch.setenv("GEOPAQ_THREADS", "5")
    assert_array_equal(geopaq.krige(points[order], values[order], **options).value, first.value)


def test_all_data_is_refused_at_once_when_too_many():
    with pytest.raises(GeopaqError, match="limit of 10000"):
        geopaq.krige(*survey(10_001), model=MODELS[0], at=[(0, 0)], search=Search(max_points=None))


@pytest.mark.parametrize(
    ("rule", "expected"), [("mean", 4), ("median", 2), ("first", 1), ("drop", 7)]
)
def test_stations_at_one_place_follow_the_rule(rule, expected):
    sample = make_sample([(5, 5), (5, 5), (5 + 1e-11, 5), (90, 0)], [1, 2, 9, 7], duplicates=rule)
    assert sample.values[0] == expected and "3 stations share 1" in str(sample.notes[0])


@pytest.mark.parametrize("most", [32, None])
def test_a_smooth_model_on_close_stations_gives_no_wild_number(most):
    points, values = survey(150)
    points[1] = points[0] + 1e-4
    with pytest.warns(GeopaqWarning, match=r"\d+ target.*ill-conditioned"):
        result = geopaq.krige(
            points,
            values,
            model="gau(1, 60)",
            at=Grid.over(points, 5),
            search=Search(max_points=most),
        )
    assert (
        np.nanmax(np.abs(result.value)) < 3 * np.abs(values).max() + 1
        and np.isfinite(result.value).mean() > 0.9
    )


def test_pure_nugget_gives_the_mean_of_the_neighbours():
    points, values = survey(20)
    result = geopaq.krige(points, values, model="nug(2)", at=[(1, 1)])
    assert_allclose([result.value[0], result.variance[0]], [values.mean(), 2 * (1 + 1 / 20)])


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_the_units_of_the_values_do_not_matter(scale):
    points, values = survey(80)
    plain, scaled = (
        geopaq.krige(
            points,
            values * s,
            model=geopaq.Nugget(0.1 * s * s) + geopaq.Spherical(s * s, 30),
            at=points + 1,
        )
        for s in (1, scale)
    )
    assert_allclose(scaled.value / scale, plain.value, atol=1e-10)
    assert_allclose(scaled.variance / scale**2, plain.variance, atol=1e-10)
