"""JSON that is not in our format: a bare matrix, rows of a table, an object with the usual keys, or OSRM's table."""

import re
from typing import Any

import numpy as np

from ...problem import validation
from ...problem.errors import InputError, did_you_mean, some, warn
from ...problem.intake.headers import names_a_time
from ...problem.intake.points import GEOJSON_LISTS
from ...problem.names import Label
from ...problem.space.metrics import MOST_DEGREES, SPHERICAL
from ..sheets.cells import as_source
from ..text.source import Source
from ..text.table import column_option
from . import native, valhalla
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
_OSRM_KEYS = ("code", "sources", "destinations", "data_version", "fallback_speed_cells", "algorithm")
_OTHER_GEOJSON = ("FeatureCollection", "Feature", "GeometryCollection", "MultiLineString", "Polygon", "MultiPolygon")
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
    if valhalla.recognise(data):
        return valhalla.read(data, source, options)
    _refuse_other_geojson(data)
    fields = _with_our_keys(data, source, options)
    clusters = fields.pop("clusters", None)
    if "points" in fields and "costs" not in fields:
        if data.get("type") in GEOJSON_LISTS:
            _take_positions(data, fields, options)
        fields.setdefault("metric", options.metric or "euclidean")
    places = _waypoints(data)
    _check_is_square(fields.get("costs"))
    draft = native.draft_of(fields, source)
    if places is not None:
        _take_waypoints(places, draft, source)
    if estimates := data.get("fallback_speed_cells"):
        cells = some(estimates) if isinstance(estimates, list) else estimates
        warn(
            f"{source.path}: OSRM found no road for these cells, and their costs are its straight-line estimates: "
            f"{cells}. To forbid those arcs, ask for the table without fallback_speed"
        )
    if clusters is not None:
        draft.take_clusters(clusters)
    draft.problem = native.read_problem(fields.get("problem"), draft)
    return draft


def _refuse_other_geojson(data: dict[str, Any]) -> None:
    if data.get("type") in _OTHER_GEOJSON:
        raise InputError(
            f"this is a GeoJSON {data['type']}, and only a MultiPoint or a LineString is read. "
            "Save its places as a table with the columns lat and lon"
        )


def _take_positions(data: dict[str, Any], fields: dict[str, Any], options: ReadOptions) -> None:
    """GeoJSON has the longitude first. It is in degrees, unless it names a coordinate system or cannot be."""
    east_and_north = validation.as_points(fields["points"])[:, :2]
    are_degrees = "crs" not in data and (np.abs(east_and_north) <= MOST_DEGREES[::-1]).all()
    metric = fields.setdefault("metric", options.metric or ("great-circle" if are_degrees else "euclidean"))
    if metric in SPHERICAL:
        fields["points"] = east_and_north[:, ::-1].tolist()


def _is_matrix(value: Any) -> bool:
    """Whether it is a list of lists that begins with a number or null."""
    if not isinstance(value, list) or not value or not all(isinstance(row, list) and row for row in value):
        return False
    return isinstance(value[0][0], int | float | None)


def _check_is_square(costs: Any) -> None:
    if _is_matrix(costs) and len(set(map(len, costs))) == 1 and len(costs[0]) != len(costs):
        raise InputError(
            f"this matrix has {len(costs)} rows and {len(costs[0])} columns, as one for only some of the sources or "
            "the destinations has. The costs between all places are needed"
        )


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
        if options.wants_times:
            present = list(filter(names_a_time, present)) or present
        if len(present) > 1 and ours not in fields:
            remedy = f"choose one with {column_option('cost', present[0])}" if ours == "costs" else "remove one"
            raise InputError(f"the keys {some(map(repr, present))} could each hold the {ours}; {remedy}")
        if present:
            fields.setdefault(ours, data[present[0]])
    if "costs" not in fields and "points" not in fields:
        square = [key for key, value in data.items() if _is_matrix(value) and len(value) == len(value[0])]
        remedy = f". To name the matrix, give {column_option('cost', square[0])}" if square else ""
        raise InputError(
            f'the format is not recognised. It comes closest to a JSON instance, but has no "costs" or "points"; '
            f"its keys are {some(map(repr, data)) or 'none'}{remedy}"
        )
    known = [*native.KEYS, *(key for others in _OTHER_KEYS.values() for key in others)]
    known += ["type", "bbox"] if data.get("type") in GEOJSON_LISTS else []
    unknown = [key for key in data if key not in (*known, *_OSRM_KEYS, *options.columns.headers.get("cost", ()))]
    if unknown:
        hint = did_you_mean(unknown[0], known)
        warn(f"{source.path}: these keys are not read, and may change the problem: {some(map(repr, unknown))}{hint}")
    return fields


def _waypoints(data: dict[str, Any]) -> list[tuple[Any, Any]] | None:
    """The name and the location of each of OSRM's places, if it lists them."""
    listed = [data[key] for key in ("sources", "destinations") if key in data]
    if not listed:
        return None
    for waypoints in listed:
        if not isinstance(waypoints, list) or not all(isinstance(waypoint, dict) for waypoint in waypoints):
            raise InputError('"sources" and "destinations" must be lists of objects, as OSRM gives them')
    places = [[(each.get("name"), each.get("location")) for each in waypoints] for waypoints in listed]
    if places[0] != places[-1]:
        unlike = (f" at place {k}" for k, (source, destination) in enumerate(zip(*places)) if source != destination)
        counts = [len(each) for each in places]
        where = next(unlike) if counts[0] == counts[1] else f" in number, {counts[0]} and {counts[1]}"
        raise InputError(f"the sources and the destinations differ{where}; ask OSRM for the table between all places")
    return places[0]


def _take_waypoints(places: list[tuple[Any, Any]], draft: Draft, source: Source) -> None:
    """The names are taken if they are distinct. They are the names of streets, and so seldom are."""
    if len(places) != len(draft.costs):
        raise InputError(f"there are {len(places)} sources or destinations for a matrix of {len(draft.costs)} places")
    names: list[Label] = [str(name or "") for name, _ in places]
    locations = [location for _, location in places]
    if all(names) and len(set(names)) == len(names):
        draft.ids = draft.ids or names
    elif any(names) and not draft.ids:
        warn(f"{source.path}: some places have no name, or the same one, so all go by their numbers")
    if None not in locations:
        draft.points = validation.as_points(np.array(locations, dtype=object))
        draft.has_degrees = draft.points.shape[1] == 2
