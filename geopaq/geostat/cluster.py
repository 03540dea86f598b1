"""The same tiles on a Dask cluster."""

import itertools
import time
import uuid
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from geopaq.geostat.estimation import Job, Patch, Tiles, on_threads
from geopaq.geostat.work import one_blas_thread, progress
from geopaq.messages import GeopaqError, optional, require

_CONNECT_SECONDS = 5
_IDLE_SECONDS = 60


def tiles_on(client: Any) -> Tiles:
    """Through a `distributed.Client`, or on local threads if there is none."""
    return on_threads if client is None else partial(_on_cluster, client)


@contextmanager
def scheduler_at(address: str | None) -> Iterator[Tiles]:
    if not address:
        yield on_threads
        return
    distributed = optional("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise GeopaqError(
            "error.scheduler", "scheduler", address=address, seconds=_CONNECT_SECONDS
        ) from error
    with client:
        yield tiles_on(client)


def _tile(name: str, part: Any) -> Patch:
    import distributed

    job: Job = distributed.get_worker().plugins[name].job
    with one_blas_thread:
        return job.tile(part)


def _on_cluster(client: Any, job: Job, parts: Sequence[Any]) -> Iterator[Patch]:
    distributed = optional("distributed", "cluster")
    # As a plugin, the job reaches each worker once, including any that joins or restarts.
    name = f"geopaq-{uuid.uuid4().hex}"
    carrier = type("Carrier", (distributed.WorkerPlugin,), {})()
    carrier.job = job
    waiting = iter(parts)
    pending: deque[Any] = deque()
    try:
        client.register_plugin(carrier, name=name)
        for done in range(len(parts)):
            room = 2 * max(sum(client.nthreads().values()), 1) - len(pending)
            pending.extend(
                client.submit(_tile, name, part, pure=False)
                for part in itertools.islice(waiting, max(room, 0))
            )
            yield _result(client, pending.popleft(), done, len(parts))

    except (
        OSError,
        ImportError,
        RuntimeError,
        distributed.KilledWorker,
        distributed.CancelledError,
    ) as error:
        raise GeopaqError(
            "error.cluster", reason=f"{type(error).__name__}: {error}"[:200]
        ) from error
    finally:
        pending.clear()
        if client.status == "running":
            with suppress(OSError, ValueError, RuntimeError):
                client.unregister_worker_plugin(name)


def _result(client: Any, future: Any, done: int, total: int) -> Patch:
    staffed = time.monotonic()
    while True:
        progress(done, total)
        with suppress(TimeoutError):
            patch: Patch = future.result(timeout=1)
            return patch
        if client.nthreads():
            staffed = time.monotonic()
        require(
            time.monotonic() - staffed < _IDLE_SECONDS, "error.no_workers", seconds=_IDLE_SECONDS
        )
