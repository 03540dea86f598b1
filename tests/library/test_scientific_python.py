"""Data frames, shapely, xarray, NetCDF, matplotlib and scikit-learn, against plain arrays."""

import sys
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
import xarray as xr
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, LeaveOneOut, cross_val_predict
from sklearn.utils.estimator_checks import check_estimator

import geopaq
from geopaq.formats.grids.netcdf import require_netcdf
from geopaq.formats.grids.registry import read_grid
from geopaq.sklearn import KrigingRegressor
from tests.support import cli_table, run_cli, survey, write_survey

UTM, MODEL = "EPSG:32632", "nug(0.05) + sph(1, 5000)"
LOCAL, VALUES = survey(30, side=10_000)
POINTS = LOCAL + np.array([400_000, 5_000_000])
CELLS = geopaq.Grid(400_500, 5_000_500, 1000, 1000, 10, 8)
TO_DEGREES = pyproj.Transformer.from_crs(UTM, "EPSG:4326", always_xy=True).transform
TO_UTM = pyproj.Transformer.from_crs("EPSG:4326", UTM, always_xy=True).transform


@pytest.fixture
def wells():
    columns = {"zinc (ppm)": VALUES, "height": height(*TO_DEGREES(*POINTS.T))}
    return geopandas.GeoDataFrame(columns, geometry=shapely.points(POINTS), crs=UTM)


def height(lon, lat):
    return 300 * lon + 900 * lat


def dem():
    """In degrees and with the north first, as most are."""
    lon, lat = np.linspace(7.7, 7.88, 10), np.linspace(45.25, 45.13, 7)
    return xr.DataArray(height(lon, lat[:, None]), {"lat": lat, "lon": lon}, name="height")


def plain(**options):
    return geopaq.krige(POINTS, VALUES, model=MODEL, **{"at": CELLS} | options)


def test_a_geodataframe_gives_its_places_its_crs_and_its_units(wells):
    dataset = geopaq.krige(wells, "zinc (ppm)", model=MODEL, at=CELLS).to_xarray()
    assert_array_equal(dataset["value"].transpose("y", "x"), plain().value)
    assert_array_equal(dataset.x, CELLS.x)
    assert pyproj.CRS.from_cf(dataset.spatial_ref.attrs).to_epsg() == 32632
    assert (dataset["value"].units, dataset["variance"].units, dataset.x.units) == (
        "ppm",
        "ppm^2",
        "m",
    )
    assert "Ordinary kriging of zinc" in dataset.method


def test_frames_in_other_systems_meet_in_that_of_the_data(wells):
    targets = geopandas.GeoSeries(shapely.points(CELLS.points()), crs=UTM).to_crs(2154)
    found = geopaq.krige(wells.to_crs(4326), "zinc (ppm)", model=MODEL, at=targets, crs=32632)
    assert_allclose(found.value, plain().value.ravel(), atol=1e-6)


def test_a_data_frame_is_read_by_its_names_in_any_order():
    table = pd.DataFrame({"v": VALUES, "Northing": POINTS[:, 1], "Easting": POINTS[:, 0]})
    at = pd.DataFrame(CELLS.points()[:, ::-1], columns=["y", "x"])
    assert_array_equal(
        geopaq.krige(table, "v", model=MODEL, at=at).value, plain(at=CELLS.points()).value
    )
    with pytest.raises(geopaq.GeopaqError, match="Its columns are: v, Northing"):
        geopaq.variogram(table, "w")
    lon, lat = TO_DEGREES(*POINTS.T)
    found = geopaq.grid(pd.DataFrame({"lat": lat, "lon": lon, "v": VALUES}), "v", cell=2)
    assert found.frame.unit == "km" and found.to_frame().lat.between(45.1, 45.3).all()


