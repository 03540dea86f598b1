"""One result for each date, in every front end."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray
from numpy.testing import assert_allclose

import geopaq
from geopaq import GeopaqError, Grid
from geopaq.cli import main
from geopaq.geostat.automap.mapper import Mapper
from geopaq.geostat.automap.pooling import pool_maps
from geopaq.geostat.kriging import predictor
from geopaq.geostat.models.notation import as_model
from geopaq.geostat.sample import make_sample
from geopaq.geostat.variography.pooled import pool_dates
from tests.support import cli_table, run_cli, simulate, survey, workspace_after

pytestmark = pytest.mark.filterwarnings("ignore::geopaq.GeopaqWarning")

MODEL, GRID = "nug(0.1) + sph(1, 60)", Grid(10, 10, 20, 20, 5, 4)
FLAGS = ("days.csv", "--value", "rain", "--by", "date", "--grid", "10,10,20,20,5,4")
DATES = [f"2020-03-0{day}" for day in range(1, 7)]


@pytest.fixture
def days():
    """Three dates share all the stations. One has fewer, one is dry, and one has three values."""
    points = survey(24)[0]
    tables = []
    for number, date in enumerate(DATES):
        rain = (number + 1) * np.exp(simulate(points, as_model(MODEL), number) / 2)
        table = pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "date": date, "rain": rain})
        tables.append(
            [table, table[::-1], table[5:], table.assign(rain=0.0), table[:3], table][number]
        )
    table = pd.concat(tables[::-1], ignore_index=True)
    table.to_csv("days.csv", index=False)
    return table


def by_library(days, method=geopaq.krige, **options):
    return method(days[["x", "y"]], days.rain, by=pd.to_datetime(days.date), at=GRID, **options)


def alone(days, date, method=geopaq.krige, **options):
    rows = days[days.date == date]
    return method(rows[["x", "y"]], rows.rain, at=GRID, **options)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"search": geopaq.Search(max_points=6), "block": (2, 2), "confidence": 90},
        {"transform": "log", "shift": 1, "exceed": 2, "error": 0.2},
        {"transform": "nscore", "mean": 0},
    ],
    ids=lambda options: "-".join(options),
)
def test_with_a_given_model_each_date_equals_its_single_run(days, options):
    stack = by_library(days, model=MODEL, **options)
    assert stack.labels == tuple(DATES) and stack.value.shape == (6, 4, 5)
    for date in DATES:
        for name, layer in alone(days, date, model=MODEL, **options).layers.items():
            assert_allclose(stack[date].layers[name], layer, 1e-9, 1e-12, err_msg=f"{date} {name}")


def test_dates_that_share_stations_share_a_factorisation(days, monkeypatch):
    sizes, factored = [], predictor.Factored

    def counting(system, data, *more):
        sizes.append(len(data))
        return factored(system, data, *more)

    monkeypatch.setattr(predictor, "Factored", counting)
    by_library(days, model=MODEL)
    assert sorted(sizes) == [3, 19, 24]


def test_with_no_model_odd_dates_are_reported_and_the_others_keep_their_own_scale(days):
    stack = by_library(days)
    notes = " ".join(map(str, stack.notes))
    assert np.isnan(stack["2020-03-05"].value).all() and "2020-03-05" in notes
    assert (stack["2020-03-04"].value == 0).all() and "2020-03-04" in notes
    for date in (DATES[0], DATES[1], DATES[5]):
        expected = alone(days, date, model=stack[date].model)
        assert_allclose(
            [stack[date].value, stack[date].variance], [expected.value, expected.variance]
        )
    assert stack[DATES[5]].model.total_sill > 9 * stack[DATES[0]].model.total_sill


def fields(models, count, first_seed=0):
    points = survey(count)[0]
    return [
        make_sample(points, 10.0 ** (seed % 3) * simulate(points, as_model(model), seed))
        for seed, model in enumerate(models, first_seed)
    ]


def test_pooling_finds_the_shape_that_dates_of_any_scale_share():
    shape, _ = pool_dates(fields(["nug(0.3) + exp(0.7, 20)"] * 24, 36), 0)
    distances = [5, 15, 40]
    assert_allclose(
        shape.gamma(distances), as_model("nug(0.3) + exp(0.7, 20)").gamma(distances), atol=0.12
    )


def test_dates_that_are_unalike_keep_models_of_their_own():
    shape, ratio = pool_dates(fields(["nug(1)", "nug(0.0001) + gau(1, 40)"] * 3, 60), 0)
    assert shape is None and ratio > 1


def plain_mapper(sample, models):
    return Mapper(sample, models=models)


def test_maps_are_pooled_only_if_their_dates_are_alike():
    truth = "nug(0.3) + exp(0.7, 20)"
    distances = [5, 15, 40]
    # The choice is a statistical test, which refuses alike dates now and then.
    draws = [pool_maps(fields([truth] * 24, 36, 24 * draw), plain_mapper)[0] for draw in range(5)]
    shapes = [common.shape for common in draws if common]
    assert len(shapes) >= 4
    for shape in shapes:
        assert_allclose(shape.gamma(distances), as_model(truth).gamma(distances), atol=0.12)
    unalike = fields(["nug(1)", "nug(0.0001) + gau(1, 40)"] * 3, 60)
    common, ratio = pool_maps(unalike, plain_mapper)
    assert common is None and ratio > 1


def test_maps_of_many_dates_end_with_one_account_in_every_front_end(days):
    stack = by_library(days, geopaq.automap)
    keys = [note.key for note in stack.notes]
    assert "note.by_pooled" in keys and keys[-1] == "note.by_validated" and len(keys) <= 7
    assert not stack[DATES[3]].value.any() and np.isnan(stack[DATES[4]].value).all()
    assert stack[DATES[0]].notes[-1].key.startswith("automap.validated")
    assert_allclose(cli_table("map", *FLAGS).value, stack.value.ravel())
    workspace_after("read file=days.csv by=date", "series method=map cell=25 exceed=3 file=m.csv")
    expected = cli_table("map", *FLAGS[:5], "--cell", 25, "--exceed", 3)
    assert_allclose(pd.read_csv("m.csv").probability, expected.probability)


def test_the_command_and_the_menus_give_what_the_library_gives(days):
    table = cli_table("krige", *FLAGS, "--model", MODEL)
    assert list(table) == ["x", "y", "value", "variance", "date"]
    assert list(table.date) == list(np.repeat(DATES, 20))
    assert_allclose(table.value, by_library(days, model=MODEL).value.ravel())
    workspace = workspace_after("read file=days.csv by=date", "save file=kept")
    workspace = workspace_after("read file=kept.GPQ")
    outcome = workspace.run(f'series model="{MODEL}" cell=25 file=series.csv')
    expected = cli_table("krige", *FLAGS[:5], "--model", MODEL, "--cell", 25)
    assert_allclose(pd.read_csv("series.csv").value, expected.value)
    (series,) = outcome.series
    first, last = series.draw(0)[0], series.draw(5)[0]
    assert series.count == 6 and DATES[5] in last.title and first.scale == last.scale


def test_gridders_and_tables_are_made_for_each_date_too(days):
    gridded = cli_table("grid", *FLAGS, "--power", 3)
    assert_allclose(gridded.value, by_library(days, geopaq.grid, power=3).value.ravel())
    assert_allclose(gridded.value[40:60], alone(days, DATES[2], geopaq.grid, power=3).value.ravel())
    statistics = cli_table("stats", *FLAGS[:5]).query("statistic == 'mean'")
    assert_allclose(statistics.value, days.groupby("date").rain.mean())
    checked = cli_table("validate", *FLAGS[:5], "--model", MODEL).query(f"date == '{DATES[2]}'")
    rows = days[days.date == DATES[2]]
    assert_allclose(checked.value, geopaq.validate(rows[["x", "y"]], rows.rain, model=MODEL).value)


def test_one_file_holds_all_the_dates_or_each_gets_its_own(days):
    expected = by_library(days, model=MODEL).value
    for name in ("all.tif", "all.nc", "rain-{}.asc"):
        assert run_cli("krige", *FLAGS, "--model", MODEL, "-o", name)[0] == 0
    with rasterio.open("all.tif") as raster:
        band = next(n for n, text in enumerate(raster.descriptions, 1) if DATES[2] in text)
        assert_allclose(raster.read(band)[::-1], expected[2])
    with xarray.open_dataset("all.nc") as dataset:
        first = next(each for each in dataset.data_vars.values() if each.ndim == 3)
        assert_allclose(first.sel({first.dims[0]: DATES[2]}), expected[2])
    assert_allclose(geopaq.read_grid(f"rain-{DATES[2]}.asc").value, expected[2])
    code, _, err = run_cli("krige", *FLAGS, "-o", "all.asc")
    assert code == 2 and "all-{}.asc" in err


def test_a_label_stays_text_and_inside_the_folder(days):
    labels = dict(zip(DATES, ["../up", "=1+1", "a/b", "a_b", "Zn", "zn"], strict=True))
    days.assign(date=days.date.map(labels)).to_csv("days.csv", index=False)
    Path("out").mkdir()
    assert run_cli("grid", *FLAGS, "-o", "out/{}.csv")[0] == 0
    assert len(list(Path("out").iterdir())) == 6
    assert "'=1+1" in set(cli_table("grid", *FLAGS).date)


def test_a_request_that_no_date_can_meet_is_refused(days):
    with pytest.raises(GeopaqError, match="model"):
        by_library(days, model="sph(")


def test_the_variable_cannot_split_its_own_rows(days, capsys):
    assert main(["krige", *FLAGS[:3], "--by", "rain"]) == 2
    assert "the variable itself" in capsys.readouterr().err


def test_with_no_model_no_date_has_negative_rain(days):
    days["rain"] = (days.rain - 2).clip(0)
    fields = by_library(days, geopaq.simulate, realisations=20, seed=1)
    assert np.nanmin(list(fields.layers.values())) >= 0
    corner = [(0, 0), (10, 0), (10, 10), (0, 10)]
    table = geopaq.zones(days[["x", "y"]], days.rain, by=days.date, zones=[corner])
    assert table.lower.min() == table.total_lower.min() == 0


def test_volumes_of_many_dates_are_shown_on_one_slice_and_one_scale(days):
    deep = pd.concat([days.assign(depth=z, rain=days.rain + z) for z in (1, 2, 3)])
    deep.to_csv("deep.csv", index=False)
    workspace = workspace_after("read file=deep.csv z=depth by=date")
    (series,) = workspace.run(f'series model="{MODEL}" cell=25').series
    first, last = series.draw(0)[0], series.draw(5)[0]
    assert first.scale == last.scale and last.title.endswith(f"depth = 2, {DATES[5]}")
