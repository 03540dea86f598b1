"""What is written by hand agrees with the declared options."""

import dataclasses
import inspect
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import geopaq
from geopaq.geostat.gridding.gridder import own_options
from geopaq.geostat.gridding.registry import GRIDDERS
from geopaq.options.decisions import DesignOptions, SimulationOptions, ZoneOptions
from geopaq.options.declaration import declared, nested_in, option
from geopaq.options.gridding import GRIDDER_NAMES, OWN, GriddingOptions
from geopaq.options.kinds import Number
from geopaq.options.kriging import LAYERS, KrigingOptions
from geopaq.options.reading import PlaceOptions
from geopaq.options.structure import LagOptions, TransformOptions
from geopaq.options.validation import ComparisonOptions, ValidationOptions
from geopaq.session.state import kriging_record
from geopaq.session.state.session import numbers_of
from geopaq.session.storage.codec import decode, encode
from tests.support import cli_table, workspace_after, write_survey

pytestmark = pytest.mark.filterwarnings("ignore::geopaq.GeopaqWarning")

# Each function with its classes of options, and the group of them that it does not spell out.
SIGNATURES = [
    (geopaq.krige, (KrigingOptions, PlaceOptions), None),
    (geopaq.validate, (KrigingOptions, ValidationOptions, PlaceOptions), LAYERS),
    (geopaq.zones, (KrigingOptions, ZoneOptions, PlaceOptions), LAYERS),
    (geopaq.design, (KrigingOptions, DesignOptions, PlaceOptions), LAYERS),
    (geopaq.simulate, (SimulationOptions, TransformOptions, PlaceOptions), None),
    (geopaq.grid, (GriddingOptions, PlaceOptions), OWN),
    (geopaq.compare, (ComparisonOptions, PlaceOptions), None),
    (geopaq.variogram, (LagOptions, TransformOptions, PlaceOptions), None),
]
FUNCTIONS = [name for name in geopaq.__all__ if inspect.isfunction(getattr(geopaq, name))]


@pytest.mark.parametrize(("function", "classes", "left_out"), SIGNATURES)
def test_a_function_takes_each_declared_option_with_its_default(function, classes, left_out):
    parameters = inspect.signature(function).parameters
    for options in classes:
        assert nested_in(options).keys() <= parameters.keys()
        for name, declaration in declared(options).items():
            if declaration.group != left_out:
                # A file's x scale may be worked out from its dates, which arrays do not have.
                default = 1.0 if name == "x_scale" else declaration.default
                assert parameters[name].default == default, name


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_documents_each_parameter(name):
    function = getattr(geopaq, name)
    entries = re.findall(r"^    ((?:\w+,\s+)*\w+):", inspect.getdoc(function), re.MULTILINE)
    documented = set(re.findall(r"\w+", " ".join(entries)))
    assert inspect.signature(function).parameters.keys() <= documented


def test_the_gridders_take_the_declared_options_and_no_other():
    assert tuple(GRIDDERS) == GRIDDER_NAMES
    taken = {name for method in GRIDDERS.values() for name in own_options(method)}
    assert taken == {name for name, each in declared(GriddingOptions).items() if each.group == OWN}


def test_a_newly_declared_option_is_saved_and_leaves_old_results_current(monkeypatch):
    @dataclasses.dataclass(frozen=True, kw_only=True)
    class Extended(KrigingOptions):
        floor: float | None = option(Number(), form="outputs")

    monkeypatch.setattr(kriging_record, "KrigingOptions", Extended)
    blank = kriging_record.KrigingRecord()
    saved = decode(type(blank), encode(blank.with_options(floor=2.5)))
    assert saved.options()["floor"] == 2.5
    assert numbers_of(saved.with_options(floor=None)) == numbers_of(blank) != numbers_of(saved)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "idw", "power": 3},
        {"method": "idw", "smoothing": 5},
        {"method": "rbf", "kernel": "cubic"},
        {"method": "rbf", "kernel": "gaussian", "width": 12},
        {"method": "polynomial", "degree": 3},
        {"method": "minimum-curvature", "tension": 0.5},
        {"method": "moving-average", "statistic": "sum"},
        {"method": "circles", "max_radius": 200},
        {"method": "cell-mean", "angles": True},
    ],
    ids=lambda options: "-".join(map(str, options.values())),
)
def test_every_front_end_obeys_a_gridders_option(options):
    points, values = write_survey()
    *others, last = options
    cells = geopaq.Grid(20, 20, 30, 30, 8, 3)
    expected = geopaq.grid(points, values, at=cells, **options).value
    plain = geopaq.grid(points, values, at=cells, **{name: options[name] for name in others}).value
    assert not np.allclose(expected, plain, equal_nan=True), last
    flags = [
        f"--{name.replace('_', '-')}={value}".removesuffix("=True")
        for name, value in options.items()
    ]
    by_command = cli_table("grid", "wells.csv", "--grid", "20,20,30,30,8,3", *flags)
    assert_allclose(by_command.value, expected.ravel())
    words = " ".join(f"{name}={value}" for name, value in options.items()).replace("True", "yes")
    line = f"grid {words} extent=custom x0=20 y0=20 dx=30 dy=30 nx=8 ny=3 name=g"
    found = workspace_after("read file=wells.csv", line).session.results["g"]
    assert_allclose(found.estimate.value, expected)
