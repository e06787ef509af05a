"""Coordinates as users hold them. The names of a frame's columns, or GeoJSON, say which axis is which."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Bools, Floats
from ..errors import InputError, warn
from ..names import Names
from ..space.metrics import SPHERICAL
from ..validation import as_points, check_count_of_nodes
from .clusters import is_a_list
from .frames import RowLabels, in_node_order
from .headers import axis_of, has_longitude_first, meaning, words_of
from .libraries import is_frame

GEOJSON_LISTS = ("MultiPoint", "LineString")  # the geometries whose coordinates are one list of positions
_ENDS = ("start", "end", "from", "to", "begin")


def as_coordinates(points: Any, metric: object) -> Floats:
    """Shape (points, axes). On a sphere the latitude comes first, as it does in an array."""
    on_a_sphere = isinstance(metric, str) and metric in SPHERICAL
    shape = points if isinstance(points, Mapping) else getattr(points, "__geo_interface__", None)
    if shape and shape.get("type") in GEOJSON_LISTS:
        coordinates = as_points(shape.get("coordinates", ()))
        are_degrees = is_reversed = coordinates.shape[1] > 1
        coordinates = coordinates[:, :2] if on_a_sphere else coordinates  # without any altitude
    else:
        coordinates = as_points(points)
        titles = _titles(points)
        if labels := [title for title in titles if meaning(title) in ("id", "cluster")]:
            warn(f"the column {labels[0]!r} is taken as a coordinate; give only the columns of coordinates")
        are_degrees = set(map(axis_of, titles)) == {"lat", "lon"}
        # In TSPLIB's own spherical types, x is the latitude.
        is_reversed = len(titles) == 2 and has_longitude_first(titles, x_is_longitude=metric == "great-circle")
    check_count_of_nodes(len(coordinates))
    if are_degrees and metric is None:
        warn('latitude and longitude are taken as a flat plane. For kilometres, give metric="great-circle"')
    return coordinates[:, ::-1].copy() if on_a_sphere and is_reversed else coordinates


def stroke_ends(starts: Any, ends: Any, metric: object) -> tuple[Floats, Floats]:
    """The coordinates of both, with the same axes. Two frames are matched by their titles, or the axes these name."""
    first = _titles(starts)
    second = _titles(ends)
    for key in (str, _flat_axis):
        ours = list(map(key, first))
        theirs = list(map(key, second))
        if first and len(set(ours)) == len(ours) == len(theirs) and set(ours) == set(theirs):
            ends = ends[[ends.columns[theirs.index(axis)] for axis in ours]]
            break
    else:
        if any(title in second and second.index(title) != place for place, title in enumerate(first)):
            raise InputError(f"the columns of the starts, {first}, do not match those of the ends, {second}")
    return as_coordinates(starts, metric), as_coordinates(ends, metric)


def as_reversible(given: Any, strokes: Names, rows: RowLabels) -> Bools:
    """Shape (strokes,), from one truth value, a list of them, or a dict or a Series by id."""
    flags: list[Any]
    if isinstance(given, Mapping):
        flags = [True] * len(strokes)
        for stroke, flag in given.items():
            flags[strokes.by_id(stroke)] = flag
    elif is_a_list(given) and getattr(given, "ndim", None) != 0:
        flags = list(in_node_order(given, strokes, rows, "reversible"))
    else:
        flags = [given.item() if isinstance(given, np.ndarray) else given] * len(strokes)
    if len(flags) != len(strokes):
        raise InputError(f"reversible has {len(flags)} values for {len(strokes)} strokes")
    for label, flag in zip(strokes.labels, flags):
        if not isinstance(flag, int | float | np.bool_ | np.number) or flag not in (0, 1):
            raise InputError(f"reversible must be True or False, and for stroke {label} it is {flag!r}")
    return np.array(flags, dtype=bool)


def _flat_axis(title: str) -> str:
    """The axis that a title names, with x for the longitude. Otherwise the title without the words for an end."""
    axis = axis_of(title) or " ".join(word for word in words_of(title).split() if word not in _ENDS)
    return {"lon": "x", "lat": "y"}.get(axis, axis)


def _titles(points: Any) -> list[str]:
    return list(map(str, points.columns)) if is_frame(points) else []
