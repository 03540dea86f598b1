"""From the bytes of a text file to a table, by the fast way if the file is large and regular."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from geopaq.formats.files import decode_lines, detect_encoding, is_doubtful_encoding
from geopaq.formats.tables.delimited import SEPARATORS, is_ocean_data_view, read_delimited
from geopaq.formats.tables.fixed_width import read_fixed_width
from geopaq.formats.tables.packed import pack_columns
from geopaq.formats.tables.preambles import find_preamble
from geopaq.formats.tables.table import Layout, Table
from geopaq.messages import GeopaqError, Note

HEAD_BYTES = 2**17
_ONE_BYTE_FOR_ASCII = ("utf-8", "cp1252", "cp850", "cp1251")


def _read_packed(path: Path, data: bytes, layout: Layout) -> Table | None:
    """The usual rules read the head of the file, and numpy splits all of it in the same way."""
    lines = decode_lines(data[: data.rfind(b"\n", 0, HEAD_BYTES) + 1], path, layout.encoding)
    head = read_delimited(path, lines, layout)
    preamble = find_preamble(lines)
    if len(head) < 20 or is_ocean_data_view(head) or (preamble and preamble.missing):
        return None
    first = int(head.lines[0])
    # Files that were joined end to end repeat their header.
    above = [line.strip("\ufeff").encode(layout.encoding or "") for line in lines[: first - 1]]
    if any(len(line) > 2 and data.find(line, HEAD_BYTES // 2) > 0 for line in above[-3:]):
        return None
    separator = SEPARATORS[head.layout.separator or ""]
    packed = pack_columns(data, first, separator, len(head.columns), layout.encoding or "")
    if packed is None:
        return None
    columns, numbers = packed
    count = len(head)
    agree = np.array_equal(numbers[:count], head.lines) and all(
        whole[:count] == part[:] for whole, part in zip(columns, head.columns, strict=True)
    )
    return replace(head, columns=columns, lines=numbers) if agree else None


def read_text(path: Path, data: bytes, layout: Layout) -> Table:
    guessed = layout.encoding is None
    encoding = layout.encoding or detect_encoding(data)
    layout = replace(layout, encoding=encoding)
    table = None
    large = len(data) > 2 * HEAD_BYTES and not layout.fortran
    if large and encoding in _ONE_BYTE_FOR_ASCII and (guessed or data.isascii()):
        # Whatever is wrong, reading the whole file by the rules will say it better.
        with suppress(GeopaqError):
            table = _read_packed(path, data, layout)
    if table is None:
        lines = decode_lines(data, path, encoding)
        table = (read_fixed_width if layout.fortran else read_delimited)(path, lines, layout)
    if guessed and is_doubtful_encoding(data, encoding):
        return table.noting(Note("note.encoding_guessed", encoding=encoding))
    return table
