"""No doubtful result is handed over in silence, and each remedy that is named works."""

import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geopaq
from geopaq.charts.maps import estimate_map
from geopaq.formats.frame import Frame
from geopaq.options.reading import ReadingOptions
from geopaq.survey.reading import read_located
from tests.support import (
    DATA,
    PAQ,
    READ_PAQ,
    SHARED,
    needs_shared,
    run_cli,
    survey,
    workspace_after,
)

CHECKS = {"stray", "outlier", "overshoot", "negative", "inflated", "far_targets", "one_transect", "clustered"}  # fmt: skip


def run(folder, command, *more):
    """The table that a command prints, and its warnings."""
    name, file, *words = command.split()
    code, _, err = run_cli(name, DATA / "faults" / folder / file, *words, *more, "-o", "out.csv")
    assert code == 0, err
    return pd.read_csv("out.csv"), "\n".join(re.findall("Warning: .*", err))


def advice_in(warning, flag):
    return re.search(rf"{flag} [\w-]+", warning)[0].split()


def findings(result):
    return {note.key.removeprefix("note.") for note in result.notes} & CHECKS


def test_negative_rain_is_counted_and_the_advice_removes_it():
    command = "krige rain.csv --value rain --cell 8"
    table, warning = run("rain-negative", command)
    assert f"{(table.value < 0).sum()} of {len(table)} estimates are negative" in warning
    table, warning = run("rain-negative", command, *advice_in(warning, "--transform"))
    assert table.value.min() >= 0 and not warning


def test_rain_is_improbable_where_the_gauges_are_dry():
    command = "krige rain.csv --value rain --transform nscore --exceed 0 --at"
    gauges = DATA / "faults" / "nscore-exceed-ties" / "rain.csv"
    chance = run("nscore-exceed-ties", command, gauges)[0].probability
    wet = pd.read_csv(gauges).rain > 0
    assert chance[~wet].max() < 0.01 and chance.mean() == pytest.approx(wet.mean(), abs=0.05)
    chance = run("nscore-exceed-ties", command.removesuffix(" --at"))[0].probability
    assert chance.mean() == pytest.approx(0.35, abs=0.02)


def test_a_gross_outlier_is_named_by_its_line():
    command = "krige outlier.csv --value v --cell 50 --model nug(1)+sph(9,300)"
    lines = (DATA / "faults/one-outlier/outlier.csv").read_text().splitlines()
    line = next(number for number, text in enumerate(lines, 1) if ",6120" in text)
    warning = run("one-outlier", command)[1]
    assert f"6120, at line {line}." in warning
    assert not run("one-outlier", command, *advice_in(warning, "--missing"))[1]


def test_a_stray_station_is_named_by_its_line():
    assert (
        "at line 11, at (0, 0)"
        in run("stray-station", "krige utm0.csv --value v --model sph(9,5e4)")[1]
    )


def test_a_spline_that_overshoots_is_warned_of():
    table, warning = run("spline-overshoot", "grid near.csv --value v --method cubic")
    assert f"the worst is {table.value.min():.4g}" in warning
    assert not run("spline-overshoot", "grid near.csv --value v", *advice_in(warning, "--method"))[
        1
    ]


def test_a_maximum_that_is_made_of_variance_is_warned_of():
    command = "krige plume.csv --value tce --below half --transform log --cell 25"
    warning = run("plume-log-corner", command)[1]
    assert "high only because the data are far away" in warning
    table, warning = run("plume-log-corner", command, *advice_in(warning, "--back"))
    peak = table.loc[table.value.idxmax()]
    assert peak.x < 500 and peak.y < 500 and not warning


def test_a_search_that_sees_one_transect_is_told_of_sectors():
    def error(table):
        return (table.value - (10 + table.x / 100 + 2 * np.sin(table.y / 80))).std()

    command = "krige lines.csv --value depth --cell 20"
    before, warning = run("transect-staircase", command)
    after, warning = run("transect-staircase", command, *advice_in(warning, "--sectors"))
    assert error(after) < error(before) / 5 and not warning


def test_validation_that_clusters_flatter_is_told_of_blocks():
    command = "validate clus.csv --value v --model nug(0.3)+exp(15,300)"
    before, warning = run("clustered-validation", command)
    after, warning = run("clustered-validation", command, *advice_in(warning, "--scheme"))
    assert after.error.std() > 3 * before.error.std() and not warning


def test_depth_increases_downwards_unless_it_is_negative():
    frame = read_located(
        DATA / "faults/depth-upside-down/lake.csv", ReadingOptions()
    ).stations.frame

    def downward(y0, frame):
        result = geopaq.Estimate(geopaq.Grid(44_000, y0, 1, 1, 2, 9), {"value": np.ones((9, 2))})
        return estimate_map(result, "t", "", frame).y.downward

    assert downward(0, frame) and not downward(-8, frame) and not downward(0, Frame())


def test_far_targets_are_counted_in_the_library():
    points, values = survey(40)
    with pytest.warns(geopaq.GeopaqWarning, match="1 of 2 points is far"):
        geopaq.krige(points, values, model="sph(1, 40)", at=[[50, 50], [300, 50]])
    with pytest.warns(geopaq.GeopaqWarning, match="4 of 8 points are far"):
        geopaq.grid(points, values, at=geopaq.Grid(30, 30, 60, 20, 4, 2))


def test_a_streamed_grid_gets_the_same_warning():
    command = "grid near.csv --value v --method cubic --cell 10"
    assert (
        run("spline-overshoot", command, "--resume")[1] == run("spline-overshoot", command)[1] != ""
    )


def test_the_menus_warn_too():
    Path("v.csv").write_text((DATA / "faults/one-outlier/outlier.csv").read_text())
    assert "6120" in workspace_after("read file=v.csv").run('krige model="sph(1, 300)"').text()


def test_the_manuals_example_gets_no_warning():
    workspace = workspace_after()
    journal = PAQ.with_name("manual.journal")
    Path("PAQ.DAT").write_bytes(PAQ.read_bytes())
    told = "\n".join(outcome.text() for _, outcome in workspace.replay(journal))
    told += workspace_after(READ_PAQ, 'model notation="sph(1, 300)"').run("validate").text()
    assert "Warning" not in told


@needs_shared
def test_real_surveys_seldom_get_a_warning():
    found = []
    for path in sorted((SHARED / "surveys").glob("*_*.csv")):
        data = pd.read_csv(path)
        points, side = data[["x", "y"]], np.ptp(data.x)
        model = f"nug({data.z.var() / 4}) + exp({data.z.var()}, {side / 3})"
        with warnings.catch_warnings(action="ignore"):
            result = geopaq.krige(points, data.z, model=model, cell=side / 15)
            found.append(findings(result) | findings(geopaq.validate(points, data.z, model=model)))
    assert sum(map(bool, found)) <= len(found) // 6, found
