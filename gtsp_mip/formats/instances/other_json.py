"""JSON that is not in our format: a bare matrix, rows of a table, an object with the usual keys, or OSRM's table."""

import re
from typing import Any

import numpy as np

from ...problem import validation
from ...problem.errors import InputError, did_you_mean, some, warn
from ...problem.names import Label
from ..sheets.cells import as_source
from ..text.source import Source
from ..text.table import column_option
from . import native
from .draft import Draft
from .options import ReadOptions
from .tables import reading as tables

# Our keys, each with what else it is called.
_OTHER_KEYS = {
    "costs": (
        *("matrix", "cost", "cost_matrix", "weights", "distances", "distance_matrix"),
        *("durations", "duration_matrix", "times", "time_matrix"),
    ),
    "points": ("coordinates", "coords"),
    "clusters": ("groups", "sets"),
    "ids": ("names",),
}
_OSRM_KEYS = ("code", "sources", "destinations", "data_version", "fallback_speed_cells")
_MOST_KEYS = 300  # of the rows of a table; with more, a short file could make a huge one


def recognise_list(head: str) -> bool:
    return bool(re.match(r"\s*\[\s*([\[{]|[-\d.,\s]*\]\s*$)", head))


def read(data: Any, source: Source, options: ReadOptions) -> Draft:
    if isinstance(data, list) and data and all(isinstance(row, dict) for row in data):
        return tables.read(_as_table(data, source, options), options)
    if isinstance(data, list):
        return native.draft_of({"costs": data}, source)
    if "code" in data and str(data["code"]).strip().casefold() != "ok":
        raise InputError(f"this is OSRM's reply to a request that failed: {data['code']} {data.get('message', '')}")
    fields = _with_our_keys(data, source, options)
    clusters = fields.pop("clusters", None)
    if "points" in fields and "costs" not in fields:
        fields.setdefault("metric", options.metric or "euclidean")
    draft = native.draft_of(fields, source)
    if "sources" in data or "destinations" in data:
        _take_waypoints(data, draft, source)
    if clusters is not None:
        draft.take_clusters(clusters)
    draft.problem = native.read_problem(fields.get("problem"), draft)
    return draft


def _as_table(records: list[dict[str, Any]], source: Source, options: ReadOptions) -> Source:
    header = list(dict.fromkeys(key for record in records for key in record))
    if len(header) > _MOST_KEYS:
        raise InputError(f"these objects have {len(header):,} different keys, and are not the rows of a table")
    rows = ([record.get(key) for key in header] for record in records)
    return as_source(f"{source.path}, as a table", [header, *rows], options.decimal)


def _with_our_keys(data: dict[str, Any], source: Source, options: ReadOptions) -> dict[str, Any]:
    """What an object holds, under our keys. Any other key gets a warning."""
    fields = {key: data[key] for key in native.KEYS if key in data}
    if options.columns.places("cost", list(data)):
        fields["costs"] = list(data.values())[options.columns.places("cost", list(data))[0]]
        options.columns.used.add("cost")
    for ours, others in _OTHER_KEYS.items():
        present = [key for key in others if key in data]
        if len(present) > 1 and ours not in fields:
            remedy = f"choose one with {column_option('cost', present[0])}" if ours == "costs" else "remove one"
            raise InputError(f"the keys {some(map(repr, present))} could each hold the {ours}; {remedy}")
        if present:
            fields.setdefault(ours, data[present[0]])
    if "costs" not in fields and "points" not in fields:
        raise InputError(
            f'the format is not recognised. It comes closest to a JSON instance, but has no "costs" or "points"; '
            f"its keys are {some(map(repr, data)) or 'none'}. To name the matrix, give {column_option('cost', 'KEY')}"
        )
    known = [*native.KEYS, *(key for others in _OTHER_KEYS.values() for key in others)]
    unknown = [key for key in data if key not in (*known, *_OSRM_KEYS, *options.columns.headers.get("cost", ()))]
    if unknown:
        hint = did_you_mean(unknown[0], known)
        warn(f"{source.path}: these keys are not read, and may change the problem: {some(map(repr, unknown))}{hint}")
    return fields


def _take_waypoints(data: dict[str, Any], draft: Draft, source: Source) -> None:
    """OSRM's places, and their names if they are distinct. They are the names of streets, and so seldom are."""
    listed = [data[key] for key in ("sources", "destinations") if key in data]
    for waypoints in listed:
        if not isinstance(waypoints, list) or not all(isinstance(waypoint, dict) for waypoint in waypoints):
            raise InputError('"sources" and "destinations" must be lists of objects, as OSRM gives them')
    places = [[(each.get("name"), each.get("location")) for each in waypoints] for waypoints in listed]
    if places[0] != places[-1] or len(places[0]) != len(draft.costs):
        unlike = (f" at place {k}" for k, (source, destination) in enumerate(zip(*places)) if source != destination)
        where = next(unlike, " in number") if len(places) > 1 else " in number"
        raise InputError(f"the sources and the destinations differ{where}; ask OSRM for the table between all places")
    names: list[Label] = [str(name or "") for name, _ in places[0]]
    locations = [location for _, location in places[0]]
    if all(names) and len(set(names)) == len(names):
        draft.ids = draft.ids or names
    elif any(names) and not draft.ids:
        warn(f"{source.path}: some places have no name, or the same one, so all go by their numbers")
    if None not in locations:
        draft.points = validation.as_points(np.array(locations, dtype=object))
        draft.has_degrees = draft.points.shape[1] == 2
