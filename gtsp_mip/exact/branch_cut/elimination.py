"""Rules that remove candidate edges. Each keeps every optimal tour that beats the incumbent."""

from itertools import compress

import numpy as np

from ...problem.arrays import Bools, Floats, Ints, row_blocks
from .graph import Graph, both_ways
from .pricing import Prices
from .tolerances import SURELY

_CELLS_PER_CALL = 5000  # pairs of neighbours that take as long as the calls of NumPy for one more group
_MOST_CELLS = 1 << 22  # in the arrays of one group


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
    is_arc = np.zeros((graph.n, graph.n), dtype=bool)
    is_arc[graph.tail[keep], graph.head[keep]] = True
    if not graph.directed:
        is_arc[graph.head[keep], graph.tail[keep]] = True
    for cluster in compress(graph.clusters, graph.is_stop):
        for group in _groups_with_like_neighbours(is_arc, cluster):
            graph.check()
            _drop_dominated(graph, is_arc, group, cluster)
    is_left = is_arc[graph.tail, graph.head]
    return is_left if graph.directed else is_left & is_arc[graph.head, graph.tail]


def _groups_with_like_neighbours(is_arc: Bools, cluster: Ints) -> list[Ints]:
    """The entire cluster, if that is no more work than each of its nodes alone."""
    ins = is_arc[:, cluster].T  # both (nodes, n)
    outs = is_arc[cluster]
    together = np.count_nonzero(ins.any(axis=0)) * np.count_nonzero(outs.any(axis=0))
    alone = ins.sum(axis=1) @ outs.sum(axis=1)
    is_worth_it = together <= alone + _CELLS_PER_CALL and together * len(cluster) <= _MOST_CELLS
    return [cluster] if is_worth_it else list(cluster[:, None])


def _drop_dominated(graph: Graph, is_arc: Bools, group: Ints, cluster: Ints) -> None:
    """Clear each arc into or out of a node v of the group, unless v is the best of its cluster in some a, v, b."""
    costs = graph.matrix
    a = np.flatnonzero(is_arc[:, group].any(axis=1))
    b = np.flatnonzero(is_arc[group].any(axis=0))

    def through(nodes: Ints) -> Floats:
        """Shape (nodes, a, b)."""
        return costs[a, nodes[:, None]][:, :, None] + costs[nodes[:, None], b][:, None]

    own = through(group)
    least = own.min(axis=0)
    for rows in row_blocks(len(cluster), least.size) if len(group) < len(cluster) else ():
        np.minimum(least, through(cluster[rows]).min(axis=0), out=least)
    is_a_way = graph.cluster_of[a][:, None] != graph.cluster_of[b]
    is_a_way |= (a == graph.depot)[:, None] & (b == graph.depot)
    nearly_least = np.where(is_a_way, np.maximum(least / SURELY, least * SURELY), -np.inf)

    ins = a, group[:, None]
    outs = group[:, None], b
    possible = (own <= nearly_least) & is_arc[ins][:, :, None] & is_arc[outs][:, None]
    is_arc[ins] = possible.any(axis=2)
    is_arc[outs] = possible.any(axis=1)
    if not graph.directed:
        is_arc[ins[::-1]] &= is_arc[ins]
        is_arc[outs[::-1]] &= is_arc[outs]
