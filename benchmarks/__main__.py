"""`python -m benchmarks [NAME ...]` runs the named benchmarks, or all of them."""

import compileall
import importlib
import sys
from pathlib import Path

import geopaq
from benchmarks.harness import missed

NAMES = (
    "peers",
    "scaling",
    "accuracy",
    "automap",
    "gridders",
    "screen",
    "large",
    "volumes",
    "dates",
    "decisions",
    "reading",
    "checks",
)

# As an installation does, and as those of the peers did. New processes would compile it each time.
compileall.compile_dir(Path(geopaq.__file__).parent, quiet=1)
for name in sys.argv[1:] or NAMES:
    benchmark = importlib.import_module(f"benchmarks.{name}")
    print(f"\n{benchmark.__doc__.splitlines()[0]}")
    benchmark.run()
raise SystemExit(f"\nMissed: {'; '.join(missed)}" if missed else 0)
