"""VTK files for ParaView: the XML image (.vti), and the older format (.vtk) that also holds points.

Each layer is an array of cell data in double precision, x fastest, with NaN for no estimate. Its
place in the file is known from the start, so a volume can be written a few rows at a time.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geopaq.formats.files import replacing
from geopaq.formats.grids.common import GridFile
from geopaq.geostat.arrays import Floats
from geopaq.geostat.geometry import Grid, Volume

VTK_SUFFIXES = (".vti", ".vtk")
_LEGACY = "# vtk DataFile Version 3.0\nGEOPAQ\nBINARY\n"


@dataclass(frozen=True)
class _Layout:
    """What comes before each layer's numbers and after the last, and the type of those numbers."""

    before: list[bytes]
    end: bytes
    number: str


def _box(cells: Grid | Volume) -> tuple[list[int], str, str]:
    """The counts of cells, the lowest corner and the sides. A grid has no thickness."""
    plan = cells.plan if isinstance(cells, Volume) else cells
    nz, bottom, dz = 0, 0.0, 1.0
    if isinstance(cells, Volume):
        nz, bottom, dz = cells.nz, cells.z0 - cells.dz / 2, cells.dz
    corner, sides = (plan.region.x_min, plan.region.y_min, bottom), (plan.dx, plan.dy, dz)
    return [plan.nx, plan.ny, nz], _words(corner), _words(sides)


def _words(numbers: Iterable[float]) -> str:
    return " ".join(repr(float(number)) for number in numbers)


def _xml_layout(cells: Grid | Volume, names: Sequence[str]) -> _Layout:
    counts, corner, sides = _box(cells)
    extent, size = " ".join(f"0 {count}" for count in counts), 8 * cells.size
    arrays = "".join(
        f'<DataArray type="Float64" Name="{name}" format="appended" offset="{at * (8 + size)}"/>\n'
        for at, name in enumerate(names)
    )
    head = (
        '<?xml version="1.0"?>\n'
        '<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
        f'<ImageData WholeExtent="{extent}" Origin="{corner}" Spacing="{sides}">\n'
        f'<Piece Extent="{extent}">\n<CellData Scalars="{names[0]}">\n{arrays}</CellData>\n'
        '</Piece>\n</ImageData>\n<AppendedData encoding="raw">\n_'
    )
    before = [size.to_bytes(8, "little") for _ in names]
    before[0] = head.encode() + before[0]
    return _Layout(before, b"\n</AppendedData>\n</VTKFile>\n", "<f8")


def _legacy_layout(at: Grid | Volume | Floats, names: Sequence[str]) -> _Layout:
    if isinstance(at, Grid | Volume):
        count, (counts, corner, sides) = at.size, _box(at)
        nodes = " ".join(str(each + 1) for each in counts)
        head = (
            f"{_LEGACY}DATASET STRUCTURED_POINTS\nDIMENSIONS {nodes}\n"
            f"ORIGIN {corner}\nSPACING {sides}\nCELL_DATA {count}\n"
        ).encode()
    else:
        count, places = len(at), np.pad(at, ((0, 0), (0, 3 - at.shape[1])))
        # ParaView draws cells, so each point is made a cell of one vertex.
        vertices = np.column_stack([np.ones(count), np.arange(count)])
        head = b"".join(
            [
                f"{_LEGACY}DATASET POLYDATA\nPOINTS {count} double\n".encode(),
                places.astype(">f8").tobytes(),
                f"\nVERTICES {count} {2 * count}\n".encode(),
                vertices.astype(">i4").tobytes(),
                f"\nPOINT_DATA {count}\n".encode(),
            ]
        )
    before = [f"\n{name} 1 {count} double\n".encode() for name in names]
    before[0] = head + f"FIELD layers {len(names)}".encode() + before[0]
    return _Layout(before, b"\n", ">f8")


def write_vtk_runs(
    path: Path,
    at: Grid | Volume | Floats,
    names: Sequence[str],
    runs: Iterable[Mapping[str, Floats]],
) -> None:
    """Each run holds every layer's values for the next cells, in order."""
    if isinstance(at, Grid | Volume) and path.suffix.lower() == ".vti":
        layout = _xml_layout(at, names)
    else:
        layout = _legacy_layout(at, names)
    size = 8 * (at.size if isinstance(at, Grid | Volume) else len(at))
    with replacing(path) as temporary, temporary.open("wb") as stream:
        positions = {}
        for name, before in zip(names, layout.before, strict=True):
            stream.write(before)
            positions[name] = stream.tell()
            stream.seek(positions[name] + size)
        stream.write(layout.end)
        for run in runs:
            for name in names:
                stream.seek(positions[name])
                positions[name] += stream.write(run[name].astype(layout.number).tobytes())


def write_vtk(path: Path, content: GridFile) -> None:
    """Each step of a stacked layer, such as a realisation, is an array of its own."""
    arrays = {
        "".join(letter if letter.isalnum() or letter in "-." else "_" for letter in name): values
        for name, values in content.unstacked().items()
    }
    write_vtk_runs(path, content.estimate.at, list(arrays), [arrays])
