"""The commands against R gstat's answers, on the Meuse data and on made-up drill holes."""

import csv
import shlex

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.support import SHARED, cli_table, needs_shared


def cases(folder):
    if not (SHARED / folder).is_dir():
        return [pytest.param(folder, "absent", "", id=folder)]
    lines = (SHARED / folder / "cases.tsv").read_text().splitlines()[1:]
    rows = csv.reader(lines, delimiter="\t", quoting=csv.QUOTE_NONE)
    return [
        pytest.param(folder, name, arguments, id=f"{folder}/{name}") for name, _, arguments in rows
    ]


@needs_shared
@pytest.mark.parametrize(
    ("folder", "name", "arguments"), cases("gstat-results") + cases("gstat-volumes")
)
def test_the_command_agrees_with_gstat(folder, name, arguments, monkeypatch):
    monkeypatch.chdir(SHARED / folder)
    ours, theirs = cli_table(*shlex.split(arguments)), pd.read_csv(f"expected/{name}.csv")
    for column in theirs:
        assert_allclose(
            ours[column],
            theirs[column],
            rtol=0,
            atol=1e-6 * theirs[column].abs().max(),
            err_msg=column,
        )
