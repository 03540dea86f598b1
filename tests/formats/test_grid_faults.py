"""Grids as other programs write them, and ours back in their right place."""

import errno
import json
import resource
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import geopaq
from geopaq.charts.export import save_estimate
from geopaq.formats.frame import LAMBERT_1990, WGS84, Frame, azimuthal_crs, parse_crs, reproject
from geopaq.formats.grids.common import GridFile, frame_for
from geopaq.formats.grids.registry import read_grid
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, same_grid
from geopaq.messages import GeopaqError
from tests.support import DATA, run_cli, write_survey

FAULTS = DATA / "faults"
CELLS = Grid(500_050, 5_000_050, 100, 100, 4, 3)
RAMP = Estimate(CELLS, {"value": np.arange(12.0).reshape(3, 4)})
ASC = "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value {}\n{} 5\n"


def epsg_of(name):
    crs = read_grid(Path(name)).frame.crs
    return crs and parse_crs(crs).to_epsg()


def shapes_in(name):
    features = json.loads(Path(name).read_text())["features"]
    return [shapely.geometry.shape(feature["geometry"]) for feature in features]


def test_a_surfer_header_may_be_spread_over_any_lines():
    path = FAULTS / "surfer-counts-on-two-lines" / "dem.grd"
    with rasterio.open(path) as raster:
        assert_array_equal(read_grid(path).estimate.value[::-1], raster.read(1))
    assert "mean,498.04" in run_cli("stats", str(path), "--value", "3")[1]


def test_a_gslib_grid_without_coordinates_takes_its_geometry_from_its_title_or_the_user():
    path = FAULTS / "gslib-no-coordinates" / "sgems.gslib"
    values = np.loadtxt(path, skiprows=3).reshape(3, 5)
    assert_array_equal(read_grid(path).estimate.value, values)
    Path("bare.dat").write_text("field\n1\nk\n0\n1\n2\n0\n1\n2\n")
    assert "--grid" in run_cli("contour", "bare.dat")[2]
    out = run_cli("contour", "bare.dat", "--grid", "100,0,10,10,3,2", "--levels", "1.5")[1]
    assert {line.split(",")[0] for line in out.splitlines()[1:]} == {"115"}


@pytest.mark.parametrize(("name", "code"), [("a.tif", "-9999"), ("b.tif", "-3.4028235e+38")])
def test_an_undeclared_code_in_a_raster_is_warned_of_and_the_advice_works(name, code):
    path = str(FAULTS / "contour-undeclared-nodata" / name)
    assert "looks like a missing code" in run_cli("contour", path)[2]
    assert run_cli("contour", path, "--missing", code)[2] == ""


@pytest.mark.parametrize(
    ("declared", "stored"), [("-9.99", "-9.98999977111816"), ("-3.40282e+38", "-3.4028234663852886e+38")]
)  # fmt: skip
def test_a_code_is_found_through_single_precision(declared, stored):
    Path("g.asc").write_text(ASC.format(declared, stored))
    assert_array_equal(read_grid(Path("g.asc")).estimate.value, [[np.nan, 5]])
    Path("h.asc").write_text(ASC.format(0, stored))
    assert_array_equal(read_grid(Path("h.asc"), declared).estimate.value, [[np.nan, 5]])


@pytest.mark.parametrize("suffix", [".tif", ".nc", ".asc", ".grd", ".gslib"])
def test_a_crs_comes_back_and_an_old_one_does_not(suffix):
    geopaq.save(RAMP, f"g{suffix}", crs="EPSG:32632")
    assert epsg_of(f"g{suffix}") == 32632
    wkt = parse_crs("EPSG:2154").to_wkt("WKT1_GDAL")
    Path(f"g{suffix}.aux.xml").write_text(f"<PAMDataset><SRS>{wkt}</SRS></PAMDataset>")
    geopaq.save(RAMP, f"g{suffix}")
    assert epsg_of(f"g{suffix}") is None


@pytest.mark.parametrize(
    "crs", [azimuthal_crs(-179.5, 62.25), LAMBERT_1990, "EPSG:32632", "EPSG:2154"]
)
def test_a_csv_grid_of_data_in_degrees_gives_its_projection_back(crs):
    middle = {"EPSG:32632": (9, 45), "EPSG:2154": (3, 46), LAMBERT_1990: (-72, 47)}.get(
        crs, (179, 63)
    )
    x, y = reproject(np.array([middle], float), WGS84, crs)[0].round()
    cells = Grid(x, y, 50, 50, 4, 3)
    save_estimate(Path("g.csv"), GridFile(Estimate(cells, RAMP.layers), Frame("", crs, WGS84)))
    found = read_grid(Path("g.csv"))
    assert same_grid(found.estimate.at, cells)
    assert_allclose(
        found.frame.degrees(cells.points()), reproject(cells.points(), crs, WGS84), atol=1e-7
    )


def test_an_asc_leaves_a_shapefiles_prj_alone():
    Path("g.shp").touch()
    Path("g.prj").write_text(theirs := parse_crs("EPSG:2154").to_wkt("WKT1_ESRI"))
    geopaq.save(RAMP, "g.asc")
    assert epsg_of("g.asc") is None
    geopaq.save(RAMP, "g.asc", crs="EPSG:32632")
    assert epsg_of("g.asc") == 32632 and Path("g.prj").read_text() == theirs


