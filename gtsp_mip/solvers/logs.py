"""The way of a solver's output from the child process to a user's log: one file, which the parent follows."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..run.log import Log

_OUTPUTS = (1, 2)  # the descriptors of standard output and standard error


@contextmanager
def following(log: Log) -> Iterator[tuple[str | None, Callable[[], None]]]:
    """In the parent: the file for a job, if there is a log, and a function that passes on what is new in it."""
    if not log:
        yield None, lambda: None
        return
    with tempfile.TemporaryDirectory(prefix="gtsp-mip-log-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "output")
        with path.open("w+", encoding="utf-8", errors="replace") as stream:
            try:
                yield str(path), lambda: log.write(stream.read())
            finally:
                log.write(stream.read())


@contextmanager
def redirected(path: str | None) -> Iterator[None]:
    """In the child: send all output to that file, and then the logs that an adapter has had written to its folder."""
    if path is None:
        yield
        return
    originals = [os.dup(descriptor) for descriptor in _OUTPUTS]
    with Path(path).open("ab", buffering=0) as stream:
        for descriptor in _OUTPUTS:
            os.dup2(stream.fileno(), descriptor)
        try:
            yield
        finally:
            sys.stdout.flush()
            for own in Path().glob("*.log"):
                stream.write(own.read_bytes())
            for descriptor, original in zip(_OUTPUTS, originals):
                os.dup2(original, descriptor)
                os.close(original)
