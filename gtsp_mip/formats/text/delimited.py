"""Delimited text as people save it: finding the delimiter, the header and the rows."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from .labels import escape
from .source import Source

Row = tuple[int, list[str]]  # a line number and its cells

DELIMITERS = ",;\t| "
SAMPLED_ROWS = 30  # in which a header is looked for
SAMPLED_CHARACTERS = 1 << 21  # room for the first rows of a large matrix
_SAMPLED_LINES = 200  # room for those rows among blank lines and remarks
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
    "demand": ("demand", "demands"),
    "route": ("route", "vehicle"),
    "stop": ("stop",),
    "bestknown": ("bestknown",),
    "before": ("before",),
    "after": ("after",),
}
_MEANING = {spelling: column for column, spellings in _COLUMNS.items() for spelling in spellings}


def meaning(cell: str) -> str | None:
    """The column that a header cell names, whatever its case, spacing or unit in brackets."""
    plain = unicodedata.normalize("NFKC", cell).casefold()
    word = re.sub(r"[(\[].*|[\s_#:\-]", "", plain)
    return _MEANING.get(word)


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
            if any(cells) and not _is_remark(cells):
                yield line, cells
            line += len(taken)
            taken.clear()
    except csv.Error:
        if len(taken) == 1:
            raise source.error("a cell on this line is too long", line) from None
        cause = "a quote opens on this line and takes in the rows below it; close it, or remove it"
        raise source.error(cause, line) from None


def _is_remark(cells: list[str]) -> bool:
    """A comment, or Excel's line that names the delimiter. With more cells, it is a row whose id begins so."""
    return cells[0].startswith(("#", "sep=")) and not any(cells[1:])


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
    like_rows[0] = like_rows[0] or is_header
    return sum(like_rows) > 1


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def first_rows(source: Source, delimiter: str) -> list[Row]:
    """Enough rows to find a header in, even with the wrong delimiter."""
    lines = source.text[:SAMPLED_CHARACTERS].split("\n", _SAMPLED_LINES)[:_SAMPLED_LINES]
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
        known = {k: column for k, cell in enumerate(self.header) if (column := meaning(cell)) and column != "demand"}
        if len(cells) == len(self.header):
            return True
        numbers = [k for k, column in known.items() if column in _NUMERIC]
        needed = max(numbers or known)
        return len(cells) > needed and all(re.search(r"\d", cells[k]) for k in numbers)

    def records(self, *columns: str, may_be_empty: bool = False) -> Iterator[Row]:
        """The cells of the given columns."""
        places = [self.place(column) for column in columns]
        width = len(self.header)
        for line, cells in rows(self.source, self.delimiter, self.line, self._could_be_a_row):
            if line <= self.line or cells == self.header:
                continue
            if any(cells[width:]):
                cause = f"this row has {len(cells)} cells and the header {width}; quote any cell with a delimiter in it"
                raise self.source.error(cause, line)
            picked = [cells[k] if k < len(cells) else "" for k in places]
            if not may_be_empty and not all(picked):
                raise self.source.error(f"the {self.header[places[picked.index('')]]!r} cell is empty", line)
            yield line, picked


def find_table(source: Source, accept: Callable[[Table], bool]) -> Table | None:
    """The first acceptable header near the top, under any delimiter."""
    tables = (Table(source, mark, *row) for mark in DELIMITERS for row in first_rows(source, mark))
    return next(filter(accept, tables), None)


def csv_lines(table: Iterable[Iterable[object]], delimiter: str = ",") -> Iterator[str]:
    """Rows as CSV that is safe to open in a spreadsheet."""
    for cells in table:
        line = io.StringIO()
        csv.writer(line, delimiter=delimiter).writerow(map(escape, cells))
        yield line.getvalue().removesuffix("\r\n")