def test_shapely_polygons_serve_as_masks_and_zones(wells):
    ring = shapely.Point(405_000, 5_004_000).buffer(3300) - shapely.box(
        404e3, 5003e3, 406e3, 5005e3
    )
    box = shapely.box(406e3, 5000e3, 410e3, 5004e3)
    inside = shapely.contains_xy(ring | box, *CELLS.points().T).reshape(CELLS.shape)
    parcels = geopandas.GeoDataFrame({"name": ["ring", "box"]}, geometry=[ring, box], crs=UTM)
    cells = xr.DataArray(inside, {"y": CELLS.y, "x": CELLS.x})
    for mask in ([ring, box], ring | box, parcels.to_crs(4326), cells):
        found = geopaq.krige(wells, "zinc (ppm)", model=MODEL, at=CELLS, mask=mask)
        assert_array_equal(np.isfinite(found.value), inside)
    for zones in (parcels.to_crs(2154), {"ring": ring, "box": box}):
        table = geopaq.zones(wells, "zinc (ppm)", model=MODEL, zones=zones)
        assert table.zone.tolist() == ["ring", "box"]
        assert_allclose(table.area, [ring.area, box.area], rtol=0.01)


def test_an_xarray_grid_serves_as_targets_and_as_a_drift(wells):
    found = geopaq.krige(wells, "zinc (ppm)", model=MODEL, at=dem(), external=dem()).to_xarray()
    lon, lat = (axis.ravel() for axis in np.meshgrid(dem().lon, dem().lat))
    at = np.column_stack(TO_UTM(lon, lat))
    expected = plain(at=at, external=wells.height, external_at=height(lon, lat))
    assert_allclose(found["value"].to_numpy().ravel(), expected.value, atol=1e-7)
    assert (found["value"] - dem()).shape == dem().shape
    for options in ({"at": dem().to_dataset()}, {"at": dem(), "external_at": dem().to_numpy()}):
        named = geopaq.krige(wells, "zinc (ppm)", model=MODEL, external="height", **options)
        assert_allclose(named.to_xarray()["value"], found["value"], atol=1e-7)


def test_gdal_places_a_netcdf_stack_of_realisations():
    fields = geopaq.simulate(POINTS, VALUES, model=MODEL, at=CELLS, realisations=3, seed=1, crs=UTM)
    assert fields.to_xarray()["value"].dims == ("realisation", "y", "x")
    geopaq.save(fields, "r.nc")
    with rasterio.open("r.nc") as raster:
        assert raster.crs.to_epsg() == 32632
        assert_array_equal(
            list(raster.sample(CELLS.points())), fields.realisations.reshape(3, -1).T
        )
    second = geopaq.read_grid("r.nc", select={"realisation": 2})
    assert_array_equal(second.value, fields.realisations[1])


def test_a_netcdf_file_of_another_program_is_read_by_date_and_level():
    require_netcdf()
    axes = {"time": pd.date_range("2020-01-01", periods=3), "level": [850, 500]}
    stack = dem().expand_dims(axes) + xr.DataArray(np.arange(6.0).reshape(3, 2), axes)
    stack = stack.assign_coords(lat=stack.lat.astype("f4")).transpose("time", "lon", "level", "lat")
    packed = {"dtype": "i2", "scale_factor": 0.01, "add_offset": 43_000, "_FillValue": -32767}
    stack.to_dataset(name="t").to_netcdf("t.nc", encoding={"t": packed})
    with pytest.warns(geopaq.GeopaqWarning, match="2 grids along level"):
        found = geopaq.read_grid("t.nc", select={"time": "2020-01-02"})
    assert_allclose(found.value.ravel(), height(*found.at.points().T) + 2, atol=0.01)
    assert found.crs == "EPSG:4326"
    table = cli_table(
        "stats", "t.nc", "--value", "t", "--where", "level=500", "--where", "time=2020-01-03"
    )
    assert dict(table.to_numpy())["mean"] == pytest.approx(float(dem().mean()) + 5, abs=0.01)
    err = run_cli("contour", "t.nc", "--layer", "t", "--slice", "time=2021-01-01")[2]
    assert "from 2020-01-01 to 2020-01-03" in err


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_netcdf_file_that_is_cut_short_is_refused(kind):
    require_netcdf()
    dataset = plain().to_xarray()
    xr.Dataset(coords=dataset.coords).assign(t=dataset["value"]).to_netcdf("g.nc", format=kind)
    assert_array_equal(read_grid(Path("g.nc")).estimate.value, plain().value)
    Path("g.nc").write_bytes(Path("g.nc").read_bytes()[:-200])
    with pytest.raises(geopaq.GeopaqError, match="damaged"):
        read_grid(Path("g.nc"))


