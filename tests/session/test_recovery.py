import json
from pathlib import Path

import numpy as np

from geopaq.formats.pair import Pair
from geopaq.session.storage.codec import encode
from geopaq.session.storage.recovery import Recovery
from geopaq.session.storage.saving import save_session
from tests.support import workspace_after, write_survey


def study():
    write_survey()
    return workspace_after("read file=wells.csv", "variogram", 'krige model="sph(1, 40)"')


def test_keeping_work_aside_writes_only_the_arrays_that_changed():
    work, recovery = study(), Recovery()
    recovery.keep(work.session)()
    before = set(recovery.folder.glob("*.npy"))
    work.run("status-station station=3 status=excluded")
    recovery.keep(work.session)()
    after = set(recovery.folder.glob("*.npy"))
    # The statuses and the weights.
    assert len(after - before) == len(before - after) == 2
    recovery.release()
    found = Recovery.left_behind(None).load()
    assert encode(found, ["shown"]) == encode(work.session, ["shown"])
    assert found.variable.status.dtype == np.int8 and found.is_stale(found.latest().basis)


def test_work_kept_aside_by_the_first_release_is_taken_back():
    session, folder = study().session, Recovery().folder
    folder.mkdir(parents=True)
    save_session(session, Pair(folder / "work.GPQ", folder / "work.GTP"))
    about = {"name": "wells", "folder": str(Path.cwd()), "inputs": [], "time": ""}
    (folder / "about.json").write_text(json.dumps(about))
    found = Recovery.left_behind(None).load()
    assert found.name == "wells" and not found.is_stale(found.latest().basis)
