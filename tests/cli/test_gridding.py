from pathlib import Path

import numpy as np
import pytest

import geopaq
from geopaq.formats.grids.registry import read_grid
from geopaq.geostat.geometry import Grid
from tests.support import SHARED, cli_table, needs_shared, write_survey


@needs_shared
def test_the_semis_of_the_ingrid_manual_reads():
    text = (SHARED / "sources" / "ingrid-gridding-1986.txt").read_text("utf-8")
    Path("t.sem").write_text(
        text[text.index("PANNEAU no 1") : text.index("Tableau 3 - Exemple de semis de valeurs")],
        "utf-8",
    )
    found = read_grid(Path("t.sem")).estimate
    assert (
        found.at == Grid(532.5, 7.5, 15, 15, 30, 20)
        and found.value[-1, 2] == -188.1
        and np.isnan(found.value[0]).all()
    )
    table = cli_table("grid", "t.sem", "--method", "bilinear", "--grid", "570,292.5,1,1,1,1")
    assert table.value[0] == pytest.approx((-188.1 - 109.9) / 2)


@pytest.mark.parametrize(
    "text", ["COURBE 10\n0 0\n0 9\nCOURBE 30\n8 0\n8 9\n", "0 0 10\n0 9 10\n8 0 30\n8 9 30\n"]
)
def test_digitised_contours_become_points(text):
    Path("c.txt").write_text(text)
    assert cli_table(
        "grid", "c.txt", "--contours", "--method", "linear", "--grid", "2,4,1,1,1,1"
    ).value[0] == pytest.approx(15)


@pytest.mark.parametrize(
    "dates", [("2006-01-04", "2006-01-24"), ("04/01/2006", "24/01/2006"), ("38721", "38741")]
)
@pytest.mark.parametrize(
    "method", [("grid", "--method", "linear"), ("krige", "--model", "pow(1, 1)")]
)
def test_a_section_takes_dates_in_any_form(dates, method):
    Path("s.csv").write_text(
        "Date,Prof,Chla\n"
        + "".join(
            f"{day},{depth},{value}\n" for value, day in enumerate(dates) for depth in (0, -80)
        )
    )
    table = cli_table(*method, "s.csv", "--grid", "2006-01-14,-40,10,40,2,2")
    assert (
        table.date[0] == "2006-01-14"
        and table.value[:1].tolist() == pytest.approx([0.5])
        and table.value[3] == pytest.approx(1)
    )


def test_any_grid_is_a_named_result_that_operations_use_and_a_resume_keeps():
    write_survey()
    session = geopaq.Session()
    for line in (
        "read file=wells.csv",
        "grid method=idw name=A",
        "grid-save result=A file=a.tif",
        "grid-read file=a.tif name=B",
        "operands first=A second=B",
        "operation operation=diff name=D",
        "end",
        "read file=wells",
    ):
        session.run(line)
    assert (session.result("D").value == 0).all()
