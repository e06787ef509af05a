"""The labels of DataFrames."""

import re
from collections.abc import Sequence
from typing import Any

from ..errors import InputError, some
from ..names import Label, id_text

_LATITUDES = ("lat", "latitude")
_LONGITUDES = ("lon", "lng", "long", "longitude")


def is_frame(values: object) -> bool:
    return all(hasattr(values, part) for part in ("index", "columns", "iloc"))


def is_series(values: object) -> bool:
    return hasattr(values, "iloc") and not is_frame(values)


def frame_ids(costs: Any) -> list[Label] | None:
    """A matrix's labels as ids, if it has distinct ones. Whole numbers stay numbers."""
    labels = row_labels(costs)
    if labels is None or len(set(labels)) < len(labels):
        return None
    return [int(label) for label in labels] if all(map(is_whole_id, labels)) else list(labels)


def is_whole_id(text: str) -> bool:
    """Whether an id is a plainly written whole number, unlike 007."""
    return bool(re.fullmatch(r"0|-?[1-9][0-9]{0,14}", text))


def index_ids(points: Any) -> list[Label] | None:
    """The index of a frame of points, if it holds distinct names, and not just the rows' numbers."""
    if not is_frame(points) or not points.index.is_unique:
        return None
    names = list(points.index)
    return names if points.index.name is not None or all(isinstance(name, str) for name in names) else None


def in_rows_of(frame: Any, values: Any) -> Any:
    """A Series or a frame in the order of another frame's rows, if the two have the same labels."""
    if not is_frame(frame) or not hasattr(values, "iloc") or not (frame.index.is_unique and values.index.is_unique):
        return values
    return values.loc[frame.index] if set(frame.index) == set(values.index) else values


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
    return tuple(map(id_text, labels))


def _is_default(labels: Sequence[str]) -> bool:
    return all(label == str(position) for position, label in enumerate(labels))


def _positions(labels: Sequence[str], wanted: Sequence[str]) -> list[int]:
    position = {label: k for k, label in enumerate(labels)}
    return [position[label] for label in wanted]


def degree_columns(points: Any) -> list[int] | None:
    """Where a frame of two columns has its latitude and its longitude, if they are named so."""
    if not is_frame(points) or len(points.columns) != 2:
        return None
    names = [str(name).strip().casefold() for name in points.columns]
    for order in ([0, 1], [1, 0]):
        if names[order[0]] in _LATITUDES and names[order[1]] in _LONGITUDES:
            return order
    return None
