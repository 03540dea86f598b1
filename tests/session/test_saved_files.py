"""What a save leaves on disk, and what opening says of a file that has changed since."""

import shutil
import stat
from pathlib import Path

import pytest

from geopaq.formats.pair import Pair
from geopaq.messages import GeopaqError
from geopaq.session.storage.saving import load_session
from tests.support import DATA, run_cli, workspace_after, write_survey


def opening_notes(name="wells"):
    return " ".join(map(str, load_session(Pair.named(Path(name)))[1]))


@pytest.fixture
def saved():
    write_survey(12)
    return workspace_after("read file=wells.csv", "save")


def test_a_gpq_cut_at_any_line_end_says_how_many_stations_are_left(saved):
    lines = Path("wells.GPQ").read_text().splitlines(keepends=True)
    for count in range(3, 12):
        Path("wells.GPQ").write_text("".join(lines[:count]))
        assert f"holds {count} of the 12 stations" in opening_notes()


def test_a_cut_gpq_of_the_first_release_is_known_by_its_weights():
    shutil.copy(DATA / "format1.GTP", "old.GTP")
    lines = (DATA / "format1.GPQ").read_text().splitlines(keepends=True)
    for count in range(3, len(lines)):
        Path("old.GPQ").write_text("".join(lines[:count]))
        assert "seems to have lost stations" in opening_notes("old")


def test_an_edited_gpq_opens_with_a_note_but_other_line_endings_are_no_edit(saved):
    text = Path("wells.GPQ").read_text()
    Path("wells.GPQ").write_bytes(text.replace("\n", "\r\n").encode())
    assert opening_notes() == ""
    Path("wells.GPQ").write_text(text.replace(text.split()[3], "123.5", 1))
    session, notes = load_session(Pair.named(Path("wells")))
    assert session.variable.values[0] == 123.5 and "was edited" in str(notes[0])


def test_a_gtp_cut_near_its_marker_never_opens_in_silence(saved):
    text = Path("wells.GTP").read_text()
    marker = text.index("GEOPAQ-SESSION")
    for end in range(marker - 6, marker + 20):
        Path("wells.GTP").write_text(text[:end])
        try:
            said = opening_notes()
        except GeopaqError as error:
            said = str(error)
        assert "cut short" in said


def test_a_save_keeps_the_permissions_and_leaves_nothing_else_behind(saved):
    for name in ("wells.GPQ", "wells.GTP"):
        Path(name).chmod(0o600)
    saved.run("save")
    assert sorted(path.name for path in Path().iterdir()) == ["wells.GPQ", "wells.GTP", "wells.csv"]
    assert {stat.S_IMODE(path.stat().st_mode) for path in Path().glob("wells.G*")} == {0o600}


def test_a_write_protected_file_is_not_replaced(saved):
    Path("out.csv").write_text("kept")
    for name in ("wells.GTP", "out.csv"):
        Path(name).chmod(0o444)
    before = Path("wells.GPQ").read_text()
    saved.run("status-station status=excluded")
    with pytest.raises(GeopaqError, match=r"wells\.GTP is write-protected"):
        saved.run("save")
    code, _, said = run_cli("stats", "wells.csv", "--value", "zinc", "-o", "out.csv")
    assert code == 2 and "write-protected" in said
    assert (Path("wells.GPQ").read_text(), Path("out.csv").read_text()) == (before, "kept")
