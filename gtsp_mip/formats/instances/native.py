"""The package's own JSON format, which holds any instance."""

import json
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...problem import validation
from ...problem.arrays import Bools, Floats
from ...problem.constraints.precedence import as_pairs
from ...problem.display import tidy
from ...problem.errors import InputError, check_known
from ...problem.instance import Instance
from ...problem.names import Names
from ...problem.optional import COLUMNS
from ...problem.problem import Problem
from ...problem.space.geometry import Geometry, barred_of
from ...problem.space.graph import Graph
from ...problem.timing import TIME_COLUMNS, TIME_KEYWORDS
from ...problem.views import cost_rows, exits_of, metric_of_points
from ..text.source import Source
from ..text.versioned_json import check_version
from .draft import Draft

FORMAT = "gtsp-mip-instance"
VERSION = 3  # a file is written as the lowest that holds it, so that as many releases as possible read it
_SINCE_VERSION_2 = ("problem", "exits", "degrees")
_METRICS_SINCE_VERSION_2 = ("manhattan", "chebyshev")
_METRICS_SINCE_VERSION_3 = ("euclidean-tenths",)
_SINCE_VERSION_3 = ("nodes", "arcs", "reversible")
KEYS = ("format", "version", "name", "clusters", "ids", "cluster_ids", "metric", "points", "costs", *_SINCE_VERSION_2)
_LARGE_GRAPH = 1000  # nodes, beyond which a graph's matrix is too large to be worth the older version
_PROBLEM_SINCE_VERSION_3 = ("end_cluster", "node_costs", "penalties", "prizes", "budget", *TIME_KEYWORDS)
_INTEGER = ("an integer", int)
_PROBLEM_TYPES = {  # each in words, and as the types that may hold it
    "start": ("an integer, or a list of depots", int, list),
    "start_cluster": _INTEGER,
    "end": _INTEGER,
    "open": ("true or false", bool),
    "precedence": ("a list of pairs", list),
    "vehicles": _INTEGER,
    "max_stops": _INTEGER,
    "demands": ("a list of numbers", list),
    "capacity": ("a number, or a list with one for each vehicle", int, float, list),
    "end_cluster": _INTEGER,
    "node_costs": ("a list of numbers", list),
    "penalties": ("a list of numbers and nulls", list),
    "prizes": ("a list of numbers and nulls", list),
    "budget": ("a number", int, float),
    "time_windows": ("a list of pairs", list),
    "service_times": ("a list of times", list),
    "travel_times": ("a list of lists", list),
    "speed": ("a number", int, float),
}


def recognise(head: str) -> bool:
    """A table's first cell may begin with a brace too, but no quote or line end follows it."""
    return bool(re.match(r"\s*\{[ \t]*([\"'}\n/]|$)", head) or re.search(rf'"format"\s*:\s*"{FORMAT}"', head))


def cannot_hold(format_name: str, what: str) -> InputError:
    return InputError(f"{format_name} cannot hold {what}; write a .json file, which holds any instance")


def take_names(data: dict[str, Any], draft: Draft) -> None:
    draft.name = str(data.get("name", draft.name) or "")
    for key in ("ids", "cluster_ids"):
        if (labels := data.get(key)) is not None:
            if not isinstance(labels, list) or any(type(label) not in (int, str) for label in labels):
                raise InputError(f'"{key}" must be a list of integers or strings')
            setattr(draft, key, labels)


def _rows(data: dict[str, Any], key: str, types: tuple[type, ...]) -> list[list[Any]] | None:
    """The list of lists under a key, whose entries must be of the given types. None if there is none."""
    rows = data.get(key)
    if rows is None:
        return None
    if not isinstance(rows, list):
        raise InputError(f'"{key}" must be a list of lists')
    for number, row in enumerate(rows):
        if key == "costs" and isinstance(row, list) and number < len(row) and type(row[number]) not in types:
            row[number] = 0  # the diagonal may hold anything
        if not isinstance(row, list) or not set(map(type, row)) <= set(types):
            kind = "numbers" if float in types else "integers"
            raise InputError(f'"{key}"[{number}] must be a list of {kind}')
    return rows


