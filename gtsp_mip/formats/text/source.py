"""Loading a file as text: standard input, gzip, line ends and limits on size."""

import gzip
import io
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...problem.errors import FileError, InputError
from .decoding import decode
from .paths import PathLike, check_path

MAX_BYTES = 1 << 30  # for a file, and for what it unpacks to
_CHUNK = 1 << 22  # bytes that are read at a time
_UNPACKED_CHUNK = 1 << 18  # less, since these are only counted
_GZIP_MARK = b"\x1f\x8b"
_GZIP_SIZE = slice(-4, None)  # the bytes in which gzip declares the unpacked size
_MOST_COMPRESSION = 1040  # that gzip can reach; a size beyond it is damage, and not a large file


@dataclass(frozen=True)
class Source:
    """A file's text, with plain line feeds, and the name that messages use for it."""

    path: str
    text: str

    @property
    def stem(self) -> str:
        return Path(self.path.removesuffix(".gz")).stem

    def error(self, cause: str, line: int | None = None) -> FileError:
        return FileError(self.path, cause, line)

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


def load(path: PathLike, encoding: str | None = None) -> Source:
    """Read a file, or standard input for ``-``."""
    if not isinstance(encoding, str | None):
        raise InputError(f"the encoding must be a name such as cp1250, not {type(encoding).__name__}")
    name = "standard input" if str(path) == "-" else str(path)
    data = read_bytes(path, name)
    if data.startswith(_GZIP_MARK):
        data = _unpack(data, name)
    text = decode(data, name, encoding)
    del data
    text = _with_line_feeds(text)
    text = text.rstrip("\x1a\x00")  # DOS's end-of-file mark, and padding
    text = text.replace("\ufeff", "")  # byte order marks, from files that were joined
    if "\x00" in text:
        raise FileError(name, "this is not a text file; save a spreadsheet as CSV, and unzip an archive")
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
    too_large = FileError(name, f"the file is larger than the limit of {MAX_BYTES:,} bytes")
    try:
        if str(path) != "-" and Path(path).stat().st_size > MAX_BYTES:
            raise too_large
        with io.BytesIO() as data, sys.stdin.buffer if str(path) == "-" else Path(path).open("rb") as stream:
            while chunk := stream.read(_CHUNK):
                data.write(chunk)
                if data.tell() > MAX_BYTES:
                    raise too_large
            return data.getvalue()
    except OSError as error:
        raise FileError(name, f"cannot be read: {error.strerror}") from None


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
