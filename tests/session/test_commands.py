import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import geopaq
from geopaq.messages import GeopaqError
from geopaq.session.dispatch.command import prepare
from geopaq.session.dispatch.journal import parse_line
from geopaq.session.workspace import Workspace
from tests.support import PAQ, READ_PAQ, workspace_after

KRIGED = (READ_PAQ, 'model notation="nug(850) + sph(1350, 120)"', "krige")
BOTH = (*KRIGED, "variable name=DE", 'model notation="nug(1.5) + sph(6.5, 260)"', "krige")


@pytest.mark.parametrize(
    "change",
    ["status-station station=3", "transform", 'model notation="sph(1, 99)"', "plan radius=300"],
)
def test_a_stale_result_is_marked_and_never_exported(change):
    workspace = workspace_after(*KRIGED, "operation operation=prod", change)
    for name in ("krige", "operation"):
        assert workspace.run(f"{name}-show").charts[0].title.startswith("STALE")
        with pytest.raises(GeopaqError, match="stale"):
            workspace.run(f"{name}-save")
    assert not list(Path().iterdir())


def test_a_stale_variogram_is_neither_saved_nor_fitted():
    workspace = workspace_after(READ_PAQ, "variogram", "status-station station=3")
    for line in ("variogram-save", "fit"):
        with pytest.raises(GeopaqError, match="stale"):
            workspace.run(line)


def test_kriging_with_no_model_fits_one_and_records_it():
    workspace = workspace_after(READ_PAQ, "krige")
    assert workspace.session.variable.model.total_sill > 1000
    assert parse_line(workspace.session.journal[-1])[1]["model"] == str(
        workspace.session.variable.model
    )


def test_operations_follow_their_formulas():
    workspace = workspace_after(
        *BOTH,
        "operands first=PR second=DE",
        "operation operation=som name=S",
        "operation operation=diff name=D",
        "operation operation=chng name=C confidence=99",
    )
    a, b, total, gap, change = (
        workspace.session.results[name].estimate for name in ("PR", "DE", "S", "D", "C")
    )
    assert_allclose(total.value, a.value + b.value)
    assert_allclose(total.variance, a.variance + b.variance)
    assert_allclose(gap.value, a.value - b.value)
    assert np.isnan(gap.variance).all()
    assert_allclose(change.value, gap.value / np.sqrt(total.variance))
    assert_array_equal(change.layers["significant"] == 1, np.abs(change.value) > 2.5758)


def test_operations_refuse_grids_that_differ():
    with pytest.raises(GeopaqError, match=r"grids differ.*4×5.*5×5"):
        workspace_after(*BOTH, "plan nx=4", "krige", "operation")


def test_a_zero_divisor_leaves_units_empty_and_says_so():
    workspace = workspace_after(*KRIGED, 'operands second="" constant=0')
    assert "divisor is zero" in str(workspace.run("operation operation=quot").report)
    assert np.isnan(workspace.session.latest().estimate.value).all()


@pytest.mark.parametrize(
    ("line", "field", "words"),
    [
        ("model range1=0", "range1", "above zero"),
        ("model family1=pow exponent1=2", "exponent1", "below 2"),
        ("status-zone x_min=10 x_max=5", "x_max", "above the minimum"),
        ("variogram lag=forty", "lag", "not a number"),
        ("plan min_points=40", "min_points", "above the maximum"),
        ("status-station station=nowhere", "station", "no station"),
        ("variogram azimuths=0,180", "azimuths", "same direction"),
    ],
)
def test_a_bad_field_is_explained_and_keeps_its_text(line, field, words):
    name, typed = parse_line(line)
    form = prepare(name, workspace_after(READ_PAQ).session, typed).form
    assert words in str(form.errors[field])
    assert {row.name: row.text for row in form.rows}.items() >= typed.items()


def test_two_stations_with_one_id_can_be_told_apart():
    session = workspace_after(READ_PAQ, "status-station station=244 occurrence=2").session
    assert [
        session.variable.status[row] for row, name in enumerate(session.ids) if name == "244"
    ] == [1, 0]


def test_a_journal_stops_at_its_first_error_with_the_line():
    Path("j").write_text(f"# comment\n{READ_PAQ}\n\nhistogram clases=3\nhistogram-save\n")
    with pytest.raises(GeopaqError, match=r'line 4: .*"clases"'):
        list(Workspace().replay(Path("j")))
    assert not Path("PAQ.HIS").exists()


def test_a_written_journal_replays_to_the_same_results_from_another_folder():
    shutil.copy(PAQ, "my data.dat")
    Path("elsewhere").mkdir()
    first = workspace_after(
        'read file="my data.dat" name1="a ""b"" #c"',
        "weights-cells",
        "variogram",
        "fit",
        "krige",
        "journal-save file=elsewhere/j",
    )
    second = Workspace()
    list(second.replay(Path("elsewhere/j")))
    assert_array_equal(
        second.session.results['a "b" #c'].estimate.value, first.session.latest().estimate.value
    )


def test_undo_and_redo_move_the_state_and_the_journal_together():
    workspace = workspace_after(READ_PAQ, "status-zone", "journal")
    assert workspace.undo().startswith("status-zone")
    assert workspace.session.variable.active.all() and len(workspace.session.journal) == 1
    workspace.redo()
    assert not workspace.session.variable.active.any()


def test_no_output_overwrites_an_input():
    shutil.copy(PAQ, "PAQ.DAT")
    with pytest.raises(GeopaqError, match="never overwritten"):
        workspace_after("read file=PAQ.DAT", "histogram-save file=./PAQ.DAT")
    assert Path("PAQ.DAT").read_bytes() == PAQ.read_bytes()


def test_degree_minutes_are_projected_about_the_1990_origin():
    Path("d").write_text("a 7900 4600 1\nb 7900 4700 2\nc 7830 4600 3\n")
    points = workspace_after("read file=d coordinates=lonlat").session.points
    # A degree of meridian at 46.5° is 111.16 km, and half a degree of the 46th parallel 38.73 km.
    assert_allclose(points[:2], [[0, 0], [0, 111.16]], atol=0.02)
    assert points[2, 0] == pytest.approx(38.73, abs=0.01)


def test_a_later_mask_hides_cells_and_outdates_only_what_was_computed_under_another():
    Path("m").write_text("0 -200\n400 -200\n400 700\n0 700\n")
    workspace = workspace_after(
        *KRIGED,
        "mask file=m",
        "krige-save file=a.csv",
        "contour",
        "contour-save",
        "krige",
        "mask file=m keep=outside",
    )
    assert np.isfinite(geopaq.read_grid("a.csv").value).sum(axis=0).tolist() == [5, 5, 0, 0, 0]
    with pytest.raises(GeopaqError, match="stale"):
        workspace.run("krige-save")
