"""The package's own JSON format, which holds any instance."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...problem import validation
from ...problem.arrays import Floats
from ...problem.display import tidy
from ...problem.errors import InputError, check_known, unknown_name
from ...problem.instance import Instance
from ...problem.metrics import distances
from ...problem.variants.order import as_pairs
from ...problem.variants.problem import Problem
from ..text.source import Source
from ..text.versioned_json import check_version, parse_json
from .draft import Draft

FORMAT = "gtsp-mip-instance"
VERSION = 2  # which adds "problem". A file without that is written as version 1, so that every release reads it
_KEYS = ("format", "version", "name", "clusters", "ids", "cluster_ids", "metric", "points", "costs", "problem")
_WHOLE = ("a whole number", int)
_PROBLEM_TYPES = {  # each in words, and as the types that may hold it
    "start": ("a whole number, or a list of depots", int, list),
    "start_cluster": _WHOLE,
    "end": _WHOLE,
    "open": ("true or false", bool),
    "precedence": ("a list of pairs", list),
    "vehicles": _WHOLE,
    "max_stops": _WHOLE,
    "demands": ("a list of numbers", list),
    "capacity": ("a number", int, float),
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
                raise InputError(f'"{key}" must be a list of whole numbers or strings')
            setattr(draft, key, labels)


def _rows(data: dict[str, Any], key: str, types: tuple[type, ...]) -> list[list[Any]] | None:
    """The list of lists under a key, whose entries must be of the given types. None if there is none."""
    rows = data.get(key)
    if rows is None:
        return None
    if not isinstance(rows, list):
        raise InputError(f'"{key}" must be a list of lists')
    validation.check_size(len(rows))
    for number, row in enumerate(rows):
        if key == "costs" and isinstance(row, list) and number < len(row) and type(row[number]) not in types:
            row[number] = 0  # the diagonal may hold anything
        if not isinstance(row, list) or not set(map(type, row)) <= set(types):
            kind = "numbers" if float in types else "whole numbers"
            raise InputError(f'"{key}"[{number}] must be a list of {kind}')
    return rows


def _matrix(rows: list[list[Any]]) -> Floats:
    for number, row in enumerate(rows):
        if len(row) != len(rows):
            raise InputError(f'"costs"[{number}] has {len(row)} entries, but there are {len(rows)} rows')
    matrix = np.empty((len(rows), len(rows)))
    for number, row in enumerate(rows):
        matrix[number] = validation.as_floats([math.inf if cost is None else cost for cost in row], "costs")
    return matrix


def read(source: Source) -> Draft:
    """Unknown keys are refused, so that a misspelt one is not passed over."""
    with source.blame():
        data = parse_json(source.text)
        if not isinstance(data, dict) or data.get("format") != FORMAT:
            raise InputError(f'this JSON is not an instance: it lacks "format": "{FORMAT}"')
        check_version(data, VERSION)
        for key in data:
            if key not in _KEYS:
                raise unknown_name("key", key, _KEYS)
        costs = _rows(data, "costs", (int, float, type(None)))
        listed = _rows(data, "points", (int, float))
        points = None if listed is None else validation.as_points(listed)
        metric = data.get("metric")
        if costs is not None and metric is None:
            matrix = _matrix(costs)
        elif costs is None and points is not None and isinstance(metric, str):
            matrix = distances(points, metric)
        else:
            raise InputError('give either "costs", or "points" and "metric"')
        draft = Draft(matrix, _rows(data, "clusters", (int,)), source.stem, points, metric)
        take_names(data, draft)
        draft.problem = _read_problem(data)
        return draft


def _read_problem(data: dict[str, Any]) -> dict[str, Any]:
    keywords = data.get("problem")
    if keywords is None:
        return {}
    if data["version"] < 2:
        raise InputError('"problem" needs "version": 2')
    if not isinstance(keywords, dict):
        raise InputError('"problem" must be an object')
    for key, value in keywords.items():
        check_known('key of "problem"', key, _PROBLEM_TYPES)
        kind, *types = _PROBLEM_TYPES[key]
        if type(value) not in types:
            raise InputError(f'"{key}" must be {kind}')
    if "precedence" in keywords:
        keywords["precedence"] = as_pairs(keywords["precedence"], len(data.get("clusters") or ()))
    return keywords


def _problem_keywords(problem: Problem) -> dict[str, Any]:
    variant = problem.variant
    if variant.get("vehicle_costs") is not None or problem.at_least_one:
        raise InputError("an instance file cannot hold vehicle-costs or at-least-one; give that to solve or search")
    demands = variant.get("demands")
    keywords: dict[str, Any] = {
        "start": problem.start,
        "start_cluster": tidy(variant.get("start_cluster")),
        "end": problem.end,
        "open": True if not problem.closed and problem.end is None else None,
        "precedence": variant.get("precedence"),
        "demands": None if demands is None else list(map(tidy, demands)),
    }
    if problem.vehicles:
        depots = problem.vehicles.depots
        has_one_depot = np.size(np.array(variant["start"])) == 1
        keywords["start"] = depots[0] if has_one_depot else list(depots)
        keywords["vehicles"] = tidy(variant.get("vehicles"))
        keywords["max_stops"] = tidy(variant.get("max_stops"))
        keywords["capacity"] = tidy(variant.get("capacity"))
    return {key: value for key, value in keywords.items() if value is not None}


def write(instance: Instance, problem: Problem | None = None) -> Iterator[str]:
    """With one row of a matrix on each line, so that it can be read by eye and written in little memory."""
    keywords = _problem_keywords(problem) if problem else {}
    fields = {"format": FORMAT, "version": VERSION if keywords else 1, "name": instance.name, "metric": instance.metric}
    names = {"ids": instance.ids, "cluster_ids": instance.cluster_ids, "problem": keywords or None}
    yield "{"
    for key, value in (fields | names).items():
        if value is not None:
            yield f'  "{key}": {json.dumps(value)},'
    for key, table in (("points", instance.points), ("costs", None if instance.metric else instance.costs)):
        if table is not None:
            yield f'  "{key}": ['
            for number, row in enumerate(table, 1):
                values = json.dumps([tidy(value) for value in row.tolist()])
                yield f"    {values}," if number < len(table) else f"    {values}"
            yield "  ],"
    yield f'  "clusters": {json.dumps(instance.clusters)}'
    yield "}"
