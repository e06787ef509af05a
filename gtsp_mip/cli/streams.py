"""Standard output and error that cannot end a command: its files are still written if they are full or closed."""

import os
import sys
from typing import Any, TextIO


class Forgiving:
    """A text stream that keeps its first `failure`, and from then on writes to nowhere."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError as error:
            self._give_up(error)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        self.failure = self.failure or error
        os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def protect(name: str) -> Forgiving:
    """Replace ``sys.stdout`` or ``sys.stderr``, which is None if it was closed from the start."""
    stream = getattr(sys, name) or open(os.devnull, "w", encoding="utf-8")  # noqa: PTH123, SIM115
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors="backslashreplace")
    forgiving = Forgiving(stream)
    setattr(sys, name, forgiving)
    return forgiving
