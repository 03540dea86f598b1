"""Grids and volumes larger than memory, written tile by tile.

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

from geopaq.formats.csv_output import csv_lines, located
from geopaq.formats.files import read_lines, replacing, write_lines
from geopaq.formats.frame import Frame
from geopaq.formats.grids.common import levels_of, step_names
from geopaq.formats.grids.geotiff import TILE_SIDE, write_geotiff_tiles
from geopaq.formats.grids.vtk import VTK_SUFFIXES, write_vtk_runs
from geopaq.geostat.arrays import Floats
from geopaq.geostat.estimation import Job, Patch, Tiles, coordinate_columns
from geopaq.geostat.geometry import Grid, Volume
from geopaq.geostat.work import progress
from geopaq.messages import GeopaqError, Note, require
from geopaq.version import VERSION

STREAMED_SUFFIXES = (".csv", ".tif", ".tiff", *VTK_SUFFIXES)
# Smaller grids are done in a moment, and balance better across cores in smaller tiles.
LEAST_STREAMED = 300_000
_BAND_ROWS = 16
Window = tuple[slice, ...]
Tile = tuple[Window, dict[str, Floats]]


def _spans(count: int, step: int) -> list[slice]:
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


def _with_levels(cells: Grid | Volume, flat: list[Window]) -> list[Window]:
    """The windows of a plan, on each level in turn. A small plan takes several levels at once."""
    if isinstance(cells, Grid):
        return flat
    levels = max(TILE_SIDE**2 // cells.plan.size, 1) if len(flat) == 1 else 1
    return [(span, *window) for span in _spans(cells.nz, levels) for window in flat]


def band_windows(cells: Grid | Volume) -> list[Window]:
    """Low, wide tiles, since a CSV needs whole rows."""
    rows = _spans(cells.ny, _BAND_ROWS * max(4096 // cells.nx, 1))
    return _with_levels(cells, list(itertools.product(rows, _spans(cells.nx, 4096))))


def _geotiff_windows(cells: Grid | Volume) -> list[Window]:
    from_top = _spans(cells.ny, TILE_SIDE)
    rows = [slice(cells.ny - span.stop, cells.ny - span.start) for span in from_top]
    return _with_levels(cells, list(itertools.product(rows, _spans(cells.nx, TILE_SIDE))))


def shaped_tiles(
    windows: Sequence[Window],
    patches: Iterable[Patch],
    counts: Counter[str],
    layer: str | None = None,
) -> Iterator[Tile]:
    """Each patch in the shape of its window. Their counts are added to `counts`."""
    for patch, window in zip(patches, windows, strict=True):
        counts.update(patch.counts)
        layers = patch.layers
        if layer is not None:
            chosen = layers[layer] if layer in layers else np.sqrt(layers["variance"])
            layers = {"value": chosen}
        shape = [span.stop - span.start for span in window]
        yield window, {name: values.reshape(shape) for name, values in layers.items()}


def _whole_rows(tiles: Iterable[Tile]) -> Iterator[Tile]:
    """The tiles of `band_windows`, joined from west to east, with their layers flattened."""
    for window, band in itertools.groupby(tiles, key=lambda tile: tile[0][:-1]):
        parts = [layers for _, layers in band]
        yield (
            window,
            {name: np.concatenate([part[name] for part in parts], -1).ravel() for name in parts[0]},
        )


def streamed_csv_lines(cells: Grid | Volume, frame: Frame, tiles: Iterable[Tile]) -> Iterator[str]:
    return csv_lines(
        located(coordinate_columns(cells.points(*window)) | layers, frame)
        for window, layers in _whole_rows(tiles)
    )


def _write_bands(
    path: Path,
    cells: Grid | Volume,
    frame: Frame,
    names: Sequence[str],
    tiles: Iterable[Tile],
    method: str,
) -> None:
    """A band for each layer of a grid, or for each level of a volume's first layer."""
    if isinstance(cells, Volume):
        grid, bands = cells.plan, step_names(names[0], [levels_of(cells, frame)])
        blocks = ((window, layers[names[0]]) for window, layers in tiles)
    else:
        grid, bands, every = cells, list(names), slice(0, len(names))
        blocks = (((every, *window), np.array([*layers.values()])) for window, layers in tiles)
    write_geotiff_tiles(path, grid, bands, frame.crs, blocks, method)


class TileStore:
    """`inputs` is a fingerprint of everything that the tiles depend on."""

    def __init__(self, path: Path, job: Job, inputs: str) -> None:
        assert isinstance(job.at, Grid | Volume)
        self.path, self.job, self.grid = path, job, job.at
        self.suffix = path.suffix.lower()
        in_rows = self.suffix in (".csv", *VTK_SUFFIXES)
        self.windows = band_windows(self.grid) if in_rows else _geotiff_windows(self.grid)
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

    def assemble(self, frame: Frame, layer: str | None = None, method: str = "") -> None:
        tiles = shaped_tiles(self.windows, self._patches(), Counter(), layer)
        names = ["value"] if layer else self.job.predictor.layers
        if self.suffix == ".csv":
            write_lines(self.path, streamed_csv_lines(self.grid, frame, tiles))
        elif self.suffix in VTK_SUFFIXES:
            write_vtk_runs(self.path, self.grid, names, (run for _, run in _whole_rows(tiles)))
        else:
            _write_bands(self.path, self.grid, frame, names, tiles, method)
        self.clear()
