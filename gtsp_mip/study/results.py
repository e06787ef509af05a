"""The results file: JSON Lines, one finished run on each line."""

import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..formats.text.paths import PathLike
from ..formats.text.source import read_bytes
from ..formats.text.versioned_json import parse_object
from ..problem.errors import FileError, InputError

Record = dict[str, Any]

FORMAT = "gtsp-mip-study"
VERSION = 2  # it adds warm_start_accepted and processor, and options and definitions among the settings
DEFINITIONS = "definitions"  # the key of those settings that say what a name of the user's stands for
_OPENING = json.dumps({"format": FORMAT}).removesuffix("}").encode()
_REQUIRED = {"key", "instance", "checksum", "settings", "problem", "outcome", "status", "cost", "seconds"}


def read_study(path: PathLike) -> list[Record]:
    """The records in a results file. A last line that a kill cut short is left out."""
    return _parse(path)[0]


def definitions_in(settings: dict[str, Any]) -> set[tuple[tuple[str, str], str | None]]:
    """The keyword and the name of a run's formulation, method or warm start; and its definition, unless built in."""
    keywords = [keyword for keyword in ("formulation", "method", "warm_start") if settings.get(keyword)]
    return {((keyword, settings[keyword]), settings.get(DEFINITIONS, {}).get(keyword)) for keyword in keywords}


def _parse(path: PathLike) -> tuple[list[Record], int]:
    """The records, and the number of bytes that hold them."""
    lines = read_bytes(path, str(path)).splitlines(keepends=True)
    records = []
    size = 0
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():
                record = parse_object(line.decode("utf-8-sig", errors="replace"), VERSION)
                if record.get("format") != FORMAT or not set(record) >= _REQUIRED:
                    raise InputError("this is not the record of a study's run")
                records.append(record)
        except InputError as error:
            if not (_is_unfinished(line) and "damaged" in str(error)):
                raise FileError(path, f"{error}; the file is left as it is", number) from None
            break
        size += len(line)
    return records, size


def _is_unfinished(line: bytes) -> bool:
    """Whether a line could be a record that a kill cut short, or that a power cut left as zeros."""
    start = line.rstrip(b"\0")[: len(_OPENING)]
    return not line.endswith(b"\n") and _OPENING.startswith(start)


@contextmanager
def appending(path: PathLike) -> Iterator[tuple[list[Record], Callable[[Record], None]]]:
    """Lock a results file, and give the records in it and a function that adds one durably."""
    try:
        stream = Path(path).open("a+b", buffering=0)  # noqa: SIM115
    except OSError as error:
        raise FileError(path, f"cannot be written: {error.strerror}") from None

    def append(record: Record) -> None:
        data = json.dumps(record, allow_nan=False).encode() + b"\n"
        try:
            while data:
                data = data[stream.write(data) :]
            os.fsync(stream.fileno())
        except OSError as error:
            raise FileError(path, f"cannot be written: {error.strerror}") from None

    with stream:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise FileError(path, "another study is writing to this file") from None
            except OSError:  # some network file systems have no locks, and a study must still run on them
                pass
        records, size = _parse(path)
        stream.truncate(size)
        stream.seek(max(0, size - 1))
        if size and stream.read(1) != b"\n":
            stream.write(b"\n")
        yield records, append
