"""A table that was compressed to be sent: .gz, .bz2, .xz, or a .zip such as a .kmz."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO

from geopaq.formats.files import read_stream
from geopaq.messages import GeopaqError, Note, require

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".tab", ".xyz", ".kml", ".gpx", ".xlsx", ".xls")
_PARTS_OF_A_WORKBOOK = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}


def _member(path: Path, archive: zipfile.ZipFile, wanted: str | None) -> tuple[str, list[Note]]:
    """The table that was asked for, or else the largest."""
    entries = sorted(archive.infolist(), key=lambda entry: -entry.file_size)
    names = [
        entry.filename
        for entry in entries
        if PurePosixPath(entry.filename).suffix.lower() in _TABLE_SUFFIXES
        and not entry.filename.startswith("__MACOSX")
    ]
    require(names, "error.no_table_inside", "file", file=path)
    if wanted is not None and len(names) > 1:
        require(wanted in names, "error.choice", "sheet", text=wanted, choices=", ".join(names))
        return wanted, []
    if len(names) == 1:
        return names[0], []
    return names[0], [Note("note.sheet", name=names[0], names=", ".join(names[:20]))]


def unpacked(path: Path, data: bytes, wanted: str | None) -> tuple[bytes, list[Note]]:
    """The bytes of the table inside, or the same bytes if they are no archive."""
    source = io.BytesIO(data)
    stream: IO[bytes] | io.BufferedIOBase
    notes: list[Note] = []
    try:
        if data.startswith(b"\x1f\x8b"):
            stream = gzip.GzipFile(fileobj=source)
        elif data.startswith(b"BZh") and data[4:10] == b"1AY&SY":
            stream = bz2.BZ2File(source)
        elif data.startswith(b"\xfd7zXZ"):
            stream = lzma.LZMAFile(source)  # noqa: SIM115
        elif data.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(source)
            if _PARTS_OF_A_WORKBOOK.intersection(archive.namelist()):
                return data, []
            name, notes = _member(path, archive, wanted)
            stream = archive.open(name)
        else:
            return data, []
        with stream:
            return read_stream(path, stream, text=True), notes
    except GeopaqError:
        raise
    except (
        OSError,
        EOFError,
        RuntimeError,
        ValueError,
        lzma.LZMAError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise GeopaqError("error.unreadable", "file", file=path, reason=error) from error
