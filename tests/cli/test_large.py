"""Streaming, resuming and clusters. The cluster is started here, on the loopback interface."""

import os
import pickle
import signal
import socket
from pathlib import Path

import distributed
import pandas as pd
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal

import geopaq
from geopaq.cli import outputs
from geopaq.geostat.estimation import Job, run_job
from geopaq.geostat.geometry import Grid, same_grid
from geopaq.geostat.gridding.registry import GRIDDERS
from geopaq.geostat.sample import make_sample
from geopaq.geostat.search.rules import Search
from geopaq.geostat.work import watching
from geopaq.methods.gridding import make_gridder
from geopaq.options.gridding import GriddingOptions
from tests.support import run_cli, survey, write_survey

GRID = Grid(0, 0, 0.3, 0.2, 300, 530)
KRIGE = (
    "krige",
    "wells.csv",
    "--model",
    "nug(0.1) + sph(1, 40)",
    "--max-points",
    "8",
    "--grid",
    "0,0,0.3,0.2,300,530",
)


@pytest.fixture
def expected(monkeypatch):
    monkeypatch.setattr(outputs, "LEAST_STREAMED", 1)
    return geopaq.krige(*write_survey(), model=KRIGE[3], at=GRID, search=Search(max_points=8))


def assert_holds(path, expected):
    found = geopaq.read_grid(path)
    assert same_grid(found.at, GRID) and not Path(f"{path}.partial").exists()
    assert_allclose([found.value, found.variance], [expected.value, expected.variance], rtol=1e-10)


def test_a_streamed_geotiff_is_tiled_compressed_and_the_same_as_in_memory(expected):
    assert run_cli(*KRIGE, "-o", "m.tif")[0] == 0
    assert_holds("m.tif", expected)
    with rasterio.open("m.tif") as raster:
        assert raster.block_shapes == [(256, 256)] * 2 and raster.compression is not None


def test_streamed_csv_runs_x_fastest_across_tiles(expected):
    arguments = ("grid", "wells.csv", "--method", "polynomial", "--grid", "0,0,0.02,3,4100,17")
    assert (
        run_cli(*arguments, "-o", "m.csv")[0] == 0
        and run_cli(*arguments)[1] == Path("m.csv").read_text()
    )
    whole = geopaq.grid(*write_survey(), method="polynomial", at=Grid(0, 0, 0.02, 3, 4100, 17))
    assert_allclose(pd.read_csv("m.csv"), whole.to_frame())


def test_an_interrupted_run_leaves_no_output_and_resumes_only_on_the_same_inputs(
    expected, monkeypatch
):
    tile, computed = Job.tile, []

    def interrupted(job, part):
        if part[0].start < 100:
            raise KeyboardInterrupt
        return tile(job, part)

    monkeypatch.setattr(Job, "tile", interrupted)
    assert run_cli(*KRIGE, "-o", "m.tif")[0] == 130 and not Path("m.tif").exists()
    monkeypatch.setattr(Job, "tile", lambda job, part: computed.append(part) or tile(job, part))
    assert (
        "other data or options" in run_cli(*KRIGE, "--radius", "30", "-o", "m.tif", "--resume")[2]
    )
    write_survey(61)
    assert "other data or options" in run_cli(*KRIGE, "-o", "m.tif", "--resume")[2]
    write_survey()
    min(Path("m.tif.partial").glob("tile-*")).write_bytes(b"damaged")
    assert "1 of 6 tiles" in run_cli(*KRIGE, "-o", "m.tif", "--resume")[2] and len(computed) == 5
    assert_holds("m.tif", expected)


def test_a_cluster_gives_the_same_result_even_when_a_worker_dies(expected):
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            silence_logs=50,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert run_cli(*KRIGE, "-o", "m.tif", "--scheduler", cluster.scheduler_address)[0] == 0
        assert_holds("m.tif", expected)
        victim, killed = next(iter(client.run(os.getpid).values())), []

        def kill(done, total):
            if done == 2 and not killed:
                killed.append(os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM)))

        with watching(kill):
            found = geopaq.krige(
                *write_survey(), model=KRIGE[3], at=GRID, search=Search(max_points=8), client=client
            )
        assert killed
        assert_array_equal([found.value, found.variance], [expected.value, expected.variance])


@pytest.mark.parametrize("method", GRIDDERS)
def test_every_gridder_can_travel_to_a_worker(method):
    points = Grid(0, 0, 10, 10, 8, 8).points()
    sample = make_sample(points, survey(64)[1])
    job = Job(
        make_gridder(GriddingOptions(method=method), Grid(5, 5, 10, 10, 7, 7), sample).prepare(
            sample
        ),
        points + 1,
    )
    assert_array_equal(run_job(pickle.loads(pickle.dumps(job))).value, run_job(job).value)


def test_a_scheduler_that_does_not_answer_is_a_clear_error(expected):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Held, and never listened on.
        code, _, err = run_cli(
            *KRIGE, "-o", "m.tif", "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        )
    assert code == 2 and "No Dask scheduler answered" in err and not list(Path().glob("m.tif*"))
