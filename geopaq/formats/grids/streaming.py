"""Grids larger than memory, written tile by tile.

Finished tiles wait in a folder beside the output, OUT.partial. The output appears only when all
are there, and an interrupted run can carry on from them.
"""

import glob
import hashlib
import itertools
import json
import shutil
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from geopaq.formats.csv_output import Columns, csv_lines, located
from geopaq.formats.files import read_lines, replacing, write_lines
from geopaq.formats.frame import Frame
from geopaq.formats.grids.geotiff import TILE_SIDE, Tile, write_geotiff_tiles
from geopaq.geostat.estimation import Job, Patch, Tiles, Window
from geopaq.geostat.geometry import Grid
from geopaq.geostat.work import progress
from geopaq.messages import GeopaqError, Note, require
from geopaq.version import VERSION

STREAMED_SUFFIXES = (".csv", ".tif", ".tiff")
# Smaller grids are done in a moment, and balance better across cores in smaller tiles.
LEAST_STREAMED = 300_000
_BAND_ROWS = 16


def _spans(count: int, step: int) -> list[slice]:
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


def band_windows(grid: Grid) -> list[Window]:
    """Low, wide tiles, since a CSV needs whole rows."""
    return list(
        itertools.product(
            _spans(grid.ny, _BAND_ROWS * max(4096 // grid.nx, 1)), _spans(grid.nx, 4096)
        )
    )


def _geotiff_windows(grid: Grid) -> list[Window]:
    rows = [slice(grid.ny - span.stop, grid.ny - span.start) for span in _spans(grid.ny, TILE_SIDE)]
    return list(itertools.product(rows, _spans(grid.nx, TILE_SIDE)))


def shaped_tiles(
    windows: Sequence[Window],
    patches: Iterable[Patch],
    counts: Counter[str],
    layer: str | None = None,
) -> Iterator[Tile]:
    """Each patch in the shape of its window. Their counts are added to `counts`."""
    for patch, (rows, columns) in zip(patches, windows, strict=True):
        counts.update(patch.counts)
        layers = (
            patch.layers
            if layer is None
            else {
                "value": np.sqrt(patch.layers["variance"])
                if layer == "deviation"
                else patch.layers[layer]
            }
        )
        yield (
            (rows, columns),
            {name: values.reshape(rows.stop - rows.start, -1) for name, values in layers.items()},
        )


def streamed_csv_lines(grid: Grid, frame: Frame, tiles: Iterable[Tile]) -> Iterator[str]:
    def chunks() -> Iterator[Columns]:
        for rows, band in itertools.groupby(tiles, key=lambda tile: tile[0][0]):
            parts = [layers for _, layers in band]
            x, y = grid.points(rows).T
            yield located(
                {"x": x, "y": y}
                | {name: np.hstack([part[name] for part in parts]).ravel() for name in parts[0]},
                frame,
            )

    return csv_lines(chunks())


class TileStore:
    """`inputs` is a fingerprint of everything that the tiles depend on."""

    def __init__(self, path: Path, job: Job, inputs: str) -> None:
        assert isinstance(job.at, Grid)
        self.path, self.job, self.grid = path, job, job.at
        self.is_csv = path.suffix.lower() == ".csv"
        self.windows = band_windows(self.grid) if self.is_csv else _geotiff_windows(self.grid)
        self.folder = path.with_name(f"{path.name}.partial")
        self.stamp = f"{VERSION} {inputs}"
        # In the tiles' names too, so that two different runs can never mix theirs.
        self.prefix = hashlib.sha256(self.stamp.encode()).hexdigest()[:12]

    def _file(self, number: int) -> Path:
        return self.folder / f"tile-{self.prefix}-{number}.npz"

    def clear(self) -> None:
        """Only what a run puts in the folder is removed."""
        for pattern in ("tile-*.npz", ".tile-*.tmp", "inputs.txt"):
            for path in self.folder.glob(pattern):
                path.unlink()
        with suppress(OSError):
            self.folder.rmdir()
        # A run that was killed while it assembled the output left that half-written.
        output = self.path.resolve()
        for path in output.parent.glob(f".{glob.escape(output.name[:64])}.{'[0-9a-f]' * 8}.tmp"):
            path.unlink()

    def _sound(self, number: int) -> bool:
        with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(self._file(number)) as archive:
            return archive.testzip() is None
        return False

    def compute(self, tiles: Tiles, resume: bool) -> list[Note]:
        """Bring every tile to the folder, and return the notes on the whole grid."""
        marker = self.folder / "inputs.txt"
        if resume and marker.exists():
            require(
                read_lines(marker) == [self.stamp], "error.resume", "resume", folder=self.folder
            )
        else:
            self.clear()
        left = [
            number for number in range(len(self.windows)) if not (resume and self._sound(number))
        ]
        # Room for the tiles and for the output, which is about as large.
        needed = (
            16 * len(self.job.predictor.layers) * self.grid.size * len(left) // len(self.windows)
        )
        require(
            needed < shutil.disk_usage(self.path.resolve().parent).free,
            "error.disk",
            "file",
            size=needed // 2**20,
        )
        self.folder.mkdir(exist_ok=True)
        write_lines(marker, [self.stamp])
        try:
            self._store(tiles, left)
        except GeopaqError:
            if not any(self.folder.glob("tile-*.npz")):
                self.clear()
            raise
        try:
            notes = list(self.job.notes(self._counts()))
        except GeopaqError:
            # The whole result is refused, so there is nothing to resume.
            self.clear()
            raise
        if resume:
            total = len(self.windows)
            notes.insert(0, Note("note.resumed", count=total - len(left), total=total))
        return notes

    def _store(self, tiles: Tiles, numbers: list[int]) -> None:
        patches = tiles(self.job, [self.windows[number] for number in numbers])
        for patch, number in zip(patches, numbers, strict=True):
            with replacing(self._file(number)) as temporary, temporary.open("wb") as stream:
                layers = np.array(list(patch.layers.values()))
                np.savez(stream, layers=layers, counts=json.dumps(patch.counts))

    def _counts(self) -> Counter[str]:
        counts: Counter[str] = Counter()
        for number in range(len(self.windows)):
            with np.load(self._file(number)) as stored:
                counts.update(json.loads(str(stored["counts"])))
        return counts

    def _patches(self) -> Iterator[Patch]:
        for number in range(len(self.windows)):
            progress(number, len(self.windows))
            with np.load(self._file(number)) as stored:
                yield Patch(dict(zip(self.job.predictor.layers, stored["layers"], strict=True)))

    def assemble(self, frame: Frame, layer: str | None = None) -> None:
        tiles = shaped_tiles(self.windows, self._patches(), Counter(), layer)
        if self.is_csv:
            write_lines(self.path, streamed_csv_lines(self.grid, frame, tiles))
        else:
            write_geotiff_tiles(
                self.path,
                self.grid,
                ["value"] if layer else self.job.predictor.layers,
                frame.crs,
                tiles,
            )
        self.clear()
