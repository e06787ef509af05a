"""Loading a file as text: file objects, standard input, gzip, line ends and limits on size."""

import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...problem.errors import FileError, InputError
from .decoding import decode
from .paths import PathLike, check_path

MAX_BYTES = 1 << 30  # for a file, and for what it unpacks to
BREAK_IN_A_CELL = "\x00"  # which no text file may hold
_CHUNK = 1 << 22  # bytes that are read at a time
_UNPACKED_CHUNK = 1 << 18  # less, since these are only counted
_GZIP_MARK = b"\x1f\x8b"
_GZIP_SIZE = slice(-4, None)  # the bytes in which gzip declares the unpacked size
_MOST_COMPRESSION = 1040  # that gzip can reach; a size beyond it is damage, and not a large file


@dataclass(frozen=True)
class Source:
    """A file's text, with plain line feeds, and the name that messages use for it.

    Attributes
    ----------
    delimiter
        Set if the text was made from cells, so that it is known to be a table. Each row is then one line, and
        `BREAK_IN_A_CELL` stands for a line break inside it.
    first_column
        For a workbook's sheet: the column, from 0, in which the text's rows begin.
    doubt
        A warning to give if this sheet is the one that is read.
    clock_cells
        The line and the column, from 0, of each cell that was a clock time or a duration. The text has it in seconds.
    """

    path: str
    text: str
    delimiter: str | None = None
    first_column: int | None = None
    doubt: str = ""
    clock_cells: frozenset[tuple[int, int]] = frozenset()

    @property
    def stem(self) -> str:
        """The instance's name. What is not a file gives none."""
        if self.path.startswith("the ") and "." not in self.path:
            return ""
        return Path(self.path.partition(", sheet ")[0].removesuffix(".gz")).stem

    def error(self, cause: str, line: int | None = None) -> FileError:
        return FileError(self.path, cause, line)

    def cell_name(self, line: int, place: int) -> str:
        """For a message, such as ``cell B3``."""
        if self.first_column is None:
            return f"column {place + 1}"
        from openpyxl.utils import get_column_letter

        return f"cell {get_column_letter(self.first_column + place + 1)}{line}"

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    @contextmanager
    def blame(self, line: int | None = None) -> Iterator[None]:
        """Attribute errors about the data to this file."""
        try:
            yield
        except FileError:
            raise
        except InputError as error:
            raise self.error(str(error), line) from None


def load(path: PathLike) -> Source:
    """Read a text file, or standard input for ``-``."""
    name = name_of(path)
    return as_text(content_of(path, name), name, encoding=None)


def name_of(given: Any) -> str:
    """What messages call a path or a file object."""
    if not _is_stream(given):
        check_path(given)
        return "standard input" if str(given) == "-" else str(given)
    name = getattr(given, "name", None)
    return str(name) if name and isinstance(name, str | os.PathLike) else "the file object"


def _is_stream(given: Any) -> bool:
    return callable(getattr(given, "read", None)) and not isinstance(given, os.PathLike)


def content_of(given: Any, name: str) -> bytes | str:
    """All that a path or a file object holds, unpacked. A file object is left open."""
    data = _read_stream(given, name) if _is_stream(given) else read_bytes(given, name)
    return _unpack(data, name) if isinstance(data, bytes) and data.startswith(_GZIP_MARK) else data


def as_text(data: bytes | str, name: str, encoding: str | None) -> Source:
    text = data if isinstance(data, str) else decode(data, name, encoding)
    text = _with_line_feeds(text)
    text = text.rstrip("\x1a\x00")  # DOS's end-of-file mark, and padding
    text = text.replace("\ufeff", "")  # byte order marks, from files that were joined
    if "\x00" in text:
        raise FileError(name, "this is not a text file; save a spreadsheet as .xlsx or CSV, and an array as .npy")
    if not text or text.isspace():
        raise FileError(name, "the file is empty")
    return Source(name, text)


def _with_line_feeds(text: str) -> str:
    if "\r\r\n" in text:  # Windows's line ends, converted twice
        return re.sub("\r+\n?", "\n", text)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(path: PathLike, name: str) -> bytes:
    """All of a file, within the limit on size. Messages call it `name`."""
    check_path(path)
    if str(path) == "-" and sys.stdin is None:
        raise FileError(name, "cannot be read: it is closed")
    try:
        if str(path) != "-" and Path(path).stat().st_size > MAX_BYTES:
            raise _too_large(name)
        with sys.stdin.buffer if str(path) == "-" else Path(path).open("rb") as stream:
            return _read_stream(stream, name) or b""
    except OSError as error:
        raise FileError(name, f"cannot be read: {error.strerror}") from None


def _read_stream(stream: Any, name: str) -> Any:
    """The rest of it, as text or bytes, within the limit on size."""
    try:
        chunk = stream.read(_CHUNK)
        with io.StringIO(newline="") if isinstance(chunk, str) else io.BytesIO() as data:
            while chunk:
                data.write(chunk)
                if data.tell() > MAX_BYTES:
                    raise _too_large(name)
                chunk = stream.read(_CHUNK)
            return data.getvalue()
    except FileError:
        raise
    except UnicodeError:
        raise FileError(name, "it is not text in the encoding that it was opened with; open it with 'rb'") from None
    except (OSError, ValueError, EOFError, TypeError, zlib.error) as error:
        raise FileError(name, f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _too_large(name: str) -> FileError:
    return FileError(name, f"the file is larger than the limit of {MAX_BYTES:,} bytes")


def _unpack(data: bytes, name: str) -> bytes:
    """What gzip data holds, within the limit on size."""
    too_large = FileError(name, f"the file unpacks to more than the limit of {MAX_BYTES:,} bytes")
    try:
        declared = int.from_bytes(data[_GZIP_SIZE], "little")
        if MAX_BYTES < declared < _MOST_COMPRESSION * len(data):
            raise too_large
        with gzip.open(io.BytesIO(data)) as stream:  # that can be false, so count before keeping anything
            while stream.read(_UNPACKED_CHUNK):
                if stream.tell() > MAX_BYTES:
                    raise too_large
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise FileError(name, f"the gzip data is damaged: {error}") from None
