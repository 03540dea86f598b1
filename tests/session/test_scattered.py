"""Scattered targets in the menus."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.support import cli_table, survey, workspace_after

MODEL = "nug(0.1) + sph(1, 60)"


@pytest.mark.parametrize(
    ("lines", "arguments"),
    [
        ([f'krige-at model="{MODEL}"'], ["krige", "--model", MODEL]),
        (
            [f'krige-at model="{MODEL}" cell=8'],
            ["krige", "--model", MODEL, "--cell=8", "--block=4"],
        ),
        (
            ["method kind=external external=height", f'krige-at model="{MODEL}"'],
            ["krige", "--model", MODEL, "--external", "height"],
        ),
        (["grid-at method=idw power=3"], ["grid", "--power", 3]),
    ],
)
def test_the_menus_estimate_at_points_as_the_commands_do(lines, arguments):
    points, values = survey(40)
    table = pd.DataFrame(
        {"x": points[:, 0], "y": points[:, 1], "v": values, "height": points[:, 0] ** 2}
    )
    table[5:].to_csv("data.csv", index=False)
    table[:5].drop(columns="v").to_csv("sites.csv", index=False)
    plan = 'plan radius="" sectors=1'
    workspace_after(
        "read file=data.csv", plan, *lines[:-1], f"{lines[-1]} places=sites.csv file=out.csv"
    )
    expected = cli_table(
        arguments[0], "data.csv", "--value", "v", "--at", "sites.csv", *arguments[1:]
    )
    assert_allclose(pd.read_csv("out.csv"), expected)
