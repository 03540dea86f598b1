"""Three dimensions and the sphere, through a journal, a one-line command and the library.

Each is held against a kriging system that is written out here, from the definitions.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import geopaq
from geopaq.charts.slices import VolumeView
from geopaq.formats.frame import Frame
from geopaq.session.dispatch.command import COMMANDS, obstacle
from geopaq.session.workspace import Workspace
from tests.support import cli_table, run_cli, workspace_after

pytestmark = pytest.mark.filterwarnings("ignore::geopaq.GeopaqWarning")

GENERATOR = np.random.default_rng(3)
HOLES = np.array([(*xy, z) for xy in GENERATOR.random((8, 2)) * 100 for z in (-2, -5, -9, -14)])
GRADES = np.sin(HOLES[:, 0] / 30) + HOLES[:, 2] / 8 + 0.2 * GENERATOR.normal(size=32)
VOLUME = geopaq.Volume(20, 25, -12, 30, 40, 4, 3, 2, 3)
PLUNGING = "nug(0.1) + exp(1, 60, angle=30, ratio=2, vertical=6, plunge=15)"

# Around the north pole and across the dateline.
DEGREES = np.column_stack([GENERATOR.uniform(-180, 180, 40), GENERATOR.uniform(55, 89, 40)])
HEAT = np.cos(np.radians(DEGREES[:, 0])) + DEGREES[:, 1] / 20 + 0.2 * GENERATOR.normal(size=40)
CAP = geopaq.Grid(-180, 70, 90, 10, 5, 3)
ROUND = "nug(0.1) + exp(1, 1500)"


def ellipsoidal(first, second):
    """Distances in ranges, along the three axes that `PLUNGING` describes."""
    turn, dip = np.radians(30), np.radians(15)
    major = np.array([np.cos(turn) * np.cos(dip), np.sin(turn) * np.cos(dip), -np.sin(dip)])
    level = np.array([-np.sin(turn), np.cos(turn), 0])
    axes = np.array([major / 60, level / 30, np.cross(major, level) / 10])
    return np.linalg.norm((first[:, None] - second) @ axes.T, axis=2)


def chordal(first, second):
    """Chords in ranges, by the haversine formula."""
    (lon, lat), (other_lon, other_lat) = np.radians(first.T)[..., None], np.radians(second.T)
    haversine = np.sin((lat - other_lat) / 2) ** 2
    haversine += np.cos(lat) * np.cos(other_lat) * np.sin((lon - other_lon) / 2) ** 2
    return 2 * 6371 * np.sqrt(haversine) / 1500


def kriged(points, values, support, reduced, nearest=None, ranked_by=None):
    """The ordinary kriging of the mean over `support`, and its variance."""
    centre = support.mean(axis=0, keepdims=True)
    rows = np.argsort((ranked_by or reduced)(centre, points)[0])[:nearest]
    points, values, count = points[rows], values[rows], len(rows)
    left = np.ones((count + 1, count + 1))
    left[:count, :count] = np.exp(-reduced(points, points)) + 0.1 * np.eye(count)
    left[count, count] = 0
    right = np.append(np.exp(-reduced(points, support)).mean(axis=1), 1)
    weights = np.linalg.solve(left, right)
    own = 1.1 if len(support) == 1 else np.exp(-reduced(support, support)).mean()
    return weights[:count] @ values, own - weights @ right


@pytest.fixture(autouse=True)
def _files(_own_folder):
    pd.DataFrame(HOLES, columns=["x", "y", "z"]).assign(v=GRADES).to_csv("holes.csv", index=False)
    pd.DataFrame(DEGREES, columns=["lon", "lat"]).assign(v=HEAT).to_csv("cap.csv", index=False)


READ_HOLES = "read file=holes.csv z=z"
READ_CAP = "read file=cap.csv coordinates=degrees sphere=yes"
IN_VOLUME = "x0=20 y0=25 z0=-12 dx=30 dy=40 dz=4 nx=3 ny=2 nz=3"


def assert_all_equal(expected, journal, command, by_library):
    by_journal = workspace_after(*journal).session.results["v"].estimate.to_frame()
    for found in (by_journal, cli_table(*command), by_library.to_frame()):
        assert_allclose(found[["value", "variance"]], expected, 1e-8)


def tilted(first, second):
    """Distances within a search that is ten times flatter than wide, and dips 40 degrees east."""
    east, north, up = np.moveaxis(first[:, None] - second, 2, 0)
    cosine, sine = np.cos(np.radians(40)), np.sin(np.radians(40))
    return np.sqrt(
        (east * cosine - up * sine) ** 2 + north**2 + (10 * (east * sine + up * cosine)) ** 2
    )


@pytest.mark.parametrize(
    ("search", "block", "ranked_by"),
    [
        ({"max_points": 40}, (1, 1, 1), None),
        ({"max_points": 40}, (1, 2, 3), None),
        ({"max_points": 7}, (1, 1, 1), None),
        ({"max_points": 7, "vertical": 10, "plunge": 40}, (1, 1, 1), tilted),
    ],
    ids=["points", "blocks", "the model's ellipsoid", "another ellipsoid"],
)
def test_every_front_end_kriges_a_volume_as_the_textbook_does(search, block, ranked_by):
    parts = np.meshgrid(*((np.arange(count) + 0.5) / count - 0.5 for count in block))
    offsets = np.reshape(parts, (3, -1)).T * (30, 40, 4)
    expected = [
        kriged(HOLES, GRADES, centre + offsets, ellipsoidal, search["max_points"], ranked_by)
        for centre in VOLUME.points()
    ]
    named = {name if name == "max_points" else f"search_{name}": search[name] for name in search}
    rules = " ".join(f"{name}={value}" for name, value in named.items())
    blocks = "block_x={} block_y={} block_z={}".format(*block)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in named.items()]
    flags += ["--grid=20,25,-12,30,40,4,3,2,3", "--block={}x{}x{}".format(*block)]
    assert_all_equal(
        expected,
        [READ_HOLES, f"plan {IN_VOLUME} {blocks} {rules}", f'krige model="{PLUNGING}"'],
        ["krige", "holes.csv", "--z=z", f"--model={PLUNGING}", *flags],
        geopaq.krige(
            HOLES, GRADES, model=PLUNGING, at=VOLUME, block=block, search=geopaq.Search(**search)
        ),
    )


@pytest.mark.parametrize("nearest", [40, 9])
def test_every_front_end_kriges_the_sphere_as_the_textbook_does(nearest):
    expected = np.array([kriged(DEGREES, HEAT, at[None], chordal, nearest) for at in CAP.points()])
    plan = f"plan x0=-180 y0=70 dx=90 dy=10 nx=5 ny=3 max_points={nearest}"
    flags = f"--model={ROUND}", "--grid=-180,70,90,10,5,3", f"--max-points={nearest}"
    search = geopaq.Search(max_points=nearest)
    found = geopaq.krige(DEGREES, HEAT, model=ROUND, at=CAP, search=search, sphere=True)
    journal = READ_CAP, plan, f'krige model="{ROUND}"'
    assert_all_equal(expected, journal, ["krige", "cap.csv", "--sphere", *flags], found)
    assert_allclose(found.value[:, 0], found.value[:, -1])  # The two sides of the dateline.
    assert np.ptp(found.value[-1]) < 1e-9  # The pole.


def test_validation_on_the_sphere_is_the_textbooks():
    expected = [
        kriged(np.delete(DEGREES, row, 0), np.delete(HEAT, row), DEGREES[[row]], chordal, 32)
        for row in range(len(HEAT))
    ]
    found = cli_table("validate", "cap.csv", "--sphere", "--model", ROUND)
    assert_allclose(found[["value", "variance"]], expected, 1e-8)
    assert_allclose(found[["x", "y"]], DEGREES)


def test_a_withheld_hole_is_estimated_from_the_other_holes_alone():
    others = np.arange(32) // 4 != np.arange(32)[:, None] // 4
    expected = [
        kriged(HOLES[kept], GRADES[kept], at[None], ellipsoidal)
        for at, kept in zip(HOLES, others, strict=True)
    ]
    found = cli_table("validate", "holes.csv", "--z=z", "--model", PLUNGING, "--scheme=holes")
    assert_allclose(found[["value", "variance"]], expected, 1e-8)


def test_every_front_end_gives_the_same_vertical_variogram():
    # The samples that are 3 apart in a hole are its first two.
    gamma = np.mean((GRADES[0::4] - GRADES[1::4]) ** 2) / 2
    lags = "lag=1 lags=6 plunges=90 vertical_lag=1"
    session = workspace_after(READ_HOLES, f"variogram {lags}").session
    flags = (f"--{word.replace('_', '-')}" for word in lags.split())
    for found in (
        session.variograms["v"]["variogram"].variogram.to_frame(),
        cli_table("variogram", "holes.csv", "--z=z", *flags),
        geopaq.variogram(HOLES, GRADES, lag=1, lags=6, plunges=[90], vertical_lag=1).to_frame(),
    ):
        row = found[found.lag == 3].iloc[0]
        assert (row.plunge, row.pairs, row.gamma) == (90, 8, pytest.approx(gamma))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("grid holes.csv --z z --method linear", "two dimensions only"),
        ("grid cap.csv --sphere --method rbf", "not on the sphere"),
        ("krige holes.csv --z z --grid 0,0,1,1,2,2", "Give a volume"),
        ("krige holes.csv --value v --grid 0,0,0,1,1,1,2,2,2", "needs a third coordinate"),
        ("krige holes.csv --z z --block 2x2", "three whole counts"),
        ("krige holes.csv --x x --y y --z x --value v", "already that of x or y"),
        ("krige cap.csv --sphere --z v", "no third coordinate"),
        ("krige cap.csv --sphere --grid 0,80,10,10,2,3", "between the latitudes"),
        ("krige cap.csv --sphere --crs EPSG:3857", "is a projection"),
        ("krige holes.csv --z z --at flat.csv", "no column called z"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(arguments, cause):
    Path("flat.csv").write_text("x,y\n10,10\n20,30\n")
    code, out, err = run_cli(*arguments.split())
    assert (code, out) == (2, "")
    assert cause in err


def test_the_warning_on_distortion_names_the_sphere():
    assert "--sphere" in run_cli("variogram", "cap.csv", "--lonlat")[2]


def test_the_usual_grid_of_data_across_the_dateline_is_in_one_piece():
    islands = [(176, -18), (179.5, -17), (-179, -16), (-177, -19)]
    grid = geopaq.grid(islands, [1, 2, 3, 4], sphere=True, cell=1).at
    assert (grid.region.x_min, grid.region.x_max) == (176, 183)


def kriged_volume():
    return workspace_after(READ_HOLES, f"plan {IN_VOLUME}", f'krige model="{PLUNGING}"')


def test_the_cuts_of_a_volume_hold_its_values():
    workspace = kriged_volume()
    values = workspace.session.results["v"].estimate.value
    outcome = workspace.run("krige-show cut_kind=along-y x_cut=78")
    along_y, slices, along_x = outcome.series
    assert outcome.charts[0].title.endswith("X = 80")
    assert (slices.count, along_x.count, along_y.count) == (3, 2, 3)
    for series, step, cut in ((slices, 1, values[1]), (along_x, 0, values[:, 0])):
        assert_allclose(series.draw(step)[0].layers[0].values, cut)
    assert_allclose(outcome.charts[0].layers[0].values, values[:, :, 2])
    workspace.run("grid-level z_cut=-7 name=level")
    assert_allclose(workspace.session.results["level"].estimate.value, values[1])
    workspace.run("contour")


def test_a_session_keeps_its_third_coordinate_and_its_volumes():
    before = kriged_volume()
    before.run("save file=deep")
    session = workspace_after("read file=deep.GPQ").session
    assert_allclose(session.places, HOLES)
    result = session.results["v"]
    assert (result.estimate.at, session.is_stale(result.basis)) == (VOLUME, False)
    assert_allclose(result.estimate.value, before.session.results["v"].estimate.value)

    lines = Path("deep.GPQ").read_text().splitlines(keepends=True)
    Path("deep.GPQ").write_text("".join(lines[::-1]))
    with pytest.raises(geopaq.GeopaqError, match="no longer matches"):
        Workspace().run("read file=deep.GPQ")


def test_the_entries_that_stay_flat_refuse_a_third_coordinate():
    workspace = kriged_volume()
    cells = [name for name in COMMANDS if name.startswith("local") or name.endswith("-cells")]
    for name in (*cells, "pattern"):
        assert obstacle(name, workspace.session).key == "need.no_depth"
    for line in ("variogram-map", "profiles", "grid method=cubic", "contour", "surface"):
        with pytest.raises(geopaq.GeopaqError, match=r"two dimensions only|not a volume"):
            workspace.run(line)


def test_casts_along_a_bent_track_are_drawn_as_the_section_along_it():
    angles = np.linspace(-0.6, 0.6, 60)
    arc = 100 * np.column_stack([np.sin(angles), np.cos(angles)])
    casts = np.array([(*place, z) for place in arc for z in (0, 10)])
    travelled = np.repeat(100 * (angles + 0.6), 2)
    result = geopaq.grid(casts, travelled, method="nearest", cell=1)
    section = VolumeView(result, "v", "", Frame(z_name="z"), stations=casts).along_track().layers[0]
    assert section.grid.region.width == pytest.approx(120, abs=0.5)
    assert_allclose(section.values[0], section.grid.x, atol=2)
    assert VolumeView(result, "v", "", Frame(z_name="z"), stations=HOLES).track is None


def test_a_data_frames_third_column_may_hold_dates():
    days = pd.to_datetime(["2020-01-01", "2020-01-03"] * 2)
    points = pd.DataFrame({"x": [0, 0, 9, 9], "y": 0, "day": days})
    between = pd.DataFrame({"x": [0], "y": 0, "day": pd.to_datetime(["2020-01-02"])})
    found = geopaq.krige(points, [1, 3, 1, 3], model="sph(1, 50)", at=between)
    assert (found.at[0, 2], found.value[0]) == (43832, pytest.approx(2))


def test_two_volumes_combine_only_on_the_same_levels():
    workspace = kriged_volume()
    workspace.run(f"grid extent=custom {IN_VOLUME} name=same")
    workspace.run(f"grid extent=custom {IN_VOLUME.replace('z0=-12', 'z0=-11')} name=higher")
    workspace.run("operands first=v second=same")
    workspace.run("operation operation=diff name=gap")
    first, second, gap = (workspace.session.results[name].estimate for name in ("v", "same", "gap"))
    assert_allclose(gap.value, first.value - second.value)
    workspace.run("operands first=v second=higher")
    with pytest.raises(geopaq.GeopaqError, match="same levels"):
        workspace.run("operation operation=diff")
