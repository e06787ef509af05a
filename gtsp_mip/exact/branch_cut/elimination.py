"""Rules that remove candidate edges. Each keeps every optimal tour that beats the best one known."""

import numpy as np

from ...problem.arrays import Bools, Floats, Ints, row_blocks
from .graph import Graph
from .pricing import Prices


def within_gap(graph: Graph, which: Ints, prices: Prices, cutoff: float) -> Bools:
    """Whether a tour of the given edges that is cheaper than `cutoff` can use each of them.

    A tour through an edge pays the reduced costs of the edge and its two nodes, and of one more edge at each.
    """
    nodes, edges = np.maximum(prices.nodes, 0), np.maximum(prices.edges[which], 0)
    tail, head = graph.tail[which], graph.head[which]
    # With three clusters the two further edges meet, so their far node may be counted only once.
    onward, back = edges + nodes[head] * (graph.m > 3), edges + nodes[tail] * (graph.m > 3)
    if graph.directed:
        at_tail, at_head = (
            _least_elsewhere(graph, head, tail, back, tail, head),
            _least_elsewhere(graph, tail, head, onward, head, tail),
        )
    else:
        ends, others = np.r_[tail, head], np.r_[head, tail]
        at_tail, at_head = np.split(_least_elsewhere(graph, ends, others, np.r_[onward, back], ends, others), 2)
    extra = edges + nodes[tail] + nodes[head] + at_tail + at_head
    return prices.bound + extra * (1 - 1e-12) < cutoff


def _least_elsewhere(graph: Graph, ends: Ints, others: Ints, values: Floats, asked: Ints, avoided: Ints) -> Floats:
    """For each asked node, the least value of its edges whose other end is not in the avoided node's cluster."""
    best, second, cluster = np.full(graph.n, np.inf), np.full(graph.n, np.inf), np.full(graph.n, -1)
    np.minimum.at(best, ends, values)
    clusters, lowest = graph.cluster_of[others], values == best[ends]
    cluster[ends[lowest]] = clusters[lowest]
    np.minimum.at(second, ends, np.where(clusters == cluster[ends], np.inf, values))
    return np.where(graph.cluster_of[avoided] == cluster[asked], second[asked], best[asked])


def undominated(graph: Graph, keep: Bools) -> Bools:
    """Of the kept edges, those that are part of some path a, v, b for which v is the best node of its cluster.

    In an optimal tour every node is the best for its two neighbours, or swapping it would improve the tour.
    """
    costs, cluster_of = graph.matrix, graph.cluster_of
    numbers = np.flatnonzero(keep)
    tail, head, keep = graph.tail[numbers], graph.head[numbers], keep.copy()
    if not graph.directed:
        tail, head, numbers = np.r_[tail, head], np.r_[head, tail], np.r_[numbers, numbers]
    entering, leaving = (
        np.split(np.argsort(end, kind="stable"), np.bincount(end, minlength=graph.n).cumsum()) for end in (head, tail)
    )
    for v in np.unique(head).tolist():
        graph.check()
        ins, outs = (own[keep[numbers[own]]] for own in (entering[v], leaving[v]))
        a, b = tail[ins], head[outs]
        through = costs[a, v][:, None] + costs[v, b]
        possible, needed = cluster_of[a][:, None] != cluster_of[b], through - 1e-12 * np.abs(through)
        mates = graph.clusters[cluster_of[v]]
        for rows in row_blocks(len(mates), through.size):
            others = costs[a, mates[rows, None]][:, :, None] + costs[mates[rows, None], b][:, None]
            possible &= others.min(axis=0) >= needed
        keep[numbers[ins[~possible.any(axis=1)]]] = keep[numbers[outs[~possible.any(axis=0)]]] = False
    return keep
