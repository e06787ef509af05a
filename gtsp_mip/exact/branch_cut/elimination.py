"""Rules that remove candidate edges. Each keeps every optimal tour that beats the incumbent."""

import numpy as np

from ...problem.arrays import Bools, Floats, Ints, row_blocks
from .graph import Graph, both_ways
from .pricing import Prices
from .tolerances import SURELY


def affordable(graph: Graph, which: Ints, prices: Prices, cutoff: float) -> Bools:
    """Whether the reduced costs of each of the given edges and of its two nodes leave the bound below `cutoff`."""
    extra = np.maximum(prices.edges[which], 0) + prices.nodes[graph.tail[which]] + prices.nodes[graph.head[which]]
    return prices.bound + extra * SURELY < cutoff


def within_gap(graph: Graph, which: Ints, prices: Prices, cutoff: float) -> Bools:
    """Whether a tour of the given edges that is cheaper than `cutoff` can use each of them.

    A tour through an edge pays the reduced costs of the edge and its two nodes, and of one more edge at each. At a
    depot's edge those three may be the same, so it is always kept.
    """
    nodes = np.maximum(prices.nodes, 0)
    edges = np.maximum(prices.edges[which], 0)
    tail = graph.tail[which]
    head = graph.head[which]

    # What each edge costs as such a further one, with its far node. In a tour of three stops the two further
    # edges meet at that node, so it is then left out.
    far_nodes = nodes if graph.m > 3 and not graph.has_optional else np.zeros(graph.n)
    to_head = edges + far_nodes[head]
    to_tail = edges + far_nodes[tail]
    if graph.directed:
        before_tail = _CheapestEdges(graph, head, tail, to_tail)
        after_head = _CheapestEdges(graph, tail, head, to_head)
    else:
        before_tail = after_head = _CheapestEdges(graph, *both_ways(tail, head), np.r_[to_head, to_tail])

    extra = edges + nodes[tail] + nodes[head] + before_tail.at(tail, avoid=head) + after_head.at(head, avoid=tail)
    return (prices.bound + extra * SURELY < cutoff) | graph.at_depot(which)


class _CheapestEdges:
    """For each node, the least value among the edges that have it in `ends`, and the least into any other cluster."""

    def __init__(self, graph: Graph, ends: Ints, others: Ints, values: Floats) -> None:
        self._cluster_of = graph.cluster_of
        far_clusters = graph.cluster_of[others]
        self._least = np.full(graph.n, np.inf)
        np.minimum.at(self._least, ends, values)

        is_least = values == self._least[ends]
        self._cluster_of_least = np.full(graph.n, -1)
        self._cluster_of_least[ends[is_least]] = far_clusters[is_least]

        elsewhere = np.where(far_clusters == self._cluster_of_least[ends], np.inf, values)
        self._least_elsewhere = np.full(graph.n, np.inf)
        np.minimum.at(self._least_elsewhere, ends, elsewhere)

    def at(self, nodes: Ints, avoid: Ints) -> Floats:
        """The least value at each of the nodes, without the edges into the cluster of its entry in `avoid`."""
        is_barred = self._cluster_of[avoid] == self._cluster_of_least[nodes]
        return np.where(is_barred, self._least_elsewhere[nodes], self._least[nodes])


def undominated(graph: Graph, keep: Bools) -> Bools:
    """Of the kept edges, those that are part of some path a, v, b for which v is the best node of its cluster.

    In an optimal tour every node is the best for its two neighbours, or swapping it would improve the tour.
    """
    keep = keep.copy()
    edge_of_arc = np.flatnonzero(keep)
    tail = graph.tail[edge_of_arc]
    head = graph.head[edge_of_arc]
    if not graph.directed:
        tail, head = both_ways(tail, head)
        edge_of_arc = np.tile(edge_of_arc, 2)
    arcs_into = _positions_by_node(head, graph.n)
    arcs_out_of = _positions_by_node(tail, graph.n)

    for v in np.unique(head[head != graph.depot]).tolist():
        graph.check()
        ins, outs = (arcs[keep[edge_of_arc[arcs]]] for arcs in (arcs_into[v], arcs_out_of[v]))
        possible = _is_best_between(graph, tail[ins], v, head[outs])
        keep[edge_of_arc[ins[~possible.any(axis=1)]]] = False
        keep[edge_of_arc[outs[~possible.any(axis=0)]]] = False
    return keep


def _positions_by_node(nodes: Ints, n: int) -> list[Ints]:
    return np.split(np.argsort(nodes, kind="stable"), np.bincount(nodes, minlength=n).cumsum())


def _is_best_between(graph: Graph, a: Ints, v: int, b: Ints) -> Bools:
    """Shape (a, b): whether a tour can run a, v, b, and no other node of v's cluster is surely cheaper there."""
    costs = graph.matrix
    possible = graph.cluster_of[a][:, None] != graph.cluster_of[b]
    possible |= (a == graph.depot)[:, None] & (b == graph.depot)
    through_v = costs[a, v][:, None] + costs[v, b]
    surely_cheaper = through_v - (1 - SURELY) * np.abs(through_v)
    cluster = graph.clusters[graph.cluster_of[v]]
    for rows in row_blocks(len(cluster), through_v.size):
        mates = cluster[rows, None]
        through_mates = costs[a, mates][:, :, None] + costs[mates, b][:, None]  # (mates, a, b)
        possible &= through_mates.min(axis=0) >= surely_cheaper
    return possible
