"""The reply of Valhalla's matrix service: verbose, with an object for each pair, or concise, with plain matrices."""

from typing import Any

import numpy as np

from ...problem.arrays import Floats
from ...problem.errors import InputError, some, warn
from ...problem.timing import UNIT_OF_COSTS
from ..text.source import Source
from ..text.table import column_option
from . import native
from .draft import Draft
from .options import ReadOptions

_MATRIX = "sources_to_targets"
_CONCISE_KEYS = {"time": "durations", "distance": "distances"}  # by those of the verbose form
_SAME_PLACE = 5e-4  # degrees, about 50 m: a source and its target may be matched to two sides of a road
_ASK_FOR_ALL = "ask Valhalla for the matrix with the same locations as sources and as targets"


def recognise(data: dict[str, Any]) -> bool:
    return _MATRIX in data or {"error_code", "error"} <= data.keys()


def read(data: dict[str, Any], source: Source, options: ReadOptions) -> Draft:
    """The costs are the times, in seconds, unless the user names the distances."""
    if _MATRIX not in data:
        raise InputError(f"this is Valhalla's reply to a request that failed: {data['error_code']} {data['error']}")
    measure = _measure(options)
    given = data[_MATRIX]
    rows = _concise_rows(given, measure) if isinstance(given, dict) else _verbose_rows(given, measure)
    for number, row in enumerate(rows):
        _check_row(row, number, rows, measure)
    draft = native.draft_of({"costs": rows}, source)
    draft.points = _locations(data, len(rows))
    draft.has_degrees = draft.points is not None
    if measure == "time":
        draft.columns[UNIT_OF_COSTS] = 1
    if draft.points is None and (apart := np.flatnonzero(draft.matrix().diagonal()).tolist()):
        warn(f"{source.path}: source k is taken to be target k, though they are some way apart for k = {some(apart)}")
    if isinstance(remarks := data.get("warnings"), list) and remarks:
        texts = (remark.get("text", remark) if isinstance(remark, dict) else remark for remark in remarks)
        warn(f"{source.path}: Valhalla warned of this request: {some(texts)}")
    return draft


def _measure(options: ReadOptions) -> str:
    if "cost" not in options.columns.headers:
        return "time"
    for measure, plural in _CONCISE_KEYS.items():
        if options.columns.places("cost", [measure, f"{measure}s", plural, plural.removesuffix("s")]):
            options.columns.used.add("cost")
            return "time" if options.wants_times else measure
    if options.wants_times:  # the name is meant for another file
        return "time"
    raise InputError(f"Valhalla's costs are its time, or its distance with {column_option('cost', 'distance')}")


def _concise_rows(given: dict[str, Any], measure: str) -> list[list[Any]]:
    key = _CONCISE_KEYS[measure]
    rows = given.get(key)
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError(f'"{_MATRIX}" must hold "{key}", with a list for each source')
    return rows


def _verbose_rows(given: Any, measure: str) -> list[list[Any]]:
    """An entry goes by its own indices, where it has them."""
    if not isinstance(given, list) or not all(isinstance(row, list) for row in given):
        raise InputError(f'"{_MATRIX}" must have a list for each source, or else "durations" and "distances"')
    values: dict[tuple[int, int], Any] = {}
    for i, row in enumerate(given):
        for j, entry in enumerate(row):
            place = f'"{_MATRIX}"[{i}][{j}]'
            entry = {measure: None} if entry is None else entry
            if not isinstance(entry, dict) or measure not in entry:
                raise InputError(f'{place} must be an object with a "{measure}"')
            tail = _index(entry.get("from_index", i), len(given), place)
            head = _index(entry.get("to_index", j), len(given[tail]), place)
            if (tail, head) in values:
                raise InputError(f"{place} is from {tail} to {head}, and so is an earlier entry")
            values[tail, head] = entry[measure]
    return [[values[i, j] for j in range(len(row))] for i, row in enumerate(given)]


def _index(value: Any, count: int, place: str) -> int:
    if type(value) not in (int, float) or value not in range(count):
        raise InputError(f"{place} has the index {value!r}, which must be a number from 0 to {count - 1}")
    return int(value)


def _check_row(row: list[Any], number: int, rows: list[list[Any]], measure: str) -> None:
    if len(row) != len(rows):
        raise InputError(f"there are {len(rows)} sources, and source {number} has {len(row)} targets; {_ASK_FOR_ALL}")
    for target, value in enumerate(row):
        if value is not None and (type(value) not in (int, float) or not value >= 0):
            raise InputError(f"the {measure} from {number} to {target} must be a number of at least 0, or null")


def _locations(data: dict[str, Any], count: int) -> Floats | None:
    """Shape (places, 2): their longitude and latitude, if the reply has them all."""
    sources = _degrees(data.get("sources"))
    targets = _degrees(data.get("targets"))
    if sources is None or targets is None:
        return None
    if not len(sources) == len(targets) == count:
        raise InputError(f"there are {len(sources)} sources and {len(targets)} targets for a matrix of {count} places")
    for place in np.flatnonzero((np.abs(sources - targets) > _SAME_PLACE).any(axis=1)):
        raise InputError(f"the sources and the targets differ at place {place}; {_ASK_FOR_ALL}")
    return sources


def _degrees(listed: Any) -> Floats | None:
    """Older versions put the list inside another. A location that is near no road is null."""
    try:
        locations = listed[0] if isinstance(listed[0], list) else listed
        degrees = np.array([(location["lon"], location["lat"]) for location in locations], dtype=float)
    except (TypeError, ValueError, LookupError, OverflowError):
        return None
    return degrees if degrees.ndim == 2 and np.isfinite(degrees).all() else None
