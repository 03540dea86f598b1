"""A session's two files, replaced together or not at all.

A save writes NAME.GPQ.new, then NAME.GTP.new, then renames them in that order. The moment
NAME.GTP.new appears, the new pair is whole on disk, and from then on it is the one that is read.
"""

import errno
import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from geopaq.formats.files import any_case, check_writable, read_bytes, write_lines
from geopaq.messages import GeopaqError

SESSION_SUFFIXES = (".GPQ", ".GTP")


@dataclass(frozen=True)
class Pair:
    gpq: Path
    gtp: Path

    @classmethod
    def named(cls, path: Path) -> Self:
        """From a bare name, or the name of either file, in any letter case."""
        name = path.stem if path.suffix.upper() in SESSION_SUFFIXES else path.name
        return cls(*(any_case(path.parent / (name + suffix)) for suffix in SESSION_SUFFIXES))

    @property
    def staged(self) -> tuple[Path, Path]:
        return any_case(Path(f"{self.gpq}.new")), any_case(Path(f"{self.gtp}.new"))

    def current(self) -> tuple[Path, Path]:
        gpq, gtp = self.staged
        if gtp.exists():
            return gpq if gpq.exists() else self.gpq, gtp
        return self.gpq, self.gtp

    def exists(self) -> bool:
        return self.current()[0].is_file()

    def digest(self) -> str:
        """A fingerprint of what is on disk; empty if nothing is."""
        return "".join(
            hashlib.sha256(read_bytes(path)).hexdigest()
            for path in self.current()
            if path.is_file()
        )

    def write(
        self, gpq_lines: Iterable[str], gtp_lines: Iterable[str], expected: str | None
    ) -> str:
        """Save, unless the disk no longer holds the `expected` digest. Returns the new one."""
        for path in (self.gpq, self.gtp):
            check_writable(path)
        if not self.gpq.parent.is_dir():
            raise FileNotFoundError(errno.ENOENT, "", str(self.gpq.parent))
        with self._locked():
            if expected is not None and expected != self.digest():
                raise GeopaqError("error.changed_on_disk", file=self.gpq)
            self._finish()
            gpq, gtp = self.staged
            try:
                write_lines(gpq, gpq_lines, like=self.gpq)
                write_lines(gtp, gtp_lines, like=self.gtp if self.gtp.exists() else self.gpq)
            except OSError:
                gpq.unlink(missing_ok=True)
                raise
            self._finish()
            return self.digest()

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Keeps two saves apart, by a file that lasts no longer than the save."""
        from filelock import FileLock, Timeout

        path = self.gpq.with_name(f".{self.gpq.stem.upper()}.lock")
        try:
            with FileLock(path, timeout=10):
                try:
                    yield
                finally:
                    # While it is still held: whoever waits on it then sees that, and starts anew.
                    with suppress(OSError):
                        path.unlink()
        except Timeout as error:
            raise GeopaqError("error.changed_on_disk", file=self.gpq) from error

    def _finish(self) -> None:
        gpq, gtp = self.staged
        if gtp.exists():
            if gpq.exists():
                gpq.replace(self.gpq)
            gtp.replace(self.gtp)


def is_session(path: Path) -> bool:
    """Whether a name given by a user means a saved session instead of a table."""
    return path.suffix.upper() in SESSION_SUFFIXES or (
        not any_case(path).is_file() and Pair.named(path).exists()
    )
