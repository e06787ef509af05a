"""Numbers as users hold them: masked and sparse arrays, durations, and lists with gaps."""

import datetime
from typing import Any

import numpy as np

from ..arrays import Floats
from .libraries import is_frame, is_polars, is_sparse

_SECOND = np.timedelta64(1, "s")


def to_floats(values: Any, absent: float, copy: bool = True, any_diagonal: bool = False) -> Floats:
    """Real numbers, with durations in seconds and `absent` for what is masked, None, NaT, NA or not stored.

    With `any_diagonal`, what is no number on the diagonal of a square matrix becomes 0.
    """
    if is_sparse(values):
        return _from_sparse(values, absent)
    if is_polars(values):
        is_null = np.column_stack([column.is_null().to_numpy() for column in values.get_columns()])
        values = np.ma.array(values.to_numpy(), mask=is_null)
    if is_frame(values) and any(not isinstance(dtype, np.dtype) for dtype in values.dtypes):
        values = values.astype(object)  # or pandas would turn its own mask into NaN
    has_masked_rows = isinstance(values, list | tuple) and any(np.ma.isMaskedArray(row) for row in values)
    array = np.ma.array(values) if has_masked_rows else np.asanyarray(values)
    mask = np.ma.getmask(array)
    array = np.asarray(array)
    if array.dtype.kind in "cM":
        raise TypeError("they are complex" if array.dtype.kind == "c" else "they are dates, not durations")
    if array.dtype.kind == "m":
        numbers = np.where(np.isnat(array), absent, array / _SECOND)
    elif array.dtype.kind in "OUS":
        cells = np.array(values, dtype=object)
        cells[mask] = 0
        numbers = _from_objects(cells, absent, any_diagonal)
    else:
        numbers = np.array(array, dtype=float, order="C", copy=copy or None)
    return np.ascontiguousarray(np.where(mask, absent, numbers) if mask.any() else numbers)


def _from_objects(cells: Any, absent: float, any_diagonal: bool) -> Floats:
    """An array of Python objects as floats of the same shape. The arguments are as for `to_floats`."""

    def number(cell: Any) -> float:
        if cell is None or type(cell).__name__ in ("NAType", "NaTType", "MaskedConstant"):
            return absent
        if isinstance(cell, np.timedelta64):
            return absent if np.isnat(cell) else float(cell / _SECOND)
        if isinstance(cell, datetime.timedelta):
            return cell.total_seconds()
        return float(cell)

    if any_diagonal and cells.ndim == 2:
        for k in range(min(cells.shape)):
            try:
                cells[k, k] = 0 if cells[k, k] is None else number(cells[k, k])
            except (TypeError, ValueError, OverflowError):
                cells[k, k] = 0
    return np.array([number(cell) for cell in cells.flat], dtype=float).reshape(cells.shape)


def _from_sparse(matrix: Any, absent: float) -> Floats:
    """A stored 0 is a number. Entries that are stored twice add up, as they do in SciPy."""
    stored = matrix.tocoo(copy=True)
    stored.sum_duplicates()
    numbers = np.full(stored.shape, absent)
    numbers[stored.coords] = to_floats(stored.data, absent)
    return numbers
