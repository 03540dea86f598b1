"""Volumes in every format that holds them, whole and streamed."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal

import geopaq
from geopaq.formats.grids import streaming
from geopaq.formats.grids.registry import read_grid
from tests.support import cli_table, run_cli

VOLUME = geopaq.Volume(10, 20, -35, 20, 25, 10, 5, 3, 4)
MODEL = "nug(0.1) + sph(1, 80, vertical=3)"
KRIGE = ("krige", "holes.csv", "--z", "level", "--value", "grade", "--model", MODEL)
GRID = ("--grid", "10,20,-35,20,25,10,5,3,4")


@pytest.fixture
def expected():
    generator = np.random.default_rng(1)
    points = generator.random((30, 3)) * (100, 100, -40)
    values = generator.normal(size=30)
    table = pd.DataFrame(points, columns=["x", "y", "level"]).assign(grade=values)
    table.to_csv("holes.csv", index=False)
    return geopaq.krige(points, values, model=MODEL, at=VOLUME)


def write(name, *more):
    code, _, err = run_cli(*KRIGE, *GRID, "-o", name, *more)
    assert code == 0, err
    return err


@pytest.fixture(params=[(), ("--resume",)], ids=["whole", "streamed"])
def how(request, monkeypatch):
    """`--resume` streams any volume. The tiles are made small, so that there are several."""
    monkeypatch.setattr(streaming, "TILE_SIDE", 2)
    return request.param


def test_a_csv_runs_x_fastest_then_y_then_z(expected, how):
    write("v.csv", *how)
    table = pd.read_csv("v.csv")
    assert list(table) == ["x", "y", "z", "value", "variance"]
    assert table.iloc[[0, 1, 5, 15], :3].values.tolist() == [
        [10, 20, -35],
        [30, 20, -35],
        [10, 45, -35],
        [10, 20, -25],
    ]
    assert_allclose(table.value, expected.value.ravel())


def test_a_geotiff_has_a_band_for_each_level(expected, how):
    assert "a band for each level" in write("v.tif", *how)
    write("variance.tif", "--layer", "variance", *how)
    with rasterio.open("v.tif") as values, rasterio.open("variance.tif") as variances:
        assert values.descriptions == tuple(f"value z={z}" for z in (-35, -25, -15, -5))
        assert tuple(values.bounds) == (0, 7.5, 100, 82.5)
        assert_allclose(values.read()[:, ::-1], expected.value)
        assert_allclose(variances.read()[:, ::-1], expected.variance)


def test_a_vtk_image_has_the_cells_and_every_layer(expected, how):
    write("v.vti", *how)
    head, _, raw = Path("v.vti").read_bytes().partition(b'encoding="raw">\n_')
    assert b'WholeExtent="0 5 0 3 0 4" Origin="0.0 7.5 -40.0" Spacing="20.0 25.0 10.0"' in head
    offsets = dict(re.findall(r'Name="(\w+)" format="appended" offset="(\d+)"', head.decode()))
    for name, layer in expected.layers.items():
        start = int(offsets[name])
        assert int.from_bytes(raw[start : start + 8], "little") == layer.nbytes
        assert_allclose(np.frombuffer(raw, "<f8", layer.size, start + 8), layer.ravel())


def test_the_older_vtk_format_has_the_cells_and_every_layer(expected, how):
    write("v.vtk", *how)
    raw = Path("v.vtk").read_bytes()
    assert b"DIMENSIONS 6 4 5\nORIGIN 0.0 7.5 -40.0\nSPACING 20.0 25.0 10.0\nCELL_DATA 60" in raw
    for name, layer in expected.layers.items():
        numbers = raw.partition(f"\n{name} 1 60 double\n".encode())[2]
        assert_allclose(np.frombuffer(numbers, ">f8", 60), layer.ravel())


@pytest.mark.parametrize("name", ["v.csv", "v.gslib", "v.nc"])
def test_one_level_of_a_written_volume_reads_back_as_a_grid(expected, name):
    write(name)
    level = read_grid(Path(name), slices={"z": "-15"}).estimate
    assert level.at == VOLUME.plan
    assert_allclose(level.value, expected.value[2])
    assert [note.key for note in read_grid(Path(name)).estimate.notes] == ["note.first_slice"]


def test_a_picture_is_a_panel_of_slices_from_the_top_down_and_of_sections(expected):
    write("v.svg")
    titles = re.findall(r">(\w+ = -?\d+)<", Path("v.svg").read_text())
    assert titles[:4] == [f"level = {z}" for z in (-5, -15, -25, -35)]
    assert [title[0] for title in titles[4:]] == ["Y", "Y", "X"]


@pytest.mark.parametrize("name", ["v.asc", "v.grd", "v.txt"])
def test_a_flat_format_refuses_a_volume(expected, name):
    code, _, err = run_cli(*KRIGE, *GRID, "-o", name)
    assert code == 2
    assert "not a volume" in err
    assert not Path(name).exists()


def test_a_column_called_z_is_a_value_until_it_is_named_as_a_coordinate(expected):
    pd.read_csv("holes.csv").rename(columns={"level": "z"}).to_csv("z.csv", index=False)
    found = cli_table("krige", "z.csv", "--value", "grade", "--model", "sph(1, 80)", "--cell", "50")
    assert list(found) == ["x", "y", "value", "variance"]


def test_dates_are_a_third_axis_in_days():
    Path("days.csv").write_text(
        "x,y,day,v\n0,0,2020-01-01,1\n0,0,2020-01-03,3\n9,0,2020-01-01,1\n9,0,2020-01-03,3\n"
    )
    common = ("krige", "days.csv", "--z", "day", "--value", "v", "--model", "sph(1, 50)")
    found = cli_table(*common, "--grid", "0,0,2020-01-01,1,1,1,1,1,3")
    assert_array_equal(found["date"], ["2020-01-01", "2020-01-02", "2020-01-03"])
    assert_allclose(found["value"], [1, 2, 3])
