"""Memory and time of grids streamed to GeoTIFF from 2,000 data. GEOPAQ_HUGE=1 adds 1e8 cells."""

import dataclasses
import os
import tempfile
from pathlib import Path

import numpy as np

import geopaq
from benchmarks.harness import MODEL, line, peak, scattered, square, timed
from geopaq.formats.files import flush_to_disk
from geopaq.formats.grids.geotiff import write_geotiff_tiles
from geopaq.geostat.estimation import Job
from geopaq.geostat.kriging.predictor import Kriging
from geopaq.geostat.sample import make_sample
from geopaq.geostat.work import one_blas_thread


def _streamed(folder, side):
    grid = ",".join(map(str, dataclasses.astuple(square(side))))
    arguments = [
        "krige",
        f"{folder}/data.csv",
        "--model",
        MODEL,
        "--grid",
        grid,
        "-o",
        f"{folder}/out.tif",
    ]
    return peak(f"assert geopaq.cli.main({arguments!r}) == 0")


def run():
    points, values = scattered(2000)
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(f"{folder}/data.csv", np.column_stack([points, values]), delimiter=",")
        (_, small), (seconds, large) = _streamed(folder, 1000), _streamed(folder, 3163)
        line(
            "peak memory: 1e7 cells / 1e6",
            large / small,
            f"{large:.0f} MB against {small:.0f} MB",
            most=1.5,
        )
        line("peak memory of 1e7 cells: MB", large, f"{seconds:.0f} s", most=600)
        if os.environ.get("GEOPAQ_HUGE"):
            seconds, huge = _streamed(folder, 10_000)
            size = Path(folder, "out.tif").stat().st_size / 2**20
            line(
                "peak memory of 1e8 cells: MB",
                huge,
                f"{seconds:.0f} s, a file of {size:.0f} MB",
                most=600,
            )
        job = Job(
            Kriging(model=geopaq.Model.parse(MODEL)).prepare(make_sample(points, values)),
            square(3163),
        )
        with one_blas_thread:
            compute, patch = timed(lambda: job.tile((slice(1024, 1280),) * 2))

        def store():
            with Path(folder, "tile").open("wb") as stream:
                np.savez(stream, layers=np.array(list(patch.layers.values())))
            flush_to_disk(Path(folder, "tile"))
            return np.load(Path(folder, "tile"))["layers"]

        tiles = [
            (
                (slice(0, 2), slice(0, 256), slice(256 * at, 256 * at + 256)),
                store().reshape(2, 256, 256),
            )
            for at in range(20)
        ]
        write = (
            timed(
                lambda: write_geotiff_tiles(
                    Path(folder, "t.tif"), geopaq.Grid(0, 0, 2, 2, 5120, 256), "ab", None, tiles
                )
            )[0]
            / 20
        )
        serial = timed(store)[0] + write
        line(
            "one tile: computing / storing and writing",
            compute / serial,
            f"{1000 * compute:.0f} ms against {1000 * serial:.0f} ms",
        )
