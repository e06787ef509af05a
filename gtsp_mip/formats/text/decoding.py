"""From bytes to text, where the encoding may have to be guessed."""

import codecs
import re

from ...problem.errors import FileError

HEAD = 1 << 16  # characters at the top of a file, by which its format is recognised

_SAMPLED_BYTES = 400  # enough to see whether every second one is 0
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


def decode(data: bytes, name: str, encoding: str | None) -> str:
    """A byte order mark comes first, then the given encoding, then UTF-16 if it looks so, UTF-8, and Windows-1252."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    encoding = marked or encoding
    if encoding is None:
        encoding = _unmarked_utf16(data)
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise FileError(name, f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    if encoding:
        raise FileError(name, f"this is not {encoding} text; save it as UTF-8 or name its encoding", line)
    return _as_western(data, name)


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, one of the two bytes of each Latin letter or digit is 0."""
    even = data[:_SAMPLED_BYTES:2]
    odd = data[1:_SAMPLED_BYTES:2]
    even_are_zero = even.count(0) > len(even) / 2
    odd_are_zero = odd.count(0) > len(odd) / 2
    if even_are_zero == odd_are_zero:
        return None
    return "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"


def _as_western(data: bytes, name: str) -> str:
    """Windows-1252, unless names that matter seem to be in another code page."""
    text = data.decode("cp1252", errors="replace")
    is_binary = b"\x00" in data  # which the caller refuses in better words
    is_tsplib = has_section(text[:HEAD].replace("\r", "\n"))  # where only remarks have words
    if not is_binary and not is_tsplib and (doubt := _NOT_WESTERN.search(text)):
        cause = f"cannot tell the code page of {doubt[0]!r}; save the file as UTF-8 or name its encoding"
        raise FileError(name, cause, text.count("\n", 0, doubt.start()) + 1)
    return text


def has_section(head: str) -> bool:
    """Whether a line is the title of a TSPLIB section, and nothing else."""
    return bool(re.search(r"^[ \t]*\w+_SECTION[ \t:]*(#.*)?$", head, re.IGNORECASE | re.MULTILINE))
