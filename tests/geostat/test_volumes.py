"""The kernel in three dimensions and on the sphere, against the textbook and closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from geopaq.geostat.estimation import Estimate, Job, run_job, windows
from geopaq.geostat.geometry import Grid, Volume
from geopaq.geostat.gridding.registry import GRIDDERS
from geopaq.geostat.holes import holes_of
from geopaq.geostat.kriging.predictor import Kriging
from geopaq.geostat.kriging.system import block_offsets
from geopaq.geostat.metric import Metric
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import make_sample
from geopaq.geostat.search.finder import Finder
from geopaq.geostat.validation import cross_validate, folds_of
from geopaq.geostat.variography.experimental import Variogram, experimental_variogram
from geopaq.geostat.variography.fitting import fit_form
from geopaq.geostat.variography.lags import lags_for
from geopaq.geostat.variography.likelihood import choose_by_likelihood
from geopaq.messages import GeopaqError
from geopaq.options.search import Search
from tests.support import drill_holes, simulate, textbook_kriging, textbook_neighbours

PLUNGING = Model.parse("nug(0.1) + sph(1, 60, angle=30, ratio=2, vertical=4, plunge=15)")
CELLS = Volume(3.1, 2.3, -21.4, 15, 19, 4.1, 8, 6, 7)
SPHERE = Metric(sphere=True)


def holes_sample(lean=0.0):
    points = drill_holes(25, 12, lean=lean)[0]
    return make_sample(points, np.sin(points @ (0.05, 0.04, 0.3)))


def test_a_structure_reaches_its_sill_at_the_range_of_each_axis():
    model = Model(0.0, PLUNGING.structures)
    # Down the plunge, across it on the level, and square to both.
    for length, azimuth, plunge in ((60, 30, 15), (30, 120, 0), (15, 30, -75)):
        assert_allclose(model.gamma([length / 2, length], azimuth, plunge), [0.6875, 1])
    assert Model.parse(str(PLUNGING)).structures == PLUNGING.structures
    assert_allclose(Model.parse("sph(1, 8, zonal=z)").gamma(4, 0, [0, 90]), [0, 0.6875])


@pytest.mark.parametrize(
    ("model", "search", "drift", "block"),
    [
        (PLUNGING, Search(max_points=20, vertical=1), 0, None),
        (PLUNGING, Search(max_points=None), 2, (2, 1, 3)),
        (PLUNGING, Search(max_points=40, sectors=8, vertical=3, angle=20, plunge=10), 1, (2, 2, 2)),
        (PLUNGING, Search(sectors=4, vertical=1, radius=30), 0, None),
        (Model.parse("pow(1, 1.5, vertical=5)"), Search(vertical=5), 0, None),
        (Model.parse("gc3(0.001)"), Search(max_points=None), 1, None),
        (Model.parse("nug(1) + gc5(0.0000001)"), Search(max_points=None), 2, None),
    ],
)
def test_kriging_a_volume_is_the_textbook_solution(model, search, drift, block):
    sample = holes_sample(lean=0.3)
    offsets = block and block_offsets((CELLS.dx, CELLS.dy, CELLS.dz), block)
    kriging = Kriging(model=model, search=search, drift=drift, block=offsets)
    result = run_job(Job(kriging.prepare(sample), CELLS))
    assert result.value.shape == (7, 6, 8)
    for cell, target in list(enumerate(CELLS.points()))[::37]:
        rows = textbook_neighbours(sample.points, target, search)
        data = sample.points[rows], sample.values[rows]
        expected = textbook_kriging(*data, model, target, offsets, drift) if rows else np.nan
        found = result.value.flat[cell], result.variance.flat[cell]
        assert_allclose(found, expected, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("sectors", [1, 4, 8])
def test_the_search_in_depth_finds_exactly_the_textbook_neighbours(sectors):
    points, targets = drill_holes(30, 20)[0], CELLS.points()
    search, served = Search(max_points=16, sectors=sectors, vertical=2, plunge=20), set()
    for near in Finder(search, points).find(targets):
        served.update(near.targets.ravel())
        for group in range(0, len(near.targets), 11):
            expected = textbook_neighbours(points, targets[near.targets[group, 0]], search)
            assert set(near.candidates[group][near.chosen[group, 0]]) == set(expected)
    assert len(served) == len(targets)


def test_the_unit_of_depth_does_not_matter():
    sample, targets, found = holes_sample(), CELLS.points(), []
    for unit in (1, 1e-4):
        model = Model.parse(f"nug(0.1) + exp(1, 30, vertical={4 / unit})")
        scaled = make_sample(sample.points * (1, 1, unit), sample.values)
        kriging = Kriging(model=model, drift=2, search=Search(max_points=200))
        found.append(kriging.prepare(scaled).predict(targets[::9] * (1, 1, unit)).layers)
    assert_allclose(found[1]["value"], found[0]["value"], atol=1e-8, equal_nan=False)


def test_the_automatic_search_follows_the_model_and_does_not_fill_up_from_one_hole():
    points, hole = drill_holes(15, 60)
    sample, target = make_sample(points, points[:, 2]), np.array([[50.0, 50.0, -10.0]])
    model = Model.parse("exp(1, 30, angle=40, ratio=1.5, vertical=2)")

    def holes_used(search):
        kriger = Kriging(model=model, search=search).prepare(sample)
        return kriger.search, set(hole[kriger.sample.rows[kriger.weights(target)[0]]])

    search, used = holes_used(Search())
    assert (search.angle, search.ratio, search.vertical) == (40, 1.5, 2) and len(used) >= 4
    assert len(holes_used(Search(vertical=1))[1]) <= 2
    cloud = make_sample(np.random.default_rng(0).random((300, 3)), np.arange(300.0))
    assert Kriging(model=model).prepare(cloud).search.sectors == 1


def test_tiles_cover_a_volume_once_and_a_volume_serves_as_a_covariate():
    covered = np.zeros(CELLS.shape)
    for window in windows(CELLS, 5):
        covered[window] += 1
    assert (covered == 1).all()
    ramp = Estimate(CELLS, {"value": (CELLS.points() @ (1, 2, 3)).reshape(CELLS.shape)})
    places = np.array([(10.0, 20.0, -5.0), (50.5, 33.3, -17.0), (10.0, 20.0, 50.0)])
    assert_allclose(ramp.values_at(places), [35, 66.1, np.nan])


@pytest.mark.parametrize("lean", [0.0, 0.1])
def test_validation_can_withhold_whole_holes(lean):
    points, hole = drill_holes(20, 15, seed=1, lean=lean)
    assert holes_of(points).max() >= 17
    folds = folds_of(make_sample(points, points[:, 0]), "holes", 5)
    assert set(folds) == set(range(5)) and len(set(zip(hole, folds, strict=True))) == 20


@pytest.mark.parametrize("layout", ["two sites", "bent track"])
def test_holes_that_fill_little_of_their_bounding_box_stay_apart(layout):
    along = np.cumsum(np.repeat([1.0, 3.0], 20))
    plan = np.column_stack([along, np.abs(along - 40)])
    if layout == "two sites":
        plan = np.array([(site + x, site) for site in (0, 5000) for x in range(20)], float)
    points = np.array([(x, y, z) for x, y in plan for z in range(6)])
    assert holes_of(points).max() + 1 == 40


def test_directions_in_depth_hold_the_pairs_that_their_definition_gives():
    sample = holes_sample(lean=0.2)
    lags = lags_for(sample, 10, 6, [0, 90], plunges=[0, 20, 90], vertical_lag=4)
    found = experimental_variogram(sample, lags)
    first, second = np.triu_indices(len(sample), 1)
    step = (sample.points[second] - sample.points[first]) * (1, 1, 2.5)
    length, halves = (
        np.linalg.norm(step, axis=1),
        (sample.values[second] - sample.values[first]) ** 2 / 2,
    )
    bearing = np.degrees(np.arctan2(step[:, 1], step[:, 0]))
    assert found.plunges == (0, 0, 20, 20, 90)
    for row, (azimuth, plunge) in enumerate(zip(found.azimuths, found.plunges, strict=True)):
        dip = np.arctan(2.5 * np.tan(np.radians(plunge)))
        ahead = step[:, :2] @ (np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth)))
        astray = np.abs(ahead * np.sin(dip) + step[:, 2] * np.cos(dip))
        inside = np.abs((bearing - azimuth + 90) % 180 - 90) <= lags.tolerances[row]
        if plunge == 90:
            astray = np.hypot(step[:, 0], step[:, 1])
        inside &= (astray <= 5) & (astray <= length * np.sin(np.radians(22.5)))
        for lag in range(6):
            pairs = inside & (np.round(length / 10) == lag)
            assert found.pairs[row, lag] == pairs.sum()
            assert not pairs.any() or found.gamma[row, lag] == pytest.approx(halves[pairs].mean())
    assert_allclose(found.distance[-1, 2:5], [8, 12, 16], rtol=0.1)


def test_least_squares_recovers_the_vertical_scale_and_the_plunge():
    truth = Model.parse("nug(0.1) + exp(1, 30, angle=30, ratio=2, vertical=6, plunge=15)")
    lags = lags_for(holes_sample(), 6, 12, [0, 60, 120], plunges=[-10, 0, 10, 90], vertical_lag=1)
    distance = lags.steps[:, None] * np.arange(1, 13)
    gamma = truth.gamma(distance, np.array(lags.azimuths)[:, None], np.array(lags.plunges)[:, None])
    exact = Variogram(lags, np.ones(distance.shape, int), distance, gamma)
    part = fit_form(exact, "exp(1, 1, ratio=3, plunge=-1)").model.structures[0]
    found = part.range, part.angle, part.ratio, part.vertical, part.plunge
    assert_allclose(found, (30, 30, 2, 6, 15), rtol=1e-3)


def test_a_thousandfold_vertical_scale_is_found_from_the_data():
    points = drill_holes(60, 6)[0] * (1, 1, 1e-3)
    sample = make_sample(points, simulate(points, Model.parse("exp(1, 20, vertical=4000)"), 0))
    by_likelihood = choose_by_likelihood(sample.at_most(200)).model
    by_squares = fit_form(experimental_variogram(sample, lags_for(sample)), "exp").model
    for model in (by_likelihood, by_squares):
        assert 2000 < model.structures[0].vertical < 8000


def test_inverse_distance_stretches_depth_and_flat_methods_refuse_it():
    sample, target = holes_sample(), np.array([[40.0, 40.0, -7.0]])
    search = Search(max_points=None, vertical=5)
    found = GRIDDERS["idw"](cells=CELLS.plan, search=search).prepare(sample).predict(target)
    weights = 1 / (((sample.points - target) * (1, 1, 5)) ** 2).sum(axis=1)
    assert_allclose(found.layers["value"], np.average(sample.values, weights=weights))
    for name in GRIDDERS.keys() - {"idw", "nearest"}:
        with pytest.raises(GeopaqError, match="two dimensions only"):
            GRIDDERS[name](cells=CELLS.plan).prepare(sample)


def test_what_needs_depth_is_refused_without_it():
    flat = make_sample(holes_sample().points[::12, :2], np.arange(25.0))
    with pytest.raises(GeopaqError, match="third coordinate"):
        Kriging(model=PLUNGING).prepare(flat)
    with pytest.raises(GeopaqError, match="have 3 coordinates"):
        Job(Kriging(model=PLUNGING).prepare(holes_sample()), CELLS.plan)


def globe(count):
    generator = np.random.default_rng(0)
    latitude = np.degrees(np.arcsin(generator.uniform(-1, 1, count)))
    places = np.column_stack([generator.uniform(0, 360, count), latitude]).round(3)
    return places, np.sin(np.radians(latitude)) + generator.normal(size=count)


def test_kriging_on_the_sphere_is_the_textbook_solution_on_chords():
    (places, values), model = globe(200), Model.parse("nug(0.1) + exp(1, 3000)")
    kriger = Kriging(model=model, search=Search(max_points=12))
    predictor = kriger.prepare(make_sample(places, values, metric=SPHERE))
    grid = Grid(-180, -90, 60, 45, 7, 5)
    result = run_job(Job(predictor, grid))

    def chords(first, second):  # By the haversine formula.
        first, second = np.radians(first)[:, None], np.radians(second)[None]
        along, across = np.moveaxis(np.sin((first - second) / 2) ** 2, 2, 0)
        return 2 * 6371 * np.sqrt(across + np.cos(first[..., 1]) * np.cos(second[..., 1]) * along)

    for cell, distances in enumerate(chords(grid.points(), places)):
        rows = np.argsort(distances)[:12]
        matrix = np.pad(model.gamma(chords(places[rows], places[rows])), (0, 1), constant_values=1)
        matrix[-1, -1] = 0
        right = np.append(model.gamma(distances[rows]), 1)
        solution = np.linalg.solve(matrix, right)
        found = result.value.flat[cell], result.variance.flat[cell]
        assert_allclose(found, (solution[:-1] @ values[rows], solution @ right), atol=1e-9)
    assert_allclose(result.value[:, 0], result.value[:, -1], atol=1e-9)
    assert np.ptp(result.value[[0, -1]], axis=1).max() < 1e-9


def test_on_the_sphere_places_come_back_as_written_and_the_dateline_is_one_place():
    places, values = globe(30)
    kriging = Kriging(model=Model.parse("exp(1, 3000)"))
    found = cross_validate(kriging, make_sample(places, values, metric=SPHERE))
    assert_array_equal(found.points, places)
    assert len(make_sample([(180, 5), (-180, 5), (0, 90), (77, 90)], [1] * 4, metric=SPHERE)) == 2
    with pytest.raises(GeopaqError, match="between -90 and 90"):
        make_sample([(45, 120)], [1], metric=SPHERE)
    with pytest.raises(GeopaqError, match="every direction"):
        Kriging(model=PLUNGING).prepare(make_sample(places, values, metric=SPHERE))