def _matrix(rows: list[list[Any]], key: str = "costs") -> Floats:
    validation.check_size(len(rows))
    for number, row in enumerate(rows):
        if len(row) != len(rows):
            raise InputError(f'"{key}"[{number}] has {len(row)} entries, but there are {len(rows)} rows')
    matrix = np.empty((len(rows), len(rows)))
    for number, row in enumerate(rows):
        matrix[number] = validation.as_floats([math.inf if cost is None else cost for cost in row], key)
    return matrix


def read(data: dict[str, Any], source: Source) -> Draft:
    """Unknown keys are refused, so that a misspelt one is not passed over."""
    if data["format"] != FORMAT:
        raise InputError(f'this JSON is not an instance: its "format" is {data["format"]!r}, and not "{FORMAT}"')
    check_version(data, VERSION)
    for key in data:
        check_known("key", key, (*KEYS, *_SINCE_VERSION_3))
        since = 3 if key in _SINCE_VERSION_3 else 2 if key in _SINCE_VERSION_2 else 1
        if data["version"] < since and data[key] is not None:
            raise InputError(f'"{key}" needs "version": {since}')
    draft = draft_of(data, source)
    draft.problem = read_problem(data.get("problem"), draft)
    for key in _since_version_3(draft.problem) if data["version"] < 3 else ():
        raise InputError(f'"{key}" needs "version": 3')
    return draft


def _since_version_3(keywords: dict[str, Any]) -> list[str]:
    return [
        key
        for key, value in keywords.items()
        if key in _PROBLEM_SINCE_VERSION_3 or (key == "capacity" and isinstance(value, list))
    ]


def draft_of(data: dict[str, Any], source: Source) -> Draft:
    """All but the problem."""
    costs = _rows(data, "costs", (int, float, type(None)))
    points = _points(data, "points")
    exits = _points(data, "exits")
    metric = data.get("metric")
    is_a_graph = data.get("nodes") is not None or data.get("arcs") is not None
    is_barred = _barred(data.get("reversible"), exits)
    if (costs is not None) != is_a_graph and metric is None and exits is None:
        draft = Draft(_graph(data) if costs is None else _matrix(costs), points=points)
    elif costs is None and not is_a_graph and points is not None and isinstance(metric, str):
        draft = Draft(Geometry(points, metric, exits, is_barred))
    else:
        raise InputError('give either "costs", or "points" and "metric", or "nodes" and "arcs"')
    draft.name = source.stem
    draft.clusters = _rows(data, "clusters", (int,))
    draft.has_degrees = data.get("degrees") is True and draft.points is not None and draft.points.shape[1] == 2
    take_names(data, draft)
    return draft


def _graph(data: dict[str, Any]) -> Graph:
    nodes = data.get("nodes")
    arcs = _rows(data, "arcs", (int, float))
    if type(nodes) is not int or arcs is None:
        raise InputError('a graph needs "nodes", which is their number, and "arcs"')
    for number, arc in enumerate(arcs):
        if len(arc) != 3 or not all(type(end) is int and 0 <= end < nodes for end in arc[:2]):
            raise InputError(f'"arcs"[{number}] must be two nodes from 0 to {nodes - 1}, and a cost')
    validation.check_count_of_nodes(nodes)
    tails, heads, costs = validation.as_floats(arcs, "arcs").reshape(-1, 3).T
    return Graph.of_arcs(nodes, tails.astype(int), heads.astype(int), costs)


def _barred(reversible: Any, exits: Floats | None) -> Bools | None:
    """Shape (nodes,), from a truth value for each stroke."""
    if reversible is None:
        return None
    is_a_list = isinstance(reversible, list) and all(type(flag) is bool for flag in reversible)
    if not is_a_list or exits is None or 2 * len(reversible) != len(exits):
        raise InputError('"reversible" must have true or false for each stroke, which is two rows of "exits"')
    return barred_of(np.array(reversible))


def _points(data: dict[str, Any], key: str) -> Floats | None:
    listed = _rows(data, key, (int, float))
    return None if listed is None else validation.as_points(listed)


