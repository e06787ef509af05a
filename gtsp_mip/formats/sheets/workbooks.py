"""Excel's ``.xlsx`` workbooks, through openpyxl."""

import contextlib
import gzip
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from ...problem.errors import FileError, GtspError, some
from ..text.faults import UNCALCULATED, UNCALCULATED_REMEDY, is_fault
from ..text.paths import PathLike
from ..text.saving import Check, replacing
from ..text.source import Source
from .cells import Verbatim, as_source

MAX_UNPACKED = 1 << 28  # bytes: about 2,500 nodes as a matrix, which take half a minute to read
MAX_CELLS = 20_000_000  # in the rectangle that a sheet's cells span, however few of them are filled
_MOST_ROWS = 1 << 20  # of Excel itself
_MOST_COLUMNS = 1 << 14
_EXCEL_DIGITS = 15  # that it keeps of a number
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")  # with the carriage return, which it drops
_ZIP_MARK = b"PK\x03\x04"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_ASKS_FOR_CALCULATION = re.compile(rb'fullCalcOnLoad="(1|true)"')  # as libraries that calculate nothing write
_MERGED_DOWNWARDS = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')
_MERGED_ACROSS = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})\2"')
_TOP = 20  # rows, within which a table has shown its width

Grid = list[list[Any]]  # the rows of a sheet, which may differ in length
Cell = tuple[int, int]  # its row and column, from 0


def recognise(data: bytes) -> bool:
    return data.startswith((_ZIP_MARK, _OLD_OFFICE_MARK))


