"""Every option of kriging, through a journal, a one-line command and the library.

Each front end is held against the textbook solver, so none can ignore an option unseen.
"""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import geopaq
from geopaq.messages import say
from geopaq.options.declaration import declared
from geopaq.options.kriging import LAYERS, KrigingOptions
from geopaq.options.reading import VariableOptions
from geopaq.session.dispatch.journal import format_line
from tests.methods import textbook
from tests.support import number, run_cli, workspace_after

pytestmark = pytest.mark.filterwarnings("ignore::geopaq.GeopaqWarning")

GRID = geopaq.Grid(20, 25, 30, 30, 3, 2)
RASTER = geopaq.Grid(0, 0, 50, 50, 3, 3)
MODEL = "nug(0.1) + sph(1, 60)"
COKRIGING = {
    "secondary": "other",
    "secondary_model": "nug(0.2) + sph(2, 60)",
    "cross_model": "nug(0.05) + sph(1.1, 60)",
}
CASES = [
    {},
    {"model": "nug(0.2) + exp(1, 30, angle=30, ratio=2)"},
    {"mean": 2.5},
    {"drift": 1},
    {"drift": 2, "with_drift": True},
    {"external": ("height",)},
    {"external": ("height", "coast"), "drift": 1},
    {"external": ("coast",), "error": 0.3, "transform": "log"},
    COKRIGING,
    COKRIGING | {"drift": 1, "transform": "log", "max_points": 10},
    {"error": 0.3},
    {"error_column": "noise", "mean": 3},
    {"local_variance": True},
    {"variance_factor": 2.5, "confidence": 80},
    {"transform": "log", "exceed": 3, "confidence": 90},
    {"transform": "log10", "shift": 2, "back": "median"},
    {"transform": "log", "back": "no", "exceed": 1},
    {"transform": "log", "mean": 1, "local_variance": True},
    {"transform": "nscore", "exceed": 3.2},
    {"transform": "nscore", "duplicates": "median", "drift": 1, "back": "median"},
    {"duplicates": "first"},
    {"duplicates": "drop", "transform": "log"},
    {"block": (3, 2)},
    {"block": (2, 2), "drift": 2, "exceed": 3},
    {"max_points": 6},
    {"radius": 22, "min_points": 4},
    {"max_points": 8, "sectors": 4},
    {"radius": 35, "sectors": 8, "max_empty_sectors": 2},
    {"max_points": 8, "search_angle": 30, "search_ratio": 3},
    {"x_scale": 2, "max_points": 12, "block": (2, 2)},
]
MAP_ONLY = {name for name, option in declared(KrigingOptions).items() if option.group == LAYERS}
NAMES = ["-".join(case) or "plain" for case in CASES]


def with_covariates(points):
    """Both are bilinear between the nodes of `RASTER`, so that their grids hold them exactly."""
    x, y = points.T
    return pd.DataFrame({"x": x, "y": y, "height": x * y / 100, "coast": np.abs(x - 50)})


def make_table():
    generator = np.random.default_rng(4)
    points = generator.random((26, 2)) * 100
    table = with_covariates(np.vstack([points, points[[0, 0, 5]]]))
    wave = np.sin(table.x / 20) + np.cos(table.y / 25)
    return table.assign(
        v=np.exp(1 + 0.4 * wave + 0.3 * generator.normal(size=len(table))),
        other=wave + 0.3 * generator.normal(size=len(table)),
        noise=generator.random(len(table)),
    )


TABLE, TARGETS = make_table(), with_covariates(GRID.points())


def raster(name):
    values = with_covariates(RASTER.points())[name].to_numpy().reshape(RASTER.shape)
    return geopaq.Estimate(RASTER, {"value": values})


@pytest.fixture(autouse=True)
def _files(_own_folder):
    TABLE.to_csv("data.csv", index=False)
    for name in ("height", "coast"):
        geopaq.save(raster(name), f"{name}.asc")


def among(case, *names):
    return {name: str(case[name]) for name in names if name in case}


def journal(case):
    columns = {f"column{n}": name for n, name in enumerate(("v", "other", "noise"), 1)}
    reading = {"file": "data.csv", "x": "x", "y": "y", "variables": "3", **columns}
    yield format_line("read", reading | among(case, "duplicates", "x_scale"))
    if "transform" in case:
        yield format_line("transform", {"function": case["transform"]} | among(case, "shift"))
    yield format_line("model", {"notation": case["model"]})
    across, up = case.get("block", (1, 1))
    plan = vars(GRID) | {
        "block_x": across,
        "block_y": up,
        "radius": "",
        "min_points": 1,
        "sectors": 1,
    }
    plan |= among(case, "variance_factor", *textbook.SEARCH_RULES)
    yield format_line("plan", among(plan, *plan))
    method = {"kind": "universal" if "drift" in case else "ordinary"}
    if "mean" in case:
        method = {"kind": "simple", "known_mean": str(case["mean"])}
    if "secondary" in case:
        method = {"kind": "cokriging"} | among(case, *COKRIGING)
    for suffix, name in zip(("", "2"), case.get("external", ()), strict=False):
        yield f"grid-read file={name}.asc"
        method |= {"kind": "external", f"external_grid{suffix}": name}
    if "error_column" in case:
        method["error_variable"] = case["error_column"]
    if "local_variance" in case:
        method["local_variance"] = "yes"
    yield format_line("method", method | among(case, "drift", "error"))
    outputs = among(case, "back", "exceed", "confidence")
    yield format_line("outputs", outputs | ({"with_drift": "yes"} if "with_drift" in case else {}))