def test_an_arcinfo_prj_is_read_and_a_damaged_one_costs_only_a_note():
    geopaq.save(RAMP, "g.asc")
    Path("g.prj").write_text("Projection    UTM\nZone          10\nDatum         NAD83\nZunits NO\nUnits METERS\nSpheroid GRS80\nXshift 0\nYshift 0\nParameters\n")  # fmt: skip
    assert epsg_of("g.asc") == 26910
    Path("g.prj").write_text("Projection nonsense")
    found = read_grid(Path("g.asc"))
    assert found.frame.crs is None and "g.prj" in str(found.estimate.notes)


def test_a_geotiff_in_km_is_written_without_a_word_from_proj():
    data = FAULTS / "proj-db-message" / "deg.csv"
    words = ["grid", str(data), "--lonlat", "--value", "v", "--cell", "20", "-o", "out.tif"]
    done = subprocess.run([sys.executable, "-m", "geopaq", *words], capture_output=True, text=True)
    assert done.returncode == 0 and "proj.db" not in done.stderr


@pytest.mark.parametrize("suffix", [".tif", ".nc"])
def test_a_write_that_runs_out_of_room_gives_the_systems_reason(suffix):
    noise = np.random.default_rng(0).random((200, 200))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    geopaq.save(RAMP, f"g{suffix}")
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        with pytest.raises(OSError) as caught:
            geopaq.save(Estimate(Grid(0, 0, 1, 1, 200, 200), {"value": noise}), f"g{suffix}")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert caught.value.errno == errno.EFBIG and len(list(Path().iterdir())) == 1
    assert_array_equal(geopaq.read_grid(f"g{suffix}").value, RAMP.value)


def test_a_resumed_run_removes_what_a_killed_one_left():
    write_survey()
    Path(".m.tif.0123abcd.tmp").write_text("half")
    assert run_cli("grid", "wells.csv", "--cell", "20", "-o", "m.tif", "--resume")[0] == 0
    assert sorted(path.name for path in Path().iterdir()) == ["m.tif", "wells.csv"]


def check_bands_tile_the_map(name):
    """By RFC 7946, with each cell's centre in exactly the band of its value."""
    assert run_cli("contour", name, "--bands", "-o", "b.geojson")[0] == 0
    bands, content = shapes_in("b.geojson"), read_grid(Path(name))
    assert all(band.is_valid for band in bands) and np.abs(shapely.total_bounds(bands)).max() <= 180
    assert all(part.exterior.is_ccw for part in shapely.get_parts(bands))
    inner = slice(1, -1)
    degrees = reproject(content.estimate.at.points(inner, inner), content.frame.crs, WGS84)
    held = np.array([shapely.intersects_xy(band, *degrees.T) for band in bands])
    features = json.loads(Path("b.geojson").read_text())["features"]
    lower = np.array([each["properties"]["level"] for each in features], float)[held.argmax(axis=0)]
    upper = np.array([each["properties"]["upper"] for each in features], float)[held.argmax(axis=0)]
    values = content.estimate.value[inner, inner].ravel()
    assert (held.sum(axis=0) == 1).all() and not ((values < lower) | (values > upper)).any()
    assert run_cli("contour", name, "-o", "l.geojson")[0] == 0
    for line in shapely.get_parts(shapes_in("l.geojson")):
        assert np.abs(np.diff(shapely.get_coordinates(line)[:, 0])).max() < 5


def test_bands_are_cut_at_the_antimeridian():
    data = str(FAULTS / "dateline-bands" / "d360.csv")
    run_cli("grid", data, "--lonlat", "--value", "v", "--cell", "40", "-o", "map.tif")
    check_bands_tile_the_map("map.tif")


@pytest.mark.parametrize("latitude", [90, -89.2])
def test_bands_round_a_pole_are_valid(latitude):
    cells = Grid(-290, -290, 20, 20, 30, 30)
    x, y = cells.points().T
    cone = Estimate(cells, {"value": (np.hypot(x - 33, y) + 20 * np.sin(y / 50)).reshape(30, 30)})
    geopaq.save(cone, "map.tif", crs=azimuthal_crs(10, latitude))
    check_bands_tile_the_map("map.tif")


def test_nodes_on_a_level_leave_no_degenerate_polygon():
    path = str(FAULTS / "bands-on-level" / "chk.csv")
    assert run_cli("contour", path, "--bands", "--levels", "0", "-o", "b.geojson")[0] == 0
    bands = shapes_in("b.geojson")
    assert all(band.is_valid and band.area for band in bands)
    assert sum(band.area for band in bands) == 9


@settings(max_examples=30)
@given(
    st.sampled_from([".tif", ".asc", ".grd"]),
    st.floats(0, 1),
    st.integers(0, 8),
    st.binary(max_size=4),
)
def test_a_damaged_grid_with_a_crs_is_read_or_clearly_refused(suffix, share, length, insert):
    path = Path(f"g{suffix}")
    save_estimate(path, GridFile(RAMP, frame_for("EPSG:32632")))
    for damaged in Path().glob("g.*"):
        data = damaged.read_bytes()
        start = int(share * len(data))
        damaged.write_bytes(data[:start] + insert + data[start + length :])
    with suppress(GeopaqError):
        found = read_grid(path).estimate
        assert found.value.shape == found.at.shape
