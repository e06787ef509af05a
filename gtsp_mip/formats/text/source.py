"""Files to text and back: standard input, gzip, encodings, size limits and atomic writes."""

import codecs
import gzip
import io
import os
import re
import secrets
import shutil
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...problem.errors import FileError, InputError

PathLike = str | os.PathLike[str]

MAX_BYTES = 1 << 30  # for a file, and for what it unpacks to
_CHUNK = 1 << 22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Western text has single accented letters. Runs of them, or symbols inside words, betray another code page,
# and an A with a tilde before a symbol betrays UTF-8 with a stray byte.
_NOT_WESTERN = re.compile(r"\ufffd|[^\x00-\x7f]{3}|[A-Za-z][¡-¬¯-³µ-¿ŒŸ][A-Za-z]|[£¥¯][^\d\s]|[ÂÃÅ][\xa0-¿]")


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
    if data[:2] == b"\x1f\x8b":
        data = _unpack(data, name)
    text = _decode(data, name, encoding)
    del data
    text = re.sub("\r+\n?", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    if "\x00" in text:
        raise FileError(name, "this is not a text file; save a spreadsheet as CSV, and unzip an archive")
    if not text or text.isspace():
        raise FileError(name, "the file is empty")
    return Source(name, text)


def read_bytes(path: PathLike, name: str) -> bytes:
    check_path(path)
    if str(path) == "-" and sys.stdin is None:
        raise FileError(name, "cannot be read: it is closed")
    too_large = FileError(name, f"the file is larger than the limit of {MAX_BYTES:,} bytes")
    try:
        if str(path) != "-" and Path(path).stat().st_size > MAX_BYTES:
            raise too_large
        with io.BytesIO() as data, sys.stdin.buffer if str(path) == "-" else Path(path).open("rb") as stream:
            while chunk := stream.read(_CHUNK):
                if data.write(chunk) and data.tell() > MAX_BYTES:
                    raise too_large
            return data.getvalue()
    except OSError as error:
        raise FileError(name, f"cannot be read: {error.strerror}") from None


def _unpack(data: bytes, name: str) -> bytes:
    too_large = FileError(name, f"the file unpacks to more than the limit of {MAX_BYTES:,} bytes")
    try:
        if MAX_BYTES < int.from_bytes(data[-4:], "little") < 1040 * len(data):  # the size that gzip declares
            raise too_large
        with gzip.open(io.BytesIO(data)) as stream:  # which can be false, so count before keeping anything
            while stream.read(_CHUNK >> 4):
                if stream.tell() > MAX_BYTES:
                    raise too_large
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise FileError(name, f"the gzip data is damaged: {error}") from None


def _decode(data: bytes, name: str, encoding: str | None) -> str:
    encoding = next((codec for mark, codec in _MARKS if data.startswith(mark)), encoding)
    even, odd = data[:400:2], data[1:400:2]
    if encoding is None and (even.count(0) > len(even) / 2) != (odd.count(0) > len(odd) / 2):
        encoding = "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise FileError(name, f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    if encoding:
        raise FileError(name, f"this is not {encoding} text; save it as UTF-8 or name its encoding", line)
    text = data.decode("cp1252", errors="replace")
    is_tsplib = has_section(text[: 1 << 16].replace("\r", "\n"))  # where only remarks have words
    if b"\x00" in data or is_tsplib:
        return text
    if doubt := _NOT_WESTERN.search(text):
        cause = f"cannot tell the code page of {doubt[0]!r}; save the file as UTF-8 or name its encoding"
        raise FileError(name, cause, text.count("\n", 0, doubt.start()) + 1)
    return text


def has_section(head: str) -> bool:
    """Whether a line is the title of a TSPLIB section, and nothing else."""
    return bool(re.search(r"^[ \t]*\w+_SECTION[ \t:]*(#.*)?$", head, re.IGNORECASE | re.MULTILINE))


def check_path(path: object) -> None:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    if not str(path) or "\x00" in str(path):
        raise InputError(f"{str(path)!r} is not the path of a file")


def suffix_of(path: PathLike) -> str:
    """The extension that names the format, under any ``.gz``."""
    check_path(path)
    return Path(str(path).lower().removesuffix(".gz")).suffix


@contextmanager
def replacing(path: PathLike, keep: bool = True) -> Iterator[Path]:
    """Give a scratch file beside `path`, which replaces it only if the block succeeds (and `keep` is set)."""
    check_path(path)
    target = Path(os.path.realpath(path))
    scratch = target.parent.joinpath(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        if target.exists() and not target.is_file():
            raise FileError(path, "cannot be written: it is a folder or a device, not a file")
        if target.exists() and not os.access(target, os.W_OK):
            raise FileError(path, "cannot be written: it is read-only")
        scratch.touch(exist_ok=False)
        try:
            yield scratch
            if keep:
                if target.exists():
                    shutil.copymode(target, scratch)
                scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        cause = error.strerror if target.parent.is_dir() else "its folder does not exist"
        raise FileError(path, f"cannot be written: {cause}") from None


def check_writable(path: PathLike) -> None:
    """Fail now if `path` could not be written later."""
    with replacing(path, keep=False):
        pass


def save(path: PathLike, lines: Iterable[str]) -> None:
    """Write lines atomically as UTF-8, compressed if the name ends in ``.gz``."""
    opener = gzip.open if str(path).lower().endswith(".gz") else open
    with (
        replacing(path) as scratch,
        opener(scratch, "wt", encoding="utf-8", errors="replace", newline="") as out,
    ):
        out.writelines(line + "\n" for line in lines)
