"""Targets, masks, zones and rasters all arrive in the data's frame, or are refused."""

import io
import json
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
from numpy.testing import assert_allclose, assert_array_equal

import geopaq
from geopaq.formats.frame import WGS84, Frame, azimuthal_crs, reproject, sphere_frame
from geopaq.geostat.geometry import Grid
from geopaq.messages import GeopaqError
from geopaq.survey.places import (
    Site,
    read_mask,
    read_overlay_shapes,
    read_raster,
    read_targets,
    read_zones,
)
from tests.support import DATA, run_cli, workspace_after, write_survey

PLANE = Site(Frame(), np.array([[0.0, 0], [100, 100]]))
PROBES = Grid(0.37, 0.61, 2.5, 2.5, 40, 40).points()
MODEL = ("--model", "sph(1, 1000)")


@pytest.fixture
def fault(monkeypatch):
    return lambda name: monkeypatch.chdir(DATA / "faults" / name)


def table_from(command, *more):
    code, out, err = run_cli(*command.split(), *more)
    assert code == 0, err
    return pd.read_csv(io.StringIO(out))


def refusal(command, *more):
    code, out, err = run_cli(*command.split(), *more)
    assert code != 0 and not out
    return err


def square(x, y, side):
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)]


def text_of(ring, pattern="{} {}"):
    return "".join(pattern.format(*vertex) + "\n" for vertex in ring)


def inside(geometry, points=PROBES):
    return shapely.contains_xy(geometry, *points.T)


def write_geojson(name, *features):
    listed = [
        {"type": "Feature", "properties": properties, "geometry": shapely.geometry.mapping(shape)}
        for shape, properties in features
    ]
    Path(name).write_text(json.dumps({"type": "FeatureCollection", "features": listed}))
    return Path(name)


def site_around(lon, lat, km):
    frame = Frame("km", azimuthal_crs(lon, lat), WGS84)
    points = Grid(-km + 0.3, -km + 0.7, km / 20, km / 20, 41, 41).points()
    return Site(frame, points), frame.degrees(points)


def test_targets_in_degrees_are_projected_to_the_data(fault):
    fault("targets-in-degrees")
    found = table_from(
        "krige utm.csv --value v --crs EPSG:32632 --at at_deg.csv --model sph(9,5e4)"
    )
    assert_allclose(found.value, [24.7, 18.08, 21.9], atol=0.01)
    assert "--crs" in refusal("krige utm.csv --value v --at at_deg.csv")


def test_a_bad_first_target_is_refused(fault):
    fault("targets-row-dropped")
    assert "line 2" in refusal("krige data.csv --value value --at targets.csv")


def test_a_drift_raster_is_read_in_its_own_crs(fault):
    fault("external-grid-refused")
    found = table_from("krige temp.csv --lonlat --value t --external-grid dem.tif --cell 10")
    with rasterio.open("dem.tif") as raster:
        heights = np.array([cell[0] for cell in raster.sample(found[["lon", "lat"]].to_numpy())])
    error = (found.value - (20 - 0.0065 * heights)).dropna()
    assert len(error) > 150 and error.std() < 0.1 * found.value.std() + 0.1


def test_a_raster_in_degrees_is_resampled_bilinearly(fault):
    from scipy.interpolate import RegularGridInterpolator

    fault("degree-raster-bilinear")
    found = table_from("grid dem.tif --method bilinear --cell 5")
    with rasterio.open("dem.tif") as raster:
        axes = 44.95 + 0.1 * np.arange(16), 4.55 + 0.1 * np.arange(30)
        exact = RegularGridInterpolator(
            axes, raster.read(1)[::-1].astype(float), bounds_error=False
        )
    assert found.value.count() > 1000
    assert_allclose(found.value, exact(found[["lat", "lon"]]), rtol=1e-6)


def test_a_mask_that_misses_the_data_or_keeps_nothing_is_refused(fault, tmp_path):
    fault("mask-misses-everything")
    assert "--crs" in refusal("krige utm.csv --value v --mask m_deg.geojson")
    (tmp_path / "all.txt").write_text(text_of(square(0, 4e6, 2e6)))
    assert "keeps nothing" in refusal(
        "krige utm.csv --value v --outside --mask", str(tmp_path / "all.txt")
    )


