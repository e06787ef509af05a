"""A result as GeoJSON, for maps."""

import json
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from ..problem.display import tidy
from ..problem.views import degrees_of
from ..run.result import Result
from .tours import result_fields

Position = list[float]  # longitude and latitude

_HALF_TURN = 180  # degrees


def write(result: Result) -> Iterator[str]:
    """A line for each route and a point for each stop. The result's own keys stand beside them, so it reads back."""
    degrees = degrees_of(result.instance)
    assert degrees is not None
    header, *rows = result.rows()
    stops = iter(rows)
    features = []
    for number, route in enumerate(result.routes):
        places = [[math.remainder(east, 2 * _HALF_TURN), north] for east, north in degrees[list(route)].tolist()]
        if len(places) > 1:
            facts = {"route": result.vehicles[number] + 1, "cost": tidy(result.route_costs[number])}
            features.append(_feature(_line(places + places[:1] if result.closed else places), facts))
        for place, row in zip(places, stops):
            features.append(_feature({"type": "Point", "coordinates": place}, dict(zip(map(str, header), row))))
    yield json.dumps({"type": "FeatureCollection", **result_fields(result), "features": features}, allow_nan=False)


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
