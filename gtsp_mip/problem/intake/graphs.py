"""A NetworkX graph or a SciPy sparse array as a `Graph`, and a graph's clusters and coordinates."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..space.graph import Graph
from ..validation import as_floats, as_list, check_count_of_nodes
from .clusters import Clusters, is_a_list
from .libraries import is_series

_ABSENT = object()
_DEGREES = ("epsg:4326", "+proj=longlat")  # how OSMnx names the coordinate system of a graph that is not projected

Positions = Mapping[Hashable, int]  # of a graph's own nodes


def sparse_costs(array: Any) -> Graph:
    """A stored 0 is a cost. Entries that are stored twice add up, as they do in SciPy."""
    if len(array.shape) != 2 or array.shape[0] != array.shape[1]:
        raise InputError(f"costs must be a square matrix, not of shape {array.shape}")
    check_count_of_nodes(array.shape[0])
    stored = array.tocoo(copy=True)
    stored.sum_duplicates()
    return Graph.of_arcs(array.shape[0], stored.row, stored.col, as_floats(stored.data, "costs", np.inf))


def node_positions(graph: Any) -> Positions:
    if not all(hasattr(graph, part) for part in ("nodes", "edges", "is_directed")):
        raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")
    check_count_of_nodes(len(graph.nodes))
    return {node: k for k, node in enumerate(graph.nodes)}


def graph_costs(graph: Any, position: Positions, weight: str | None) -> Graph:
    """Of parallel edges the cheapest counts."""
    if weight is not None and not isinstance(weight, str):
        raise InputError(f"weight is the name of the edges' attribute, or None, not {weight!r}")
    if weight == "weight" and _has_only_lengths(graph):
        weight = "length"
    tails = []
    heads = []
    weights = []
    for tail, head, data in graph.edges(data=True):
        cost = 1 if weight is None else data.get(weight, _ABSENT)
        if cost is _ABSENT:
            raise InputError(
                f"the edge from {tail!r} to {head!r} has no {weight!r}; name the attribute that holds the cost, "
                "or give weight=None to count edges"
            )
        tails.append(position[tail])
        heads.append(position[head])
        weights.append(cost)
    costs = as_floats(weights, "the edges' weights", absent=np.inf)
    if costs.ndim != 1:
        raise InputError(f"the {weight!r} of each edge must be one number")
    arcs = Graph.of_arcs(len(position), np.array(tails, dtype=int), np.array(heads, dtype=int), costs)
    return arcs if graph.is_directed() else arcs.undirected()


def _is_a_map(graph: Any) -> bool:
    """Whether it names a coordinate system, as each graph from OSMnx does."""
    return "crs" in getattr(graph, "graph", ())


def _has_only_lengths(graph: Any) -> bool:
    """Whether it is a map whose edges have a length in place of a weight."""
    _, _, first_edge = next(iter(graph.edges(data=True)), (None, None, {}))
    return _is_a_map(graph) and "weight" not in first_edge and "length" in first_edge


def map_points(graph: Any) -> Floats | None:
    """Shape (nodes, 2): the x and y of a map. None for any other graph, and unless every node has them."""
    if not _is_a_map(graph):
        return None
    try:
        points = np.array([(data["x"], data["y"]) for _, data in graph.nodes(data=True)], dtype=float)
    except (KeyError, TypeError, ValueError):
        return None
    return points if points.ndim == 2 and np.isfinite(points).all() else None


def is_in_degrees(graph: Any) -> bool:
    """Whether the `map_points` are longitude and latitude."""
    return any(name in str(graph.graph["crs"]).casefold() for name in _DEGREES)


def graph_clusters(position: Positions, clusters: Any) -> Clusters:
    """Clusters with positions in place of the graph's own nodes. Labels for the nodes are left as they are."""
    by_name = isinstance(clusters, Mapping) or is_series(clusters)
    given = dict(clusters.items()) if by_name else dict(enumerate(as_list(clusters, "clusters")))

    def is_node(entry: object) -> bool:
        try:
            return entry in position
        except TypeError:  # it cannot be hashed
            return False

    could_be_labels = all(map(is_node, given)) if by_name else len(given) == len(position)
    if not any(map(is_a_list, given.values())) and (could_be_labels or not all(map(is_node, given.values()))):
        return clusters if by_name else list(given.values())
    groups = {}
    for name, cluster in given.items():
        members = list(cluster) if is_a_list(cluster) else [cluster]
        if is_node(cluster) and not all(map(is_node, members)):  # a tuple, as the nodes of a grid are
            members = [cluster]
        for node in (node for node in members if not is_node(node)):
            raise InputError(f"the graph has no node {node!r}")
        positions = list(dict.fromkeys(position[node] for node in members))  # two places may share the nearest node
        groups[name] = sorted(positions) if isinstance(cluster, set | frozenset) else positions
    return groups if by_name else list(groups.values())