@pytest.mark.parametrize("name", ["mask-y-x-header", "mask-quoted", "mask-thousands-spaces"])
def test_a_mask_is_read_as_any_table_is(fault, name):
    fault(name)
    found = table_from("krige data.csv --value value --cell 500 --mask mask.csv", *MODEL)
    clean = shapely.Polygon(pd.read_csv("clean_mask.csv"))
    assert_array_equal(found.value.notna(), inside(clean, found[["x", "y"]].to_numpy()))


def test_edges_are_straight_in_the_masks_own_crs(fault):
    fault("mask-long-edges")
    found = table_from("grid wide.csv --lonlat --value v --method nearest --mask m_wide.geojson")
    assert_array_equal(
        found.value.notna(), found.lon.between(-116, -97) & found.lat.between(45, 49)
    )


def test_overlapping_features_are_a_union(fault):
    fault("mask-overlap")
    over, union = (
        table_from(f"grid deg.csv --lonlat --value v --cell 4 --mask m_{name}.geojson")
        for name in ("over", "union")
    )
    assert over.value.count() > 400 and over.equals(union)


def test_a_raster_serves_as_a_mask(fault):
    fault("raster-mask")
    found = table_from("krige data.csv --value value --cell 100 --mask zone.tif", *MODEL)
    with rasterio.open("zone.tif") as raster:
        cells = [cell[0] for cell in raster.sample(found[["x", "y"]].to_numpy())]
    assert_array_equal(found.value.notna(), np.equal(cells, 1))


def test_the_outline_of_a_ragged_raster_holds_exactly_its_cells():
    cells = Grid(5, 5, 10, 10, 10, 10)
    classes = np.random.default_rng(1).integers(0, 3, cells.shape).astype(float)
    geopaq.save(geopaq.Estimate(cells, {"value": classes}), "z.asc")
    at_probes = classes[tuple((PROBES[:, ::-1] // 10).astype(int).T)]
    assert_array_equal(read_mask(Path("z.asc"), PLANE)[0].keeps(PROBES), at_probes > 0)
    for zone in read_zones(Path("z.asc"), PLANE)[0]:
        assert_array_equal(zone.mask.keeps(PROBES), at_probes == float(zone.name))


OUTER, HOLE, ASTRIDE = square(10, 10, 50), square(20, 20, 10), square(50, 50, 30)
HOLED = shapely.Polygon(OUTER, [HOLE])
BOTH = HOLED.union(shapely.Polygon(ASTRIDE))
RINGS = {"a": OUTER[:-1], "b": HOLE[:-1], "c": ASTRIDE[:-1]}


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("closed.txt", text_of(OUTER + HOLE + ASTRIDE), BOTH),
        ("blanks.txt", "\n".join(map(text_of, RINGS.values())), BOTH),
        ("gmt.txt", "".join(">\n" + text_of(ring) for ring in RINGS.values()), BOTH),
        ("titled.csv", "x,y\n" + "".join(f"part {name}\n" + text_of(ring, "{},{}") for name, ring in RINGS.items()), BOTH),
        ("ids.csv", "id;Y;X\n" + "".join(text_of(ring, name + ";{1},0;{0},0") for name, ring in RINGS.items()), BOTH),
        ("gaps.csv", "x,y\n" + "NA,NA\n".join(text_of(ring, "{},{}") for ring in RINGS.values()), BOTH),
        ("wkt.csv", f'WKT,name\n"{HOLED.wkt}",a\n"{shapely.Polygon(ASTRIDE).wkt}",b\n', BOTH),
        ("stray.txt", text_of(OUTER[:2]) + "\n" + text_of(OUTER[2:]), shapely.Polygon(OUTER)),
        ("keep.bln", '5,0 "site"\n' + text_of(OUTER, "{},{}"), shapely.Polygon(OUTER)),
        ("blank.bln", "5,1\n" + text_of(OUTER, "{},{}"), shapely.box(0, 0, 100, 100) - shapely.Polygon(OUTER)),
        ("mixed.bln", f"5 0\n{text_of(OUTER)}5 1\n{text_of(ASTRIDE)}5 1\n{text_of(HOLE)}", HOLED - shapely.Polygon(ASTRIDE)),
    ],
)  # fmt: skip
def test_each_layout_of_a_mask_keeps_what_shapely_keeps(name, text, expected):
    Path(name).write_text(text, "utf-16")
    assert_array_equal(read_mask(Path(name), PLANE)[0].keeps(PROBES), inside(expected))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("10 10\n#REF! 10.5\n60 60\n10 60\n", "line 2"),
        ("y,x\n10,10\n10,\n60,60\n60,10\n", "line 3"),
        ("x,y\n10,10\nabout 60,10\n60,60\n10,60\n", "line 3"),
        ("10 10\n60 60\n", "three vertices"),
        (text_of(square(10_000, 10_000, 50)), "nowhere near"),
    ],
)
def test_a_damaged_mask_is_refused(text, words):
    Path("m.txt").write_text(text)
    with pytest.raises(GeopaqError, match=words):
        read_mask(Path("m.txt"), PLANE)


