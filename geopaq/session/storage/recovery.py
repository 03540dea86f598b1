"""Unsaved work, kept aside so that it outlives a crash or a dropped connection.

Each workstation holds a lock on a folder of its own. A folder whose lock is free was left behind.
"""

import dataclasses
import json
import os
import shutil
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from geopaq.formats.files import write_lines
from geopaq.formats.pair import Pair
from geopaq.session.state.session import Session
from geopaq.session.storage.saving import load_session
from geopaq.session.storage.snapshot import Snapshot


def _root() -> Path:
    import platformdirs

    return (
        Path(os.environ.get("GEOPAQ_STATE") or platformdirs.user_state_dir("geopaq")) / "recovery"
    )


def _differs(session: Session, kept: Session) -> bool:
    """Merely looking at things adds to the journal, and is not worth a write."""
    names = (
        part.name
        for part in dataclasses.fields(Session)
        if part.name not in ("journal", "shown", "inputs")
    )
    return any(getattr(session, name) is not getattr(kept, name) for name in names)


class Recovery:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or _root() / uuid.uuid4().hex
        self._snapshot = Snapshot(self.folder)
        self._lock = FileLock(self.folder / "lock", timeout=0, thread_local=False)
        self._turn = threading.Lock()
        self._wanted: Session | None = None
        self._kept: Session | None = None

    @classmethod
    def left_behind(cls, opening: Path | None) -> Self | None:
        """The latest work lost in this folder, or on the file being opened. It is now ours."""
        with suppress(OSError):
            for about in sorted(
                _root().glob("*/about.json"), key=lambda path: -path.stat().st_mtime
            ):
                found = cls(about.parent)
                with suppress(OSError, ValueError, KeyError, Timeout):
                    facts = found.about()
                    if facts["folder"] == str(Path.cwd()) or (
                        opening and str(opening.resolve()) in facts["inputs"]
                    ):
                        found._lock.acquire()
                        return found
        return None

    def about(self) -> dict[str, Any]:
        return dict(json.loads((self.folder / "about.json").read_text("utf-8")))

    def load(self) -> Session:
        if self._snapshot.exists():
            return self._snapshot.read()
        # The first release kept work aside as an ordinary saved session.
        pair = Pair(self.folder / "work.GPQ", self.folder / "work.GTP")
        return replace(load_session(pair)[0], name=self.about()["name"])

    def keep(self, session: Session | None) -> Callable[[], None]:
        """Note what should be on disk, and return the work that makes it so, for any thread."""
        self._wanted = session
        return self._write

    def _write(self) -> None:
        with self._turn:
            session = self._wanted
            if session is None:
                self.release()
                shutil.rmtree(self.folder, ignore_errors=True)
                self._snapshot = Snapshot(self.folder)
            elif self._kept is None or _differs(session, self._kept):
                self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                self._lock.acquire()
                self._snapshot.write(session)
                about = {
                    "name": session.name,
                    "folder": str(Path.cwd()),
                    "inputs": session.inputs,
                    "time": time.strftime("%Y-%m-%d %H:%M"),
                }
                write_lines(self.folder / "about.json", [json.dumps(about)])
            self._kept = session

    def release(self) -> None:
        self._lock.release(force=True)