def flags(case):
    for name, value in case.items():
        flag = "--" + name.replace("_", "-")
        if name == "external":
            yield from (f"--external-grid={each}.asc" for each in value)
        elif name == "block":
            yield f"{flag}={value[0]}x{value[1]}"
        else:
            yield flag if value is True else f"{flag}={value}"


def command(name, case, *more):
    code, out, err = run_cli(name, "data.csv", "--value", "v", *flags(case), *more)
    assert code == 0, err
    return pd.read_csv(io.StringIO(out))


def keywords(case):
    given = {name: value for name, value in case.items() if name not in textbook.SEARCH_RULES}
    if "external" in case:
        given["external"] = TABLE[list(case["external"])]
    if "secondary" in case:
        given["secondary"] = TABLE[["x", "y"]], TABLE.other
    if "error_column" in case:
        given["error"] = TABLE[given.pop("error_column")]
    return given | {"search": textbook.search_of(case)}


def map_by_journal(case):
    return workspace_after(*journal(case), "krige").session.results["v"].estimate.to_frame()


def map_by_command(case):
    return command("krige", case, "--grid", "20,25,30,30,3,2")


def map_by_library(case):
    grids = [raster(name) for name in case.get("external", ())] or None
    found = geopaq.krige(TABLE[["x", "y"]], TABLE.v, at=GRID, external_at=grids, **keywords(case))
    return found.to_frame()


@cache
def expected_map(*items):
    return textbook.kriged_map(TABLE, {"model": MODEL} | dict(items), TARGETS, GRID.dx)


@pytest.mark.parametrize("case", CASES, ids=NAMES)
def test_every_front_end_gives_the_textbooks_map(case):
    expected = expected_map(*case.items())
    assert expected.value.notna().any()
    for front_end in (map_by_journal, map_by_command, map_by_library):
        found = front_end({"model": MODEL} | case)
        assert list(found)[2:] == list(expected), front_end.__name__
        assert_allclose(found[list(expected)], expected, 1e-8, 1e-10, err_msg=front_end.__name__)


@pytest.mark.parametrize(
    "case",
    [pytest.param(c, id=n) for c, n in zip(CASES, NAMES, strict=True) if "secondary" not in c],
)
def test_every_front_end_gives_the_textbooks_validation(case):
    whole = {"model": MODEL} | case
    case = {name: value for name, value in whole.items() if name not in MAP_ONLY}
    expected = pd.DataFrame(textbook.validation(TABLE, case))
    by_library = geopaq.validate(TABLE[["x", "y"]], TABLE.v, **keywords(case)).to_frame()
    for found in (command("validate", case), by_library):
        assert_allclose(found[list(expected)], expected, 1e-8, 1e-10)
    report = workspace_after(*journal(whole)).run("validate").report
    errors = expected.value - expected.observed
    assert number(report, say("field.rmse")) == pytest.approx((errors**2).mean() ** 0.5, 1e-5)
    scores = errors**2 / expected.variance
    assert number(report, say("field.msse")) == pytest.approx(scores.mean(), 1e-5)


def test_every_front_end_validates_cokriging_alike():
    case = {"model": MODEL} | COKRIGING
    found = geopaq.validate(TABLE[["x", "y"]], TABLE.v, **keywords(case))
    # The second variable stays known at the withheld station, which is what makes it useful.
    rows = textbook.merged(TABLE, case)
    alone = geopaq.krige(
        rows[["x", "y"]][1:],
        rows.v[1:],
        at=rows[["x", "y"]][:1],
        **keywords(case) | {"secondary": (rows[["x", "y"]], rows.other)},
    )
    assert found.value[0] == pytest.approx(alone.value[0])
    assert_allclose(command("validate", case).value, found.value)
    report = workspace_after(*journal(case)).run("validate").report
    assert number(report, say("field.rmse")) == pytest.approx(found.rmse, 1e-5)


def test_the_table_has_every_declared_option():
    tried = {name for case in CASES for name in case} | {"external_grid"}
    tried |= {"search_vertical", "search_plunge"}  # In test_depth_and_globe.py.
    classes = (KrigingOptions, geopaq.Search, VariableOptions)
    assert {option.key for each in classes for option in declared(each).values()} <= tried


@pytest.mark.parametrize("case", CASES[1:], ids=NAMES[1:])
def test_each_option_of_a_case_changes_the_answer(case):
    """Or else a front end could ignore it, and pass."""
    expected = expected_map(*case.items())
    for name in case.keys() - {"secondary_model", "cross_model"}:
        without = expected_map(*((key, value) for key, value in case.items() if key != name))
        same_layers = list(without) == list(expected)
        assert not (same_layers and np.allclose(without, expected, 1e-5, equal_nan=True)), name
