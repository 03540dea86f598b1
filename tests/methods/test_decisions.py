"""Simulation, zones and design through the library, against answers found another way."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import geopaq
from geopaq import GeopaqError, Grid, Mask, Model, Search
from geopaq.geostat.design import network
from geopaq.geostat.simulation import conditioning, outputs
from geopaq.geostat.zones.cells import area_of, cells_of
from geopaq.library.arguments import survey_from
from geopaq.methods.design import design_network
from geopaq.methods.simulation import fit_simulation
from geopaq.options.decisions import DesignOptions, SimulationOptions
from geopaq.options.kriging import KrigingOptions
from geopaq.session.views.design import design_charts
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets
from tests import skewed
from tests.support import number, survey, workspace_after
from tests.textbook import conditional_law

pytestmark = pytest.mark.filterwarnings("ignore::geopaq.GeopaqWarning")

MODEL = Model.parse("nug(0.1) + sph(1, 45, angle=20, ratio=1.5)")
ALL = Search(max_points=None)
GRID = Grid(5, 5, 10, 10, 10, 10)
BOX = Mask(([(20, 30), (80, 30), (80, 70), (20, 70)],))


@pytest.mark.parametrize("transform", [None, "log", "nscore"])
def test_realisations_pass_through_the_data_and_are_rough_beside_them(transform):
    points, values = survey(40)
    points, values = points + 4e6, np.exp(values)
    # The first targets are the stations, but for the rounding of a file.
    at = np.vstack([np.nextafter(points, 0), points + 1e-3])
    fields = geopaq.simulate(points, values, model=MODEL, at=at, transform=transform, seed=1)
    assert_allclose(fields.realisations[:, :40], np.tile(values, (20, 1)), rtol=1e-7)
    assert (fields.realisations[:, 40:].std(axis=0) > 0.01).all()


def test_a_seed_gives_the_same_fields_whatever_the_threads_and_the_tiles(monkeypatch):
    points, values = survey(60)
    grid = Grid(0.3, 0.7, 2.1, 3.3, 40, 30)

    def fields(at=grid, count=3, seed=7):
        return geopaq.simulate(
            points, values, model=MODEL, at=at, realisations=count, seed=seed
        ).realisations

    whole = fields()
    assert whole.shape == (3, 30, 40)
    assert np.abs(fields(seed=8) - whole).mean() > 0.3
    assert_allclose(fields(Grid(0.3, 0.7, 2.1, 3.3, 7, 5), 2), whole[:2, :5, :7], atol=1e-9)
    monkeypatch.setattr(outputs, "_HELD", 1000)
    monkeypatch.setattr(conditioning, "_REMEMBERED", 0)
    tiled = []
    for threads in ("1", "3"):
        monkeypatch.setenv("GEOPAQ_THREADS", threads)
        tiled.append(fields())
    assert_array_equal(*tiled)
    assert_allclose(tiled[0], whole, atol=1e-5)


def test_a_drawn_seed_is_reported_and_repeats_the_fields():
    first = geopaq.simulate(model=MODEL, mean=30, at=GRID, realisations=2)
    again = geopaq.simulate(model=MODEL, mean=30, at=GRID, realisations=2, seed=first.seed)
    assert str(first.seed) in str(first.notes[-1])
    assert_array_equal(first.realisations, again.realisations)
    assert 27 < first.realisations.mean() < 33


def test_a_summary_is_that_of_the_realisations():
    points, values = survey(30)
    given = {
        "model": MODEL,
        "at": GRID,
        "mask": BOX,
        "transform": "log",
        "realisations": 39,
        "seed": 2,
    }
    fields = geopaq.simulate(points, np.exp(values), **given).realisations
    assert np.isnan(fields[0]).sum() == 100 - 24
    for quantiles in ((), (5, 50)):
        summary = geopaq.simulate(
            points, np.exp(values), quantiles=quantiles, exceed=1.2, **given
        ).layers
        assert_allclose(summary["mean"], fields.mean(axis=0))
        assert_allclose(summary["deviation"], fields.std(axis=0, ddof=1))
        assert_allclose(summary["probability"], (fields > 1.2).mean(axis=0) + 0 * fields[0])
    assert_allclose([summary["q5"], summary["q50"]], np.sort(fields, axis=0)[[1, 19]])


def test_realisations_follow_an_external_drift():
    points, values = survey(30)
    height, at = np.sin(points[:, 0]), GRID.points()
    given = {"model": MODEL, "at": at, "external": height, "external_at": np.sin(at[:, 0])}
    flat, sloped = (
        geopaq.simulate(points, values + slope * height, seed=1, realisations=2, **given)
        for slope in (0, 50)
    )
    assert_allclose(sloped.realisations - flat.realisations, np.tile(50 * np.sin(at[:, 0]), (2, 1)))


def test_with_no_model_skewed_data_give_positive_realisations_through_them():
    points, values = survey(60)
    values = np.exp(1.5 * values)
    fields = geopaq.simulate(points, values, at=np.vstack([points, GRID.points()]), seed=1)
    assert "log(" in fields.method
    assert fields.realisations.min() >= 0
    assert_allclose(fields.realisations[3, :60], values, rtol=1e-6)


def test_a_zone_has_its_exact_area_with_holes_and_overlaps():
    triangle, hole = (
        np.array([(0, 0), (90, 10), (30, 70)]),
        np.array([(30, 20), (40, 20), (35, 31)]),
    )
    zone = Mask((triangle + 5e6, hole + 5e6))
    assert area_of(zone) == pytest.approx(3000 - 55, rel=1e-9)
    cells = cells_of(zone, 7, 7)
    assert cells.area == pytest.approx(3000 - 55, rel=1e-9)
    centroid = (3000 * triangle.mean(axis=0) - 55 * hole.mean(axis=0)) / 2945
    assert_allclose(cells.areas @ (cells.places - 5e6) / cells.area, centroid, atol=0.1)
    both = Mask((BOX.rings[0], BOX.rings[0] + (30, 20)), features=(0, 1))
    assert area_of(both) == pytest.approx(2 * 2400 - 600)


@pytest.mark.parametrize(
    ("model", "known"),
    [
        (MODEL, {}),
        (MODEL, {"mean": 1.0, "error": 0.3}),
        (Model.parse("nug(0.2) + pow(0.05, 1.2)"), {"drift": 1}),
    ],
)
def test_a_zone_has_the_mean_and_deviation_of_textbook_block_kriging(model, known):
    points, values = survey(50)
    cells = Grid(21, 31, 2, 2, 30, 20).points()
    estimates, errors = conditional_law(points, values, model, cells, **known)
    deviation = np.sqrt(errors.mean() - model.nugget / len(cells))
    given = {"zones": {"box": BOX}, "model": model, "search": ALL, **known}
    (row,) = geopaq.zones(points, values, cell=2, **given).itertuples()
    assert (row.zone, row.area) == ("box", pytest.approx(2400))
    assert_allclose([row.mean, row.deviation], [estimates.mean(), deviation], rtol=1e-8)
    assert_allclose([row.upper, row.total], [row.mean + 1.959964 * deviation, 2400 * row.mean])
    # By default there are 10,000 cells, which hardly change the answer.
    (fine,) = geopaq.zones(points, values, **given).itertuples()
    assert_allclose([fine.mean, fine.deviation], [row.mean, deviation], atol=0.02 * deviation)


def test_a_cokriged_zone_is_the_cokriged_block():
    (points, values), (others, seconds) = survey(25), survey(30, seed=1)
    others[:5] = points[:5]
    given = {"model": "nug(0.1) + sph(1, 60)", "secondary": (others, seconds), "search": ALL}
    given |= {"secondary_model": "nug(0.2) + sph(2, 60)", "cross_model": "nug(0.05) + sph(1.1, 60)"}
    block = geopaq.krige(points, values, at=Grid(50, 50, 60, 40, 1, 1), block=(12, 8), **given)
    (row,) = geopaq.zones(points, values, zones=[BOX], cell=5, **given).itertuples()
    assert_allclose([row.mean, row.deviation**2], [block.value.item(), block.variance.item()])


def test_a_zone_that_the_search_cannot_reach_is_left_blank_and_named():
    points, values = survey(60)
    zones = {"near": BOX, "far": Mask((BOX.rings[0] + (60, 0),))}
    with pytest.warns(geopaq.GeopaqWarning, match="no result: far"):
        found = geopaq.zones(
            points,
            values,
            zones=zones,
            model=MODEL,
            search=Search(radius=25),
            cell=4,
            exceed=0,
            realisations=40,
        )
    assert found.isna().sum(axis=1).tolist() == [0, len(found.columns) - 2]


def lognormal_moments(points, values, cells, nugget):
    """Of the mean over these points, whose own `nugget` may be taken to average out."""
    mean, errors = conditional_law(points, np.log(values), MODEL, cells)
    levels = np.exp(mean + errors.diagonal() / 2)
    shared = errors - (0 if nugget else MODEL.nugget * np.eye(len(cells)))
    return levels.mean(), (np.outer(levels, levels) * np.expm1(shared)).mean()


def test_a_transformed_block_has_the_lognormal_variance():
    points, values = survey(20)
    found = geopaq.krige(
        points,
        np.exp(values),
        model=MODEL,
        at=Grid(20, 30, 30, 20, 3, 1),
        block=(3, 2),
        transform="log",
    )
    for column in range(3):
        cells = Grid(10 + 30 * column, 25, 10, 10, 3, 2).points()
        expected = lognormal_moments(points, np.exp(values), cells, nugget=False)
        assert_allclose([found.value[0, column], found.variance[0, column]], expected, rtol=1e-8)


def test_zone_mean_has_a_variance_for_many_cells_and_under_a_transform():
    points, values = survey(20)
    np.savetxt(
        "data.csv",
        np.column_stack([points, np.exp(values)]),
        delimiter=",",
        header="x,y,v",
        comments="",
    )
    plan = "plan x0=0.5 y0=0.5 dx=1 dy=1 nx=100 ny=100 block_x=1 block_y=1 radius= min_points=1 sectors=1"
    lines = f'model notation="{MODEL}"', plan, "krige"
    whole = workspace_after("read file=data.csv", *lines).run("zone-mean").report
    coarse = conditional_law(points, values, MODEL, Grid(2, 2, 4, 4, 25, 25).points())[1]
    assert number(whole, "Estimation variance") == pytest.approx(
        coarse.mean() - 0.1 / 625, rel=0.01
    )
    logged = workspace_after("read file=data.csv", "transform function=log", *lines)
    part = logged.run("zone-mean x_min=40 x_max=55 y_min=40 y_max=50").report
    expected = lognormal_moments(
        points, np.exp(values), Grid(40.5, 40.5, 1, 1, 15, 10).points(), True
    )
    assert number(part, "Estimation variance") == pytest.approx(expected[1], rel=0.3)


def test_the_intervals_of_skewed_zones_cover_the_truth():
    # At 50%, a few fields tell a wrong width far better than they could at 95%.
    given = {
        "model": skewed.MODEL,
        "transform": "log",
        "confidence": 50,
        "realisations": 15,
        "cell": 2.5,
    }
    hits = np.array([skewed.covered(seed, 60, **given) for seed in range(25)])
    assert_allclose(hits.mean(axis=(0, 2)), 0.5, atol=0.13)


def test_the_curves_fall_from_the_whole_zone_through_the_numbers_of_the_table():
    points, values = survey(30)
    given = {
        "zones": [BOX],
        "model": MODEL,
        "exceed": 0.123,
        "realisations": 40,
        "seed": 1,
        "cell": 4,
    }
    table, curves = (
        geopaq.zones(points, values, curves=curves, **given) for curves in (False, True)
    )
    assert (np.diff(curves.area_above) <= 0).all()
    assert curves.area_above.iloc[0] > 0.7 * 2400 and curves.area_above.iloc[-1] < 0.1 * 2400
    names = list(curves.columns[2:])
    assert_allclose(curves.loc[curves.threshold == 0.123, names], table[names])


def mean_variance(points, model=MODEL, **known):
    return conditional_law(points, points[:, 0], model, GRID.points(), **known)[1].diagonal().mean()


@pytest.mark.parametrize("known", [{}, {"drift": 1, "error": 0.2}])
def test_a_design_is_no_worse_than_the_exact_greedy_choice(known):
    points, values = survey(12)
    candidates = np.vstack([GRID.points()[::3], points[:1]])
    grown, shrunk = points, points
    for _ in range(4):
        free = [place for place in candidates if not (grown == place).all(axis=1).any()]
        grown = min(
            (np.vstack([grown, place]) for place in free),
            key=lambda net: mean_variance(net, **known),
        )
        shrunk = min(
            (np.delete(shrunk, row, axis=0) for row in range(len(shrunk))),
            key=lambda net: mean_variance(net, **known),
        )
    added = geopaq.design(
        points, values, model=MODEL, at=GRID, add=4, candidates=candidates, **known
    )
    dropped = geopaq.design(points, values, model=MODEL, at=GRID, drop=4, **known)
    for design, exact, mine in (
        (added, grown, np.vstack([points, candidates[added.row]])),
        (dropped, shrunk, np.delete(points, dropped.row, axis=0)),
    ):
        assert design.variance.iloc[-1] == pytest.approx(mean_variance(mine, **known))
        assert design.variance.iloc[-1] <= mean_variance(exact, **known) + 1e-12


@pytest.mark.parametrize("search", [Search(max_points=8), Search(max_points=8, sectors=4, ratio=2)])
@pytest.mark.parametrize("change", ["add", "drop"])
def test_each_stated_variance_is_what_krige_gives(change, search):
    points, values = survey(50)
    given = {"model": MODEL, "at": GRID, "mask": BOX, "search": search, "variance_factor": 2}
    design = geopaq.design(points, values, **given, **{change: 3})
    for count, stated in enumerate(design.variance, 1):
        if change == "add":
            stations = np.vstack([points, design[["x", "y"]][:count]])
        else:
            stations = np.delete(points, design.row[:count], axis=0)
        assert stated == pytest.approx(
            np.nanmean(geopaq.krige(stations, stations[:, 0], **given).variance)
        )


@pytest.mark.parametrize("seed", range(3))
def test_a_large_design_is_nearly_as_good_as_a_full_search(monkeypatch, seed):
    points, values = survey(50, seed)
    given = {"model": MODEL, "at": Grid(2, 2, 4, 4, 25, 25), "add": 4}
    full = geopaq.design(points, values, **given)
    for name, size in (
        ("_CANDIDATES", 128),
        ("_TARGETS", 256),
        ("_TARGETS_PER_STATION", 1),
        ("_SMALL_NETWORK", 10),
    ):
        monkeypatch.setattr(network, name, size)
    thinned = geopaq.design(points, values, **given)
    gains = [full.attrs["variance"] - design.variance.iloc[-1] for design in (full, thinned)]
    assert gains[1] > 0.97 * gains[0]


def test_with_a_threshold_new_stations_go_to_its_isoline():
    points = survey(40)[0]
    found = geopaq.design(
        points, points[:, 0] / 5, model="sph(1, 40)", drift=1, at=GRID, add=3, exceed=13
    )
    assert (found.x == 65).all()
    assert (np.diff(found.misclassified) < 0).all()


@pytest.mark.parametrize(
    ("function", "given", "message"),
    [
        (geopaq.simulate, {"model": "gc3(1)"}, "cannot be simulated"),
        (geopaq.simulate, {"quantiles": [0.95]}, "percentages"),
        (geopaq.simulate, {"at": Grid(0, 0, 1, 1, 5000, 5000)}, "memory"),
        (geopaq.simulate, {"unconditional": True, "drift": 1}, "no drift"),
        (geopaq.zones, {"zones": [BOX], "exceed": 1, "realisations": 20}, "at least 39"),
        (geopaq.zones, {"zones": [[(0, 0), (50, 50), (90, 90)]]}, "no area|polygon"),
        (geopaq.design, {}, "how many"),
        (geopaq.design, {"drop": 8, "drift": 1}, "7 at most"),
        (geopaq.design, {"add": 3, "candidates": [(1, 1), (1, 1), (2, 2)]}, "only 2"),
        (geopaq.design, {"add": 3, "exceed": 1e6}, "already certain"),
    ],
)
def test_a_request_that_has_no_answer_is_refused(function, given, message):
    with pytest.raises(GeopaqError, match=message):
        function(*survey(10), **{"model": MODEL, **given})


def test_a_zone_on_the_globe_has_its_area_once_in_square_kilometres():
    points = np.random.default_rng(0).uniform((-180, -60), (180, 60), (30, 2))
    Path("band.txt").write_text("-170 10\n-120 10\n-120 50\n-170 50\n")
    found = geopaq.zones(points, points[:, 1], zones="band.txt", model="exp(1, 3000)", sphere=True)
    exact = 6371**2 * np.radians(50) * (np.sin(np.radians(50)) - np.sin(np.radians(10)))
    assert found.area.item() == pytest.approx(exact, rel=1e-4)


def test_a_tile_is_the_same_after_the_journey_to_a_cluster():
    points, values = survey(30)
    located = Survey(points=points, values=np.exp(values))
    options = KrigingOptions(model=MODEL, transform="log", local_variance=True)
    job = fit_simulation(located, options, SimulationOptions(realisations=2), Targets(GRID)).job()
    here, there = (
        each.tile((slice(2, 5), slice(0, 10))) for each in (job, pickle.loads(pickle.dumps(job)))
    )
    assert_array_equal(here.layers["r2"], there.layers["r2"])


def test_with_no_model_the_total_of_lognormal_values_takes_a_plain_logarithm():
    points, values = survey(60)
    scores = special.ndtri((values.argsort().argsort() + 0.5) / 60)
    found = geopaq.zones(points, np.exp(1.5 * scores), zones=[BOX], cell=10, realisations=39)
    assert "log(values)," in found.attrs["method"]


@pytest.mark.filterwarnings("ignore::geopaq.GeopaqWarning")
def test_with_no_model_and_no_targets_new_stations_stay_in_the_surveyed_area():
    points, values = survey(80)
    half = points.sum(axis=1) < 100
    found = geopaq.design(points[half], values[half], add=3, cell=5)
    assert (found.x + found.y).max() < 115


def test_a_design_across_the_dateline_shows_all_its_stations():
    points, values = survey(20)
    degrees = np.column_stack([(points[:, 0] / 5 + 350) % 360 - 180, points[:, 1] / 5])
    data = survey_from({"points": degrees, "values": values, "sphere": True})
    kriging = KrigingOptions(model="sph(1, 900)")
    chart = design_charts(design_network(data, kriging, DesignOptions(drop=9), Targets(cell=2)))[0]
    assert chart.region.width < 30
    assert all(chart.region.contains(layer.points).all() for layer in chart.layers[-2:])


def test_new_stations_beyond_the_dateline_have_western_longitudes():
    given = {"model": "sph(1, 900)", "sphere": True, "at": Grid(184, 0, 1, 1, 3, 3)}
    found = geopaq.design([(178, 0), (179, 2), (-179, 1)], [1, 2, 3], add=1, **given)
    assert found.lon[0] == found.x[0] - 360


def test_a_zone_whose_outline_crosses_itself_has_the_area_of_its_lobes():
    bow_tie = np.array([(0, 0), (2, 3), (2, 0), (0, 3)], float)
    assert area_of(Mask((bow_tie,))) == pytest.approx(3)


@pytest.mark.parametrize("search, drift", [(None, True), (Search(max_points=8), False)])
def test_with_no_model_a_trend_is_fitted_to_all_the_data_or_left_out(search, drift):
    points, noise = survey(80)
    values = 0.5 * points[:, 0] + np.random.default_rng(1).normal(size=80) + 0.1 * noise - 100
    given = {"search": search} if search else {}
    fields = geopaq.simulate(points, values, at=GRID, seed=1, **given)
    assert ("universal" in fields.method) == ("all the data" in fields.method) == drift
