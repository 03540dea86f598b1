"""Whether a .GPQ is still the one that was saved.

A file cut at the end of a line cannot be told from one whose last stations were deleted on
purpose, so both open, with a warning.
"""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from geopaq.formats.gpq import StationFile, has_full_precision
from geopaq.messages import Note


def seal(lines: list[str]) -> dict[str, Any]:
    """What the .GTP records of its .GPQ. Line endings and blank lines do not count."""
    rows = [row for line in lines if (row := line.strip())]
    digest = hashlib.blake2b("\n".join(rows).encode(errors="replace"), digest_size=8)
    return {"stations": len(rows), "digest": digest.hexdigest()}


def gpq_changes(
    path: Path, lines: list[str], stations: StationFile, sealed: Mapping[str, Any] | None
) -> list[Note]:
    """A warning if stations are missing, or a note if the file was edited."""
    if sealed is None:
        # With no record, the evidence is that each variable's weights were saved summing to 1.
        totals = stations.weights.sum(axis=1)
        rounding = 1e-9 if has_full_precision(lines) else 1e-4
        short = np.any((totals > 0) & (totals < 1 - rounding))
        return [Note("note.gpq_short", file=path)] if short else []
    if len(stations.ids) < sealed["stations"]:
        return [Note("note.gpq_cut", file=path, count=len(stations.ids), saved=sealed["stations"])]
    return [] if seal(lines) == sealed else [Note("note.gpq_edited", file=path)]
