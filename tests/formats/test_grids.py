import dataclasses
import errno
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from geopaq.charts.export import save_estimate
from geopaq.formats.files import write_lines
from geopaq.formats.frame import Frame
from geopaq.formats.grids.common import GridFile, frame_for
from geopaq.formats.grids.registry import GRID_WRITERS, POINT_SUFFIXES, read_grid
from geopaq.formats.grids.vtk import VTK_SUFFIXES
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, same_grid
from geopaq.messages import GeopaqError
from tests.support import MANUAL, needs_shared

GRID = Grid(600_010.5, -4_000_020.25, 20, 30, 5, 3)
SUFFIXES = [".csv", ".asc", ".grd", ".gslib", ".tif"]

READ_BACK = [suffix for suffix in GRID_WRITERS if suffix not in VTK_SUFFIXES]


def content(scale=1.0):
    values = (np.arange(15.0).reshape(3, 5) ** 1.5 - math.pi) * scale
    values[0, 3] = np.nan
    return GridFile(
        Estimate(GRID, {"value": values, "variance": values**2}), frame_for("EPSG:32631"), "zinc"
    )


@pytest.mark.parametrize("scale", [1, 1e-9, 1e12])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_gdal_finds_each_value_at_its_place(suffix, scale):
    written, path = content(scale), Path(f"g{suffix}")
    save_estimate(path, written)
    if suffix in POINT_SUFFIXES:
        # GDAL reads such tables as XYZ: three columns, no empty cell, and in single precision.
        rows = [re.split("[ ,]", line)[:3] for line in path.read_text().splitlines()[-15:]]
        path = Path("g.xyz")
        path.write_text("".join(f"{x} {y} {z or -999}\n" for x, y, z in rows))
    with rasterio.Env(AAIGRID_DATATYPE="Float64"), rasterio.open(path) as raster:
        assert_allclose(
            sorted(raster.bounds), sorted(dataclasses.astuple(GRID.region)), rtol=0, atol=1e-6
        )
        found = np.array([cell[0] for cell in raster.sample(GRID.points())], dtype=float)
        known = ~np.isnan(written.estimate.value.ravel())
        assert_allclose(
            found[known],
            written.estimate.value.ravel()[known],
            rtol=1e-7 if suffix in POINT_SUFFIXES else 0,
        )
        if suffix not in POINT_SUFFIXES:
            assert (raster.read_masks(1) == 0).sum() == 1
        if suffix in (".asc", ".tif"):
            assert raster.crs.to_epsg() == 32631
        if suffix == ".tif":
            assert raster.descriptions == ("value", "variance")
            assert_array_equal(raster.read(2)[::-1], written.estimate.variance)


@pytest.mark.parametrize("scale", [1, 1e-9, 1e12])
@pytest.mark.parametrize("suffix", READ_BACK)
def test_each_format_reads_back(suffix, scale):
    written = content(scale)
    save_estimate(Path(f"g{suffix}"), written)
    found = read_grid(Path(f"G{suffix}")).estimate
    assert same_grid(found.at, GRID)
    # The 1990 layout has four decimals, or eight digits for small values.
    precision = {"rtol": 1e-7, "atol": 5e-5 * min(scale, 1)} if suffix == ".ope" else {"rtol": 0}
    assert_allclose(found.value, written.estimate.value, **precision)


@needs_shared
def test_a_1990_result_file_reads_as_a_grid():
    found = read_grid(MANUAL / "PAQ.KRI").estimate
    assert found.at == Grid(62.5, -87.5, 125, 125, 8, 5) and np.nanmean(
        found.value
    ) == pytest.approx(186.712, abs=1e-3)


@settings(max_examples=200)
@given(
    st.sampled_from([suffix for suffix in READ_BACK if "tif" not in suffix]),
    st.integers(0, 200),
    st.integers(0, 30),
    st.binary(max_size=3),
)
def test_a_damaged_grid_is_read_or_clearly_refused(suffix, start, length, insert):
    path = Path(f"g{suffix}")
    save_estimate(path, replace(content(), frame=Frame()))
    data = path.read_bytes()
    path.write_bytes(data[:start] + insert + data[start + length :])
    try:
        found = read_grid(path).estimate
    except GeopaqError as error:
        assert str(error)
    else:
        assert found.value.shape == found.at.shape


def test_a_failed_write_leaves_the_old_file_and_no_litter():
    Path("g.csv").write_text("old")

    def lines():
        yield "new"
        raise OSError(errno.ENOSPC, "full")

    with pytest.raises(OSError, match=r"g\.csv"):
        write_lines(Path("g.csv"), lines())
    assert [path.read_text() for path in Path().iterdir()] == ["old"]
