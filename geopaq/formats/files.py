"""Bytes on disk: bounded reading, decoding, and writing that is all or nothing."""

import codecs
import contextlib
import os
import re
import shutil
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geopaq.messages import GeopaqError, require

MAX_FILE_BYTES = 2**30
MAX_LINE_LENGTH = 4_000_000
ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp850")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = set("àâäáãçéèêëíîïñóôöõùúûüÿßœÉÈÀÇÄÖÜ°µ²³‰€«»’–\xa0")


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


def read_bytes(path: Path) -> bytes:
    """A file's contents, or standard input for `-`."""
    if str(path) != "-":
        check_size(path)
    data = bytearray()
    # In pieces, because a pipe or a device does not say how large it is.
    with (
        contextlib.nullcontext(sys.stdin.buffer) if str(path) == "-" else path.open("rb") as stream
    ):
        while piece := stream.read(2**24):
            data += piece
            check_size(path, len(data))
    return bytes(data)


def detect_encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:4096]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    with suppress(UnicodeDecodeError):
        data.decode("utf-8")
        return "utf-8"
    # The two code pages put their accented letters in different places.
    high = data.translate(None, bytes(range(128)))[:4096]
    return max(
        ("cp1252", "cp850"),
        key=lambda name: sum(letter in _WESTERN for letter in high.decode(name, "replace")),
    )


def decode_lines(data: bytes, path: Path, encoding: str | None = None) -> list[str]:
    encoding = encoding or detect_encoding(data)
    try:
        text = data.decode(encoding)
    except (UnicodeError, LookupError) as error:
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
    return decode_lines(read_bytes(path), path)


def flush_to_disk(path: Path) -> None:
    with path.open("rb+") as stream:
        os.fsync(stream.fileno())


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `path` only if the block succeeds."""
    require(path.is_file() or not path.exists(), "error.not_a_file", "file", file=path)
    target = path.resolve()
    temporary = target.with_name(f".{target.name[:64]}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        temporary.touch()
        yield temporary
        flush_to_disk(temporary)
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with (
        replacing(path) as temporary,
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
