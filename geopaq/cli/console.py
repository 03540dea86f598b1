"""Notes and progress, which go to standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager


def tell(*notes: object) -> None:
    for text in dict.fromkeys(map(str, notes)):
        print(text, file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[None]:
    """A bar for work that lasts, on a terminal only."""
    from geopaq.geostat.work import watching

    last, drawn = time.monotonic() + 0.4, False

    def clear() -> None:
        nonlocal drawn
        if drawn:
            print("\r" + " " * 36 + "\r", end="", file=sys.stderr, flush=True)
        drawn = False

    def draw(done: int, total: int) -> None:
        nonlocal last, drawn
        if done + 1 >= total:
            clear()
        elif sys.stderr.isatty() and time.monotonic() - last > 0.1:
            last, drawn, filled = time.monotonic(), True, 30 * done // total
            print(
                f"\r{'█' * filled}{'░' * (30 - filled)} {done / total:4.0%}",
                end="",
                file=sys.stderr,
                flush=True,
            )

    try:
        with watching(draw):
            yield
    finally:
        clear()
