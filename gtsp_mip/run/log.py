"""The log that a user asks for with ``log=``: the package's own lines, and a solver's output as it comes."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Literal, TextIO

from ..problem.errors import FileError, InputError, warn

Destination = str | PathLike[str] | TextIO | bool | None


class Log:
    """Writes to a stream, and is false if it has none. A stream that fails ends the log, and not the solve."""

    def __init__(self, stream: TextIO | None = None) -> None:
        self.stream = stream

    def __bool__(self) -> bool:
        return self.stream is not None

    def line(self, seconds: float, text: str) -> None:
        self.write(f"{seconds:8.2f} s  {text}\n")

    def write(self, text: str) -> None:
        if self.stream is None:
            return
        try:
            self.stream.write(text)
            self.stream.flush()
        except OSError as error:
            self.stream = None
            warn(f"the log cannot be written, and ends here: {error.strerror}")


SILENT = Log()


@contextmanager
def opened(destination: Destination, append: bool = False) -> Iterator[Log]:
    """A file is begun anew, unless it is to `append`. True stands for standard error, and a stream stays open."""
    if destination is None or isinstance(destination, bool):
        yield Log(sys.stderr) if destination else SILENT
    elif isinstance(destination, str | PathLike):
        stream = _file(destination, "a" if append else "w")
        try:
            yield Log(stream)
        finally:
            _close(stream)
    elif hasattr(destination, "write") and hasattr(destination, "flush") and not _takes_bytes(destination):
        yield Log(destination)
    else:
        raise InputError(f"log must be a path, a text stream, or True for standard error, not {destination!r}")


def _takes_bytes(stream: object) -> bool:
    return isinstance(stream, io.RawIOBase | io.BufferedIOBase) or "b" in str(getattr(stream, "mode", ""))


def _file(path: str | PathLike[str], mode: Literal["a", "w"]) -> TextIO:
    try:
        return Path(path).open(mode, encoding="utf-8", errors="replace")
    except (OSError, ValueError) as error:
        raise FileError(path, f"the log cannot be written: {getattr(error, 'strerror', error)}") from None


def _close(stream: TextIO) -> None:
    try:
        stream.close()
    except OSError:  # the `Log` has already warned of what is left unwritten
        return
