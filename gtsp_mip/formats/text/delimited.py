"""Delimited text as people save it: finding the delimiter and the header, and keeping names as text."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from ...problem.instance import group_by_label
from ...problem.validation import Label
from .source import Source

Row = tuple[int, list[str]]  # a line number and its cells

DELIMITERS = ",;\t| "
SAMPLED_ROWS = 30  # in which a header is looked for
SAMPLED_CHARACTERS = 1 << 21
_NUMERIC = ("x", "y", "z", "lat", "lon", "cost", "route", "stop")
_COLUMNS = {
    "cluster": ("cluster", "set", "group", "clusterid", "setid", "groupid"),
    "id": ("id", "node", "nodeid"),
    "name": ("name",),
    "x": ("x",),
    "y": ("y",),
    "z": ("z",),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "lng", "long", "longitude"),
    "from": ("from", "source", "tail", "origin"),
    "to": ("to", "target", "head", "destination"),
    "cost": ("cost", "weight", "distance"),
    "route": ("route", "vehicle"),
    "stop": ("stop",),
    "bestknown": ("bestknown",),
}
_MEANING = {spelling: column for column, spellings in _COLUMNS.items() for spelling in spellings}
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def meaning(cell: str) -> str | None:
    """The column that a header cell names, whatever its case, spacing or unit in brackets."""
    return _MEANING.get(re.sub(r"[(\[].*|[\s_#:\-]", "", unicodedata.normalize("NFKC", cell).casefold()))


def rows(
    source: Source, delimiter: str, first_line: int = 1, is_row: Callable[[list[str]], bool] = bool
) -> Iterator[Row]:
    """The rows that hold anything, from a line on, with their cells trimmed.

    A quoted cell may have line breaks, but a stray quote would take in whole rows that way. So `is_row` is asked
    whether each of its lines could be a row by itself.
    """
    taken: list[str] = []  # the lines of the row that is being read

    def lines() -> Iterator[str]:
        for match in islice(re.finditer(r"[^\n]*\n|[^\n]+", source.text), first_line - 1, None):
            taken.append(match[0])
            yield match[0]

    line = first_line
    try:
        for raw in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            if len(taken) > 1 and _hides_rows(taken, delimiter, is_row, is_header=line == first_line):
                raise csv.Error
            cells = [cell.strip() for cell in raw]
            if any(cells) and not (cells[0].startswith(("#", "sep=")) and not any(cells[1:])):
                yield line, cells
            line += len(taken)
            taken.clear()
    except csv.Error:
        if len(taken) == 1:
            raise source.error("a cell on this line is too long", line) from None
        cause = "a quote opens on this line and takes in the rows below it; close it, or remove it"
        raise source.error(cause, line) from None


def _hides_rows(lines: list[str], delimiter: str, is_row: Callable[[list[str]], bool], is_header: bool) -> bool:
    """Whether the quote that joins some lines into one row is likely to be a stray one."""
    filled = [line for line in lines if line.strip()]
    if len(filled) < 2:
        return False
    try:
        next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:  # it is never closed, or closed in the middle of a cell
        return True
    # Read each line as if the opening quote, the last on its line, and the closing one were not there.
    before, _, after = filled[0].rpartition('"')
    alone = [before + after, *(line.replace('"', "", line.count('"') % 2) for line in filled[1:])]
    like_rows = [is_row(_cells(line, delimiter)) for line in alone]
    return (is_header or like_rows[0]) + sum(like_rows[1:]) > 1


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def first_rows(source: Source, delimiter: str) -> list[Row]:
    """Enough rows to find a header in, even with the wrong delimiter."""
    lines = source.text[:SAMPLED_CHARACTERS].split("\n", 200)[:200]
    found = []
    for number, line in enumerate(lines, 1):
        try:
            found += [(number, cells) for _, cells in rows(Source(source.path, line), delimiter)]
        except ValueError:
            continue
    return list(islice(found, SAMPLED_ROWS))


@dataclass(frozen=True)
class Table:
    """The rows below a header."""

    source: Source
    delimiter: str
    line: int
    header: list[str]

    def has(self, *columns: str) -> bool:
        return set(columns) <= set(map(meaning, self.header))

    def place(self, column: str) -> int:
        places = [k for k, cell in enumerate(self.header) if meaning(cell) == column]
        if len(places) > 1:
            names = " and ".join(repr(self.header[k]) for k in places)
            raise self.source.error(f"the columns {names} could each be the {column}; rename one", self.line)
        return places[0]

    def _could_be_a_row(self, cells: list[str]) -> bool:
        """Whether there is a cell for every column, or for every known one with digits where numbers belong."""
        known = {k: column for k, cell in enumerate(self.header) if (column := meaning(cell))}
        if len(cells) == len(self.header):
            return True
        numbers = [k for k, column in known.items() if column in _NUMERIC]
        needed = max(numbers or known)
        return len(cells) > needed and all(re.search(r"\d", cells[k]) for k in numbers)

    def records(self, *columns: str) -> Iterator[Row]:
        """The cells of the given columns, none of which may be empty."""
        places, width = [self.place(column) for column in columns], len(self.header)
        for line, cells in rows(self.source, self.delimiter, self.line, self._could_be_a_row):
            if line <= self.line or cells == self.header:
                continue
            if any(cells[width:]):
                cause = f"this row has {len(cells)} cells and the header {width}; quote any cell with a delimiter in it"
                raise self.source.error(cause, line)
            picked = [cells[k] if k < len(cells) else "" for k in places]
            if not all(picked):
                raise self.source.error(f"the {self.header[places[picked.index('')]]!r} cell is empty", line)
            yield line, picked


def find_table(source: Source, accept: Callable[[Table], bool]) -> Table | None:
    """The first acceptable header near the top, under any delimiter."""
    tables = (Table(source, mark, *row) for mark in DELIMITERS for row in first_rows(source, mark))
    return next(filter(accept, tables), None)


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
    labels, seen = as_labels([text for _, text in cells]), dict[str, Label]()
    for (line, text), label in zip(cells, labels):
        if not text:
            raise source.error("the cluster cell is empty", line)
        if (other := seen.setdefault(lookalike(label), label)) != label:
            cause = f"is the cluster {label!r} the same as {other!r}? Spell them alike, or more differently"
            raise source.error(cause, line)
    return group_by_label(labels)


def unescape(text: str) -> str:
    return unicodedata.normalize("NFC", text[1:] if text[:1] == "'" and _FORMULA.match(text) else text)


def csv_lines(table: Iterable[Iterable[object]], delimiter: str = ",") -> Iterator[str]:
    """Rows as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    for cells in table:
        line = io.StringIO()
        csv.writer(line, delimiter=delimiter).writerow(
            f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in cells
        )
        yield line.getvalue().removesuffix("\r\n")
