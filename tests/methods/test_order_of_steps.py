"""Results that depend on the front ends taking the same steps, in the same order."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import geopaq
from geopaq import GeopaqError, Grid
from geopaq.geostat.transforms import Transform
from geopaq.messages import say
from tests.support import cli_table, number, run_cli, survey, workspace_after

pytestmark = pytest.mark.filterwarnings("ignore::geopaq.GeopaqWarning")

MODEL = "nug(0.1) + sph(1, 60)"
GRID = Grid(10, 10, 20, 20, 5, 4)
PLAN = 'plan x0=10 y0=10 dx=20 dy=20 nx=5 ny=4 block_x=1 block_y=1 radius="" sectors=1'
KRIGE = (f'model notation="{MODEL}"', PLAN, "krige")
POINTS, WAVE = survey(30)
VALUES = np.exp(WAVE / 2)


def read(points=POINTS, **columns):
    pd.DataFrame({"x": points[:, 0], "y": points[:, 1], **columns}).to_csv("d.csv", index=False)
    return "read file=d.csv"


def result(*lines, name="v"):
    return workspace_after(*lines).session.results[name].estimate


@pytest.mark.parametrize(("function", "wild"), [("nscore", 5000.0), ("log", 0.0)])
def test_an_excluded_station_has_no_say_in_a_transform(function, wild):
    reading = read(v=np.append(wild, VALUES[1:]))
    found = result(
        reading,
        "status-station station=1 status=excluded",
        f"transform function={function}",
        *KRIGE,
    )
    expected = geopaq.krige(POINTS[1:], VALUES[1:], model=MODEL, at=GRID, transform=function)
    assert_allclose([found.value, found.variance], [expected.value, expected.variance])


def test_normal_scores_follow_a_change_of_status_made_after_them():
    values = np.append(5000.0, VALUES[1:])
    exclude, restore = (f"status-station station=1 status={to}" for to in ("excluded", "active"))
    scores, options = (
        "transform function=nscore",
        {"model": MODEL, "at": GRID, "transform": "nscore"},
    )
    without = result(read(v=values), scores, exclude, *KRIGE)
    assert_allclose(without.value, geopaq.krige(POINTS[1:], values[1:], **options).value)
    restored = result(read(v=values), exclude, scores, restore, *KRIGE)
    assert_allclose(restored.value, geopaq.krige(POINTS, values, **options).value)


def test_readings_of_1_and_100_at_one_place_give_their_mean_under_a_logarithm():
    points = np.vstack([(10, 10), (10, 10), POINTS])
    values = np.append([1, 100], VALUES)
    logarithm = read(points, v=values), "transform function=log"
    gridded = "grid method=idw extent=plan name=g"
    flags = ("d.csv", "--value", "v", "--grid", "10,10,20,20,5,4")
    found = [
        result(*logarithm, *KRIGE).value[0, 0],
        result(*logarithm, PLAN, gridded, name="g").value[0, 0],
        cli_table("krige", *flags, "--model", MODEL, "--transform", "log").value[0],
        cli_table("grid", *flags, "--log-threshold", "1").value[0],
        geopaq.krige(points, values, model=MODEL, at=GRID, transform="log").value[0, 0],
        geopaq.grid(points, values, at=GRID, log_threshold=1).value[0, 0],
    ]
    assert_allclose(found, 50.5)


@pytest.fixture
def with_external_drift():
    height = geopaq.Estimate(Grid(0, 0, 50, 50, 3, 3), {"value": np.tile([0.0, 50, 0], (3, 1))})
    geopaq.save(height, "height.asc")
    at_stations = 50 - np.abs(POINTS[:, 0] - 50)
    values = WAVE + at_stations
    workspace = workspace_after(
        read(v=values),
        "grid-read file=height.asc",
        "method kind=external external_grid=height",
        *KRIGE[:2],
    )
    return workspace, values, {"model": MODEL, "external": at_stations}, height


def test_kriging_among_the_gridders_keeps_its_external_drift(with_external_drift):
    workspace, values, options, height = with_external_drift
    workspace.run("grid-kriging extent=plan name=g")
    expected = geopaq.krige(POINTS, values, at=GRID, external_at=height, **options)
    assert_allclose(workspace.session.results["g"].estimate.value, expected.value)
    workspace.run("method kind=ordinary")
    assert workspace.session.is_stale(workspace.session.results["g"].basis)


def test_the_comparison_scores_kriging_with_its_external_drift(with_external_drift):
    workspace, values, options, _ = with_external_drift
    best, line = workspace.run("compare folds=5").offers[0]
    rmse = geopaq.validate(POINTS, values, folds=5, **options).rmse
    assert line == "grid-kriging" and f"{rmse:.4g}" in best.split()


def test_to_exceed_tied_values_is_to_exceed_the_last_of_their_ranks():
    rain = np.append(np.zeros(65), np.arange(1.0, 36))
    transform = Transform.fitted("nscore", rain)
    assert stats.norm.sf(transform.score_above(0)) == pytest.approx(0.355)
    assert stats.norm.sf(transform.score_above(10)) == pytest.approx(0.255)
    assert (transform.score_above(-1), transform.score_above(35)) == (-np.inf, np.inf)


def test_the_chance_of_rain_among_many_dry_gauges_is_the_kriged_indicator():
    points, wave = survey(100)
    rain = (wave - np.quantile(wave, 0.65)).clip(0)
    found = geopaq.krige(points, rain, at=points + 0.1, transform="nscore", exceed=0)
    probability = found.layers["probability"]
    assert probability.mean() == pytest.approx(0.35, abs=0.02)
    wet = geopaq.krige(points, (rain > 0) * 1.0, at=points + 0.1, model=found.model)
    assert_allclose(probability, wet.value.clip(0, 1), atol=1e-9)


def test_a_transposed_drift_is_refused_and_a_flat_one_is_read_in_the_grids_order():
    drift = GRID.points()[:, 0].reshape(GRID.shape)
    options = {"model": MODEL, "at": GRID, "external": POINTS[:, 0]}
    with pytest.raises(GeopaqError, match=r"\(5, 4\).*\(4, 5\)"):
        geopaq.krige(POINTS, VALUES, external_at=drift.T, **options)
    shaped, flat = (
        geopaq.krige(POINTS, VALUES, external_at=d, **options) for d in (drift, drift.ravel())
    )
    assert_allclose(flat.value, shaped.value)


def test_several_drifts_may_be_listed_or_stacked():
    external, at = np.column_stack([POINTS[:, 0] ** 2, POINTS[:, 1] ** 3]), POINTS[:4] + 1
    stacked = np.column_stack([at[:, 0] ** 2, at[:, 1] ** 3])
    one = geopaq.krige(POINTS, VALUES, model=MODEL, at=at, external=external, external_at=stacked)
    other = geopaq.krige(
        POINTS, VALUES, model=MODEL, at=at, external=list(external.T), external_at=list(stacked.T)
    )
    assert_allclose(one.value, other.value)


def test_folds_alone_mean_random_groups_in_the_library_as_in_the_command():
    read(v=VALUES)
    found = geopaq.validate(POINTS, VALUES, model=MODEL, folds=3).value
    assert_allclose(found, cli_table("validate", "d.csv", "--model", MODEL, "--folds", 3).value)
    assert not np.allclose(found, geopaq.validate(POINTS, VALUES, model=MODEL).value)


@pytest.mark.parametrize("method", [geopaq.krige, geopaq.grid])
def test_a_cell_size_beside_a_grid_is_refused(method):
    with pytest.raises(GeopaqError, match="cell"):
        method(POINTS, VALUES, at=GRID, cell=5)


@pytest.mark.parametrize("flag", ["--lag", "--lags", "--lag-tolerance"])
def test_a_lag_option_of_zero_is_refused_and_not_taken_as_absent(flag):
    read(v=VALUES)
    code, out, err = run_cli("fit", "d.csv", flag, "0")
    assert (code, out) == (2, "") and flag in err


def test_the_mean_of_a_zone_obeys_a_later_mask():
    Path("west.csv").write_text("x,y\n0,0\n40,0\n40,100\n0,100\n")
    workspace = workspace_after(read(v=VALUES), *KRIGE)
    west = workspace.session.results["v"].estimate.value[:, :2].mean()
    workspace.run("mask file=west.csv")
    assert number(workspace.run("zone-mean").report, say("field.mean")) == pytest.approx(west, 1e-5)


def test_a_renamed_variable_still_gives_the_measurement_error():
    noise = np.linspace(0.1, 1, 30)
    found = result(
        read(v=VALUES, noise=noise),
        "method error_variable=noise",
        "variable name=noise",
        "transform function=rescale name=doubt",
        "variable name=v",
        *KRIGE,
    )
    assert_allclose(
        found.value, geopaq.krige(POINTS, VALUES, model=MODEL, at=GRID, error=noise).value
    )


def test_a_large_grid_writes_nothing_before_its_output_is_allowed():
    workspace = workspace_after(read(v=VALUES), KRIGE[0])
    with pytest.raises(GeopaqError, match="input"):
        workspace.run("krige-large cell=10 file=d.csv")
    assert [path.name for path in Path().iterdir()] == ["d.csv"]


def test_a_large_grid_that_is_refused_leaves_no_tiles():
    points, values = survey(1100)
    workspace = workspace_after(read(points, v=values), KRIGE[0], 'plan radius=500 max_points=""')
    with pytest.raises(GeopaqError, match="neighbourhood"):
        workspace.run("krige-large cell=50 file=out.csv")
    assert [path.name for path in Path().iterdir()] == ["d.csv"]


@pytest.mark.parametrize(
    "arguments",
    [
        ("krige", "--max-points", "all"),
        ("krige", "--max-points", "2000"),
        ("krige", "--block", "99x99"),
        ("krige", "--layer", "lower"),
        ("krige", "--mean", "1", "--drift", "1"),
        ("krige", "--cell", "0.005", "-o", "out.asc"),
        ("krige", "-o", "out.doc"),
        ("validate", "--folds", "20000"),
        ("validate", "-o", "out.tif"),
    ],
    ids=" ".join,
)
def test_limits_are_checked_before_a_model_is_chosen(arguments, monkeypatch):
    monkeypatch.setattr("geopaq.methods.kriging.choose_by_likelihood", None)
    points, values = survey(10_001)
    read(points, v=values)
    code, _, err = run_cli(arguments[0], "d.csv", *arguments[1:])
    assert code == 2, err


def test_degrees_in_the_library_give_what_they_give_in_the_command():
    degrees = POINTS / 50 + (5, 45)
    read(degrees, v=VALUES)
    pd.DataFrame(degrees[:3] + 0.01, columns=["x", "y"]).to_csv("at.csv", index=False)
    expected = cli_table("krige", "d.csv", "--lonlat", "--model", MODEL, "--at", "at.csv")
    found = geopaq.krige(degrees, VALUES, lonlat=True, model=MODEL, at=degrees[:3] + 0.01)
    assert_allclose(found.to_frame()[["x", "y", "value"]], expected[["x", "y", "value"]])
    assert "aeqd" in found.crs
