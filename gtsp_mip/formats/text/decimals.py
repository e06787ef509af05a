"""Numbers in tables, where the decimal mark may be a point or a comma."""

import re
from collections.abc import Iterable

import numpy as np

from ...problem.arrays import Floats
from ...problem.display import shortened
from .delimited import Row
from .source import Source

_OTHER = {".": ",", ",": "."}
# A number in which the key separates thousands.
_GROUPED = {mark: rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:[{other}]\d*)?" for mark, other in _OTHER.items()}
# One in which a space or an apostrophe does.
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '\u00a0\u202f\u2019]\d{3})+(?:[.,]\d*)?")
_NUMERAL = re.compile(r"[+\-\u2212]?[.,]?\d[\d.,]*(e[+-]?\d+)?", re.IGNORECASE)
_SMALL_WHOLE = re.compile(r"^[+-]?[1-9]\d{0,2}$", re.MULTILINE)


def is_numeral(cell: str) -> bool:
    """Whether a cell looks like a number, under either mark."""
    return bool(_NUMERAL.fullmatch(cell))


def decimal_mark(source: Source, delimiter: str, rows: Iterable[Row], small: bool = False) -> str:
    """The mark that the numbers themselves give away. `small` says that none can reach a thousand."""
    doubtful: tuple[int, str, str] | None = None  # the first cell that can be read both ways, as 1,234 can
    has_small_whole_numbers = False
    for line, cells in rows:
        joined = "\n".join(cells)
        has_small_whole_numbers = has_small_whole_numbers or bool(_SMALL_WHOLE.search(joined))
        for mark in (mark for mark in ".," if mark in joined):
            for cell in (cell for cell in cells if mark in cell):
                if small or not re.fullmatch(_GROUPED[mark], cell):
                    return mark
                if _OTHER[mark] in cell or cell.count(mark) > 1:
                    return _OTHER[mark]
                doubtful = doubtful or (line, cell, mark)
    if doubtful is None:
        return "."

    # Semicolons hint at a country where the point separates thousands, and 950 beside 1.234 hints that it does here.
    line, cell, mark = doubtful
    if mark == ".":
        marks_decimals = delimiter != ";" or not has_small_whole_numbers
    else:
        marks_decimals = delimiter == ";" and not has_small_whole_numbers
    if not marks_decimals:
        cause = f"{cell!r} is ambiguous: {mark!r} may mark decimals or thousands; name the decimal mark (--decimal)"
        raise source.error(cause, line)
    return mark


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


def _parse(source: Source, line: int, cell: str, mark: str) -> float:
    """One number, which may have separators between its thousands. NaN and -inf are refused."""
    text = cell.replace("\u2212", "-").removeprefix("'")
    other = _OTHER[mark]
    if _SPACED.fullmatch(text):
        text = re.sub(r"[^\d.,+-]", "", text)
    if other in text and re.fullmatch(_GROUPED[other], text):
        text = text.replace(other, "")
    try:
        value = np.nan if other in text else float(text.replace(mark, "."))
    except ValueError:
        value = np.nan
    if not value > -np.inf:
        why = f" where the decimal mark is {mark!r}" if other in text else ""
        raise source.error(f"{shortened(cell)!r} is not a number{why}", line)
    return value
