"""Timing a first call in a new process, which is what the user of a command gets."""

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.harness import REPEATS

_PROGRAM = """
import time
import numpy as np
globals().update(np.load("given.npz"))
start = time.perf_counter()
{imports}
loaded = time.perf_counter()
answers = {call}
end = time.perf_counter()
np.savez("found.npz", *answers, seconds=[loaded - start, end - loaded])
"""


@dataclass(frozen=True)
class Timing:
    """The seconds to load a library, numpy apart, and those of its first call."""

    loading: float
    call: float
    answers: list


def first_call(imports, call, repeats=REPEATS, **arrays):
    """The best of a few new processes. `call` is an expression for a sequence of arrays."""
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder, "given.npz"), **arrays)
        program = _PROGRAM.format(imports=imports, call=call)
        for _ in range(repeats):
            subprocess.run([sys.executable, "-c", program], cwd=folder, check=True)
            with np.load(Path(folder, "found.npz")) as found:
                seconds.append(found["seconds"])
                answers = [found[name] for name in found if name != "seconds"]
    return Timing(*np.min(seconds, axis=0), answers)
