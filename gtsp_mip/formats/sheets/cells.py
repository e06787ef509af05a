"""Typed cells as CSV text that can be read in only one way."""

import csv
import datetime
import io
import re
from collections.abc import Iterable

import numpy as np

from ...problem.clock import seconds_of
from ..text.faults import is_fault
from ..text.labels import escape
from ..text.source import BREAK_IN_A_CELL, Source

_DELIMITER = ","
_CLOCKS = (datetime.time, datetime.timedelta)
_DAY_0 = datetime.datetime(1899, 12, 31)  # of a workbook's calendar
_MOST_CLOCKS = 50  # in a row of a table; more are a matrix of durations, whose cells would fill the memory
_LINE_BREAK = re.compile(r"\r\n?|\n")
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


class Verbatim(str):
    """Text that was entered after an apostrophe. It is a name, even if it is spelled like an error."""


def as_source(name: str, rows: Iterable[Iterable[object]], decimal: str | None) -> Source:
    """Each row is one line, so that messages give the rows' own numbers. Numbers get the `decimal` mark."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=_DELIMITER, lineterminator="\n")
    clock_cells: set[tuple[int, int]] = set()
    for line, cells in enumerate(rows, 1):
        row = list(map(_past_midnight, cells))
        writer.writerow([_cell_text(cell, decimal or ".") for cell in row])
        clocks = [(line, place) for place, cell in enumerate(row) if isinstance(cell, _CLOCKS)]
        clock_cells.update(clocks if len(clocks) <= _MOST_CLOCKS else ())
    return Source(name, text.getvalue(), _DELIMITER, clock_cells=frozenset(clock_cells))


def _past_midnight(cell: object) -> object:
    """A time of 24:00 or more comes from a workbook as one of the first days of its calendar."""
    if type(cell) is datetime.datetime and (cell.year, cell.month) == (_DAY_0.year + 1, 1):
        return cell.replace(tzinfo=None) - _DAY_0
    return cell


def _cell_text(cell: object, decimal: str) -> str:
    """Durations and times of day are in seconds."""
    if cell is None:
        return ""
    if isinstance(cell, _CLOCKS):
        cell = seconds_of(cell)
    if isinstance(cell, float | np.floating):
        text = repr(float(cell)).removesuffix(".0")
        unmistakable = f"{text}0" if _LIKE_THOUSANDS.fullmatch(text) else text
        return unmistakable.replace(".", decimal)
    text = str(cell).replace(BREAK_IN_A_CELL, " ")
    if text.startswith("'") or (isinstance(cell, Verbatim) and is_fault(text)):
        text = str(escape(text))  # reading takes that apostrophe off
    return _LINE_BREAK.sub(BREAK_IN_A_CELL, text)
