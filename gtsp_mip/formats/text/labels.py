"""Names in tables: which are numbers, which are slips of typing, and keeping them from being run as formulas."""

import re
import unicodedata
from collections.abc import Sequence

from ...problem.instance import group_by_label
from ...problem.validation import Label
from .source import Source

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def as_labels(texts: Sequence[str]) -> list[Label]:
    """Ids are numbers if each one is a plainly written whole number, and otherwise all text."""
    if all(re.fullmatch(r"(0|-?[1-9][0-9]{0,14})(\.0)?", text) for text in texts):
        return [int(text.removesuffix(".0")) for text in texts]
    return [unescape(text) for text in texts]


def lookalike(label: Label) -> str:
    """Equal for labels that differ only as slips of typing do. Single letters keep their case."""
    text = " ".join(unicodedata.normalize("NFKC", str(label)).split()).rstrip(".")
    return text.casefold() if len(text) > 1 else text


def cluster_groups(source: Source, cells: Sequence[tuple[int, str]]) -> dict[Label, list[int]]:
    """The rows of each cluster, from each row's line number and label."""
    labels = as_labels([text for _, text in cells])
    seen = dict[str, Label]()
    for (line, text), label in zip(cells, labels):
        if not text:
            raise source.error("the cluster cell is empty", line)
        other = seen.setdefault(lookalike(label), label)
        if other != label:
            cause = f"is the cluster {label!r} the same as {other!r}? Spell them alike, or more differently"
            raise source.error(cause, line)
    return group_by_label(labels)


def unescape(text: str) -> str:
    """A name without what `escape` added, and with its accents in one form."""
    if text.startswith("'") and _FORMULA.match(text):
        text = text[1:]
    return unicodedata.normalize("NFC", text)


def escape(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
