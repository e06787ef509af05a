"""The keyword structure that TSPLIB instance and tour files share."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from ...problem.display import shortened
from ...problem.errors import FileError
from ...problem.validation import check_count_of_nodes
from .numbers import Span
from .source import Source

_KEYWORD = re.compile(
    r"""^[^\S\n]*                    # a line, after any blanks,
    (?!(?:inf|infinity|nan)\b)       # that does not begin with a number in letters
    (?P<key>[^\W\d]\w*) [^\S\n]*
    (?P<colon>[:=]?)    [^\S\n]*
    (?P<value>[^\n]*)""",
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)
_LIKE_A_KEYWORD = re.compile(r"[A-Z_]{4,}[:=]|\w+_\w+.?")  # and unlike the first word of a title
_COUNT = re.compile(r"[0-9]{1,30}")
_SPELLINGS = {
    "N": "DIMENSION",
    "M": "GTSP_SETS",
    "SETS": "GTSP_SETS",
    "GTSP_SETS_SECTION": "GTSP_SET_SECTION",
    "SET_SECTION": "GTSP_SET_SECTION",
    "GROUPS": "GTSP_SETS",
    "GVRP_SETS": "GTSP_SETS",
    "NODE_GROUP_SECTION": "GTSP_SET_SECTION",
}


@dataclass(frozen=True)
class Entry:
    """A keyword, the rest of its line, and the data up to the next keyword."""

    key: str
    value: str
    offset: int
    data: Span

    def error(self, cause: str) -> FileError:
        return self.data.source.error(cause, self.data.source.line_at(self.offset))

    @property
    def word(self) -> str:
        """The value's first word, in capitals."""
        return "".join(self.value.upper().split()[:1])

    def count(self) -> int:
        if not _COUNT.fullmatch(self.word):
            raise self.error(f"{self.key} must be an integer, not {shortened(self.value)!r}")
        return int(self.word)


def entries(source: Source, known: Collection[str]) -> Iterator[Entry]:
    """The keywords up to EOF. Free text above the first one, such as a title, is passed over."""
    previous: re.Match[str] | None = None
    for match in _KEYWORD.finditer(source.text):
        key = _key(match)
        if previous is None and key not in known and not _LIKE_A_KEYWORD.fullmatch(match["key"] + match["colon"]):
            continue
        if key == "DIMENSION" and _COUNT.fullmatch(match["value"].strip()):
            with source.blame(source.line_at(match.start())):  # before anything else is scanned
                check_count_of_nodes(int(match["value"]))
        if previous:
            yield _entry(source, previous, match.start())
        if key == "EOF":
            return
        previous = match
    if previous:
        yield _entry(source, previous, len(source.text))


def _key(match: re.Match[str]) -> str:
    return _SPELLINGS.get(match["key"].upper(), match["key"].upper())


def _entry(source: Source, match: re.Match[str], end: int) -> Entry:
    key = _key(match)
    is_section = key.endswith(("_SECTION", "_ORDERING"))
    inline = is_section and not match["value"][:1].isalpha()  # its data begins on the title's line
    data = Span(source, match.start("value") if inline else match.end(), end)
    return Entry(key, match["value"].strip(), match.start(), data)
