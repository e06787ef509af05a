"""Numbers in tables, where the decimal mark may be a point or a comma."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...problem.arrays import Floats
from ...problem.display import shortened
from ...problem.errors import FileError
from .delimited import Row
from .source import Source
from .table import Table

_OTHER = {".": ",", ",": "."}
# A number in which the key separates thousands.
_GROUPED = {mark: rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:[{other}]\d*)?" for mark, other in _OTHER.items()}
# One in which a space or an apostrophe does.
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '\u00a0\u202f\u2019]\d{3})+(?:[.,]\d*)?")
_NUMERAL = re.compile(r"[+\-\u2212]?[.,]?\d[\d.,]*(e[+-]?\d+)?", re.IGNORECASE)
_MARKED = re.compile("|".join([r"[+-]?\d+[.,]\d+", *_GROUPED.values()]))
_POINT_MAY_GROUP = re.compile(f"^{_GROUPED['.']}$", re.MULTILINE)
_SMALL_INTEGER = re.compile(r"^[+-]?[1-9]\d{0,2}$", re.MULTILINE)


def is_numeral(cell: str) -> bool:
    """Whether a cell looks like a number, under either mark."""
    return bool(_NUMERAL.fullmatch(cell))


class _Evidence(NamedTuple):
    """What some cells say of the decimal mark.

    Attributes
    ----------
    mark
        The mark of the first number that can be read in only one way, if there is one.
    doubtful
        Otherwise the line, the text and the mark of the first that can be read both ways, as 1,234 can.
    """

    mark: str | None
    doubtful: tuple[int, str, str] | None = None
    has_small_integers: bool = False


def _evidence(source: Source, rows: Iterable[Row], small: bool = False) -> _Evidence:
    """`small` says that no number can reach a thousand."""
    doubtful = None
    has_small_integers = False
    for line, cells in rows:
        joined = "\n".join(cells)
        has_small_integers = has_small_integers or bool(_SMALL_INTEGER.search(joined))
        for mark in (mark for mark in ".," if mark in joined):
            # The numbers of a workbook or a frame come with a point, whatever mark its text cells have.
            telling = _POINT_MAY_GROUP.findall(joined) if mark == "." and source.delimiter else cells
            for cell in (cell for cell in telling if mark in cell):
                if small or not re.fullmatch(_GROUPED[mark], cell):
                    return _Evidence(mark)
                if _OTHER[mark] in cell or cell.count(mark) > 1:
                    return _Evidence(_OTHER[mark])
                doubtful = doubtful or (line, cell, mark)
    return _Evidence(None, doubtful, has_small_integers)


def _likely_mark(source: Source, delimiter: str, evidence: _Evidence, rival: str | None = None) -> str | None:
    """The mark, or None if no number has one. A guess is refused if it is not the `rival`, which other cells show."""
    if evidence.doubtful is None:
        return evidence.mark
    # Semicolons hint at a country where the point separates thousands, and 950 beside 1.234 hints that it does here.
    line, cell, mark = evidence.doubtful
    if mark == ".":
        marks_decimals = delimiter != ";" or not evidence.has_small_integers
    else:
        marks_decimals = delimiter == ";" and not evidence.has_small_integers
    if not marks_decimals or rival not in (None, mark):
        cause = f"{cell!r} is ambiguous: {mark!r} may mark decimals or thousands; name the decimal mark (--decimal)"
        raise source.error(cause, line)
    return mark


def mark_of_matrix(source: Source, delimiter: str, rows: Iterable[Row]) -> str:
    """The mark that the numbers themselves give away."""
    return _likely_mark(source, delimiter, _evidence(source, rows)) or "."


def mark_of_table(table: Table, rows: Iterable[Row], small: bool = False, counts: bool = False) -> str | None:
    """The mark of a table, from the `rows` of some of its columns. None if no number in those has one.

    Where they leave it in doubt, the other columns that are known to hold numbers decide. Any further column may hold
    lists or dates, and so can only speak against a guess. `small` says that no number can reach a thousand, and
    `counts` that the numbers are most often integers.
    """
    source = table.source
    evidence = _evidence(source, rows, small)
    if evidence.doubtful is None:
        return evidence.mark
    for roles, are_degrees in ((("lat", "lon"), True), (("x", "y", "z", "demand"), False)):
        places = [place for role in roles for place in table.sure(role)]
        if mark := _evidence(source, _numbers_at(table, places), are_degrees).mark:
            return mark
    names = {place for role in ("id", "name", "cluster", "from", "to") for place in table.candidates(role)}
    further = [place for place in range(len(table.header)) if place not in names]
    rival = _evidence(source, _numbers_at(table, further)).mark
    if counts and evidence.doubtful[2] == ".":
        evidence = evidence._replace(has_small_integers=True)
    return _likely_mark(source, table.delimiter, evidence, rival)


def _numbers_at(table: Table, places: list[int]) -> Iterator[Row]:
    """The cells of some columns that are numbers with a mark."""
    for line, cells in table.body() if places else ():
        yield line, [cells[k] for k in places if k < len(cells) and _MARKED.fullmatch(cells[k])]


def parse_row(source: Source, row: Row, mark: str) -> Floats:
    """Shape (cells,). NumPy reads a plain row at once; any other goes cell by cell."""
    line, cells = row
    try:
        if mark == ".":
            values = np.array(cells, dtype=float)
            if (values > -np.inf).all():
                return values
    except ValueError:
        pass
    return np.array([_parse(source, line, cell, mark) for cell in cells])


def parse_rows(source: Source, rows: Sequence[Row], mark: str) -> Floats:
    """Shape (rows, cells), for rows of one length."""
    try:
        return parse_row(source, (0, [cell for _, cells in rows for cell in cells]), mark).reshape(len(rows), -1)
    except FileError:  # which names no line
        return np.array([parse_row(source, row, mark) for row in rows])


def _parse(source: Source, line: int, cell: str, mark: str) -> float:
    """One number, which may have separators between its thousands. NaN and -inf are refused."""
    text = cell.replace("\u2212", "-").removeprefix("'")
    other = _OTHER[mark]
    if _SPACED.fullmatch(text):
        text = re.sub(r"[^\d.,+-]", "", text)
    if other in text and re.fullmatch(_GROUPED[other], text):
        text = text.replace(other, "")
    elif source.delimiter and other == ".":  # a number of a workbook or a frame, beside text with decimal commas
        text = text.replace(other, mark)
    try:
        value = np.nan if other in text else float(text.replace(mark, "."))
    except ValueError:
        value = np.nan
    if not value > -np.inf:
        why = f" where the decimal mark is {mark!r}" if other in text else ""
        raise source.error(f"{shortened(cell)!r} is not a number{why}", line)
    return value
