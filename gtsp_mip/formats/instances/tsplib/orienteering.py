"""Set orienteering files, and those of OPLib, in which each node is a set.

A line of the former's sets is a number, a prize and the nodes. The route begins in the first set and is closed, unless
``START_SET`` and ``END_SET`` say otherwise. In OPLib it begins at the depot, whose score counts.
"""

from contextlib import suppress
from typing import Any

import numpy as np

from ....problem.display import shortened, tidy
from ....problem.names import Label
from ....problem.validation import MAX_MAGNITUDE
from ...text.keywords import Entry
from ...text.numbers import Span
from ...text.source import Source
from .routing import depots_in
from .sets import SetLine, check_count_of_sets, first_number, partition

TYPES = ("OP",)
_LIMITS = ("TMAX", "COST_LIMIT")
_ENDS = {"START_SET": "start_cluster", "END_SET": "end_cluster"}
_SCORES = "NODE_SCORE_SECTION"
FIELDS = (*_LIMITS, *_ENDS)
SECTIONS = {_SCORES, "GTSP_SET_CENTER_COORD_SECTION"}  # the latter is only for pictures
REMARKS = ("DUBINS_RADIUS", "TSPSOL")  # the former's paths are in the matrix already

Groups = dict[Label, list[int]]


def is_orienteering(found: dict[str, Entry]) -> bool:
    has_the_type = "TYPE" in found and found["TYPE"].word in TYPES
    return has_the_type or not found.keys().isdisjoint((*FIELDS, _SCORES))


def read_problem(
    source: Source, found: dict[str, Entry], n: int, base: int | None
) -> tuple[Groups, dict[str, Any], int]:
    """The clusters, the problem, and the number of the first node. That is `base`, if the coordinates have shown it."""
    limits = [found[key] for key in _LIMITS if key in found]
    if len(limits) != 1:
        raise source.error("a file of an orienteering problem needs one budget, as TMAX or as COST_LIMIT")
    budget = _number(limits[0])
    if ("GTSP_SET_SECTION" in found) == (_SCORES in found):
        raise source.error(
            f"a file of an orienteering problem needs its prizes in GTSP_SET_SECTION or else in {_SCORES}"
        )
    if _SCORES in found:
        base = 1 if base is None else base
        groups, problem = _by_nodes(found, n, base)
    else:
        groups, problem, base = _by_sets(found, n, base)
    return groups, problem | {"budget": budget}, base


def _by_sets(found: dict[str, Entry], n: int, base: int | None) -> tuple[Groups, dict[str, Any], int]:
    if depots := found.get("DEPOT_SECTION"):
        raise depots.error("with sets, START_SET says where the route begins, and not DEPOT_SECTION")
    section = found["GTSP_SET_SECTION"]
    sets = []
    prizes = []
    for line in section.data.lines():
        values = line.floats()
        if len(values) < 3:
            raise line.error("a line of sets must have a number, a prize and at least one node")
        number, _, *nodes = line.as_integers(values * (np.arange(len(values)) != 1)).tolist()
        sets.append(SetLine(number, nodes, line, token=1))
        prizes.append(_prize(line, values[1]))
    base = first_number(sets, n) if base is None else base
    groups = partition(sets, n, base, section.data)
    check_count_of_sets(found.get("GTSP_SETS"), len(groups))
    problem: dict[str, Any] = {"start_cluster": 0, "prizes": prizes}
    for key in _ENDS.keys() & found.keys():
        if (number := found[key].count()) not in groups:
            raise found[key].error(f"{key} is {number}, but there is no such set")
        problem[_ENDS[key]] = list(groups).index(number)
    return groups, problem, base


def _by_nodes(found: dict[str, Entry], n: int, base: int) -> tuple[Groups, dict[str, Any]]:
    for key in found.keys() & {*_ENDS, "GTSP_SETS"}:
        raise found[key].error(f"{key} needs sets, and this file has a score for each node")
    scores: dict[int, float] = {}
    for line in found[_SCORES].data.lines():
        values = line.floats()
        if len(values) != 2:
            raise line.error(f"a line of {_SCORES} must have a node and one score")
        (node,) = line.as_integers(values[:1]).tolist()
        if node in scores or not base <= node < n + base:
            fault = "is given twice" if node in scores else f"is not among the nodes {base} to {n + base - 1}"
            raise line.error(f"node {node} {fault}")
        scores[node] = _prize(line, values[1])
    if len(scores) < n:
        raise found[_SCORES].error(f"{_SCORES} has {len(scores)} scores for {n} nodes")
    depot, *others = depots_in(found.get("DEPOT_SECTION"), n, base)
    if others:
        raise found["DEPOT_SECTION"].error("an orienteering problem has one depot")
    groups: Groups = {node + base: [node] for node in range(n)}
    return groups, {"start": depot, "prizes": [scores[node + base] for node in range(n)]}


def _prize(line: Span, value: float) -> Any:
    if not 0 <= value <= MAX_MAGNITUDE:
        raise line.error(f"a prize must be a number of at least 0, not {value:g}")
    return tidy(float(value))


def _number(entry: Entry) -> Any:
    with suppress(ValueError):
        if 0 <= (value := float(entry.value)) <= MAX_MAGNITUDE:
            return tidy(value)
    raise entry.error(f"{entry.key} must be a number of at least 0, not {shortened(entry.value)!r}")
