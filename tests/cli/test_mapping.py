import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import geopaq
from geopaq.formats.grids.common import frame_for
from geopaq.formats.grids.registry import read_grid
from geopaq.formats.shapes import shapes_as_stored
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid
from geopaq.survey.places import Site, read_overlay_shapes
from tests.support import SHARED, needs_shared, number, run_cli, workspace_after, write_survey


def write_plane(name="g.tif", crs=None):
    cells = Grid(500_000, 4_000_000, 100, 100, 11, 6)
    geopaq.save(Estimate(cells, {"value": np.tile(np.arange(11.0), (6, 1))}), name, crs=crs)


def test_geojson_isolines_have_a_level_and_are_in_degrees_when_the_crs_is_known():
    write_plane(crs="EPSG:32631")
    assert run_cli("contour", "g.tif", "--levels", "0,2.5", "-o", "c.geojson")[0] == 0
    first, second = json.loads(Path("c.geojson").read_text())["features"]
    # The easting 500000 of zone 31 is the meridian 3°E.
    assert second["properties"] == {"level": 2.5} and np.array(first["geometry"]["coordinates"])[
        :, 0
    ] == pytest.approx(3)
    site = Site.of_grid(frame_for("EPSG:32631"), read_grid(Path("g.tif")).estimate.at)
    assert_allclose(read_overlay_shapes(Path("c.geojson"), site)[0].paths[1][:, 0], 500_250)


def test_ingrid_isoline_text_reads_back():
    write_plane("g.asc")
    run_cli("contour", "g.asc", "--base", "1.5", "--interval", "4", "-o", "c.iso")
    shapes = shapes_as_stored(Path("c.iso"))[0]
    assert shapes.levels.tolist() == [1.5, 5.5, 9.5] and [
        set(path[:, 0]) for path in shapes.paths
    ] == [{500_150}, {500_550}, {500_950}]


@pytest.mark.parametrize(
    "command", ["krige --model sph(1,40) --cell 10", "grid --cell 10", "variogram"]
)
def test_commands_write_pictures_and_text_maps(command):
    write_survey()
    assert (
        run_cli(*command.split(), "wells.csv", "-o", "m.png")[0] == 0
        and Path("m.png").read_bytes()[1:4] == b"PNG"
    )
    if command != "variogram":
        assert (
            run_cli(*command.split(), "wells.csv", "-o", "m.txt")[0] == 0
            and "@@@  >" in Path("m.txt").read_text()
        )


def test_one_polygon_file_masks_sets_status_and_gives_a_zone_mean():
    points, _ = write_survey()
    Path("p.txt").write_text("outer\n0 0\n60 0\n60 60\n0 60\n0 0\n20,20\n40,20\n40,40\n20,40\n")
    inside = (points < 60).all(axis=1) & ~((points > 20) & (points < 40)).all(axis=1)
    workspace = workspace_after(
        "read file=wells.csv",
        "status-zone polygon=p.txt",
        "plan-fine cell=10",
        "mask file=p.txt",
        'krige model="sph(1, 40)"',
    )
    assert_array_equal(workspace.session.variable.active, ~inside)
    zone = workspace.run("zone-mean polygon=p.txt").report
    assert number(zone, "Cells in all") == 32 and 0 < number(zone, "Estimation variance") < 0.05
    assert number(zone, "Mean") == pytest.approx(
        np.nanmean(workspace.session.latest().estimate.value), rel=1e-5
    )


@needs_shared
def test_the_parameter_file_of_the_ingrid_manual_runs():
    text = (SHARED / "sources" / "ingrid-gridding-1986.txt").read_text("utf-8")
    start = text.index("BORDEREAU DE REFERENCE")
    Path("a.par").write_text(text[start : text.index("```", start)], "utf-8")
    rows = [(x, y, (x - 500) / 2) for x, y in Grid(515, -7.5, 10, 15, 50, 27).points()] + [
        (515, -7.5, 900),
        (526, -7, 17.5),
    ]
    Path("a.dat").write_text("".join("{:10.2f}{:10.2f}{:10.2f}\n".format(*row) for row in rows))
    Path("m.txt").write_text("500 -20\n800 -20\n800 400\n500 400\n500 -20\n")
    code, out, err = run_cli("ingrid", "a.par", "a.dat", "--mask", "m.txt")
    assert code == 0 and "--lines" in out, err
    found = read_grid(Path("a-map.sem")).estimate
    # The first cell's values are outside 10..410; the second's are 12.5 and 17.5.
    assert (
        found.at == Grid(515, -7.5, 10, 15, 50, 27)
        and np.isnan(found.value[0, [0, 29]]).all()
        and found.value[0, 1] == 15
    )
    assert (
        shapes_as_stored(Path("a-map.iso"))[0].levels.tolist() == [60, 110]
        and Path("a-map.png").exists()
        and "*****" in Path("a-map.lst").read_text()
    )


def test_ingrid_writes_its_own_parameter_file_and_draws_every_file_of_lines():
    write_survey()
    Path("a.txt").write_text("0 0\n50 50\n")
    Path("b.txt").write_text("0 50\n50 90\n")
    settings = "--set title=Zinc --set read_overlays=solid --set dx=10 --set dy=10"
    assert run_cli("ingrid", "z.par", *settings.split())[0] == 0 and not Path("z-map.png").exists()
    code, _, err = run_cli(
        *["ingrid", "z.par", "wells.csv", "--lines", "a.txt", "--lines", "b.txt", "-o", "z.svg"]
    )
    assert code == 0 and Path("z.svg").read_text().count("stroke: #b3541e") == 2, err
    assert "no parameter" in run_cli("ingrid", "z.par", "--set", "colour=red")[2]


def test_contour_prints_at_a_numeric_scale_where_the_unit_is_known():
    write_plane("g.asc")
    arguments = "contour", "g.asc", "--scale", "10000", "-o", "g.svg"
    assert "Give a width" in run_cli(*arguments)[2]
    assert run_cli(*arguments, "--crs", "EPSG:32631")[0] == 0
    assert "Scale 1:10 000" in Path("g.svg").read_text()
