"""Long work in chunks: threads, progress and cancellation."""

import itertools
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Answer = TypeVar("Answer")
Watcher = Callable[[int, int], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_inside = threading.local()


class Cancelled(Exception):
    """Raised by a watcher to stop the work between two chunks."""


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Call `watcher(done, total)` between the chunks of any work in this block."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def progress(done: int, total: int) -> None:
    if watcher := _watcher.get():
        watcher(done, total)


def thread_count() -> int:
    """`GEOPAQ_THREADS` if set, or else the cores that this process may use."""
    if (asked := os.environ.get("GEOPAQ_THREADS", "")).isdecimal():
        return max(int(asked), 1)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class _OneBlasThread:
    """Holds BLAS to one thread for as long as any caller is inside."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.callers = 0
        self.controller: Any = None
        self.knows_scipy = False

    def __enter__(self) -> None:
        with self.lock:
            if self.callers == 0:
                # scipy brings a BLAS of its own, which a controller made earlier has not seen.
                has_scipy = "scipy.linalg" in sys.modules
                if self.controller is None or has_scipy != self.knows_scipy:
                    self.controller, self.knows_scipy = ThreadpoolController(), has_scipy
                self.limit = self.controller.limit(limits=1, user_api="blas")
            self.callers += 1

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self.callers -= 1
            if self.callers == 0:
                self.limit.restore_original_limits()


one_blas_thread = _OneBlasThread()


def _start_worker() -> None:
    _inside.pool = True
    # glibc hands large freed blocks back to the system until it has seen a larger one, and
    # then every temporary array pays for fresh pages. This block, never touched, is that one.
    np.empty(4_000_000)
    # numpy copies the rows of a table through a buffer if they are shorter than it. The kernels
    # have rows of a thousand or two, which are better left in place. This holds for this thread.
    np.setbufsize(1024)


def parallel(function: Callable[[Item], Answer], items: Sequence[Item]) -> Iterator[Answer]:
    """Yield `function(item)` in order, from a pool that runs only a few items ahead."""
    if getattr(_inside, "pool", False):
        yield from map(function, items)
        return
    threads = thread_count()
    pool = ThreadPoolExecutor(threads, initializer=_start_worker)
    waiting = iter(items)
    pending: deque[Future[Answer]] = deque()
    with one_blas_thread:
        try:
            for done in range(len(items)):
                for item in itertools.islice(waiting, 2 * threads - len(pending)):
                    pending.append(pool.submit(function, item))
                progress(done, len(items))
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
