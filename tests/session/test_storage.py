import errno
import itertools
import json
import os
import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geopaq.formats.gtp import FORMAT_VERSION
from geopaq.formats.pair import SESSION_SUFFIXES, Pair
from geopaq.messages import GeopaqError
from geopaq.session.storage.codec import encode
from geopaq.session.storage.recovery import Recovery
from geopaq.session.storage.saving import load_session, save_session
from tests.support import DATA, PAQ, READ_PAQ, workspace_after, workstation

STUDY = (
    READ_PAQ,
    "status-zone x_max=100",
    "weights-cells x_steps=7",
    "histogram classes=7",
    "variogram lag=33.3",
    'model notation="nug(1) + exp(2, 30, angle=20, ratio=2)"',
    "plan radius=200 sectors=8",
    "krige",
    "operation",
)


def state(session):
    return json.dumps(encode(session, ["shown"]))


def resumed(name="PAQ"):
    return load_session(Pair.named(Path(name)))


def test_resuming_restores_everything_exactly():
    workspace = workspace_after(*STUDY, "end")
    session, notes = resumed("paq.gpq")
    assert state(session) == state(workspace.session) and not notes
    assert not any(session.is_stale(result.basis) for result in session.results.values())


def test_a_session_beyond_the_1990_limits_is_restored_exactly():
    Path("w.csv").write_text(
        'id,lon,lat,a b,c,d\n"Mont ""A"" 1",2.1,48,1e-9,1e12,-200\nGEOPAQ-SESSION,2.3,48.2,3e-9,,-3\n#,2.2,48.4,2e-9,7,0.1\n'.replace(
            "\n#,", "\nn°#,"
        )
    )
    workspace = workspace_after(
        "read file=w.csv",
        'model notation="mat(1e-18, 9, nu=1.2)"',
        "status-station status=excluded",
        "krige",
        "end",
    )
    assert (
        state(resumed("w")[0]) == state(workspace.session) and "aeqd" in workspace.session.frame.crs
    )


def holds(found, stored):
    if isinstance(stored, dict):
        return all(key in found and holds(found[key], part) for key, part in stored.items())
    if isinstance(stored, list):
        return len(found) == len(stored) and all(map(holds, found, stored))
    return found == stored


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_session_of_each_format_opens_whole(version):
    stored = json.loads(
        (DATA / f"format{version}.GTP").read_text("utf-8").partition(f"SESSION {version}")[2]
    )
    for check_on_the_files in ("parameters", "gpq", "z_places"):
        stored.pop(check_on_the_files, None)
    session, notes = resumed(DATA / f"format{version}")
    assert holds(json.loads(state(session)), stored) and not notes
    assert len(session.results) >= 3 and session.ids[1] == "P 2"


def test_the_1990_part_alone_holds_a_session_within_the_1990_limits():
    before = workspace_after(*STUDY, "end").session.variable
    Path("PAQ.GTP").write_text(Path("PAQ.GTP").read_text().partition("GEOPAQ-SESSION")[0])
    after = resumed()[0].variable
    assert (after.name, after.model, after.lags, after.plan.grid) == (
        before.name,
        before.model,
        before.lags,
        before.plan.grid,
    )


def test_an_edit_to_the_1990_part_is_taken_and_outdates_results():
    workspace_after(*STUDY, "end")
    Path("PAQ.GTP").write_text(Path("PAQ.GTP").read_text().replace("\n200\n", "\n250\n", 1))
    session, notes = resumed()
    assert (
        session.variable.plan.search.radius == 250
        and "edited" in str(notes[0])
        and session.is_stale(session.results["PR"].basis)
    )


def test_a_newer_format_is_refused_by_name_and_a_lone_gpq_opens():
    workspace_after(READ_PAQ, "end")
    Path("PAQ.GTP").write_text(Path("PAQ.GTP").read_text().replace("SESSION 2", "SESSION 7"))
    with pytest.raises(GeopaqError, match=r"PAQ\.GTP.*newer.*format 7"):
        resumed()
    Path("PAQ.GTP").unlink()
    session, notes = resumed()
    assert session.names == ["var1", "var2"] and "missing" in str(notes[0])


@given(
    st.sampled_from(SESSION_SUFFIXES),
    st.integers(0, 1500),
    st.integers(0, 40),
    st.binary(max_size=3),
)
def test_a_damaged_pair_opens_or_is_clearly_refused(suffix, start, length, insert):
    Path("w.csv").write_text("x,y,z\n0,0,1\n1,0,2\n0,1,4\n")
    workspace_after("read file=w.csv", 'krige model="sph(1, 2)"', "end")
    data = Path(f"w{suffix}").read_bytes()
    Path(f"w{suffix}").write_bytes(data[:start] + insert + data[start + length :])
    try:
        assert resumed("w")[0].variables
    except GeopaqError as error:
        assert str(error)


@pytest.mark.parametrize("killed", [True, False])
def test_a_failure_at_any_point_of_a_save_leaves_one_whole_pair(killed, monkeypatch):
    """A kill is a copy of the folder as it stood; a full disk is an error that unwinds."""
    old, new = (
        replace(workspace_after(*lines).session, name="PAQ") for lines in (STUDY[:1], STUDY)
    )
    seen = []
    for point in itertools.count():
        folder = Path(f"at{point}")
        folder.mkdir()
        save_session(old, Pair.named(folder / "PAQ"))
        calls = itertools.count()

        def failing(real, calls=calls, point=point, folder=folder):
            def call(*arguments, **options):
                if next(calls) == point:
                    shutil.copytree(folder, f"{folder}-killed")
                    raise OSError(errno.ENOSPC, "full")
                return real(*arguments, **options)

            return call

        with monkeypatch.context() as patch, suppress(OSError):
            for owner, name in ((Path, "replace"), (Path, "open"), (os, "fsync")):
                patch.setattr(owner, name, failing(getattr(owner, name)))
            save_session(new, Pair.named(folder / "PAQ"))
            break
        left = f"{folder}-killed/PAQ" if killed else folder / "PAQ"
        seen.append([state(old), state(new)].index(state(resumed(left)[0])))
        save_session(new, Pair.named(Path(left)))
        assert state(resumed(left)[0]) == state(new)
    assert seen == sorted(seen) and set(seen) == {0, 1} and len(seen) >= 10


def test_two_workstations_do_not_silently_overwrite_each_other():
    workspace_after(READ_PAQ, "end")
    first, second = (workspace_after("read file=PAQ", "status-station") for _ in range(2))
    first.run("save")
    with pytest.raises(GeopaqError, match="Another workstation"):
        second.run("save")
    first.run("save")


async def test_work_lost_to_a_crash_is_offered_back_once_its_owner_is_gone():
    async with workstation(PAQ) as user:
        await user.press("ctrl+r", "d", "s", "s", "ctrl+r")
        await user.app.driver.keeping
        lost = user.session
        assert Recovery.left_behind(None) is None
    user.app.driver.recovery.release()
    async with workstation() as user:
        assert "left unsaved" in await user.screen()
        await user.press("enter")
        assert state(user.session) == state(lost)
        await user.press("f", "enter")
    assert Recovery.left_behind(None) is None
    async with workstation(PAQ) as user:
        assert "Resume it" in await user.screen()