def test_swapped_coordinates_are_named_as_the_cause():
    Path("m.txt").write_text(text_of(square(5e6, 6e5, 100)))
    with pytest.raises(GeopaqError, match="swapped"):
        read_mask(Path("m.txt"), Site(Frame(), np.array([[6e5, 5e6], [6.1e5, 5.01e6]])))


def test_zones_keep_their_names_and_may_overlap():
    parts = shapely.MultiPolygon([HOLED, shapely.box(90, 0, 99, 9)])
    path = write_geojson("z.geojson", (parts, {"kind": "field", "NOM_COM": "Pré"}), (shapely.Polygon(ASTRIDE), {"kind": "field", "NOM_COM": "Bois"}))  # fmt: skip
    zones, _ = read_zones(path, PLANE)
    assert [zone.name for zone in zones] == ["Pré", "Bois"]
    assert_array_equal(zones[0].mask.keeps(PROBES), inside(parts))
    assert [zone.name for zone in read_zones(path, PLANE, "kind")[0]] == ["field", "field"]
    Path("z.txt").write_text(f"farm\n{text_of(OUTER)}pond\n{text_of(HOLE)}")
    farm, pond = read_zones(Path("z.txt"), PLANE)[0]
    assert (farm.name, pond.name) == ("farm", "pond") and farm.mask.keeps([[25, 25]]).all()


@pytest.mark.parametrize(
    ("centre", "shape", "wanted"),
    [
        ((6, 45), shapely.box(-180, -90, 180, 45.5), lambda lon, lat: lat < 45.5),
        ((180, -17), shapely.box(179, -18, 181, -16), lambda lon, lat: (abs(lon) > 179) & (abs(lat + 17) < 1)),
        ((180, -17), shapely.box(179, -18, -179, -16), lambda lon, lat: (abs(lon) > 179) & (abs(lat + 17) < 1)),
        ((-100, 40), shapely.box(259, 39, 261, 41), lambda lon, lat: (abs(lon + 100) < 1) & (abs(lat - 40) < 1)),
        ((20, -89.5), shapely.box(-180, -90, 180, -89), lambda lon, lat: lat < -89),
    ],
)  # fmt: skip
def test_masks_in_degrees_hold_at_the_antipode_the_antimeridian_and_the_pole(centre, shape, wanted):
    site, degrees = site_around(*centre, 200)
    mask, _ = read_mask(write_geojson("m.geojson", (shape, {})), site)
    assert_array_equal(mask.keeps(site.points), wanted(*degrees.T))


