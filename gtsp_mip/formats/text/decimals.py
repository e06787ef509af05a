"""Numbers in tables, where the decimal mark may be a point or a comma."""

import re
from collections.abc import Iterable

import numpy as np

from ...problem.arrays import Floats
from .delimited import Row
from .source import Source

_OTHER = {".": ",", ",": "."}
# A number in which the key separates thousands.
_GROUPED = {mark: rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:[{other}]\d*)?" for mark, other in _OTHER.items()}
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '\u00a0\u202f\u2019]\d{3})+(?:[.,]\d*)?")


def decimal_mark(source: Source, delimiter: str, rows: Iterable[Row], small: bool = False) -> str:
    """The mark that the numbers themselves give away. `small` says that none can reach a thousand."""
    doubtful: tuple[int, str, str] | None = None
    whole = False
    for line, cells in rows:
        joined = "\n".join(cells)
        whole = whole or bool(re.search(r"^[+-]?[1-9]\d{0,2}$", joined, re.MULTILINE))
        for mark in (mark for mark in ".," if mark in joined):
            for cell in (cell for cell in cells if mark in cell):
                if small or not re.fullmatch(_GROUPED[mark], cell):
                    return mark
                if _OTHER[mark] in cell or cell.count(mark) > 1:
                    return _OTHER[mark]
                doubtful = doubtful or (line, cell, mark)
    if doubtful is None:
        return "."
    line, cell, mark = doubtful
    usual = (mark == "." and (delimiter != ";" or not whole)) or (mark == "," and delimiter == ";" and not whole)
    if not usual:
        cause = f"{cell!r} is ambiguous: {mark!r} may mark decimals or thousands; name the decimal mark (--decimal)"
        raise source.error(cause, line)
    return mark


def parse_row(source: Source, row: Row, mark: str) -> Floats:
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
    text, other = cell.replace("\u2212", "-").removeprefix("'"), _OTHER[mark]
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
        raise source.error(f"{cell[:40]!r} is not a number{why}", line)
    return value
