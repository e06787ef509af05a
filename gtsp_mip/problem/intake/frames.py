"""Arrays as users hold them: labelled frames, masked arrays and durations. pandas itself is never imported."""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError, some

_SECOND = np.timedelta64(1, "s")
_LATITUDES = ("lat", "latitude")
_LONGITUDES = ("lon", "lng", "long", "longitude")


def is_frame(values: object) -> bool:
    return all(hasattr(values, part) for part in ("index", "columns", "iloc"))


def row_labels(values: Any) -> tuple[str, ...] | None:
    """The names of a frame's nodes, in the order of its rows. None for what has no names of its own."""
    if not is_frame(values):
        return None
    rows = _texts(values.index)
    columns = _texts(values.columns)
    if sorted(rows) == sorted(columns) or not _is_default(rows):
        return None if _is_default(rows) and _is_default(columns) else rows
    return columns


def aligned(values: Any, order: Sequence[object] | None = None) -> Any:
    """A square frame with its columns in the order of its rows, and both in `order` if that has the same labels."""
    if not is_frame(values):
        return values
    rows = _texts(values.index)
    columns = _texts(values.columns)
    if sorted(rows) != sorted(columns):
        if not (_is_default(rows) or _is_default(columns)):
            raise InputError(f"the labels of the rows and the columns differ: {difference(rows, columns)}")
    elif rows != columns:
        if len(set(rows)) < len(rows):
            raise InputError("the columns cannot be matched with the rows, since a label is repeated")
        values = values.iloc[:, _positions(columns, rows)]
    labels = row_labels(values)
    if order is not None and labels is not None and len(rows) == len(columns):
        wanted = _texts(order)
        if sorted(wanted) == sorted(labels) and len(set(labels)) == len(labels):
            positions = _positions(labels, wanted)
            values = values.iloc[positions, positions]
    return values


def difference(side: Sequence[str], top: Sequence[str]) -> str:
    """In words, how the labels of a matrix's rows differ from those of its columns."""
    in_side = set(side)
    in_top = set(top)
    only_rows = [label for label in side if label not in in_top]
    only_columns = [label for label in top if label not in in_side]
    parts = [f"only the rows have {some(only_rows)}"] if only_rows else []
    parts += [f"only the columns have {some(only_columns)}"] if only_columns else []
    return ", and ".join(parts) or "one is repeated"


def _texts(labels: Any) -> tuple[str, ...]:
    """Labels as text: reading a file gives a frame the numbers 1, 2 down its side, and "1", "2" along its top."""
    return tuple(str(int(label)) if isinstance(label, float) and label.is_integer() else str(label) for label in labels)


def _is_default(labels: Sequence[str]) -> bool:
    return all(label == str(position) for position, label in enumerate(labels))


def _positions(labels: Sequence[str], wanted: Sequence[str]) -> list[int]:
    position = {label: k for k, label in enumerate(labels)}
    return [position[label] for label in wanted]


def to_floats(values: Any, absent: float, copy: bool = True, any_diagonal: bool = False) -> Floats:
    """Real numbers, with durations in seconds and `absent` for what is masked, NaT or pandas's NA.

    With `any_diagonal`, what is no number on the diagonal of a square matrix becomes 0.
    """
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
        if type(cell).__name__ in ("NAType", "NaTType", "MaskedConstant"):
            return absent
        if isinstance(cell, np.timedelta64):
            return absent if np.isnat(cell) else float(cell / _SECOND)
        if isinstance(cell, datetime.timedelta):
            return cell.total_seconds()
        return np.nan if cell is None else float(cell)

    if any_diagonal and cells.ndim == 2:
        for k in range(min(cells.shape)):
            try:
                number(cells[k, k])
            except (TypeError, ValueError, OverflowError):
                cells[k, k] = 0
    return np.array([number(cell) for cell in cells.flat], dtype=float).reshape(cells.shape)


def degree_columns(points: Any) -> list[int] | None:
    """Where a frame of two columns has its latitude and its longitude, if they are named so."""
    if not is_frame(points) or len(points.columns) != 2:
        return None
    names = [str(name).strip().casefold() for name in points.columns]
    for order in ([0, 1], [1, 0]):
        if names[order[0]] in _LATITUDES and names[order[1]] in _LONGITUDES:
            return order
    return None
