"""The `geopaq` command. Nothing numerical is imported until the arguments are understood."""

import importlib
import io
import os
import sys
from collections.abc import Sequence

from geopaq.cli.parser import parse_arguments
from geopaq.messages import GeopaqError, explain

REFUSED, INTERRUPTED, CLOSED_PIPE = 2, 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console in a legacy code page must not fail on an accent, and pipes carry UTF-8.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        options = parse_arguments(sys.argv[1:] if arguments is None else list(arguments))
        module, function = options.recipe.split(":")
        getattr(importlib.import_module(f"geopaq.cli.{module}"), function)(options)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain of the same pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return CLOSED_PIPE
    except Exception as error:
        if os.environ.get("GEOPAQ_DEBUG"):
            raise
        print(f"geopaq: {explain(error)}", file=sys.stderr)
        return REFUSED if isinstance(error, GeopaqError | OSError | MemoryError) else 1
    return 0
