"""The commands and the journal give the library's numbers, in each of their formats."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import geopaq
from geopaq.messages import set_language
from tests.support import cli_table, run_cli, workspace_after, write_survey

pytestmark = pytest.mark.filterwarnings("ignore::geopaq.GeopaqWarning")

MODEL, GRID = "nug(0.01) + exp(0.05, 20)", geopaq.Grid(10, 10, 20, 20, 5, 4)
KRIGING = "wells.csv", "--value", "zinc", "--model", MODEL, "--transform", "log"
TARGETS = "--grid", "10,10,20,20,5,4"
GIVEN = {"model": MODEL, "transform": "log"}


def session():
    plan = "plan x0=10 y0=10 dx=20 dy=20 nx=5 ny=4 radius= min_points=1 sectors=1"
    return workspace_after(
        "read file=wells.csv", "transform function=log", f'model notation="{MODEL}"', plan
    )


def test_realisations_are_the_same_columns_and_bands_from_every_front_end():
    rasterio = pytest.importorskip("rasterio")
    fields = geopaq.simulate(
        *write_survey(30), at=GRID, realisations=3, seed=5, **GIVEN
    ).realisations
    command = "simulate", *KRIGING, *TARGETS, "--realisations", 3, "--seed", 5
    table = cli_table(*command)
    assert list(table) == ["x", "y", "r1", "r2", "r3"]
    assert_allclose(table.iloc[:, 2:].T, fields.reshape(3, -1))
    assert run_cli(*command, "-o", "a.tif")[0] == 0
    session().run("simulate realisations=3 seed=5 file=b.tif")
    for name in ("a.tif", "b.tif"):
        with rasterio.open(name) as raster:
            assert_allclose(raster.read()[:, ::-1], fields, rtol=1e-6)


@pytest.mark.parametrize("language", ["en", "fr"])
def test_the_screen_steps_through_maps_histograms_and_variograms(language):
    write_survey(30)
    workspace = session()
    set_language(language)
    series = workspace.run("simulate realisations=3").series
    assert [each.count for each in series] == [3, 3, 3, 1]
    (first, kriged), (second, again) = series[0].draw(0), series[0].draw(1)
    assert kriged is again and first.scale == second.scale == kriged.scale
    assert not np.allclose(first.layers[0].values, second.layers[0].values)
    assert all("3" in each.draw(2)[0].title for each in series[:3])
    # The seed that was drawn is in the journal, so a replay gives the same fields.
    replayed = workspace_after(*workspace.session.journal[:-1]).run(workspace.session.journal[-1])
    assert_allclose(replayed.charts[0].layers[0].values, first.layers[0].values)


def test_a_summary_is_kept_as_a_grid_with_its_quantiles():
    write_survey(30)
    workspace = session()
    workspace.run("simulate seed=5 quantiles=95 exceed=5 name=sim")
    table = cli_table("simulate", *KRIGING, *TARGETS, "--seed", 5, "--quantiles", 95, "--exceed", 5)
    assert list(table)[2:] == ["mean", "deviation", "q95", "probability"]
    kept = workspace.session.results["sim"].estimate
    assert_allclose(kept.variance.ravel(), table.deviation**2)
    assert_allclose(kept.layers["q95"].ravel(), table.q95)
    assert "95%" in workspace.run("grid-show result=sim layer=q95").charts[0].title


def test_an_unconditional_field_needs_no_file():
    table = cli_table("simulate", "--model", MODEL, "--mean", 3, *TARGETS, "--seed", 1)
    assert_allclose(
        table.r20, geopaq.simulate(model=MODEL, mean=3, at=GRID, seed=1).realisations[-1].ravel()
    )
    assert "a model and a grid" in run_cli("simulate", *TARGETS)[2]


def test_zones_keep_their_names_as_text_from_every_front_end():
    points, values = write_survey(30)
    rings = {
        "=north": [[10, 50], [90, 50], [50, 90], [10, 50]],
        "south, old": [[10, 10], [90, 10], [90, 50], [10, 10]],
    }
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }
        for name, ring in rings.items()
    ]
    Path("zones.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    expected = geopaq.zones(
        points, values, zones=rings, exceed=5, seed=1, realisations=40, cell=5, **GIVEN
    )
    options = (
        "--zones",
        "zones.geojson",
        "--exceed",
        5,
        "--seed",
        1,
        "--realisations",
        40,
        "--cell",
        5,
    )
    table = cli_table("zones", *KRIGING, *options, "--curves", "curves.csv")
    assert list(table)[:6] == ["zone", "area", "mean", "deviation", "lower", "upper"]
    assert table.zone.tolist() == ["'=north", "south, old"]
    session().run(
        "zones zones=zones.geojson exceed=5 seed=1 realisations=40 cell=5 file=z.csv curves=c.csv"
    )
    for found in (table, pd.read_csv("z.csv")):
        assert_allclose(found.iloc[:, 1:], expected.iloc[:, 1:])
    assert_allclose(*(pd.read_csv(name).iloc[:, 1:] for name in ("curves.csv", "c.csv")))
    assert run_cli("zones", *KRIGING, *options, "--curves", "wells.csv")[0] != 0


@pytest.mark.parametrize("change", ["add", "drop"])
def test_a_design_is_the_same_from_every_front_end(change):
    expected = geopaq.design(*write_survey(30), at=GRID, **{change: 3}, **GIVEN)
    table = cli_table("design", *KRIGING, *TARGETS, f"--{change}", 3)
    session().run(f"design {change}=3 file=d.csv")
    for found in (table, pd.read_csv("d.csv")):
        assert list(found)[:4] == ["rank", "x", "y", "variance"]
        assert_allclose(found.iloc[:, :4], expected.iloc[:, :4])


def test_candidates_are_exported_in_degrees_when_the_crs_is_known():
    write_survey(30)
    Path("free.csv").write_text("x,y\n0,0\n")
    command = (
        "design",
        *KRIGING,
        *TARGETS,
        "--add",
        1,
        "--candidates",
        "free.csv",
        "--crs",
        "EPSG:32631",
    )
    assert run_cli(*command, "-o", "next.geojson")[0] == 0
    (feature,) = json.loads(Path("next.geojson").read_text())["features"]
    # The origin of UTM zone 31 lies 500 km west of the meridian of 3 degrees east.
    assert feature["geometry"]["coordinates"] == pytest.approx([-1.488744, 0], abs=1e-6)
    assert cli_table(*command).lon.item() == feature["properties"]["lon"]


def test_each_date_has_the_zones_design_and_realisations_of_its_own_run():
    points, values = write_survey(24)
    table = pd.concat(
        pd.DataFrame(
            {"x": points[:count, 0], "y": points[:count, 1], "rain": rain[:count], "date": date}
        )
        for date, count, rain in (
            ("2020-01-01", 24, values),
            ("2020-01-02", 24, 0 * values),
            ("2020-01-05", 15, values**2),
        )
    )
    table.to_csv("rain.csv", index=False)
    Path("basin.txt").write_text("10 10\n90 10\n50 90\n")
    data = "rain.csv", "--value", "rain", "--model", MODEL
    for command, by_seed, own_seed in (
        (("zones", *data, "--zones", "basin.txt", "--cell", 5), (), ()),
        (("design", *data, *TARGETS, "--add", 2), (), ()),
        (("simulate", *data, *TARGETS, "--realisations", 2), ("--seed", 1), ("--seed", 3)),
    ):
        every = cli_table(*command, "--by", "date", *by_seed)
        own = cli_table(*command, "--where", "date=2020-01-05", *own_seed)
        assert_allclose(every[every.date == "2020-01-05"].iloc[:, :-1], own)
    series = geopaq.zones(table[["x", "y"]], table.rain, by=table.date, zones="basin.txt", cell=5)
    assert series.date.dt.day.tolist() == [1, 2, 5]
    assert series["mean"][1] == series.upper[1] == 0 < series.lower[0]
    shown = (
        workspace_after("read file=rain.csv by=date").run("zones zones=basin.txt cell=5").charts[0]
    )
    assert_allclose(shown.layers[1].paths[0][:, 1], series["mean"])
