"""The commands against R gstat's answers on the Meuse data."""

import csv
import shlex

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.support import SHARED, cli_table, needs_shared

FOLDER = SHARED / "gstat-results"
CASES = (
    list(
        csv.reader(
            (FOLDER / "cases.tsv").read_text().splitlines()[1:],
            delimiter="\t",
            quoting=csv.QUOTE_NONE,
        )
    )
    if FOLDER.is_dir()
    else [("absent", "core", "")]
)


@needs_shared
@pytest.mark.parametrize(
    ("name", "arguments"), [pytest.param(name, arguments, id=name) for name, _, arguments in CASES]
)
def test_the_command_agrees_with_gstat(name, arguments, monkeypatch):
    monkeypatch.chdir(FOLDER)
    ours, theirs = cli_table(*shlex.split(arguments)), pd.read_csv(f"expected/{name}.csv")
    for column in theirs:
        assert_allclose(
            ours[column],
            theirs[column],
            rtol=0,
            atol=1e-6 * theirs[column].abs().max(),
            err_msg=column,
        )
