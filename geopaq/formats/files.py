"""Bytes on disk: bounded reading, decoding, and writing that is all or nothing."""

import codecs
import os
import re
import shutil
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from io import BufferedIOBase
from pathlib import Path
from typing import IO

from geopaq.messages import GeopaqError, require

MAX_FILE_BYTES = 2**30
MAX_LINE_LENGTH = 4_000_000
_PIECE_BYTES = 2**24
ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp850", "cp1250", "cp1251")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = set("àâäáãçéèêëíîïñóôöõùúûüÿßœÉÈÀÇÄÖÜÁÍÓÚÑåøæÅØÆº°µ²³‰€«»’–\xa0")


def any_case(path: Path) -> Path:
    """The path itself if it exists, or else a file whose name differs only in letter case."""
    if path.exists() or not path.parent.is_dir():
        return path
    name = path.name.casefold()
    return next(
        (other for other in sorted(path.parent.iterdir()) if other.name.casefold() == name), path
    )


def same_file(first: Path, second: Path) -> bool:
    return first.exists() and second.exists() and first.samefile(second)


def check_not_input(output: Path, inputs: Iterable[Path]) -> None:
    require(
        not any(same_file(output, path) for path in inputs),
        "error.overwrites_input",
        "file",
        file=output,
    )


def check_size(path: Path, size: int | None = None) -> None:
    size = path.stat().st_size if size is None else size
    require(
        size <= MAX_FILE_BYTES, "error.file_size", "file", file=path, limit=MAX_FILE_BYTES // 2**20
    )


def read_stream(path: Path, stream: IO[bytes] | BufferedIOBase, *, text: bool = False) -> bytes:
    """In pieces, because a pipe or an archive does not say how large it is.

    With `text`, a line that is too long in any encoding is refused as soon as it is met.
    """
    pieces: list[bytes] = []
    size = 0
    while piece := stream.read(_PIECE_BYTES):
        endless = len(piece) == _PIECE_BYTES and b"\n" not in piece and b"\r" not in piece
        # KML may be written on one line.
        if text and endless and not (pieces[0] if pieces else piece).startswith(b"<"):
            raise GeopaqError("error.line_length", "file", file=path, limit=MAX_LINE_LENGTH)
        pieces.append(piece)
        size += len(piece)
        check_size(path, size)
    return b"".join(pieces)


def read_bytes(path: Path, *, text: bool = False) -> bytes:
    """A file's contents, or standard input for `-`."""
    if str(path) == "-":
        return read_stream(path, sys.stdin.buffer, text=text)
    check_size(path)
    with path.open("rb") as stream:
        return read_stream(path, stream, text=text)


def _beyond_ascii(data: bytes) -> bytes:
    return data.translate(None, bytes(range(128)))[:4096]


def _is_cyrillic(data: bytes) -> bool:
    """Accents come singly in a Western word, but every letter of a Russian one is beyond ASCII."""
    runs = re.findall(rb"[\xc0-\xff]+", data[:65536])
    words = [run.decode("cp1251") for run in runs if len(run) >= 3 and len(set(run)) > 1]
    return 2 * sum(map(len, words)) > sum(map(len, runs))


def detect_encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:4096]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    with suppress(UnicodeDecodeError):
        if data.isascii() or data.decode("utf-8"):
            return "utf-8"
    if _is_cyrillic(data):
        return "cp1251"
    # The two code pages put their accented letters in different places.
    high = _beyond_ascii(data)
    return max(
        ("cp1252", "cp850"),
        key=lambda name: sum(letter in _WESTERN for letter in high.decode(name, "replace")),
    )


def is_doubtful_encoding(data: bytes, detected: str) -> bool:
    """Whether the text may well be in some other code page, such as a Polish or a Greek one."""
    if not detected.startswith("cp"):
        return False
    return not _WESTERN.issuperset(_beyond_ascii(data).decode(detected, "replace"))


def decode_lines(data: bytes, path: Path, encoding: str | None = None) -> list[str]:
    encoding = encoding or detect_encoding(data)
    try:
        text = data.decode(encoding)
    except (UnicodeError, LookupError) as error:
        # No encoding of text has a long run of NULs, so naming another would not help.
        require(bytes(8) not in data.rstrip(b"\x00"), "error.binary", "file", file=path)
        raise GeopaqError("error.encoding", "encoding", file=path, encoding=encoding) from error
    text = text.lstrip("\ufeff").rstrip("\x1a\x00 \t\r\n")
    require(text, "error.empty_file", "file", file=path)
    require("\x00" not in text, "error.binary", "file", file=path)
    lines = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    require(
        max(map(len, lines)) <= MAX_LINE_LENGTH,
        "error.line_length",
        "file",
        file=path,
        limit=MAX_LINE_LENGTH,
    )
    return lines


def read_lines(path: Path) -> list[str]:
    return decode_lines(read_bytes(path, text=True), path)


def flush_to_disk(path: Path) -> None:
    with path.open("rb+") as stream:
        os.fsync(stream.fileno())


def check_writable(path: Path) -> None:
    """Renaming over a file needs no right to write to it, but its owner's wish must hold."""
    require(path.is_file() or not path.exists(), "error.not_a_file", "file", file=path)
    if path.exists() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
        raise GeopaqError("error.write_protected", "file", file=path)


@contextmanager
def replacing(path: Path, like: Path | None = None) -> Iterator[Path]:
    """A temporary path that takes the place of `path` only if the block succeeds.

    It has the permissions of the file that it replaces, or of `like`.
    """
    check_writable(path)
    target = path.resolve()
    model = like or target
    temporary = target.with_name(f".{target.name[:64]}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        # What was private is never readable by others, even for a moment.
        temporary.touch(0o600 if model.exists() else 0o666)
        yield temporary
        flush_to_disk(temporary)
        if model.exists():
            shutil.copymode(model, temporary)
        temporary.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_lines(path: Path, lines: Iterable[str], like: Path | None = None) -> None:
    with (
        replacing(path, like) as temporary,
        temporary.open("w", encoding="utf-8", newline="\n") as stream,
    ):
        stream.writelines(f"{line}\n" for line in lines)


_WORD = re.compile(r'(?:"[^"]*"|[^\s"]|")+')
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')


def quote(text: str) -> str:
    """One word of a space-separated line. Quotes are doubled; backslashes mean nothing."""
    return text if re.fullmatch(r'[^\s"#]+', text) else '"' + text.replace('"', '""') + '"'


def unquote(word: str) -> str:
    quoted = _QUOTED.fullmatch(word)
    return quoted[1].replace('""', '"') if quoted else word


def raw_words(line: str) -> list[str]:
    return _WORD.findall(line)


def words(line: str) -> list[str]:
    return [unquote(word) for word in raw_words(line)] if '"' in line else line.split()