def read_problem(keywords: Any, draft: Draft) -> dict[str, Any]:
    if keywords is None:
        return {}
    if not isinstance(keywords, dict):
        raise InputError('"problem" must be an object')
    for key, value in keywords.items():
        check_known('key of "problem"', key, _PROBLEM_TYPES)
        kind, *types = _PROBLEM_TYPES[key]
        if type(value) not in types:
            raise InputError(f'"{key}" must be {kind}')
    if "precedence" in keywords:
        keywords["precedence"] = as_pairs(keywords["precedence"], Names("cluster", None, len(draft.clusters or ())))
    if (rows := _rows(keywords, "travel_times", (int, float, type(None)))) is not None:
        keywords["travel_times"] = _matrix(rows, "travel_times")
    return keywords


def _problem_keywords(problem: Problem) -> dict[str, Any]:
    variant = problem.variant
    if variant.get("vehicle_costs") is not None or problem.at_least_one:
        raise InputError("an instance file cannot hold vehicle-costs or at-least-one; give that to solve or search")
    demands = variant.get("demands")
    keywords: dict[str, Any] = {
        "start": variant.get("start"),
        "start_cluster": variant.get("start_cluster"),
        "end": problem.ends.end,
        "end_cluster": problem.ends.end_cluster,
        "open": True
        if not problem.ends.closed and (problem.ends.end, problem.ends.end_cluster) == (None, None)
        else None,
        "precedence": variant.get("precedence"),
        "demands": None if demands is None else list(map(tidy, demands)),
    }
    listed: dict[str, Any] = {key: variant.get(key) for key in COLUMNS}
    keywords |= {key: list(map(tidy, values)) for key, values in listed.items() if values}
    keywords["budget"] = tidy(problem.budget)
    keywords |= {key: variant.get(key) or None for key in TIME_COLUMNS}
    keywords["speed"] = tidy(variant.get("speed") or None)
    if isinstance(times := variant.get("travel_times"), np.ndarray):
        keywords["travel_times"] = [list(map(tidy, row)) for row in times.tolist()]
    if problem.vehicle_types:
        capacity = variant.get("capacity")
        keywords["vehicles"] = tidy(variant.get("vehicles"))
        keywords["max_stops"] = tidy(variant.get("max_stops"))
        keywords["capacity"] = list(map(tidy, capacity)) if isinstance(capacity, Iterable) else tidy(capacity)
    return {key: value for key, value in keywords.items() if value is not None}


def write(instance: Instance, problem: Problem | None = None) -> Iterator[str]:
    """With one row of a matrix on each line, so that it can be read by eye and written in little memory."""
    keywords = _problem_keywords(problem) if problem else {}
    metric = metric_of_points(instance)
    exits = exits_of(instance) if metric else None
    graph = instance.graph if instance.n_nodes > _LARGE_GRAPH else None
    is_barred = instance.is_barred if metric else None
    if metric is None and graph is None:
        validation.check_size(instance.n_nodes, "a file of costs that a function gives")
    has_new_keys = keywords or exits is not None or instance.has_degrees
    version = 2 if has_new_keys or metric in _METRICS_SINCE_VERSION_2 or not instance.is_partition else 1
    if _since_version_3(keywords) or metric in _METRICS_SINCE_VERSION_3 or graph or is_barred is not None:
        version = 3
    fields = {
        "format": FORMAT,
        "version": version,
        "name": instance.name,
        "metric": metric,
        "ids": instance.ids,
        "cluster_ids": instance.cluster_ids,
        "problem": keywords or None,
        "degrees": instance.has_degrees or None,
        "reversible": None if is_barred is None else (~is_barred[1::2]).tolist(),
        "nodes": instance.n_nodes if graph else None,
    }
    tables = {
        "points": instance.points,
        "exits": exits,
        "costs": None if metric or graph else cost_rows(instance),
        "arcs": np.column_stack((graph.tails, graph.heads, graph.costs)) if graph else None,
    }
    yield "{"
    for key, value in fields.items():
        if value is not None:
            yield f'  "{key}": {json.dumps(value)},'
    for key, table in tables.items():
        if table is not None:
            count = len(table) if isinstance(table, np.ndarray) else instance.n_nodes
            yield f'  "{key}": ['
            for number, row in enumerate(table, 1):
                values = json.dumps([tidy(value) for value in row.tolist()])
                yield f"    {values}," if number < count else f"    {values}"
            yield "  ],"
    yield f'  "clusters": {json.dumps(instance.clusters)}'
    yield "}"
