"""A result as GeoJSON, for maps."""

import json
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from ..problem.arrays import Floats
from ..problem.display import tidy
from ..problem.views import exits_of, in_degrees
from ..run.result import Result
from .tours import result_fields

Position = list[float]  # longitude and latitude

_HALF_TURN = 180  # degrees


def write(result: Result) -> Iterator[str]:
    """A line for each route and a point for each stop. The result's own keys stand beside them, so it reads back."""
    instance = result.instance
    entries = in_degrees(instance, instance.points)
    exits = in_degrees(instance, exits_of(instance))
    assert entries is not None
    header, *rows = result.rows()
    stops = iter(rows)
    features = []
    for number, route in enumerate(result.routes):
        places = corners = _positions(entries[list(route)])
        if exits is not None:  # the line runs along each stroke
            corners = [end for stroke in zip(places, _positions(exits[list(route)])) for end in stroke]
        if len(corners) > 1:
            facts = {"route": result.vehicles[number] + 1, "cost": tidy(result.route_costs[number])}
            features.append(_feature(_line(corners + corners[:1] if result.closed else corners), facts))
        for place, row in zip(places, stops):
            features.append(_feature({"type": "Point", "coordinates": place}, dict(zip(map(str, header), row))))
    yield json.dumps({"type": "FeatureCollection", **result_fields(result), "features": features}, allow_nan=False)


def _positions(degrees: Floats) -> list[Position]:
    """From shape (places, 2), with each longitude within half a turn of 0."""
    return [[math.remainder(east, 2 * _HALF_TURN), north] for east, north in degrees.tolist()]


def _feature(geometry: dict[str, Any], properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _line(places: list[Position]) -> dict[str, Any]:
    """It is cut where it crosses the antimeridian, or a map would draw it the long way round."""
    parts = [[places[0]]]
    for (east, north), there in pairwise(places):
        if abs(there[0] - east) > _HALF_TURN:
            edge = math.copysign(_HALF_TURN, east)
            span = there[0] + 2 * edge - east
            crossing = north + (there[1] - north) * ((edge - east) / span if span else 0)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append(there)
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}
