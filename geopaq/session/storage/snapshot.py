"""A session in a folder, written again at the cost of what has changed.

A session is immutable, so an array that is the same object as at the last write is still on disk.
Each array is a raw .npy file, which is written without holding the interpreter, and the rest is
one small JSON file that names them. That file is replaced last, so a crash leaves a whole session.
"""

import json
import uuid
from pathlib import Path
from typing import Any

import numpy as np

from geopaq.formats.files import write_lines
from geopaq.messages import GeopaqError
from geopaq.session.state.session import Session
from geopaq.session.storage.codec import decode, encode


class Snapshot:
    def __init__(self, folder: Path) -> None:
        self._folder, self._index = folder, folder / "session.json"
        # By identity, each value on disk and its file. Holding a value keeps its id its own.
        self._stored: dict[int, tuple[object, str]] = {}

    def exists(self) -> bool:
        return self._index.exists()

    def write(self, session: Session) -> None:
        needed: dict[int, tuple[object, str]] = {}

        def store(value: object) -> dict[str, str]:
            known = needed.get(id(value)) or self._stored.get(id(value))
            name = known[1] if known else f"{uuid.uuid4().hex}.npy"
            if not known:
                np.save(self._folder / name, _as_array(value), allow_pickle=False)
            needed[id(value)] = value, name
            return {"<array>": name}

        content = encode(session, ("ids", "shown"), store) | {"ids": store(session.ids)}
        write_lines(self._index, [json.dumps(content)])
        self._stored = needed
        names = {name for _, name in needed.values()}
        for path in self._folder.glob("*.npy"):
            if path.name not in names:
                path.unlink()

    def read(self) -> Session:
        def load(stored: dict[str, Any]) -> Any:
            if isinstance(name := stored.get("<array>"), str):
                return np.load(self._folder / Path(name).name, allow_pickle=False)
            return stored

        try:
            content = json.loads(self._index.read_text("utf-8"), object_hook=load)
            ids = tuple(json.loads(content["ids"].tobytes()))
            session: Session = decode(Session, content, ids=ids)
        except (KeyError, TypeError, ValueError, AttributeError, EOFError) as error:
            raise GeopaqError("error.unreadable", file=self._index, reason=error) from error
        return session


def _as_array(value: object) -> np.ndarray[Any, Any]:
    """The stations' names are stored as the bytes of their JSON."""
    if isinstance(value, np.ndarray):
        return value
    return np.frombuffer(json.dumps(value).encode(), np.uint8)