def test_overlay_points_keep_their_names_in_the_datas_frame():
    site, _ = site_around(6, 45, 100)
    Path("towns.csv").write_text("name,lat,lon\nCentre,45,6\nNord,45.5,6\n")
    shapes, _ = read_overlay_shapes(Path("towns.csv"), site, as_points=True)
    north = pyproj.Geod(ellps="WGS84").inv(6, 45, 6, 45.5)[2] / 1000
    assert shapes.texts == ("Centre", "Nord")
    assert_allclose(shapes.points, [[0, 0], [0, north]], atol=1e-6)


def test_a_raster_counted_from_0_to_360_is_found_in_the_west():
    cells = Grid(0.5, -89.5, 1, 1, 360, 180)
    geopaq.save(geopaq.Estimate(cells, {"value": np.tile(cells.x, (180, 1))}), "w.tif", crs=WGS84)
    site, degrees = site_around(-100, 40, 300)
    raster = read_raster(Path("w.tif"), site)
    assert_allclose(raster.values_at(site.points), degrees[:, 0] + 360)
    near = raster.in_frame(site)
    assert_allclose(
        near.value.ravel(), reproject(near.at.points(), site.frame.crs, WGS84)[:, 0] + 360
    )


def test_a_saved_session_keeps_the_union_of_its_mask_and_sees_it_change():
    write_survey()
    Path("m.bln").write_text(f"5 0\n{text_of(OUTER)}5 0\n{text_of(ASTRIDE)}")
    workspace_after("read file=wells.csv", "mask file=m.bln", "grid", "save file=s")
    workspace = workspace_after("read file=s.GPQ")
    assert workspace.session.mask.keeps([[55, 55]]).all()
    assert not workspace.session.is_stale(workspace.session.latest().basis)
    Path("m.bln").write_text(f"5 0\n{text_of(OUTER)}5 1\n{text_of(ASTRIDE)}")
    workspace.run("mask file=m.bln")
    assert workspace.session.is_stale(workspace.session.latest().basis)


def test_of_several_layers_the_first_with_polygons_is_taken_and_named():
    for layer, shape in (("wells", shapely.Point(1, 1)), ("limit", HOLED)):
        geopandas.GeoSeries([shape], crs=32632).to_file("site.gpkg", layer=layer)
    mask, notes = read_mask(Path("site.gpkg"), PLANE)
    assert_array_equal(mask.keeps(PROBES), inside(HOLED))
    assert '"limit" is taken' in str(notes)


def test_on_the_sphere_a_bare_mask_may_cross_the_antimeridian():
    Path("m.txt").write_text("170 -5\n-170 -5\n-170 5\n170 5\n")
    mask, _ = read_mask(Path("m.txt"), Site(sphere_frame(None), np.array([[160.0, -9], [-160, 9]])))
    assert mask.keeps([[175, 0], [185, 0], [-175, 0], [165, 0], [0, 0]]).tolist() == [1, 1, 1, 0, 0]


@pytest.mark.parametrize(
    "content",
    [
        "1 5020 20\n2 5060 20\n3 5060 60\n4 5020 60",
        "5020 20\n5060 20\n\n5060 60\n5020 60",
        "P1;5020;20\nP2;5060;20\nP3;5060;60\nP4;5020;60",
        "POLYGON ((5020 20, 5060 20, 5060 60, 5020 60, 5020 20))",
    ],
)
def test_a_mask_with_no_headings_may_have_labels_a_stray_gap_or_wkt(content):
    Path("m.txt").write_text(content)
    shift = np.array([5000, 0])
    mask, _ = read_mask(Path("m.txt"), Site(Frame(), PLANE.points + shift))
    assert_array_equal(mask.keeps(PROBES + shift), inside(shapely.box(20, 20, 60, 60)))


@pytest.mark.parametrize(
    "content",
    ["1 500000 5000000\n2 501000 5000000", "x,y,lon,lat\n0.5,1,9,45.153477\n1.5,1,9.01,45.15"],
)
def test_targets_are_in_the_columns_that_reach_the_data(content):
    Path("t.txt").write_text(content)
    site = Site(Frame("m", "EPSG:32632"), np.array([[499e3, 4999e3], [502e3, 5002e3]]))
    assert_allclose(read_targets(Path("t.txt"), site).stations.points[0], [5e5, 5e6], atol=0.1)
