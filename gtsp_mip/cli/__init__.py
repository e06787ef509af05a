"""The command line, which only parses and prints. It imports the rest of the package as a command needs it."""

import os
import sys
import time

STARTED = time.perf_counter()  # a time limit covers imports and reading too


def main() -> None:
    from ..problem.display import printable
    from ..problem.errors import GtspError
    from .app import app

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="gtsp-mip")
    except (GtspError, MemoryError) as error:
        cause = error if isinstance(error, GtspError) else "there is not enough memory for this instance"
        print(f"error: {printable(cause)}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