def sheet_sources(data: bytes, name: str, decimal: str | None) -> list[Source]:
    """The sheets that are visible and hold anything. If there are several, each has its title in its name."""
    if data.startswith(_OLD_OFFICE_MARK):
        raise FileError(name, "this is an old .xls workbook, or has a password; save it as a plain .xlsx or as CSV")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which have no bearing on the cells
            sheets = _sheets(data, name, decimal)
    except (GtspError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have their own
        raise FileError(name, f"the workbook is damaged: {error}") from None
    if not sheets:
        raise FileError(name, "the workbook is empty")
    if len(sheets) == 1:
        return list(sheets.values())
    return [replace(source, path=f"{name}, sheet {title!r}") for title, source in sheets.items()]


def _sheets(data: bytes, name: str, decimal: str | None) -> dict[str, Source]:
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:  # zipfile never unpacks more than it says
        raise FileError(name, f"the workbook unpacks to more than the limit of {MAX_UNPACKED:,} bytes; save it as CSV")
    index = next((member for member in archive.namelist() if member.endswith("workbook.xml")), None)
    if index is None:
        raise FileError(name, "this is an archive, and not an .xlsx workbook; unzip it, or save it as .xlsx or as CSV")

    never_calculated = bool(_ASKS_FOR_CALCULATION.search(archive.read(index)))

    @cache
    def book(values: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)

    sheets = {}
    for sheet in book(values=False).worksheets:
        if sheet.sheet_state != "visible":
            continue
        grid, formulas = _cells(sheet, name)
        doubt = ""
        if formulas:
            _take_saved_values(grid, formulas, book(values=True)[sheet.title])
            doubt = _mark_saved_zeros(grid, formulas, never_calculated)
        _fill_merged(grid, archive.read(sheet._worksheet_path))  # openpyxl tells of them only if it holds all cells
        if any(grid):
            left, rectangle = _rectangle(grid)
            sheets[sheet.title] = replace(as_source(name, rectangle, decimal), first_column=left, doubt=doubt)
    return sheets


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # what a file declares is often wrong, and rows would be cut to it
    return sheet.iter_rows()


def _value(cell: Any) -> Any:
    if cell.data_type == "e":
        return cell.value if is_fault(str(cell.value)) else "#VALUE!"
    is_verbatim = cell.data_type == "s" and is_fault(cell.value or "") and cell.style_array.quotePrefix
    return Verbatim(cell.value) if is_verbatim else cell.value


def _cells(sheet: Any, name: str) -> tuple[Grid, set[Cell]]:
    """The values, and where the formulas are."""
    grid: Grid = []
    formulas = set()
    filled_rows = seen = width = 0
    for row, cells in enumerate(_rows(sheet)):
        values = list(map(_value, cells))
        while values and values[-1] is None:
            values.pop()
        filled_rows += bool(values)
        seen += len(cells)
        width = max(width, len(values))
        if row >= _MOST_ROWS or max(seen, filled_rows * width) > MAX_CELLS:
            raise FileError(name, f"the sheet {sheet.title!r} spans more than the limit of {MAX_CELLS:,} cells")
        formulas |= {(row, column) for column in range(len(values)) if cells[column].data_type == "f"}
        grid.append(values)
    return grid, formulas


def _take_saved_values(grid: Grid, formulas: set[Cell], sheet: Any) -> None:
    for row, cells in enumerate(_rows(sheet)):
        for column, cell in enumerate(cells):
            if (row, column) in formulas:
                is_empty_text = cell.data_type in ("s", "str")
                grid[row][column] = UNCALCULATED if cell.value is None and not is_empty_text else _value(cell)


def _mark_saved_zeros(grid: Grid, formulas: set[Cell], never_calculated: bool) -> str:
    """XlsxWriter saves 0 for each formula. Mark the zeros that are surely such, or give a warning if they may be true.

    One formula may well give 0, and so may those on a matrix's diagonal.
    """
    from openpyxl.utils import get_column_letter

    zeros = sorted((row, column) for row, column in formulas if grid[row][column] == 0)
    all_are_zero = len(zeros) == len(formulas)
    if not zeros or not (never_calculated or all_are_zero):
        return ""
    on_one_diagonal = len({row - column for row, column in zeros}) == 1
    if never_calculated and all_are_zero and not on_one_diagonal:
        for row, column in zeros:
            grid[row][column] = UNCALCULATED
        return ""
    names = some(f"{get_column_letter(column + 1)}{row + 1}" for row, column in zeros)
    return f"the 0 saved for the formula in {names} is read, but may never have been calculated; {UNCALCULATED_REMEDY}"


def _fill_merged(grid: Grid, sheet_xml: bytes) -> None:
    """A cell that is merged down several rows, as a cluster's name often is, holds for each of them.

    So does a number that is merged across columns. Text that is merged so is a title.
    """
    from openpyxl.utils import column_index_from_string

    ranges = {(letters, int(top), int(bottom)) for letters, top, bottom in _MERGED_DOWNWARDS.findall(sheet_xml)}
    filled_to: dict[bytes, int] = {}  # so that ranges which overlap are not gone over again
    for letters, top, bottom in sorted(ranges):
        column = column_index_from_string(letters.decode()) - 1
        if not filled_to.get(letters, 0) < top <= len(grid) or column >= len(grid[top - 1]):
            continue
        filled_to[letters] = bottom
        for row in filter(None, grid[top:bottom]):
            row += [None] * (column + 1 - len(row))
            row[column] = grid[top - 1][column]
    for first, number, last in set(_MERGED_ACROSS.findall(sheet_xml)):
        left, right = (column_index_from_string(letters.decode()) for letters in (first, last))
        row = grid[int(number) - 1] if 0 < int(number) <= len(grid) else []
        if left <= len(row) and isinstance(row[left - 1], int | float) and left < right <= max(map(len, grid[:_TOP])):
            row[left:right] = [row[left - 1]] * (right - left)


def _rectangle(grid: Grid) -> tuple[int, Grid]:
    """The number of empty columns to the left, and rows of one length without those. Empty rows keep their places."""
    filled = [row for row in grid if row]
    left = min(next((column for column, value in enumerate(row) if value is not None), len(row)) for row in filled)
    right = max(map(len, filled))
    return left, [(row + [None] * (right - len(row)))[left:] if row else [] for row in grid]


def save_workbook(path: PathLike, sheets: Mapping[str, Iterable[Iterable[object]]], check: Check | None = None) -> None:
    """The rows of each sheet by its title, written atomically. `check` is as for `replacing`."""
    tables = {title: [list(row) for row in rows] for title, rows in sheets.items()}
    if any(len(table) > _MOST_ROWS or (table and len(table[0]) > _MOST_COLUMNS) for table in tables.values()):
        raise FileError(path, "this table is too large for a workbook; write .csv")
    with replacing(path, check=check) as scratch:
        data = _as_workbook(tables)
        scratch.write_bytes(gzip.compress(data) if str(path).lower().endswith(".gz") else data)


def _as_workbook(tables: Mapping[str, Grid]) -> bytes:
    """The archive is made in memory, since one that fails on disk tries to close itself again when it is collected."""
    import openpyxl
    from openpyxl.writer.excel import ExcelWriter

    book = openpyxl.Workbook(write_only=True)
    data = io.BytesIO()
    try:
        for title, table in tables.items():
            sheet = book.create_sheet(title)
            sheet.freeze_panes = "A2"
            for row in table:
                sheet.append([_typed_cell(sheet, value) for value in row])
        with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
            ExcelWriter(book, archive).write_data()
    except BaseException as error:
        for sheet in book.worksheets:
            _abandon(sheet)
        if type(error).__name__ == "SerialisationError":  # how lxml, if it is installed, reports a full disk
            raise OSError(None, f"its temporary file failed with {error}") from None
        raise
    return data.getvalue()


def _abandon(sheet: Any) -> None:
    """openpyxl streams a sheet to a temporary file through two generators. Left open, each prints a traceback."""
    writer = sheet._writer
    steps = [sheet._rows.close] if sheet._rows else []
    steps += [writer.close, writer.cleanup] if writer else []
    for step in steps:
        with contextlib.suppress(Exception):
            step()


def _typed_cell(sheet: Any, value: Any) -> Any:
    """Text stays text, even if it looks like a formula or a number. So does an integer that Excel would round."""
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, float):  # openpyxl would keep only 16 digits
        cell = WriteOnlyCell(sheet, repr(value))
        cell.data_type = "n"
    elif isinstance(value, str) or (isinstance(value, int) and abs(value) >= 10**_EXCEL_DIGITS):
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(lambda match: ascii(match[0])[1:-1], str(value)))
        cell.data_type = "s"
        cell.quotePrefix = True  # so that editing the cell does not turn it into a formula either
    else:
        cell = WriteOnlyCell(sheet, value)
    return cell