def test_results_draw_on_given_axes_and_print_in_a_line(wells):
    axes = Figure().subplots(1, 3)
    estimate = geopaq.krige(wells, "zinc (ppm)", model=MODEL, at=CELLS)
    results = estimate, geopaq.variogram(wells, "zinc (ppm)"), geopaq.validate(wells, "zinc (ppm)", model=MODEL)  # fmt: skip
    for result, ax in zip(results, axes, strict=True):
        assert result.plot(ax) is ax and ax.has_data() and "zinc" in ax.get_title("left")
        assert len(repr(result)) < 120 and "zinc" in repr(result)
    assert axes[0].get_xlim() == (400_000, 410_000)
    assert f"rmse {results[2].rmse:.4g}" in repr(results[2])


@pytest.mark.parametrize(("module", "output"), [("xarray", "m.nc"), ("netCDF4", "m.nc"), ("rasterio", "m.tif")])  # fmt: skip
def test_a_missing_extra_is_named_before_any_work(module, output, monkeypatch):
    write_survey()
    monkeypatch.setitem(sys.modules, module, None)
    code, _, err = run_cli("krige", "wells.csv", "-o", output)
    assert code and f"needs {module}" in err and "Model" not in err


def test_the_regressor_agrees_with_leave_one_out_and_finds_the_better_model():
    regressor = KrigingRegressor(MODEL)
    withheld = cross_val_predict(regressor, POINTS, VALUES, cv=LeaveOneOut())
    assert_allclose(withheld, geopaq.validate(POINTS, VALUES, model=MODEL).value, atol=1e-9)
    search = GridSearchCV(regressor, {"model": ["nug(1)", MODEL]}, cv=3).fit(POINTS, VALUES)
    assert search.best_params_ == {"model": MODEL}
    deviation = clone(regressor).fit(POINTS, VALUES).predict(CELLS.points(), return_std=True)[1]
    assert_allclose(deviation**2, plain().variance.ravel())


@pytest.mark.filterwarnings("ignore")
def test_the_regressor_passes_the_estimator_checks():
    check_estimator(KrigingRegressor("nug(0.1) + exp(1, 3)"))


def test_results_by_date_have_a_time_axis_that_gdal_reads(wells):
    days = pd.to_datetime(["2020-01-01", "2020-02-01"])
    long = pd.concat([wells.assign(day=day, rain=VALUES + day.month) for day in days])
    stack = geopaq.krige(long, "rain", by="day", model=MODEL, at=CELLS)
    assert_allclose(stack.to_xarray()["value"].sel(day="2020-02-01"), plain().value + 2)
    geopaq.save(stack, "s.nc")
    with rasterio.open("NETCDF:s.nc:value") as raster:
        assert raster.crs.to_epsg() == 32632
        assert_allclose(
            list(raster.sample(CELLS.points())), plain().value.reshape(-1, 1) + np.array([1, 2])
        )


def test_units_follow_the_layer_and_the_transform(wells):
    geopaq.save(plain(), "v.nc", layer="variance", unit="mg/l")
    assert geopaq.read_grid("v.nc").unit == "(mg/l)^2"
    found = geopaq.variogram(wells, "zinc (ppm)", transform="log", shift=5)
    assert (found.name, found.unit) == ("log(zinc + 5)", "")
