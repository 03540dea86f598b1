"""Parquet and GeoParquet, checked against pandas and GeoPandas."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import geopaq
from geopaq.formats.tables.reader import read_table
from tests.support import cli_table, run_cli, write_survey

geopandas = pytest.importorskip("geopandas")
KRIGE = ("krige", "wells.csv", "--model", "sph(1, 40)", "--cell", "20")


def test_a_geoparquet_file_gives_its_points_its_dates_and_its_crs():
    frame = pd.DataFrame(
        {"zinc": [1.5, None], "day": pd.date_range("2020-01-01", periods=2, tz="Europe/Paris")}
    )
    shapes = geopandas.points_from_xy([10.5, 11], [20, 24.25], crs=2154)
    geopandas.GeoDataFrame(frame, geometry=shapes).to_parquet("t.parquet")
    table = read_table(Path("t.parquet"))
    assert_array_equal(
        [table.numbers(column)[0] for column in range(3)], [[10.5, 11], [20, 24.25], [1.5, np.nan]]
    )
    assert_allclose(table.days(3), np.array([43831, 43832]) - 1 / 24, rtol=1e-12)
    assert table.crs == "EPSG:2154"


def test_an_estimate_in_parquet_is_its_csv_with_a_geometry_and_reads_back_as_a_grid():
    write_survey()
    expected = cli_table(*KRIGE)
    pd.read_csv("wells.csv", dtype=str).astype(float).to_parquet("wells.parquet")
    assert (
        run_cli("krige", "wells.parquet", *KRIGE[2:], "--crs", "EPSG:2154", "-o", "map.parquet")[0]
        == 0
    )
    found = geopandas.read_parquet("map.parquet")
    assert_array_equal(found[expected.columns], expected)
    assert_array_equal(found.geometry.y, expected.y)
    grid = geopaq.read_grid("map.parquet")
    assert found.crs == grid.crs == "EPSG:2154"
    assert_array_equal(grid.value.ravel(), expected.value)


def test_a_table_of_errors_goes_to_parquet_too():
    write_survey()
    command = ("validate", *KRIGE[1:4])
    assert run_cli(*command, "-o", "errors.parquet")[0] == 0
    found, expected = pd.read_parquet("errors.parquet"), cli_table(*command)
    assert_array_equal(found.astype(float), expected)


def test_a_missing_pyarrow_is_named_before_any_model_is_fitted(monkeypatch):
    write_survey()
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    code, _, said = run_cli("krige", "wells.csv", "-o", "map.parquet")
    assert code == 2 and "[parquet]" in said and "Model" not in said
