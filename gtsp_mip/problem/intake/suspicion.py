"""Costs that are valid, but probably not what was meant. Nothing here changes them."""

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..space.graph import Graph

_MOST_NODES = 1000  # of a larger matrix, evenly spaced nodes are looked at
ROOM_FOR_A_TRIANGLE = 0.5  # of all arcs: a graph with fewer cannot have a triangle of zeros
_NO_ROAD_CODES = (-1, -99, -999, -9999)
_FEW_TWO_WAY = 0.1  # a list of edges may repeat this share of them in the other direction
_STAND_IN = 9999  # a largest cost of this size that is repeated stands for no arc
_MANY_ZEROS = 0.15  # of the arcs; fewer are common among real costs


class Symptom(Enum):
    HALF_FILLED = auto()  # each pair of nodes has a cost in one direction only
    CODE_FOR_NO_ARC = auto()
    ZERO_FOR_NO_ARC = auto()


class Suspicion(NamedTuple):
    """What the costs look like, in words that say how they are taken, and the `value` that seems to mean no arc."""

    pattern: Symptom
    words: str
    value: int = 0


def suspect(given: Floats | Graph, cluster_of: Ints) -> Suspicion | None:
    """The costs are a graph, or have shape (nodes, nodes). `cluster_of` has shape (nodes,)."""
    if isinstance(given, Graph) and len(given) > _MOST_NODES and given.density < ROOM_FOR_A_TRIANGLE:
        return _suspect_arcs(given)
    sample = np.arange(0, len(given), math.ceil(len(given) / _MOST_NODES))
    costs = given[sample[:, None], sample]
    cluster_of = cluster_of[sample]
    if len(costs) < 3:
        return None
    suspicion = _suspect_arcs(Graph.of_matrix(costs))
    if suspicion and suspicion.pattern is Symptom.CODE_FOR_NO_ARC:
        return suspicion
    if side := zero_triangle(costs):
        return Suspicion(Symptom.HALF_FILLED, f"all costs {side} the diagonal are 0, and are taken as free arcs")
    if suspicion:
        return suspicion
    if _zeros_for_no_arc(costs, cluster_of[:, None] != cluster_of):
        return Suspicion(Symptom.ZERO_FOR_NO_ARC, "many costs are 0, and are taken as free arcs, not as missing ones")
    return None


def _suspect_arcs(graph: Graph) -> Suspicion | None:
    """What a list of arcs can show."""
    graph = graph.only(~graph.is_loop)
    if code := _code_for_no_arc(graph.costs):
        words = f"{code} is the only negative cost, and is taken as a gain, not as a missing arc"
        return Suspicion(Symptom.CODE_FOR_NO_ARC, words, code)
    if _listed_once(graph):
        words = "pairs of nodes have a cost in one direction only, and the other is taken as forbidden"
        return Suspicion(Symptom.HALF_FILLED, words)
    return None


def _code_for_no_arc(arcs: Floats) -> int | None:
    negative = arcs[arcs < 0]
    if not len(negative) or negative.min() != negative.max() or negative[0] not in _NO_ROAD_CODES:
        return None
    in_a_range = negative[0] == -1 and (arcs == 0).any() and (arcs == 1).any()  # scores such as -1, 0, 1
    return None if in_a_range or arcs.max(where=np.isfinite(arcs), initial=0) <= 1 else int(negative[0])


def zero_triangle(costs: Floats) -> str | None:
    """The side of the diagonal, ``below`` or ``above``, that has only zeros while the other has mostly costs."""
    n = len(costs)
    for side, matrix in (("below", costs), ("above", costs.T)):
        if not any(matrix[row, :row].any() for row in range(n)):
            filled = sum(np.count_nonzero(matrix[row, row + 1 :]) for row in range(n))
            return side if filled > math.comb(n, 2) / 2 else None
    return None


def _listed_once(graph: Graph) -> bool:
    """Whether its arcs look like edges that were each listed one way."""
    count = len(graph.costs)
    n = len(graph)
    if count > (1 + 2 * _FEW_TWO_WAY) * math.comb(n, 2):  # too many must go both ways, as in any full matrix
        return False
    back = graph.reverse_costs
    two_way = np.isfinite(back)
    directions_differ = np.any(two_way & (graph.costs != back))
    if count < 2 or np.count_nonzero(two_way) > 2 * _FEW_TWO_WAY * count or directions_differ:
        return False
    from scipy.sparse.csgraph import connected_components

    # A sparse network in which every node can reach every other is one of one-way streets.
    sparse = count <= max(n, math.comb(n, 2) / 2)
    return not (sparse and connected_components(graph.as_csr(np.ones(count)), connection="strong")[0] == 1)


def _zeros_for_no_arc(costs: Floats, between_clusters: Bools) -> bool:
    """Whether the matrix looks like a graph's adjacency matrix."""
    if costs.diagonal().any() or costs.min() < 0 or costs.max() == np.inf:
        return False
    if costs.max() >= _STAND_IN and np.count_nonzero(costs == costs.max()) > 2:
        return False  # it has another way to say "no arc"
    real: Bools = np.logical_and(costs.any(axis=0), costs.any(axis=1))  # the others are free dummies
    arcs = between_clusters & real[:, None] & real
    zeros = arcs & (costs == 0)
    count = np.count_nonzero(zeros)
    if not count or count < _MANY_ZEROS * np.count_nonzero(arcs):
        return False
    values, times = np.unique(costs[arcs & ~zeros], return_counts=True)
    if not len(values) or (values[0] == 1 and count <= 2 * times.max()):
        return False  # 0 is one small integer among others
    _, place = np.unique(costs, axis=0, return_inverse=True)
    same_place = place.reshape(-1, 1) == place.reshape(1, -1)
    return bool(np.count_nonzero(zeros & ~same_place) > count / 2)
